"""Higher thresholds at two places whose clutter the normalisation cannot fit well.

Close to a radar, each sidelobe in elevation lights a ring that is narrower than the CFAR's window,
so a bright ring would be judged by the nulls beside it. At a runway's end, an image may show the
grass in only a few cells.
"""

import numpy as np

from fodsim import notes
from fodsim.detection.cfar.independent_cells import IndependentCells
from fodsim.detection.cfar.normalisation import SURFACES
from fodsim.detection.cfar.sliding_window import ReferenceWindow, cfar_thresholds
from fodsim.detection.cfar.threshold_factor import threshold_factor
from fodsim.detection.detector import Detector
from fodsim.detection.image_geometry import ImageGeometry
from fodsim.typing_aliases import Floats, Ints

# These are assumed. Further out, a ring is deeper than the window.
_NEAR_RANGE, _NEAR_HEIGHTS = 10.0, 4.0
_FEWEST_BEARINGS = 24  # Fewer would cost over a decibel more than the usual window does.
_PAST_THE_ENDS = 0.03  # A response with this share past an end shows the ground there.
_END_SAMPLES = 200
_FEWEST_END_CELLS = 4


def near_range(height: Floats | float) -> Floats:
    """How far from a radar at this height the rings reach."""
    return np.asarray(np.maximum(_NEAR_RANGE, _NEAR_HEIGHTS * height))


class NearRings:
    """The ranges at which a cell must also stand out from the rest of its own ring."""

    def __init__(self, view: ImageGeometry, cells: IndependentCells, detector: Detector) -> None:
        near = cells.sample(view.distance) < near_range(view.geometry.position[2])
        enough = near.sum(axis=0) >= _FEWEST_BEARINGS * cells.row_step
        self._ranges, self._kind = np.flatnonzero(enough & bool(view.geometry.turn)), detector.cfar
        sizes = detector.reference_cells, detector.guard_cells
        self._window = ReferenceWindow(*sizes, (1, cells.row_step), row_distance=np.inf)

    def raise_thresholds(self, thresholds: Floats, power: Floats, pfa: float, looks: float) -> None:
        """Both arrays are `(bearing, range)`, as `IndependentCells` lays them out."""
        if self._ranges.size:
            own = cfar_thresholds(power.T[self._ranges], pfa, self._kind, self._window, looks)
            thresholds[:, self._ranges] = np.fmax(thresholds[:, self._ranges], own.T)


class RunwayEnds:
    """The pixels that show the ground past the ends, by the image's `interference_parts`."""

    def __init__(self, parts: Floats, cells: IndependentCells) -> None:
        self._part = max(len(parts) - SURFACES, 0)
        past = parts[self._part] > _PAST_THE_ENDS * parts[self._part :].sum(axis=0)
        seen = np.isfinite(parts[0])  # One unseen pixel would make every fitted level NaN.
        self._pixels = np.flatnonzero(past & seen & bool(self._part))
        self._shape = parts[self._part].flat[self._pixels]
        nodes = np.unique(cells.nodes.flat[self._pixels]).size
        self._cells = max(nodes // cells.row_step, _FEWEST_END_CELLS)
        if nodes and nodes // cells.row_step < _FEWEST_END_CELLS:
            notes.assume(
                "An image barely reaches past a runway's end, and the grass there is taken to fill "
                f"{_FEWEST_END_CELLS} cells. It fills fewer, so expect false alarms at that end."
            )

    def added_to(self, samples: Ints) -> Ints:
        """An even sample of the image would miss them, and so could not fit their level."""
        own = self._pixels[:: len(self._pixels) // _END_SAMPLES + 1]
        return np.concatenate([samples, np.setdiff1d(own, samples)])

    def with_margin(self, shape: Floats, levels: Floats, pfa: float) -> Floats:
        """A level that is fitted to so few cells needs the CFAR loss of so few."""
        if not self._pixels.size or len(levels) == 1:
            return shape
        loss = threshold_factor("cell-averaging", pfa, self._cells) / -np.log(pfa)
        raised = shape.copy()
        raised.flat[self._pixels] += (loss - 1) * levels[self._part] * self._shape
        return raised
