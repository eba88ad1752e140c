"""Fit a platform's motion, and the chirps of each dwell, to a stated scan time."""

import math
from dataclasses import replace

from fodsim import notes
from fodsim.errors import InputError
from fodsim.radar.platforms import Platform, Turntable
from fodsim.radar.radar import Radar

_SLACK = 1e-9
_MAX_CHIRPS = 1_000_000


def chirps_that_fit(platform: Platform, radar: Radar, scan_time: float) -> int:
    """The most chirps on each beam for which every stop has time. The radar is given with one."""
    switching = platform.cycle.duration(radar) - replace(platform.cycle, switching=0).duration(
        radar
    )
    each_stop = (scan_time - platform.pause) / platform.stops - switching
    chirps = each_stop / (platform.cycle.duration(radar) - switching)
    return min(max(math.floor(chirps + _SLACK), 1), _MAX_CHIRPS)


def timed(platform: Platform, radar: Radar, scan_time: float, *, step_stated: bool) -> Platform:
    """The platform in steady motion, or a mast that waits, so that a scan takes this long."""
    working, round_time = scan_time - platform.pause, platform.cycle.duration(radar)
    rounds = math.floor(working / round_time + _SLACK)
    if rounds < platform.stops:
        if step_stated or rounds < 2:
            stops = platform.stops if step_stated else min(platform.stops, 2)
            cause = (
                f"the chirps of a scan take {stops * round_time + platform.pause:.4g} s, which is "
                f"more than this {scan_time:g} s; send fewer or shorter chirps"
            )
            raise InputError(
                cause + ", or take longer steps" * step_stated, place="platform.scan_s"
            )
        platform = _with_fewer_stops(platform, rounds)
    if platform.stops == 1:
        waiting = max(working - round_time, 0.0)
        notes.assume(
            f"Derived from platform.scan_s: the radar sends for {round_time:.4g} s of each scan."
        )
        return replace(platform, move_time=0.0, pause=platform.pause + waiting)
    speed = platform.stops * platform.step / working
    if isinstance(platform, Turntable):
        motion = (
            f"turns steadily at {math.degrees(speed) / 6:.4g} rpm, all within its sector, and "
            f"looks every {math.degrees(platform.step):.3g}°"
        )
    else:
        motion = f"moves steadily at {speed:.4g} m/s, and looks every {1e3 * platform.step:.3g} mm"
    duty = platform.stops * round_time / scan_time
    notes.assume(
        f"Derived from platform.scan_s: the antenna {motion}. Chirps fill {duty:.0%} of the time."
    )
    return replace(platform, speed=speed)


def _with_fewer_stops(platform: Platform, stops: int) -> Platform:
    """The same path in longer steps. A full turn has as many steps as stops."""
    whole = platform.stops * platform.step
    closed = isinstance(platform, Turntable) and math.isclose(whole, 2 * math.pi)
    step = whole / stops if closed else (whole - platform.step) / (stops - 1)
    notes.warn(
        f"platform.scan_s leaves time for {stops:,} of the {platform.stops:,} steps that this "
        "antenna usually takes, so objects between them may be lost or aliased; send fewer or "
        "shorter chirps (radar.chirp_us)."
    )
    return replace(platform, stops=stops, step=step)
