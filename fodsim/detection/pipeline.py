"""The detection chain, from a site's images to its reports."""

from __future__ import annotations

import copy
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from fodsim import notes
from fodsim.detection.cfar.clutter_map import ClutterMap
from fodsim.detection.cfar.independent_cells import IndependentCells
from fodsim.detection.cfar.joints import joint_shapes
from fodsim.detection.cfar.margins import NearRings, RunwayEnds
from fodsim.detection.cfar.normalisation import fit_levels, interference_parts
from fodsim.detection.cfar.sector_edges import sector_edges
from fodsim.detection.cfar.sliding_window import cfar_thresholds_at
from fodsim.detection.cfar.threshold_factor import cfar_threshold
from fodsim.detection.change_detection import ChangeImage, compare, remove_drift
from fodsim.detection.detection import SIGMAS_95, Detection, fuse
from fodsim.detection.detector import Detector
from fodsim.detection.grating_lobes import without_grating_lobes
from fodsim.detection.image_geometry import ImageGeometry, image_geometries
from fodsim.detection.localisation import locate, object_peaks
from fodsim.errors import InputError, option
from fodsim.typing_aliases import Complexes, Floats

if TYPE_CHECKING:
    import xarray as xr

# Below this fraction of the brightest pixel, a change is the rounding of single precision. Any
# higher, and the leakage under the antenna would hide objects far down the runway.
_ROUNDING = 1e-12
_MIN_CELLS = 8
_MAX_SAMPLES = 10_000  # So many pixels are enough to fit drift and levels.


def detect(
    image: xr.Dataset,
    reference: xr.Dataset | None = None,
    detector: Detector | None = None,
    fixtures: Floats | None = None,
) -> list[Detection]:
    """The objects in one scan's image, or those that are new since a reference on the same grid.

    Reports off the pavement, or at one of the `fixtures` `(n, 2)`, are left out.
    """
    detectors = [
        SiteDetector(view, detector or Detector(), fixtures) for view in image_geometries(image)
    ]
    return fuse(each.find(each.compare(image, reference)) for each in detectors)


