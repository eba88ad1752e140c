"""Every key of the schema changes the budget, is named as left out, or leaves the chain alone."""

import json
from functools import cache

import numpy as np
import pytest
from pydantic import BaseModel

from fodsim import link_budget
from fodsim.files.schema import Section, leaves
from fodsim.scenario.model import Scenario, from_tables
from fodsim.study.budget import target_budgets
from fodsim.study.omissions import OMISSIONS, left_out
from fodsim.study.signal_chain import run_chain

pytestmark = pytest.mark.filterwarnings("ignore::fodsim.errors.FodsimWarning")

FAN = {"kind": "aperture", "shape": "fan", "hpbw_azimuth_deg": 20, "hpbw_elevation_deg": 30}
PAIR = [[0, 0], [2, 0]]
COLUMNS = {"kind": "array", "columns": 3, "element": {"kind": "isotropic"}}
RADAR = {"frequency_ghz": 77, "bandwidth_mhz": 100, "samples": 64, "chirps": 2, "power_dbm": 0}
SITE = {"x_m": 500, "y_m": 60, "height_m": 5}
PLACE = {"x_m": 503, "y_m": 10}
BASE = {
    "runway": {"length_m": 1000, "width_m": 45},
    "radar": RADAR | {"antenna": FAN},
    "sites": [SITE],
    "targets": [PLACE | {"rcs_dbsm": -10}],
    "environment": {"rain_mm_h": 2},
    "imaging": {"x_m": [480, 520], "y_m": [-20, 20]},
}
# Other commands read these tables, and the chain never does.
OTHER_COMMANDS = "plan", "assess", "dataset", "rules", "runway.others"
# These hold the keys of the scenario's own tables again.
REPEATED = "sites.radar", "sites.platform"
# The chain and the budget take the one pattern that this table builds.
WHOLE = ("radar.antenna",)


def under(table, **keys):
    return {f"{table}.{key}": value for key, value in keys.items()}


def hardware(**keys):
    return under("radar.hardware", **keys)


def target(**keys):
    return {"targets": [PLACE | keys]}


def of_target(**keys):
    return under("targets.0", **keys)


ENDS = {"runway": {"ends": [[0, 0], [0, 0.009]], "width_m": 45}}
LISTED = {"runway": {"file": "runways.csv", "airport": "AAAA", "designator": "09"}}
ON_THE_MAP = {"latitude_deg": 0.0001, "longitude_deg": 0.0045}
NOISE = hardware(phase_noise_offsets_khz=[1, 100], phase_noise_dbc_hz=[-60, -90])
OTHER = {"power_dbm": -60, "frequency_ghz": 77, "bandwidth_mhz": 200, "chirp_us": 50, "idle_us": 5}
UNSUBTRACTED = {"detection.change": "none"}
SIGN = {"scene.signs": [{"x_m": 500, "y_m": 25}]}
LIGHTS = under("scene", edge_lights=True, centreline_lights=True)
PATCH = {"scene.wet_patches": [PLACE | {"diameter_m": 5}]}
RAIL = {"platform": {"kind": "rail", "length_m": 0.02}}
TURNING = {"platform": {"kind": "rotating", "sector_deg": 40}}
ROD = {"shape": "cylinder", "diameter_mm": 60, "length_mm": 100}
BALL = {"shape": "sphere", "diameter_mm": 40}

