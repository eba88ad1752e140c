"""The patch's standing wave, its losses, its probe and its reflection."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy.constants import c
from scipy.special import hankel2

from fodsim.antenna.designs.microstrip import Substrate
from fodsim.antenna.designs.patch.cavity_mode import Notch, cavity_mode
from fodsim.antenna.designs.patch.cavity_model import fringing
from fodsim.antenna.designs.patch.coupling import scattering_matrix
from fodsim.antenna.designs.patch.resonator import probe_reactance, surface_wave_ratio
from fodsim.antenna.designs.patch.suspended_board import strip_capacitance
from fodsim.errors import InputError
from tests.antenna.designs.probes import section
from validation.patch_moments import natural_mode
from validation.published_designs import MINKOWSKI, PLAIN, SUSPENDED, rows

pytestmark = pytest.mark.filterwarnings("ignore::fodsim.errors.FodsimWarning")

TEXTBOOK = {"frequency_ghz": 10, "permittivity": 2.2, "thickness_mm": 1.588}


def patch(**keys):
    return section("patch", **keys).build_patch()


def test_a_rectangle_holds_half_a_cosine():
    mode = cavity_mode(0.06, 0.05)
    assert mode.wavenumber == pytest.approx(np.pi / 0.05, rel=1e-3)
    assert mode.mean_square == pytest.approx(0.5, rel=1e-3)
    assert mode.edge_square == pytest.approx(2 * 0.06 + 0.05, rel=1e-3)


def test_a_shallow_notch_moves_the_resonance_by_its_share_of_the_energy():
    depth, width = 0.002, 0.3
    shift = cavity_mode(1, 1, None, Notch(width, depth)).wavenumber / cavity_mode(1, 1).wavenumber
    assert shift - 1 == pytest.approx(2 * depth * width, rel=0.05)


def test_the_notched_cavity_resonates_as_the_full_wave_patches_do_with_nothing_fitted():
    plain = patch(**SUSPENDED, **PLAIN)
    for row in rows("minkowski_resonance"):
        notched = replace(plain, indentation=row["indentation"])
        permittivity, _ = fringing(notched.board, notched.width)
        frequency = notched.mode().wavenumber * c / (2 * np.pi * np.sqrt(permittivity))
        assert frequency == pytest.approx(row["resonance_ghz"] * 1e9, rel=0.02)


@pytest.mark.parametrize("radius_mm", [1e7, 30])
def test_the_minkowski_patch_radiates_as_two_sheets_in_air_do(radius_mm):
    keys = {"frequency_ghz": 2.5, "permittivity": 1, "thickness_mm": 3.2, **MINKOWSKI}
    resonator = patch(**keys, bend_radius_mm=radius_mm).resonator()
    _, quality = natural_mode(40.37, 40.92, 0.71, (59.57, 60.12), 3.2, 117, radius_mm, cell=7)
    assert 1 / resonator.radiation_loss == pytest.approx(quality, rel=0.06)


def test_the_textbook_patch_has_its_resistance_and_its_q():
    # Balanis's example 14.2 counts radiation alone, and Jackson's formula gives its Q.
    # Both are for an endless ground.
    textbook = patch(**TEXTBOOK, ground_width_mm=40, ground_length_mm=40)
    resonator = textbook.resonator()
    assert resonator.edge_resistance / resonator.efficiency == pytest.approx(228.35, rel=0.05)
    wide, long = 2 * np.pi * 1e10 / c * np.array([textbook.width, textbook.length])
    size = 1 - 0.016605 * wide**2 + 0.000229 * wide**4 - 0.01828 * long**2
    size += 0.000217 * (wide * long) ** 2
    dipole = 1 - 1 / 2.2 + 0.4 / 2.2**2
    loss = 16 / 3 * size * dipole / 2.2 * 1.588e-3 * 1e10 / c * wide / long
    assert resonator.radiation_loss == pytest.approx(loss, rel=0.05)


@pytest.mark.parametrize("permittivity", [2.2, 4.3, 10.2])
def test_surface_waves_take_what_the_spectral_solver_finds_on_a_thin_board(permittivity):
    keys = {"frequency_ghz": 2.45, "permittivity": permittivity, "thickness_mm": 0.3}
    dipole = section("covered-array", **keys, count=1, length_mm=[2], width_mm=[2]).build_array()
    shares = dipole.power_fractions(2.45e9)
    assert surface_wave_ratio(Substrate(3e-4, permittivity), 2.45e9) == pytest.approx(
        shares.surface_waves / shares.radiated, rel=0.02
    )


def test_the_probe_is_a_post_between_plates():
    wavenumber = 2 * np.pi * 2e9 / c
    post = 376.73 * wavenumber * 1.5e-3 / 4 * hankel2(0, wavenumber * 2 * 0.25e-3)
    assert probe_reactance(Substrate(1.5e-3, 4), 0.5e-3, 2e9) == pytest.approx(post.imag, rel=1e-3)
    with pytest.raises(InputError, match="a third of the patch's width"):
        patch(**TEXTBOOK, probe_diameter_mm=5)


def test_a_suspended_strips_loss_is_the_slope_of_its_capacitance():
    board = Substrate(1.6e-3, 4.3)
    line = np.sqrt(board.effective_permittivity(3e-3)) / (c * board.impedance(3e-3))
    assert strip_capacitance(board, 0, 3e-3).real == pytest.approx(line, rel=2e-3, abs=0)
    air = 1 / (c * Substrate(3.2e-3, 1).impedance(0.04))
    assert strip_capacitance(Substrate(2e-4, 1), 3e-3, 0.04).real / air == pytest.approx(1, 2e-3)
    low, high = (strip_capacitance(Substrate(2e-4, 4.3 * x), 3e-3, 0.04) for x in (0.99, 1.01))
    lossy = strip_capacitance(Substrate(2e-4, 4.3, 0.02), 3e-3, 0.04)
    assert -lossy.imag / (high - low).real == pytest.approx(1, rel=1e-3)


@pytest.mark.parametrize(("bend", "loss_db"), [({}, 7.65 - 6.87), ({"bend_radius_mm": 30}, 0.55)])
def test_the_minkowski_patch_loses_about_what_the_full_wave_one_does(bend, loss_db):
    efficiency = patch(**SUSPENDED, **MINKOWSKI, **bend).resonator().efficiency
    assert -10 * np.log10(efficiency) == pytest.approx(loss_db, abs=0.4)


@pytest.mark.parametrize("ohms", [50, 75, 900])
def test_the_reflection_is_nil_at_resonance_and_a_third_at_the_bands_edges(ohms):
    fed = patch(frequency_ghz=2.45, impedance_ohm=ohms)
    reflection = pickle.loads(pickle.dumps(fed.reflection))
    assert abs(reflection(np.array([2.45e9]))[0]) < 1e-9
    assert np.abs(reflection(np.array(fed.band))) == pytest.approx([1 / 3] * 2, rel=0.01)
    assert np.abs(reflection(np.geomspace(1e8, 1e11, 200))).max() <= 1


def test_the_impedance_is_a_probe_in_series_with_a_parallel_circuit():
    fed = patch(**SUSPENDED, **PLAIN)
    resonator, frequencies = fed.resonator(), np.linspace(2.35e9, 2.55e9, 2001)
    cavity = (
        fed.input_impedance(frequencies) - 1j * fed.probe_reactance * frequencies / fed.resonance
    )
    tap = np.sin(np.pi * fed.probe_offset(50) / fed.fringed_size[1]) ** 2
    admittance = tap / cavity
    assert admittance.real == pytest.approx(1 / resonator.edge_resistance, rel=2e-3)
    capacitance = np.polyfit(2 * np.pi * frequencies, admittance.imag, 1)[0] / 2
    assert capacitance / 2 / resonator.stored_energy == pytest.approx(1, rel=5e-3)


def test_a_patch_and_an_array_of_them_carry_the_patchs_reflection():
    keys = {"kind": "patch", "frequency_ghz": 2.45}
    edges = np.array(patch(frequency_ghz=2.45).band)
    for antenna in (section(**keys), section("array", frequency_ghz=2.45, columns=2, element=keys)):
        reflection = antenna.build(0).transmit_match.reflection(edges)
        assert np.abs(reflection) == pytest.approx([1 / 3] * 2, rel=0.01)


@pytest.mark.parametrize("plane", ["H", "E"])
def test_small_patches_far_apart_couple_as_magnetic_dipoles(plane):
    # Side by side they are in line, and end to end they are parallel.
    small, radians = patch(frequency_ghz=2.45, permittivity=100, thickness_mm=0.5), 8
    step = radians * c / 2.45e9 / (2 * np.pi) * np.array([plane == "H", plane == "E"])
    near = 1 / radians**2 + 1j / radians
    field = 3 * near if plane == "H" else 1.5 * (1 - near)
    mutual = small.resonator().efficiency * 1j * np.exp(-1j * radians) / radians * field
    computed = scattering_matrix(small, np.array([0 * step, step]))[1, 0]
    assert computed == pytest.approx(-mutual / 2, rel=0.02)