class SiteDetector:
    """One site's detector on one grid, which is set up once and then takes scan after scan."""

    def __init__(
        self,
        view: ImageGeometry,
        detector: Detector,
        fixtures: Floats | None = None,
        slab: float | None = None,
    ) -> None:
        """`slab` is the spacing of the pavement's joints, if it has them."""
        self.view = view
        self.detector = detector
        self.fixtures = np.empty((0, 2)) if fixtures is None else fixtures[:, :2]
        self.cells = IndependentCells.of(view)
        self.clutter_map = ClutterMap(detector.reference_cells, detector.confirm_scans - 1)
        edges = list(sector_edges(view))
        self._parts = interference_parts(view, edges)
        self._ends = RunwayEnds(self._parts, self.cells)
        self._rings = NearRings(view, self.cells, detector)
        self._joint_margin: Floats | None = None
        if slab and (joints := joint_shapes(view, slab, edges)) is not None:
            self._parts = np.concatenate([self._parts, joints[0][None]])
            self._joint_margin = joints[1] - joints[0]
        self._independent = min(self.cells.independent, _MAX_SAMPLES / 2)
        self._samples = view.sample(min(int(8 * self._independent) + 200, _MAX_SAMPLES))
        self._level_samples = self._ends.added_to(self._samples)
        if self._independent < _MIN_CELLS and detector.cfar != "clutter-map":
            notes.warn(
                "The image holds too few resolution cells to estimate the interference, so "
                "objects may be missed; widen imaging.x_m and imaging.y_m."
            )

    def fresh(self) -> SiteDetector:
        """Another that shares this one's set-up, and has learnt nothing."""
        other = copy.copy(self)
        other.clutter_map = ClutterMap(self.clutter_map.memory, self.clutter_map.delay)
        return other

    def compare(self, image: xr.Dataset, reference: xr.Dataset | None) -> ChangeImage:
        """Compare a scan with a clean one. Images may have a leading `look` dimension."""
        scan, clean, samples = self._looks(image), None, self._samples
        brightest = max(np.nanmax(np.abs(scan[0]) ** 2 / self.view.noise), 1e-20)
        if reference is not None and self.detector.change != "none":
            _check_same_grid(image, reference)
            clean = self._looks(reference)
            if self.detector.correct_drift:
                remove_drift(self.view, scan, clean, samples, self._independent)
            if self.detector.change != "non-coherent":
                scan -= clean  # Both are copies, and a third would set the run's peak of memory.
                clean = None
        change = compare(scan, clean, self.detector, samples)
        return replace(change, floor=_ROUNDING * float(brightest))

    def learn(self, change: ChangeImage) -> None:
        """Give the clutter map a scan that is known to be clean."""
        self.clutter_map.learn(np.abs(change.power))

    def find(self, change: ChangeImage) -> list[Detection]:
        """One report for each object on the pavement. A clutter map then follows the scan."""
        return self.find_also_at(change, ())[0]

    def find_also_at(self, change: ChangeImage, rates: Sequence[float]) -> list[list[Detection]]:
        """What `find_at` gives and then what `find` does, from one fit of the interference."""
        rates, found = [*rates, self.detector.pfa], []
        for thresholds, pfa in zip(self.thresholds(change, rates), rates, strict=True):
            found.append(self._extract(change, thresholds, pfa))
        if self.detector.cfar == "clutter-map":
            self.clutter_map.update(np.abs(change.power), np.abs(change.power) > thresholds)
        return found

    def find_at(self, change: ChangeImage, rates: Sequence[float]) -> list[list[Detection]]:
        """What `find` would report at each of some other false-alarm rates."""
        pairs = zip(self.thresholds(change, rates), rates, strict=True)
        return [self._extract(change, thresholds, pfa) for thresholds, pfa in pairs]

    def thresholds(self, change: ChangeImage, rates: Sequence[float]) -> Iterator[Floats]:
        """Each pixel's threshold at each of some false-alarm rates."""
        detector, looks, size = self.detector, change.looks, np.abs(change.power)
        crossings = [pfa * change.signs for pfa in rates]
        if detector.cfar == "clutter-map" or not rates:
            yield from (self.clutter_map.thresholds(pfa, looks) for pfa in crossings)
            return
        levels = fit_levels(size, self._parts, self._level_samples, self._independent * looks)
        shape = np.tensordot(levels, self._parts[: len(levels)], 1)
        even = self.cells.sample(size / shape)
        if self._joint_margin is not None and len(levels) > 1:
            shape += levels[-1] * self._joint_margin
        del size
        cells, guard = detector.reference_cells, detector.guard_cells
        window = self.cells.window(cells, guard, cluttered=len(levels) > 1)
        each_rate = cfar_thresholds_at(even, crossings, detector.cfar, window, looks)
        for pfa, factors in zip(crossings, each_rate, strict=True):
            if len(levels) > 1:
                self._rings.raise_thresholds(factors, even, pfa, looks)
            thresholds = self.cells.to_pixels(factors)
            thresholds *= self._ends.with_margin(shape, levels, pfa)
            yield thresholds

    def _extract(self, change: ChangeImage, thresholds: Floats, pfa: float) -> list[Detection]:
        view, detector = self.view, self.detector
        power = change.power / view.noise
        thresholds = thresholds / view.noise
        np.maximum(thresholds, change.floor, out=thresholds)
        clutter_amplitude = (
            None
            if change.clutter_amplitude is None
            else change.clutter_amplitude / np.sqrt(view.noise)
        )
        cells = detector.reference_cells
        distribution = cfar_threshold(detector.cfar, pfa * change.signs, cells, change.looks)
        over_level = float(distribution.levels @ distribution.probabilities)
        pixels = object_peaks(view, power, thresholds, clutter_amplitude, self.cells)
        found = [locate(view, power, k, float(thresholds.flat[k]) / over_level) for k in pixels]
        # A light, or an object off the pavement, casts lobes too, so the masks come after this.
        found = without_grating_lobes(view.geometry, found, view.noise.flat[pixels])
        return [detection for detection in found if self._is_debris(detection)]

    def _looks(self, image: xr.Dataset) -> Complexes:
        values = image["image"].values.reshape(-1, *self.view.x.shape)
        known = self.view.seen & np.isfinite(values)
        return np.ascontiguousarray(np.where(known, values, np.complex64(0)))

    def _is_debris(self, detection: Detection) -> bool:
        """Whether its error ellipse reaches the pavement, and its gate holds no fixture."""
        if (runway := self.view.runway) is not None:
            reach = SIGMAS_95 * np.sqrt(np.diag(detection.covariance))
            from_middle = np.abs(detection.position - [runway.length / 2, 0])
            if (from_middle - reach > [runway.length / 2, runway.width / 2]).any():
                return False
        return not (detection.squared_mahalanobis(self.fixtures) <= 1).any()


def _check_same_grid(image: xr.Dataset, reference: xr.Dataset) -> None:
    same = image["image"].shape == reference["image"].shape and all(
        image[name].shape == reference[name].shape
        and (
            np.array_equal(image[name].values, reference[name].values)
            or np.allclose(image[name], reference[name], rtol=0, atol=1e-6)
        )
        for name in "xy"
    )
    if not same:
        raise InputError(
            "the reference has other pixels than the image; form both with the same "
            f"{option('x')}, {option('y')} and {option('pixel')}"
        )
