import numpy as np
import pytest

from fodsim import notes
from fodsim.antenna.analysis.metrics import beam_metrics
from fodsim.antenna.designs.covered_array.model import current_impedances
from fodsim.antenna.loading import load_antenna
from fodsim.errors import InputError
from tests.antenna.designs.probes import gain_dbi, mean_gain, pattern, section
from validation.published_designs import MATCHED_SIZES_MM, covered_keys, covered_row_keys, rows

pytestmark = pytest.mark.filterwarnings("ignore::fodsim.errors.FodsimWarning")

TINY = {"frequency_ghz": 10, "count": 1, "length_mm": [0.5], "width_mm": [0.5]}
WAVENUMBER = 2 * np.pi / 29.9792458  # A millimetre.


@pytest.mark.parametrize("row", rows("covered_arrays") + rows("covered_thickness_sweep")[5::5])
def test_published_gains_and_beamwidths(row):
    (beam,) = beam_metrics(pattern("covered-array", **covered_row_keys(row)))
    assert beam.gain_dbi == pytest.approx(row["gain_db"], abs=0.6)
    assert np.degrees(beam.hpbw_azimuth) / 2 == pytest.approx(row["half_beamwidth_h_deg"], abs=1)
    if "half_beamwidth_e_deg" in row:
        assert np.degrees(beam.hpbw_elevation) / 2 == pytest.approx(
            row["half_beamwidth_e_deg"], abs=1
        )


@pytest.mark.parametrize("layers", [(2.2,), (2.2, 6.5, 2.2), (6.5, 6.5, 2.2)])
def test_matching_finds_the_published_sizes(layers):
    keys = section("covered-array", **covered_keys(*layers)).solved_keys()
    assert keys["length_mm"][:2] == pytest.approx(MATCHED_SIZES_MM[layers][:2], rel=0.005)
    assert keys["width_mm"][:2] == pytest.approx(MATCHED_SIZES_MM[layers][2:], rel=0.025)


def test_the_bundled_array_is_a_published_one():
    assert gain_dbi(load_antenna("covered_array").transmit) == pytest.approx(13.4, abs=0.15)


def test_a_short_current_in_air_is_a_dipole_and_its_image():
    array = section("covered-array", **TINY, permittivity=1, thickness_mm=5).build_array()
    alone = 376.73 / (6 * np.pi) * (WAVENUMBER * 0.5 * 2 / np.pi) ** 2
    apart = 2 * WAVENUMBER * 5
    image = 1.5 * (np.sin(apart) / apart + np.cos(apart) / apart**2 - np.sin(apart) / apart**3)
    assert current_impedances(array, 1e10).real == pytest.approx(alone * (1 - image), rel=2e-3)
    assert array.power_fractions(1e10).radiated == pytest.approx(1, abs=1e-5)


def test_surface_waves_on_a_thin_substrate_take_the_closed_form_share():
    array = section("covered-array", **TINY, permittivity=4, thickness_mm=0.1).build_array()
    fractions = array.power_fractions(1e10)
    ratio = 0.75 * np.pi * WAVENUMBER * 0.1 * (1 - 1 / 4) ** 3 / (1 - 1 / 4 + 0.4 / 4**2)
    assert fractions.surface_waves / fractions.radiated == pytest.approx(ratio, rel=0.03)


@pytest.mark.parametrize("plane", ["E", "H"])
def test_the_pattern_holds_the_radiated_share_of_unequal_wet_patches(plane):
    keys = {"count": 3, "length_mm": [9, 8, 7], "width_mm": [6, 12, 9], "plane": plane}
    wet = [{"permittivity": 2.2, "thickness_mm": 1}, {"material": "water", "thickness_mm": 0.1}]
    array = section("covered-array", frequency_ghz=10, covers=wet, **keys).build_array()
    fractions = array.power_fractions(1e10)
    assert mean_gain(array.pattern(1e10), 200) == pytest.approx(fractions.radiated, rel=2e-3)
    assert fractions.absorbed > 0.01


def test_a_lossy_substrates_heat_is_not_counted_as_surface_waves():
    keys = {"frequency_ghz": 2.45, "count": 1, "length_mm": [29], "width_mm": [37]}
    clean, lossy = (
        section("covered-array", **keys, permittivity=4.3, loss_tangent=tangent)
        .build_array()
        .power_fractions(2.45e9)
        for tangent in (0, 0.02)
    )
    assert clean.absorbed == pytest.approx(0, abs=1e-9)
    assert lossy.surface_waves / lossy.radiated == pytest.approx(
        clean.surface_waves / clean.radiated, rel=0.01
    )
    # These layers are endless, so the cavity model of the same patch is given a wide ground.
    ground = {"ground_width_mm": 150, "ground_length_mm": 150}
    cavity = section("patch", frequency_ghz=2.45, loss_tangent=0.02, **ground).data_sheet()
    assert lossy.radiated == pytest.approx(cavity["efficiency"], abs=0.05)


def test_water_on_matched_patches_warns_of_the_mismatch():
    keys = covered_row_keys(rows("covered_arrays")[0])
    with notes.collecting(private=True) as noted:
        pattern("covered-array", **keys)
        assert noted.warnings == []
        pattern("covered-array", **keys | {"covers": [{"material": "water", "thickness_mm": 0.1}]})
    assert "leaves out the mismatch" in noted.warnings[0]


def test_horizontal_polarization_turns_a_row_into_a_column():
    keys = covered_row_keys(rows("covered_arrays")[4])
    turned = section("covered-array", **keys, polarization="horizontal")
    assert np.abs(turned.element_positions()[0]) == pytest.approx([0, 0, 0.036])
    levels = np.abs(
        turned.build(0).transmit.voltage(*np.radians([[0, 47, 0], [0, 0, 8]]), "horizontal")
    )
    assert 20 * np.log10(levels[0]) == pytest.approx([13.2, 10.2, 10.2], abs=0.15)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"length_mm": [9]}, "width_mm: give both"),
        ({"length_mm": [9, 9], "width_mm": [9]}, "length_mm: give 1 size or 4"),
        ({"length_mm": [9], "width_mm": [25]}, "pitch_mm: .* overlap"),
        ({"pitch_mm": 500}, "pitch_mm: 16.7 wavelengths"),
        ({"impedance_ohm": 20, "count": 1}, "impedance_ohm: no patches"),
        ({"covers": [{"permittivity": 4, "thickness_mm": 90}]}, "as a radome"),
    ],
)
def test_impossible_arrays_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        pattern("covered-array", frequency_ghz=10, **keys)