# Each pair is some settings, and the keys that are then changed one at a time, with their values.
COUNTED = (
    ({}, under("runway", length_m=505, width_m=22, surface="grass", shoulder_m=30)),
    ({}, under("runway", code_letter="A", crossfall_percent=1, elevations_m=[0, 9])),
    ({}, {"runway.profile_m": [[0, 0], [1000, 9]]}),
    (ENDS, under("runway", map="hangar.geojson", geojson="hangar.geojson", terrain="hill.tif")),
    (ENDS, {"runway.ends": [[0, 0], [0, 0.00455]]}),
    (LISTED, under("runway", file="narrow.csv", airport="BBBB", designator="18")),
    ({}, under("radar", frequency_ghz=76, bandwidth_mhz=90, chirp_us=500, chirps=3, samples=32)),
    ({}, under("radar", sampling="real", idle_us=500, power_dbm=3, loss_db=1, noise_figure_db=9)),
    ({}, under("radar", polarization="horizontal", receive_polarization="opposite")),
    ({}, {"radar.antenna": FAN | {"hpbw_azimuth_deg": 25}}),
    ({}, under("radar", transmitters_mm=PAIR, receivers_mm=PAIR)),
    ({"radar.transmitters_mm": PAIR}, {"radar.multiplexing": "doppler"}),
    ({"radar.receivers_mm": PAIR}, hardware(channel_gain_error_db=1, channel_phase_error_deg=9)),
    ({"radar.antenna": COLUMNS}, under("radar", transmit_columns=[1], receive_columns=[1, 2])),
    ({"radar.polarization": "right"}, {"radar.axial_ratio_db": 3}),
    ({"radar.chirp_us": 1}, {"radar.adc_delay_us": 0.2}),
    (
        {"radar": {"start_ghz": 77, "slope_mhz_per_us": 0.1, "power_dbm": 0, "antenna": FAN}},
        under("radar", start_ghz=76, slope_mhz_per_us=0.2),
    ),
    ({}, under("radar", range_resolution_m=2, max_range_m=40)),
    (TURNING, {"platform.scan_s": 1}),
    (
        {"radar.chirps": 200, "radar.detects": {"rcs_dbsm": -10, "range_m": 30}},
        under("radar.detects", rcs_dbsm=-12, range_m=35, pd=0.5, pfa=1e-9, swerling=1, rain_mm_h=9),
    ),
    ({}, under("radar.wet_radome", radius_m=1, loss_db=1)),
    ({"radar.wet_radome.loss_db": 1}, {"radar.wet_radome.exponent": 0.5}),
    (
        NOISE,
        hardware(isolation_db=30, phase_noise_offsets_khz=[2, 9], phase_noise_dbc_hz=[-50, -60]),
    ),
    (NOISE | hardware(isolation_db=30), hardware(leakage_range_m=1)),
    ({}, hardware(sweep_bow_khz=500, sweep_ripple_khz=200, high_pass_khz=20, low_pass_khz=20)),
    ({}, hardware(iq_gain_error_db=1, iq_phase_error_deg=5, adc_full_scale_dbm=-130)),
    ({}, hardware(position_error_mm=0.1, pointing_jitter_deg=1)),
    (UNSUBTRACTED, hardware(dc_offset_dbm=-40)),
    (hardware(sweep_ripple_khz=200), hardware(sweep_ripple_cycles=3)),
    (hardware(adc_full_scale_dbm=-40), hardware(adc_bits=8)),
    (hardware(high_pass_khz=20), hardware(filter_order=4)),
    (RAIL | hardware(position_error_mm=0.1), hardware(position_correlation_m=0.005)),
    (
        hardware(interferers=[OTHER]),
        under("radar.hardware.interferers.0", **{key: 1.1 * OTHER[key] for key in OTHER}),
    ),
    ({}, under("platform", kind="rotating", beams=[0, 0], dwell_chirps=[5])),
    (
        RAIL,
        under("platform", length_m=0.03, step_m=0.002, speed_m_s=0.1, heading_deg=30, move_ms=1),
    ),
    (TURNING, under("platform", arm_m=0.01, sector_deg=20, step_deg=2, rpm=5)),
    ({}, under("sites.0", x_m=510, y_m=65, height_m=4, facing_deg=-80, tilt_deg=3)),
    (
        ENDS | {"sites": [{"height_m": 5, "latitude_deg": 0.0005, "longitude_deg": 0.0045}]},
        under("sites.0", latitude_deg=0.0006, longitude_deg=0.0046),
    ),
    (
        ENDS | {"targets": [ON_THE_MAP | {"rcs_dbsm": -10}]},
        of_target(latitude_deg=0.0002, longitude_deg=0.0046),
    ),
    ({}, of_target(x_m=506, y_m=5, z_m=0.5, rcs_dbsm=-5, height_mm=20, swerling=2)),
    ({}, of_target(speed_m_s=0.2, climb_m_s=1)),
    (of_target(speed_m_s=0.2), of_target(course_deg=80)),
    (target(object="golf_ball"), of_target(object="asphalt_chunk")),
    (target(**BALL), of_target(shape="disc", diameter_mm=50, material="rubber", permittivity=3)),
    (target(**BALL, permittivity=3), of_target(loss_tangent=0.1)),
    (target(**ROD), of_target(length_mm=120, aspect="random", heading_deg=30)),
    (target(**ROD, material="pvc"), of_target(wall_mm=3)),
    (
        target(shape="disc", diameter_mm=90, material="pvc", thickness_mm=9),
        of_target(thickness_mm=7),
    ),
    (target(shape="dihedral", width_mm=90, height_mm=90), of_target(width_mm=80, roll_deg=20)),
    (target(shape="trihedral", edge_mm=90), of_target(edge_mm=80)),
    (target(shape="table", file="small.csv"), of_target(file="large.csv")),
    (target(shape="mesh", file="plate.stl", file_unit="mm"), of_target(file_unit="cm")),
    (target(parts=[BALL, BALL]), {"targets.0.parts.1.offset_m": [0.1, 0.1, 0]}),
    ({}, under("environment", ground_bounce=False, atmosphere=False, clutter=False, noise=False)),
    ({}, under("environment", rain_mm_h=5, raindrops="round", fog_g_m3=1, temperature_c=30)),
    ({}, under("environment", pressure_hpa=900, water_vapour_g_m3=15, condition="wet")),
    ({}, under("environment", clutter_case="high", wind_m_s=9, mast_sway_mm=0.2)),
    ({"environment.condition": "snow"}, {"environment.cover_depth_mm": 5}),
    ({}, under("environment.pavement", permittivity=9, permittivity_loss=3, roughness_mm=2)),
    ({}, under("environment.pavement", gamma_db=-9, sigma0_offset_db=3, coherence=0.5)),
    ({}, {"environment.pavement.sigma0_file": "sigma0.csv"}),
    ({}, under("scene", slab_m=5, wind_m_s=9)),
    ({"scene.slab_m": 5}, {"scene.joint_dbsm_per_m": -20}),
    (UNSUBTRACTED, LIGHTS),
    (
        UNSUBTRACTED | LIGHTS,
        under("scene", edge_light_spacing_m=50, edge_light_offset_m=3, edge_light_dbsm=0),
    ),
    (UNSUBTRACTED | LIGHTS, under("scene", centreline_light_spacing_m=10, centreline_light_dbsm=0)),
    (UNSUBTRACTED | SIGN, under("scene.signs.0", x_m=505, y_m=28, height_m=1, rcs_dbsm=10)),
    (
        {"detection.correct_drift": False},
        under("scene", gain_drift_db=1, phase_drift_deg=5, refractivity_drift_ppm=2),
    ),
    ({"scene.phase_drift_deg": 5}, {"detection.correct_drift": False}),
    ({}, {"imaging.taper": "hann"}),
    ({}, under("detection", pfa=1e-4, pd=0.8, cfar="cell-averaging", reference_cells=16)),
    ({}, under("detection", change="none", integration="non-coherent")),
    ({}, under("detection", confirm_hits=2, confirm_scans=2)),
)
LEFT_OUT = (
    ({}, {"seed": 2, "radar.sweep": "triangle", "detection.guard_cells": 2}),
    ({}, under("platform", shuffle_beams=True, switch_us=5, pause_s=1)),
    ({}, of_target(first_scan=2, last_scan=3)),
    ({}, under("scene", scans=2, wind_heading_deg=90, texture_cells=4)),
    ({}, {"environment.pavement.texture": "k"}),
    ({"environment.pavement.texture": "k"}, {"environment.pavement.texture_shape": 5}),
    (PATCH, under("scene.wet_patches.0", x_m=1, y_m=1, diameter_m=1, change_db=3)),
    (PATCH, under("scene.wet_patches.0", first_scan=2, last_scan=3)),
    ({}, under("imaging", algorithm="factorised", x_m=[0, 9], y_m=[0, 9], pixel_m=1)),
)
NOT_IN_THE_CHAIN = {
    "format": 1,
    "name": "x",
    "description": "x",
    "margin_note": "x",
    **under("runway", approach="non-instrument", code_number=4, taxiway_code_letter="C"),
    **under("runway", design_code="C-III", design_group="III", utility=True, low_visibility=True),
    **under("runway", strip_half_width_m=90, stopway_m=50, clearway_m=90),
    **under("runway", displaced_threshold_m=50, end_safety_area_m=100),
    **under("radar", name="x", assumptions=["x"], sensitivity_dbm=-100, required_margin_db=3),
    **under("sites.0", name="x", existing=True),
    **of_target(name="x"),
    "detection.target": "golf_ball",
    "environment.rain_climate": [
        {"exceeded_percent": 1, "rain_mm_h": 2},
        {"exceeded_percent": 0.01, "rain_mm_h": 40},
    ],
}
# This cannot be given with those above.
NOT_IN_THE_CHAIN_EITHER = {"environment.rain_climate_file": "climate.csv"}


