"""What to set an array's phase shifters to, for each beam."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fodsim.typing_aliases import Floats, Ints


@dataclass(frozen=True, eq=False)
class PhaseCodes:
    """One beam's settings. A shifter delays, so each is a lag behind the beam's first element."""

    nominal: float
    columns: Ints
    """The columns that the beam drives, from the left, counted from 0."""
    lags: Floats
    """`(row, column)` in turns from 0 up to 1, with one row where all are alike."""
    bits: int | None
    side: str = "both"
    """`transmit` or `receive`, in a pair."""

    @classmethod
    def of(cls, nominal: float, columns: Ints, phases: Floats, bits: int | None) -> "PhaseCodes":
        lags = np.round((phases[0, 0] - phases) / (2 * np.pi), 12) % 1
        return cls(nominal, columns, lags[:1] if (lags == lags[0]).all() else lags, bits)

    def summary(self) -> dict[str, Any]:
        states = self.bits and 2**self.bits
        return {
            "side": self.side,
            "nominal_deg": round(float(np.degrees(self.nominal)), 4) + 0.0,
            "columns": (self.columns + 1).tolist(),
            "lags_deg": (np.round(360 * self.lags, 6) % 360).tolist(),
            "bits": self.bits,
            "codes": states and (np.rint(self.lags * states).astype(int) % states).tolist(),
        }
