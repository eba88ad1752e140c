"""The radars that a scenario's sites have, for results that name them."""

from typing import Any

from fodsim.scenario.model import Scenario


def radar_records(scenario: Scenario) -> list[dict[str, Any]]:
    """Each radar with the numbers of its sites, in the order of the sites."""
    return [
        {
            "name": each.site_radar.name,
            "sites": list(each.site_radar.sites),
            "frequency_ghz": each.radar.waveform.frequency / 1e9,
            "platform": each.site_radar.platform.kind,
            "scan_time_s": each.platform.scan_time(each.radar),
        }
        for each in scenario.setup().radars
    ]


def slowest_scan_time(scenario: Scenario) -> float:
    """The time after which every site has scanned once."""
    return max(each.platform.scan_time(each.radar) for each in scenario.setup().radars)