def schema_keys(section, path="", seen=None):
    """Dotted keys. One that several tables inherit or share is given for the first of them."""
    seen = set() if seen is None else seen
    for name, field in section.model_fields.items():
        owner = next(
            each for each in section.__mro__ if name in vars(each).get("__annotations__", ())
        )
        key, kinds = path + name, list(leaves(field.annotation))
        tables = [each for each in kinds if isinstance(each, type) and issubclass(each, BaseModel)]
        if key in (*OTHER_COMMANDS, *REPEATED) or ((owner, name) in seen and not tables):
            continue
        seen.add((owner, name))
        if key in WHOLE or set(kinds) - {*tables, type(None), ...}:
            yield key
        for table in tables * (key not in WHOLE):
            yield from schema_keys(table, f"{key}.", seen)


def plain(key):
    return ".".join(part for part in key.split(".") if not part.isdigit())


def unclassified(section):
    varied = {plain(key) for _, keys in (*COUNTED, *LEFT_OUT) for key in keys}
    inert = tuple(f"{plain(key)}." for key in NOT_IN_THE_CHAIN | NOT_IN_THE_CHAIN_EITHER)
    return {key for key in set(schema_keys(section)) - varied if not f"{key}.".startswith(inert)}


def each_key(pairs):
    return [pytest.param(at, {key: keys[key]}, id=key) for at, keys in pairs for key in keys]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")
    header = "airport_ident,length_ft,width_ft,surface,le_ident,he_ident\n"
    rows = "AAAA,3300,{},ASP,09,27\nAAAA,3300,70,ASP,18,36\nBBBB,3300,70,ASP,09,27\n"
    ring = [[0.0044, 3e-4], [0.0046, 3e-4], [0.0046, 4e-4], [0.0044, 4e-4], [0.0044, 3e-4]]
    hangar = {
        "type": "Feature",
        "properties": {"building": "hangar", "height": 9},
        "geometry": {"type": "Polygon", "coordinates": [ring]},
    }
    facet = "facet normal 1 0 0\nouter loop\nvertex 0 0 0\nvertex 0 40 0\nvertex 0 0 40\nendloop"
    texts = {
        "runways.csv": header + rows.format(150),
        "narrow.csv": header + rows.format(70),
        "hangar.geojson": json.dumps({"type": "FeatureCollection", "features": [hangar]}),
        "small.csv": "azimuth_deg,rcs_dbsm\n0,-20\n180,-20\n",
        "large.csv": "azimuth_deg,rcs_dbsm\n0,-10\n180,-10\n",
        "climate.csv": "exceeded_percent,rain_mm_h\n1,2\n0.01,40\n",
        "sigma0.csv": "grazing_deg,sigma0_db\n1,-30\n60,-10\n",
        "plate.stl": f"solid\n{facet}\nendfacet\nendsolid\n",
    }
    for name, text in texts.items():
        (folder / name).write_text(text)
    return folder


