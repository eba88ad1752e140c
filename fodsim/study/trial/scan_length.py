"""The scans that a plan for the trial may choose from, within the time allowed for inspection."""

import math
from collections.abc import Iterator
from contextlib import suppress

from fodsim import notes
from fodsim.errors import InputError
from fodsim.planning.advice import Settings
from fodsim.scenario.model import Scenario
from fodsim.study.trial import requirements as rules

_MAX_PULSES = 1_000_000  # in a scan that the plan lengthens, since each is simulated
_LONGER_SCAN = 1.05  # A scan that is longer by less gains under 0.2 dB, and is not tried.


def _inspection_time(scenario: Scenario) -> float:
    setup = scenario.setup().for_new_sites
    return setup.platform.scan_time(setup.radar) * setup.detector.confirm_scans


def scans_to_try(scenario: Scenario) -> list[Settings]:
    """The radar's own scan if it is in time, and then the longest if that is much longer."""
    own, longest = _inspection_time(scenario), _longest_scan(scenario)
    if own > rules.MAX_INSPECTION_TIME:
        return [longest]
    worth_it = _inspection_time(scenario.changed(longest)) > _LONGER_SCAN * own
    return [{}, longest] if worth_it else [{}]


def _longest_scan(scenario: Scenario) -> Settings:
    """The settings with which the scans of a confirmation just fit the time allowed, if any do."""
    setup, section = scenario.setup().for_new_sites, scenario.platform
    platform, radar = setup.platform, setup.radar
    allowed = rules.MAX_INSPECTION_TIME / setup.detector.confirm_scans - platform.pause
    moving = platform.scan_time(radar) - platform.pause
    if allowed <= 0:
        return {}
    for settings in _scan_changes(scenario, allowed / moving, allowed - moving):
        with suppress(InputError), notes.collecting(private=True):
            changed = scenario.changed(settings)
            differs = (changed.radar, changed.platform) != (scenario.radar, section)
            if _inspection_time(changed) <= rules.MAX_INSPECTION_TIME:
                return settings if differs else {}
    return {}


def _scan_changes(scenario: Scenario, ratio: float, spare: float) -> Iterator[Settings]:
    """Ways to make a scan `ratio` times as long, or longer by `spare` seconds, the best first."""
    setup = scenario.setup().for_new_sites
    platform, radar = setup.platform, setup.radar
    dwells, pulses = scenario.platform.dwell_chirps, platform.pulse_count(radar)
    most = max(_MAX_PULSES / pulses, 1)

    def chirps(factor: float) -> Settings:
        scaled = [max(math.floor(n * factor), 1) for n in dwells or [radar.waveform.chirps]]
        return {"platform.dwell_chirps": scaled} if dwells else {"radar.chirps": scaled[0]}

    if (scan_s := scenario.platform.scan_s) is not None:
        longer = min(scan_s + spare, scan_s * most)
        stated = dwells or "chirps" in setup.radar_section.model_fields_set
        # It is rounded down, so that it stays within the time allowed.
        scan = {"platform.scan_s": math.floor(999 * longer) / 1000}
        yield {**scan, **(chirps(scan["platform.scan_s"] / scan_s) if stated else {})}
        return
    if platform.speed is None:
        sending = pulses / radar.virtual_channels * radar.waveform.period
        yield chirps(min(1 + spare / sending, most))
        return
    key, unit = ("rpm", 30 / math.pi) if scenario.platform.kind == "rotating" else ("speed_m_s", 1)
    # A faster platform may take another number of steps, and so needs a little in hand.
    for part in (0.995, 0.97, 0.9):
        factor = min(ratio * part, most)
        yield {f"platform.{key}": float(f"{unit * platform.speed / factor:.4g}"), **chirps(factor)}
