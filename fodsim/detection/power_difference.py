"""The probability of detection of non-coherent change detection, which tests |s|² − |r|².

An object adds its own power, and a beat with the fixed clutter under it. Where that clutter is
strong the beat is what crosses the threshold, at whichever part of the object's lobe is in phase
with it, and again in each scan. No closed form holds all that, so it is summed over fixed random
draws. The rise is quadratic in the echo's amplitude, so each draw gives the least echo that is
found, and Pd is the distribution of those. It is good to about 0.01.
"""

from functools import lru_cache

import numpy as np
from scipy import special

from fodsim.detection.cfar.threshold_factor import cfar_threshold
from fodsim.detection.detector import Detector
from fodsim.detection.statistics import energy_shape
from fodsim.seeds import generator
from fodsim.typing_aliases import Floats
from fodsim.units import from_db, to_db

_DRAWS = 4096
_PD = special.ndtr(np.linspace(-3.5, 3.5, 57))
_NO_ECHO = 1e-20
# The tables are for these fractions of the interference that change between scans,
_CHANGING_DB = np.array([-100, -80, -60, -48, -38, -30, -23, -17, -12, -8, -5, -3, -1.5, 0.0])
# and for these fractions of that which are the same in all the looks of a scan.
_LASTING = np.array([0.0, 0.15, 0.5, 1.0])
# The lobe is Gaussian, and is tried at its peak and at these distances in half-power widths.
_RINGS = (0.35, 0.7)
# This is assumed. Speckle is wider than a lobe: by nothing with no taper, and by √2 at the most.
_SPECKLE_WIDTHS = 1.2


def gamma_shape(looks: int, correlated_fraction: float) -> float:
    """The gamma shape that a CFAR takes for the size of the difference, with no object.

    One look gives a Laplace variate, whose size is exponential. So does the beat of the looks'
    mean noise with clutter that is the same in all. The rest tends to a normal variate, whose
    size has the spread of a shape of 1.75.
    """
    rest = (1 - 1 / looks) * (1 - correlated_fraction) / (1 + correlated_fraction)
    return round(1 + 0.75 * rest, 2)


class PowerDifference:
    """One detector's statistics. Echoes are powers over all of one look's interference.

    Of that, the fraction `changing` differs between scans. Of this in turn, the fraction `lasting`
    is the same in all the looks of a scan. A steady echo turns by `phase_step` between scans.
    """

    def __init__(
        self, detector: Detector, swerling: int, looks: int, one_beam: bool, phase_step: float = 0.0
    ) -> None:
        self._detector, self._looks = detector, looks
        random, shape = generator(0, "difference of powers"), (detector.confirm_scans, _DRAWS)
        # A single beam has a lobe in range alone.
        turns = np.repeat([1.0, -1.0], 2) if one_beam else np.exp(2j * np.pi * np.arange(12) / 12)
        places = np.r_[0, _RINGS[0] * turns[::2], _RINGS[1] * turns[1::2]]
        self._lobe = np.exp2(-2 * np.abs(places) ** 2).astype(np.float32)[:, None]
        apart = np.abs(places[:, None] - places) / _SPECKLE_WIDTHS
        mixing = np.linalg.cholesky(np.exp2(-2 * apart**2) + 1e-9 * np.eye(len(places)))

        def speckle(scans: int) -> Floats:
            """`(part, scan, place, draw)`: the real and the imaginary part, of unit power."""
            white = random.standard_normal((2, scans, len(places), _DRAWS), np.float32)
            return np.asarray((mixing * np.sqrt(0.5)).astype(np.float32) @ white)

        def strata() -> Floats:
            return random.permuted(
                np.broadcast_to((np.arange(_DRAWS) + 0.5) / _DRAWS, shape), axis=1
            )

        fixed, live, clean = speckle(1), speckle(shape[0]), speckle(shape[0])
        self._with_fixed = 2 * (fixed * (live - clean)).sum(axis=0)
        self._alone = (live**2 - clean**2).sum(axis=0)
        # What the looks do not share adds to each scan's power too.
        rests = random.gamma(looks - 1, 1 / looks, (2, shape[0], 1, _DRAWS)).astype(np.float32)
        self._rest = rests[0] - rests[1]
        self._energy = np.ones(shape)
        phase = phase_step * np.arange(shape[0], dtype=np.float32)[:, None, None]
        if swerling:
            order = energy_shape(swerling, looks)
            self._energy = special.gammaincinv(order, strata()) / order
            phase = 2 * np.pi * random.random((shape[0], 1, _DRAWS), np.float32)
        along = fixed[0] * np.cos(phase) + fixed[1] * np.sin(phase)
        # An echo that is new in each look beats with the clutter only through its mean.
        self._fixed_beat = along / np.float32(np.sqrt(looks) if swerling in (2, 4) else 1)
        self._fresh_beat, self._chances = live[0], strata()
        self._lasting = _LASTING if looks > 1 else _LASTING[:1]
        self._table_db = np.array(
            [[self._least_db(db, part) for part in self._lasting] for db in _CHANGING_DB]
        )

    def required(self, changing: Floats, lasting: Floats) -> Floats:
        """The echo at which the detector reaches its `pd`."""
        index = float(np.interp(self._detector.pd, _PD, np.arange(len(_PD))))
        low = min(int(index), len(_PD) - 2)
        table = self._table_db[..., low : low + 2] @ [low + 1 - index, index - low]
        return np.asarray(from_db(self._between(table, changing, lasting)))

    def probability(self, echo: Floats, changing: float, lasting: float) -> Floats:
        """The chance of a report, with the CFAR and confirmation."""
        tables = np.moveaxis(self._table_db, -1, 0)
        least_db = [self._between(each, np.array(changing), np.array(lasting)) for each in tables]
        return np.asarray(np.interp(to_db(echo), least_db, _PD, left=0, right=1))

    def _between(self, table: Floats, changing: Floats, lasting: Floats) -> Floats:
        levels = (np.interp(to_db(changing), _CHANGING_DB, column) for column in table.T)
        weights = (np.interp(lasting, self._lasting, one) for one in np.eye(len(self._lasting)))
        return np.asarray(sum(each * weight for each, weight in zip(levels, weights, strict=True)))

    def _least_db(self, changing_db: float, lasting: float) -> Floats:
        """The echo that is found with each chance of `_PD`."""
        detector, changing = self._detector, float(from_db(changing_db))
        fixed, fresh = 1 - changing, changing * (1 - float(lasting))
        mean = changing - fresh + fresh / self._looks
        empty = (fixed * mean) ** 0.5 * self._with_fixed + mean * self._alone + fresh * self._rest
        beat = fixed**0.5 * self._fixed_beat + mean**0.5 * self._fresh_beat
        shape = gamma_shape(self._looks, 1 - fresh)
        cfar = cfar_threshold(detector.cfar, 2 * detector.pfa, detector.reference_cells, shape)
        middles = cfar.probabilities.cumsum() - cfar.probabilities / 2
        threshold = np.interp(self._chances, middles, cfar.levels) * np.abs(empty).mean()
        short = np.maximum(threshold[:, None].astype(np.float32) - empty, 0)
        amplitude = ((np.sqrt(beat**2 + short) - beat) / self._lobe).min(axis=1)
        least = np.sort(amplitude**2 / self._energy, axis=0)[detector.confirm_hits - 1]
        return np.asarray(to_db(np.maximum(np.quantile(least, _PD), _NO_ECHO)))


power_difference = lru_cache(maxsize=16)(PowerDifference)