def write_hill(path):
    rasterio = pytest.importorskip("rasterio")
    heights = np.abs(np.arange(-20, 20, dtype="float32") + 0.5)[:, None].repeat(120, axis=1)
    grid = {"crs": "EPSG:4326", "transform": rasterio.Affine(1e-4, 0, -1e-3, 0, -1e-4, 2e-3)}
    with rasterio.open(path, "w", "GTiff", 120, 40, 1, dtype="float32", **grid) as file:
        file.write(heights, 1)


@pytest.fixture(scope="module")
def base():
    return from_tables(BASE, None)


@pytest.fixture(scope="module")
def figures(base):
    @cache
    def of(*settings):
        scenario = base
        for each in settings:
            scenario = scenario.changed(json.loads(each))
        (budget,) = target_budgets(scenario)
        return budget.sinr_db, budget.required_sinr_db

    return lambda *settings: of(*map(json.dumps, settings))


def test_no_key_is_forgotten():
    assert not unclassified(Scenario), "add each to COUNTED, LEFT_OUT or NOT_IN_THE_CHAIN"


def test_a_new_key_would_be_noticed():
    class Mixer(Section):
        spur_dbc: float = 0

    class Extended(Scenario):
        mixers: list[Mixer] | None = None

    assert unclassified(Extended) - unclassified(Scenario) == {"mixers.spur_dbc"}


