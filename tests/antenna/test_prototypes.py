"""Antennas modelled from their drawings, against those that were built and measured."""

import numpy as np
import pytest

from validation import prototypes as built
from validation.published_designs import rows
from validation.topics.arrays import rms

pytestmark = pytest.mark.filterwarnings("ignore::fodsim.errors.FodsimWarning")


def test_the_measured_gains_are_met_within_a_decibel_rms():
    found = [beam for beam in built.all_beams() if beam[0]["table"] != "4.18"]
    assert len(found) == 19
    assert rms(built.gain_errors(found))[-1].max() < 1
    for row, beam, _ in found:
        assert beam["peak_deg"] == pytest.approx(row["peak_deg"] or 0, abs=3)


@pytest.mark.parametrize("row", rows("prototype_s_parameters")[:3], ids=lambda r: r["prototype"])
def test_flat_rows_couple_as_measured(row):
    _, (measured, computed) = built.s_parameters_db(row)
    assert computed.mean() == pytest.approx(measured.mean(), abs=1)


def test_coupled_patches_are_passive_and_reciprocal():
    matrix = built.element_matrix("minkowski-r30 arc")
    assert np.linalg.norm(matrix, 2) < 1
    assert matrix == pytest.approx(matrix.T)
