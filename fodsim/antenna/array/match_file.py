"""One S-parameter of a Touchstone file: an antenna's match, or the path through a feed's part."""

from pathlib import Path

import numpy as np

from fodsim import notes
from fodsim.antenna.array.touchstone import read_s_parameters
from fodsim.antenna.match import Tabulated
from fodsim.errors import InputError

_MAX_PASSIVE = 1.05  # A measured passive network may pass 1 a little.


def read_entries(path: Path, *entries: tuple[int, int]) -> list[Tabulated]:
    """Each S-parameter `(to port, from port)`, counted from 1, of a passive network."""
    frequencies, matrices = read_s_parameters(path)
    if (highest := max(map(max, entries))) > matrices.shape[1]:
        raise InputError(f"it has no port {highest}, only {matrices.shape[1]}", path)
    values = np.array([matrices[:, to - 1, source - 1] for to, source in entries])
    good = (np.abs(values) <= _MAX_PASSIVE).all(axis=0)
    name = "S{}{}".format(*entries[0])
    if good.mean() <= 0.5:
        cause = f"its {name} is above 1 or not finite, as no passive part's is; check the # line"
        raise InputError(cause, path, f"at {frequencies[~good][0] / 1e9:g} GHz")
    if not good.all():
        notes.warn(
            f"{path.name} has no passive, finite {name} at {np.sum(~good)} of its {len(good)} "
            f"frequencies, first at {frequencies[~good][0] / 1e9:g} GHz; those are left out."
        )
    return [Tabulated(frequencies[good], each[good]) for each in values]