@pytest.mark.parametrize(("settings", "change"), each_key(COUNTED))
def test_it_changes_the_budget(figures, folder, monkeypatch, settings, change):
    monkeypatch.chdir(folder)
    if "runway.terrain" in change:
        write_hill(folder / "hill.tif")
    assert figures(settings, change) != pytest.approx(figures(settings), abs=1e-9)


@pytest.mark.parametrize(("settings", "change"), each_key(LEFT_OUT))
def test_it_is_named_as_left_out(base, settings, change):
    named = [key for keys in left_out(base.changed(settings | change)).values() for key in keys]
    assert f"{plain(*change)}.".startswith(tuple(f"{key}." for key in named))


def test_the_budgets_output_names_them(base):
    summary = link_budget(base.changed({"detection.guard_cells": 2})).summary()
    assert {"effect": "the CFAR's guard cells", "keys": ["detection.guard_cells"]} in summary[
        "left_out"
    ]
    assert "(detection.guard_cells)" in " ".join(summary["assumptions"])


def test_only_real_keys_are_named():
    keys = [f"{key}." for key in schema_keys(Scenario)]
    for named in (key.replace("verge", "pavement") for each in OMISSIONS for key in each.keys):
        assert any(key.startswith(f"{named}.") for key in keys), named


@pytest.mark.parametrize("keys", [NOT_IN_THE_CHAIN, NOT_IN_THE_CHAIN_EITHER])
def test_the_other_keys_leave_the_chain_alone(base, folder, monkeypatch, keys):
    monkeypatch.chdir(folder)
    # Several of the siting keys choose the default shoulder, which both take from the one runway.
    fixed = base.changed({"runway.shoulder_m": 7, "targets.0.rcs_dbsm": 20})
    before, after = (run_chain(each) for each in (fixed, fixed.changed(keys)))
    np.testing.assert_array_equal(before.changes[0]["image"], after.changes[0]["image"])
    assert [each.snr for each in before.detections] == [each.snr for each in after.detections] != []
