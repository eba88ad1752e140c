import numpy as np
import pytest
import shapely
import skrf

from fodsim import notes
from fodsim.antenna.analysis.metrics import beam_metrics
from fodsim.antenna.designs.microstrip import Substrate
from fodsim.antenna.designs.patch.cavity_model import resonance
from fodsim.antenna.designs.patch.finite_ground import EdgeField, GroundPlane
from fodsim.api.design import design_antenna
from fodsim.errors import InputError
from tests.antenna.designs.probes import mean_gain, pattern, section
from validation.published_designs import (
    MINKOWSKI,
    PLAIN,
    SUSPENDED,
    full_wave_patches,
    patch_keys,
    rows,
)

pytestmark = pytest.mark.filterwarnings("ignore::fodsim.errors.FodsimWarning")


@pytest.mark.parametrize(
    ("keys", "width_mm", "length_mm"),
    [
        (SUSPENDED, 60.43, 55.45),
        ({"frequency_ghz": 7.35, "permittivity": 2.03, "thickness_mm": 2}, 16.58, 12.93),
    ],
)
def test_patches_have_their_published_size(keys, width_mm, length_mm):
    sheet = section("patch", **keys).data_sheet()
    assert (sheet["width_mm"], sheet["length_mm"]) == pytest.approx((width_mm, length_mm), rel=1e-3)


def test_feed_lines_have_their_published_widths():
    sheet = section("patch", frequency_ghz=7.35, permittivity=2.03, thickness_mm=1.5).data_sheet()
    assert [line["width_mm"] for line in sheet["lines"][:3]] == pytest.approx(
        [4.85, 2.8, 1.44], rel=5e-3
    )


@pytest.mark.parametrize(("width", "permittivity"), [(1e-4, 9.8), (3e-3, 4.3), (5e-2, 2.2)])
def test_lines_agree_with_scikit_rf(width, permittivity):
    line = skrf.media.MLine(
        skrf.Frequency(1, 1, 1, "MHz"), w=width, h=1.6e-3, t=None, ep_r=permittivity, disp="none"
    )
    board = Substrate(1.6e-3, permittivity)
    assert board.impedance(width) == pytest.approx(line.z0_characteristic[0].real, rel=1e-4)
    assert board.effective_permittivity(width) == pytest.approx(line.ep_reff[0].real, rel=1e-4)


def test_minkowski_resonance_follows_the_published_table():
    board = Substrate(2e-4, 4.3).over_air(3e-3)
    for row in rows("minkowski_resonance"):
        computed = resonance(board, 0.06043, 0.05543, row["indentation"])
        assert computed == pytest.approx(row["resonance_ghz"] * 1e9, rel=7e-3)


def test_the_minkowski_patch_that_was_built_is_predicted():
    sheet = section("patch", **SUSPENDED, indentation=0.71, width_mm=40.37).data_sheet()
    assert sheet["length_mm"] == pytest.approx(40.92, rel=0.01)
    assert sheet["ground_width_mm"] == pytest.approx(59.57)
    assert sheet["end_notch_depth_mm"] == pytest.approx(9.53, rel=5e-3)


def test_the_minkowski_outline_has_four_notches():
    outline = shapely.Polygon(
        section("patch", **SUSPENDED, **MINKOWSKI).build_patch().outline() * 1e3
    )
    assert outline.is_valid
    assert outline.area == pytest.approx(40.37 * 40.92 - 2 * 0.71 * (40.37**2 + 40.92**2) / 9)


@pytest.mark.parametrize("row", full_wave_patches(), ids=lambda row: row["element"])
def test_flat_and_bent_beams_are_near_the_full_wave_ones(row):
    (beam,) = beam_metrics(pattern("patch", **patch_keys(row)))
    assert np.degrees(beam.hpbw_azimuth) == pytest.approx(row["hpbw_h_deg"], rel=0.1)
    assert np.degrees(beam.hpbw_elevation) == pytest.approx(row["hpbw_e_deg"], rel=0.1)
    if row["directivity_dbi"]:
        assert beam.directivity_dbi == pytest.approx(row["directivity_dbi"], abs=0.2)
    else:
        assert beam.gain_dbi == pytest.approx(row["gain_dbi"], abs=0.6)


def test_on_a_wide_ground_the_ring_radiates_as_two_slots_and_their_images():
    # Ends half a wave apart send nothing along the ground, so its edges hardly matter.
    field = EdgeField(GroundPlane(1.9, 1.9), 0.5, 0.5, 2 * np.pi)
    ahead, behind = np.abs(field(np.array([0, np.pi]), np.zeros(2))[0])
    assert ahead == pytest.approx(1, rel=0.05)
    assert behind < 0.05


def test_losses_follow_the_board():
    lossless, lossy = (
        section("patch", frequency_ghz=2.45, loss_tangent=tangent).build_patch()
        for tangent in (0, 0.02)
    )
    clean, dirty = lossless.resonator(), lossy.resonator()
    assert 1 / dirty.quality - 1 / clean.quality == pytest.approx(0.02)
    copper_skin_depth = 1.335e-6
    assert clean.conductor_loss == pytest.approx(copper_skin_depth / 1.6e-3, rel=1e-3)
    assert mean_gain(lossy.pattern(2.45e9)) == pytest.approx(dirty.efficiency, rel=1e-3)


def test_no_probe_meets_a_high_impedance_and_the_band_is_near_the_published_one():
    patch = section("patch", **SUSPENDED, **PLAIN).build_patch()
    assert patch.probe_offset(900) is None
    # The published band is where the return loss is better than 10 dB.
    frequencies = np.linspace(2.4e9, 2.5e9, 501)
    matched = frequencies[np.abs(patch.reflection(frequencies)) ** 2 < 0.1]
    assert matched[[0, -1]] == pytest.approx((2.42e9, 2.48e9), abs=1e7)


@pytest.mark.parametrize(
    ("keys", "caveat"),
    [
        ({"indentation": 0.95}, "extrapolated"),
        ({"indentation": 0.5, "air_gap_mm": 0, "thickness_mm": 1.6}, "only an estimate"),
        ({"length_mm": 45}, "not matched at 2.45 GHz"),
        ({"bend_radius_mm": 20}, "bent more tightly"),
        ({"air_gap_mm": 12}, "its size is rough"),
    ],
)
def test_leaving_the_checked_range_warns(keys, caveat):
    with notes.collecting(private=True) as noted:
        section("patch", **SUSPENDED, width_mm=40.37, indentation=0.71).build(0)
        assert noted.warnings == []
        section("patch", **SUSPENDED | keys).build(0)
    assert caveat in " ".join(noted.warnings)


@pytest.mark.parametrize(
    "keys",
    [{"bend_radius_mm": 5}, {"ground_width_mm": 60}, {"width_mm": 500}, {"thickness_mm": 100}],
)
def test_impossible_patches_name_their_key(keys):
    with pytest.raises(InputError) as refusal:
        pattern("patch", **SUSPENDED | keys)
    assert [refusal.value.place] == list(keys)


def test_a_minkowski_patch_left_to_size_itself_is_the_published_one():
    sheet = design_antenna("patch", **SUSPENDED, indentation=0.71).dimensions
    assert [sheet["width_mm"], sheet["length_mm"]] == pytest.approx([40.37, 40.92], rel=0.015)
