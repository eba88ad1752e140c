"""What the chain does and a budget leaves out, with the keys that ask for it.

Every key that changes the chain either changes the budget or is listed here. A test varies each key
of the schema to hold that.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from fodsim import notes
from fodsim.scenario.model import Scenario

_COARSE_PIXEL = 0.7  # of a range cell; a point between such pixels loses over 1 dB


@dataclass(frozen=True)
class Omission:
    effect: str
    keys: tuple[str, ...]
    """Dotted keys, without the numbers of list entries. A table's name stands for all its keys."""
    matters: Callable[[Scenario], object] = lambda _: False
    """Whether it can change this scenario's answers, and so is warned of."""


def _has_clutter(scenario: Scenario) -> bool:
    return scenario.environment.clutter


def _rain_drifts(scenario: Scenario) -> object:
    environment = scenario.setup().environment
    return environment.clutter and environment.rain_rate and environment.scene.wind.speed


def _fixtures_remain(scenario: Scenario) -> object:
    """Whether subtraction leaves any of the fixtures' echoes."""
    setup = scenario.setup()
    scene, detector = setup.environment.scene, setup.detector
    hardware = [each.radar.hardware for each in setup.radars]
    shaken = any(each.position_error or each.pointing_jitter for each in hardware)
    drifts = scene.drift and not detector.correct_drift
    return len(scene.fixtures.rcs) and (detector.change != "coherent" or shaken or drifts)


def _has_coarse_pixels(scenario: Scenario) -> bool:
    cell = min(each.radar.waveform.range_resolution for each in scenario.setup().radars)
    return (scenario.imaging.pixel_m or 0) > _COARSE_PIXEL * cell


def _within(table: str, *keys: str) -> tuple[str, ...]:
    return tuple(f"{table}.{key}" for key in keys)


_TEXTURES = "pavement.texture", "pavement.texture_shape", "verge.texture", "verge.texture_shape"
_EDGE_LIGHTS = "edge_lights", "edge_light_spacing_m", "edge_light_offset_m", "edge_light_dbsm"
_CENTRELINE_LIGHTS = "centreline_lights", "centreline_light_spacing_m", "centreline_light_dbsm"
_DRIFTS = "gain_drift_db", "phase_drift_deg", "refractivity_drift_ppm"

OMISSIONS = (
    Omission(
        "spiky clutter",
        (*_within("environment", *_TEXTURES), "scene.texture_cells"),
        lambda scenario: _has_clutter(scenario) and scenario.setup().environment.is_spiky,
    ),
    Omission(
        "the rain's drift in the wind",
        ("scene.wind_heading_deg", "scene.wind_m_s", "environment.wind_m_s"),
        _rain_drifts,
    ),
    Omission(
        "where each slab joint lies",
        _within("scene", "slab_m", "joint_dbsm_per_m"),
        lambda scenario: _has_clutter(scenario) and scenario.scene.slab_m,
    ),
    Omission("wet patches", ("scene.wet_patches",), _has_clutter),
    Omission(
        "the blind spots of a map around lights and signs",
        _within("scene", *_EDGE_LIGHTS, *_CENTRELINE_LIGHTS, "signs"),
        _fixtures_remain,
    ),
    Omission("the loss between pixels", ("imaging.pixel_m",), _has_coarse_pixels),
    Omission("the image's limits", _within("imaging", "x_m", "y_m")),
    Omission("the errors of the faster imagers", ("imaging.algorithm",)),
    Omission("the CFAR's guard cells", ("detection.guard_cells",)),
    Omission(
        "the errors of correcting drift, and its change to an object's echo",
        (*_within("scene", *_DRIFTS), "detection.correct_drift"),
    ),
    Omission("the further chances of later scans", ("scene.scans",)),
    Omission("when an object comes and goes", _within("targets", "first_scan", "last_scan")),
    Omission(
        "how far an object moves",
        (*_within("targets", "speed_m_s", "course_deg", "climb_m_s"), "platform.pause_s"),
    ),
    Omission(
        "the order of beams and slopes",
        ("platform.shuffle_beams", "platform.switch_us", "radar.sweep"),
    ),
    Omission(
        "the sidelobes that the channels' errors raise",
        _within("radar.hardware", "channel_gain_error_db", "channel_phase_error_deg"),
    ),
    Omission("when other radars' bursts fall", ("radar.hardware.interferers",)),
    Omission(
        "the IF filters' gain, which an echo shares with its noise",
        _within("radar.hardware", "high_pass_khz", "low_pass_khz", "filter_order"),
    ),
    Omission(
        "the harmonics that an ADC makes",
        _within("radar.hardware", "adc_full_scale_dbm", "adc_bits"),
    ),
    Omission("the luck of one draw of noise and ground", ("seed",)),
)


def left_out(scenario: Scenario) -> dict[str, list[str]]:
    """Each effect that is left out, with those of its keys that are not at their defaults."""
    changed = set(_keys(scenario.model_dump(exclude_defaults=True)))
    found = {
        each.effect: [at + key for at in ("", "sites.") for key in each.keys if at + key in changed]
        for each in OMISSIONS
    }
    return {effect: keys for effect, keys in found.items() if keys}


def note_omissions(scenario: Scenario) -> None:
    """Name what budgets, maps and plans leave out, and warn of what can change an answer."""
    omitted = left_out(scenario)
    if named := "; ".join(f"{effect} ({', '.join(keys)})" for effect, keys in omitted.items()):
        notes.assume(f"Budgets leave out {named}.")
    grave = [each.effect for each in OMISSIONS if each.effect in omitted and each.matters(scenario)]
    if grave:
        notes.warn(
            f"Budgets and maps leave out {', '.join(grave)}; only simulation shows the cost."
        )


def _keys(value: Any, path: str = "") -> Iterator[str]:
    """The dotted names of all the tables and keys in a value."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield path + key
            yield from _keys(inner, f"{path}{key}.")
    elif isinstance(value, list | tuple):
        for inner in value:
            yield from _keys(inner, path)
