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


@pytest.mark.parametrize("row", rows("prototype_bands")[:4], ids=lambda row: row["element"])
def test_plain_patches_have_the_measured_band_at_the_measured_match(row):
    band = built.band_mhz(row["element"]) * built.undercoupled_band_ratio(row["measured_s11_db"])
    assert band == pytest.approx(row["measured_band_mhz"], rel=0.25)


@pytest.mark.parametrize("resistance", [0.55, 0.7, 0.95])
def test_a_weak_feed_narrows_the_band_of_a_parallel_circuit(resistance):
    detuning = np.linspace(-1, 1, 20001)
    impedance = resistance / (1 + 1j * detuning)
    levels_db = 20 * np.log10(np.abs((impedance - 1) / (impedance + 1)))
    ratio = built.undercoupled_band_ratio(levels_db.min())
    assert np.ptp(detuning[levels_db < -10]) == pytest.approx(4 / 3 * ratio, rel=1e-3)


_BENT = pytest.mark.xfail(reason="Bent plain patches couple 2 dB above the model.", strict=True)
_PLAIN_ROW, *_MINKOWSKI_ROWS = rows("prototype_s_parameters")[:3]


@pytest.mark.parametrize(
    "row", [pytest.param(_PLAIN_ROW, marks=_BENT), *_MINKOWSKI_ROWS], ids=lambda r: r["prototype"]
)
def test_flat_rows_couple_as_measured(row):
    _, (measured, computed) = built.s_parameters_db(row)
    assert computed.mean() == pytest.approx(measured.mean(), abs=1)


def test_coupled_patches_are_passive_and_reciprocal():
    matrix = built.element_matrix("minkowski-r30 arc")
    assert np.linalg.norm(matrix, 2) < 1
    assert matrix == pytest.approx(matrix.T)
