"""An antenna's S11 over frequency, and the band in which it is matched."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fodsim.antenna.antenna import Antenna
from fodsim.antenna.match import BAND_EDGE, Match, SinglePole, Tabulated
from fodsim.typing_aliases import Floats
from fodsim.units import to_db

EDGE_DB = 2 * float(to_db(BAND_EDGE))
_FLOOR_DB = -100.0
_POINTS = 8001


@dataclass(frozen=True, eq=False)
class ReturnLoss:
    match: Match
    side: str
    """`both`, `transmit` or `receive`."""
    frequency: float
    """The design frequency, or else the one at which it is best matched."""
    band: tuple[float, float] | None
    """The nearest stretch in which S11 is under -10 dB, as far as S11 is known."""

    def summary(self) -> dict[str, Any]:
        at = np.array([self.frequency])
        return {
            "side": self.side,
            "source": self.match.source,
            "frequency_ghz": self.frequency / 1e9,
            "s11_db": s11_db(self.match, at).item(),
            "mismatch_loss_db": 0.0 - to_db(self.match.accepted(at)).item(),
            "band_ghz": self.band and [end / 1e9 for end in self.band],
            "bandwidth_mhz": self.band and (self.band[1] - self.band[0]) / 1e6,
            "realized_gain": self.match.realized_at is not None,
        }


def s11_db(match: Match, frequencies: Floats) -> Floats:
    assert match.reflection is not None
    power = np.abs(match.reflection(frequencies)) ** 2
    return np.asarray(to_db(np.maximum(power, 10 ** (_FLOOR_DB / 10))))


def return_losses(antenna: Antenna) -> list[ReturnLoss]:
    """One for the antenna, or one for each of a pair that differ; none where S11 is not known."""
    sides = {"transmit": antenna.transmit_match, "receive": antenna.receive_match}
    if antenna.transmit_match.reflection == antenna.receive_match.reflection:
        sides = {"both": antenna.transmit_match}
    return [
        _measure(
            match, side, (antenna.receive if side == "receive" else antenna.transmit).frequency
        )
        for side, match in sides.items()
        if match.reflection
    ]


def _measure(match: Match, side: str, design: float) -> ReturnLoss:
    if isinstance(model := match.reflection, Tabulated):
        grid = np.union1d(model.frequencies, np.linspace(*model.span, _POINTS))
    elif isinstance(model, SinglePole):
        centre = float(np.sqrt(model.low * model.high))
        return ReturnLoss(match, side, design or centre, (model.low, model.high))
    else:
        grid = design * np.geomspace(2 / 3, 3 / 2, _POINTS)
    levels = s11_db(match, grid)
    design = design or float(grid[levels.argmin()])
    inside, outside = np.flatnonzero(levels <= EDGE_DB), np.flatnonzero(levels > EDGE_DB)
    if not inside.size:
        return ReturnLoss(match, side, design, None)
    nearest = inside[np.abs(grid[inside] - design).argmin()]
    ends = [float(grid[0]), float(grid[-1])]
    for end, beyond in enumerate((outside[outside < nearest][-1:], outside[outside > nearest][:1])):
        if beyond.size:
            pair = [beyond[0] + (-1 if end else 1), beyond[0]]
            ends[end] = float(np.interp(EDGE_DB, levels[pair], grid[pair]))
    return ReturnLoss(match, side, design, (ends[0], ends[1]))
