"""The trial's false alarms beside those counted in service.

    python -m validation.false_alarms [GROUP ...]

The count shares only the detector with the trial. It runs scan after scan over the whole stretch,
on grounds that the trial never saw, and applies the confirmation rule itself.
"""

import sys
import warnings
from dataclasses import dataclass, replace

import numpy as np

from fodsim.detection.pipeline import SiteDetector
from fodsim.errors import FodsimWarning
from fodsim.study.signal_chain import SiteChain
from fodsim.study.trial.fixtures import with_fixtures
from fodsim.study.trial.running import gather_evidence, site_geometry
from fodsim.study.trial.squares import Square, square_grid
from fodsim.study.trial.trial import false_alarms_of
from validation.scenario_draws import PLATFORMS
from validation.trials import scenario_of

STRETCH = (470, 530)
FACTOR = 2
_COMMON = {
    "radar.bandwidth_mhz": 300,
    "radar.chirps": 1,
    "radar.antenna.hpbw_azimuth_deg": 0.8,
    "platform.sector_deg": 70,
    "assess": {"squares": 2, "worst_squares": 0, "x_m": STRETCH},
}
LIMITS = {
    "noise and clutter": {"radar.power_dbm": -18},
    "clutter": {"radar.power_dbm": 10},
}
CHANGES = ("coherent", "non-coherent", "none")
RULES = {(1, 1): 1e-4, (1, 2): 1e-4, (2, 2): 2e-3, (2, 3): 2e-3, (3, 3): 1e-2, (3, 5): 6e-3}
"""Hits, scans, and a Pfa at which they give alarms enough to count."""
_LOOKS = {"radar.chirps": 4, "detection.integration": "non-coherent"}
_MAP = {"detection.cfar": "clutter-map", "detection.reference_cells": 8}
OTHERS = {
    "clutter map": (None, _MAP),
    "4 looks": (None, _LOOKS),
    **{name: (name, {}) for name in ("fixed", "rail", "arc", "vehicle")},
}
"""Other detectors and platforms, which are tried with fewer rules."""
_FEW = [("coherent", (1, 1), 1e-3), ("non-coherent", (2, 3), 5e-3), ("none", (2, 2), 5e-3)]
# A fixed mast has only 300 cells here. With no change detection the same spots recur in every scan,
# and at a Pfa of 0.005 most grounds have none, so its count needs a looser one.
_FEW_ON_A_FIXED_MAST = [*_FEW[:2], ("none", (2, 2), 5e-2)]
GROUNDS = dict.fromkeys([*LIMITS, *OTHERS], 8) | {"clutter": 4, "arc": 40}
"""The grounds that each group is counted on.

Fixed clutter alone gives the most alarms. The arc has only a few spots that recur on each ground.
"""
WINDOWS = 5


@dataclass(frozen=True)
class Comparison:
    """False alarms on the stretch in each dry scan."""

    counted: float
    count: int
    trial: float
    interval: tuple[float, float]
    closed_form: float


def case(limit, change, rule, pfa=None, **settings):
    detection = {"change": change, "confirm_hits": rule[0], "confirm_scans": rule[1]}
    detection["pfa"] = pfa or RULES[rule]
    chosen = {**_COMMON, **LIMITS[limit], "detection": detection, **settings}
    return with_fixtures(scenario_of("rotating", chosen))


def other_case(name, change, rule, pfa):
    platform, settings = OTHERS[name]
    if platform is None:
        return case("noise and clutter", change, rule, pfa, **settings)
    radar, own = PLATFORMS[platform]
    detection = {"change": change, "confirm_hits": rule[0], "confirm_scans": rule[1], "pfa": pfa}
    chosen = {**own, "imaging": {}, "assess": _COMMON["assess"], "detection": detection}
    return with_fixtures(scenario_of(radar, chosen))


def on_trial(scenario):
    """The trial's alarms in a dry scan, their interval, and the closed form's."""
    alarms = false_alarms_of(scenario, gather_evidence(scenario, only_empty=["dry"]))
    return np.array([alarms.per_day, *alarms.interval, alarms.predicted]) / alarms.scans_a_day


def in_service(scenarios, grounds, windows):
    """The alarms in some scans of service, for scenarios that differ only in their detectors."""
    detectors = [each.setup().detector for each in scenarios]
    longest, counts = max(each.confirm_scans for each in detectors), np.zeros(len(scenarios), int)
    first = scenarios[0]
    half = first.setup().runway.width / 2
    whole = Square(STRETCH, (-half, half), "random", (np.mean(STRETCH), 0))
    grid = square_grid(first, whole, site_geometry(first, 0))
    for ground in range(grounds):
        chain = SiteChain(first.changed({"seed": 1000 + ground}), 0, grid)
        images = [chain.image(scan, ()) for scan in range(1, windows + longest)]
        found = {}
        for index, detector in enumerate(detectors):
            single = replace(detector, confirm_hits=1, confirm_scans=1)
            if single not in found:
                search = SiteDetector(
                    chain.search.view, single, chain.search.fixtures, first.scene.slab_m
                )
                for scan in range(single.reference_cells * (single.cfar == "clutter-map")):
                    pair = chain.reference(-100 - scan), chain.reference(-200 - scan)
                    search.learn(search.compare(*pair))
                found[single] = [
                    search.find(search.compare(image, chain.reference(-scan)))
                    for scan, image in enumerate(images)
                ]
            for scan in range(longest - 1, len(images)):
                window = found[single][scan + 1 - detector.confirm_scans : scan + 1]
                counts[index] += _confirmed(window, detector.confirm_hits)
    return counts


def _confirmed(window, hits):
    """The reports of the last scan on the stretch that enough of the scans before it share."""

    def shares(report, scan):
        offsets = [(each.position - report.position, each.gate + report.gate) for each in scan]
        near = [(offset, gate) for offset, gate in offsets if offset @ offset < gate.trace()]
        return any(offset @ np.linalg.solve(gate, offset) <= 1 for offset, gate in near)

    last = [report for report in window[-1] if STRETCH[0] <= report.x <= STRETCH[1]]
    return sum(1 + sum(shares(report, scan) for scan in window[:-1]) >= hits for report in last)


def compare(scenarios, grounds, windows):
    comparisons = []
    for scenario, count in zip(scenarios, in_service(scenarios, grounds, windows), strict=True):
        trial, low, high, closed_form = on_trial(scenario)
        counted = count / (grounds * windows)
        comparisons.append(Comparison(counted, int(count), trial, (low, high), closed_form))
    return comparisons


def rows(group):
    """For each case, the alarms counted, and the trial's and the closed form's over them."""
    every = [(change, rule, pfa) for change in CHANGES for rule, pfa in RULES.items()]
    few = _FEW_ON_A_FIXED_MAST if group == "fixed" else _FEW
    build, cases = (case, every) if group in LIMITS else (other_case, few)
    found = compare([build(group, *each) for each in cases], GROUNDS[group], WINDOWS)
    for (change, (hits, scans), pfa), each in zip(cases, found, strict=True):
        ratios = np.array([each.trial, *each.interval, each.closed_form]) / each.counted
        trial = "{:.2f} ({:.2f} to {:.1f})".format(*ratios[:3])
        trial = trial if 1 / FACTOR <= ratios[0] <= FACTOR else f"**{trial}**"
        yield group, change, f"{hits} of {scans}", f"{pfa:g}", each.count, trial, f"{ratios[3]:.2f}"


if __name__ == "__main__":
    warnings.simplefilter("ignore", FodsimWarning)
    for name in sys.argv[1:] or GROUNDS:
        for row in rows(name):
            print(*row, sep="\t", flush=True)
