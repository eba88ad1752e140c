"""Solve a data sheet's detection range for the loss that the sheet does not state."""

from dataclasses import dataclass, replace

import numpy as np

from fodsim import notes
from fodsim.airfield.runway import Runway
from fodsim.airfield.site import Site
from fodsim.budget.link import TargetBudget, link_budget
from fodsim.budget.sensor import Sensor
from fodsim.detection import statistics
from fodsim.detection.detector import Detector
from fodsim.errors import InputError
from fodsim.radar.platforms import Platform, Track
from fodsim.radar.radar import Radar
from fodsim.scene.environment import Environment
from fodsim.scene.propagation.atmosphere import Weather
from fodsim.scene.targets import Debris, Target
from fodsim.tapers import Taper
from fodsim.units import to_db

_TOLERANCE_DB = 0.005
_MAX_ROUNDS = 12
_ELEVATIONS = np.radians(np.linspace(-60, 60, 1201))
_CLEARANCE = 10.0  # m above the ground, which neither reflects nor scatters here


@dataclass(frozen=True)
class StatedRange:
    """That a radar detects an object at a range, on its beam's axis, against noise alone."""

    debris: Debris
    range: float
    detector: Detector
    rain_rate: float = 0.0


@dataclass(frozen=True)
class SolvedLoss:
    unknown_db: float
    """The further loss with which the range is just reached. Below zero, it is not reached."""
    ideal_margin_db: float
    """The margin of the same power, antenna and time on target with no system loss, a noise
    figure of 0 dB, a matched filter and a known threshold. Below zero, no such radar does it."""


def solve_loss(radar: Radar, platform: Platform, stated: StatedRange) -> SolvedLoss:
    """The loss beyond the radar's own with which its budget just meets the statement."""
    with notes.collecting(private=True):
        budget = _on_axis(radar, platform, stated)
        if not np.isfinite(budget.sinr_db):
            cause = f"no echo comes from {stated.range:,g} m, and the limit is {budget.limited_by}"
            if platform.stops > 1:
                cause += "; the scan's steps may be wider than the beam, as when scan_s is short"
            raise InputError(cause)
        needed = statistics.required_sinr(
            stated.detector.pd, stated.detector.pfa, budget.sensor.swerling(stated.debris), 1
        )
        ideal_db = budget.snr_db + radar.loss_db + radar.noise_figure_db - to_db(needed)
        unknown_db = budget.sinr_margin_db
        # One round is enough, unless some of the interference falls with the echo.
        for _ in range(_MAX_ROUNDS * (unknown_db > 0)):
            lossy = replace(radar, loss_db=radar.loss_db + unknown_db)
            left_db = _on_axis(lossy, platform, stated).sinr_margin_db
            if abs(left_db) < _TOLERANCE_DB:
                break
            unknown_db += left_db
    return SolvedLoss(float(unknown_db), float(ideal_db))


def _on_axis(radar: Radar, platform: Platform, stated: StatedRange) -> TargetBudget:
    azimuth, elevation = _peak(radar, platform)
    # An antenna on a track looks across it.
    facing = np.pi / 2 + (platform.heading if isinstance(platform, Track) else 0.0)
    site = Site(0.0, 0.0, _CLEARANCE + stated.range * max(-np.sin(elevation), 0.0), facing)
    ground = stated.range * np.cos(elevation)
    position = (
        float(ground * np.cos(facing + azimuth)),
        float(ground * np.sin(facing + azimuth)),
        float(site.z + stated.range * np.sin(elevation)),
    )
    open_air = Environment(
        Runway(2 * stated.range, 2 * stated.range),
        ground_bounce=False,
        clutter=False,
        weather=Weather(rain_rate=stated.rain_rate),
    )
    sensor = Sensor(radar, platform, stated.detector, Taper())
    return link_budget(sensor, open_air, [site], Target("", stated.debris, position))


def _peak(radar: Radar, platform: Platform) -> tuple[float, float]:
    """The azimuth and elevation of the greatest two-way gain among the beams in use."""
    antenna, frequency = radar.antenna, radar.waveform.frequency
    beams = np.unique(platform.cycle.dwells(radar)[0])
    azimuths = np.unique(np.array(antenna.beam_azimuths)[beams])
    # Of equal gains the first is taken, so the boresight comes first.
    grid = np.meshgrid(sorted(azimuths, key=abs), sorted(_ELEVATIONS, key=abs))
    sent, heard = (
        each.gain(grid[0], grid[1], frequency) for each in (antenna.transmit, antenna.receive)
    )
    two_way_db = np.round(to_db((sent * heard)[beams].max(axis=0) + 1e-30), 3)
    azimuth, elevation = (float(each.flat[two_way_db.argmax()]) for each in grid)
    return azimuth, elevation
