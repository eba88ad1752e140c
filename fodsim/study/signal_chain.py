"""The signal chain: simulate, image, subtract a clean scan, detect, confirm, and fuse the sites."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from fodsim import progress
from fodsim.airfield.geodesy import GeoFrame
from fodsim.detection.change_detection import ChangeImage
from fodsim.detection.detection import SIGMAS_95, Detection, confirm, fuse
from fodsim.detection.export import detection_records
from fodsim.detection.image_geometry import image_geometries
from fodsim.detection.pipeline import SiteDetector
from fodsim.detection.scoring import Score, score
from fodsim.errors import blaming
from fodsim.imaging.grid import Grid
from fodsim.imaging.io.dataset import join_channels, split_channels, with_pixels
from fodsim.imaging.real_beam.grid import RealBeamGrid
from fodsim.scenario.model import Scenario
from fodsim.scene.targets import Target
from fodsim.simulation.clutter.real_beam import forget_tiles
from fodsim.simulation.region_of_interest import RegionOfInterest
from fodsim.study.batch.memory import release_freed_memory
from fodsim.study.batch.threads import side_by_side
from fodsim.study.batch.workers import THIS_PROCESS, Workers
from fodsim.study.imaging import has_real_beam_sites, look_images, on_grid, site_grids
from fodsim.study.simulation import scan_blocks, simulator

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True, eq=False)
class ScanResult:
    """The images and the detections from some scans of one site."""

    image: xr.Dataset
    """The image of the first scan."""
    change: xr.Dataset
    """That image less its reference, as the detector tested it."""
    detections: list[Detection]
    at_rates: list[list[Detection]]
    """The detections of the first scan alone, at each other Pfa that was asked for."""


class SiteChain:
    """One site and one grid. Clean scans are numbered 0, -1, -2 and so on, and are made once.

    Where both senses are received, each has a detector, and their reports are fused.
    """

    def __init__(self, scenario: Scenario, site_index: int, grid: Grid | RealBeamGrid) -> None:
        self.scenario = scenario
        self.site_index = site_index
        self.grid = grid
        self._setup = scenario.setup().at(site_index)
        self.detector = self._setup.detector
        self._references: dict[int, xr.Dataset] = {}
        self._template: SiteDetector | None = None

    def in_weather(self, scenario: Scenario) -> SiteChain:
        """The chain of a scenario that differs only in its weather. It shares this one's set-up."""
        other = SiteChain(scenario, self.site_index, self.grid)
        other._template = self._template
        return other

    def process(
        self,
        scans: range,
        targets: Sequence[Target] | None = None,
        rates: Sequence[float] = (),
        first: xr.Dataset | None = None,
        *,
        last: bool = False,
    ) -> ScanResult:
        """Run the detector over some scans, of the scenario's targets or of others.

        `first` is the image of the first scan, if that has been made. If that is the `last` that
        the chain will take, its clean scan is freed before the search.
        """
        first = self.image(scans[0], targets) if first is None else first
        shown = [_coherent(each) for each in split_channels(first)]
        if not self._searches:
            return ScanResult(join_channels(shown), join_channels(shown), [], [[] for _ in rates])
        changes = self._compare(first, self._reference_for(scans[0]))
        if last:
            self._references.clear()
            release_freed_memory()
        each_sense = [search.find_also_at(change, rates) for search, change in changes]
        *at_rates, own = (_either(reports) for reports in zip(*each_sense, strict=True))
        found = [own]
        for scan in progress.track(scans[1:], "Scanning", len(scans) - 1):
            later = self._compare(self.image(scan, targets), self._reference_for(scan))
            found.append(_either([search.find(change) for search, change in later]))
        detections = confirm(found, self.detector.confirm_hits, self.detector.confirm_scans)
        tested = list(map(with_pixels, shown, (change.field for _, change in changes)))
        return ScanResult(join_channels(shown), join_channels(tested), detections, at_rates)

    def image(self, scan: int, targets: Sequence[Target] | None = None) -> xr.Dataset:
        """For non-coherent integration, each chirp of a dwell gives one `look` of the image."""
        import xarray as xr

        coherent = self.detector.integration == "coherent"
        blocks = scan_blocks(
            self.scenario,
            self.site_index,
            scan,
            region=RegionOfInterest.around(self.grid.x, self.grid.y),
            targets=targets,
            average_dwells=coherent,
        )
        looks = 1 if coherent else self._setup.radar.waveform.chirps
        images = look_images(self.scenario, blocks, self.grid, looks)
        if len(images) == 1:
            return images[0]
        return join_channels(
            [
                sense[0].assign(image=xr.concat([each["image"] for each in sense], "look"))
                for sense in zip(*map(split_channels, images), strict=True)
            ]
        )

    @property
    def search(self) -> SiteDetector | None:
        """The first sense's detector, with its clutter map learnt; None if nothing is seen."""
        return next(iter(self._searches), None)

    @cached_property
    def _searches(self) -> list[SiteDetector]:
        setup = self._setup
        if self._template is None:
            views = image_geometries(self.reference(0))
            if not views:
                return []
            scene = self.scenario.scene
            fixtures = scene.fixtures(setup.runway).position
            self._template = SiteDetector(views[0], self.detector, fixtures, scene.slab_m)
        searches = [self._template.fresh() for _ in setup.radar.channels]
        if self.detector.cfar == "clutter-map":
            for pair in range(self.detector.reference_cells):
                scan = -self.detector.confirm_scans - 2 * pair
                other = None if self.detector.change == "none" else self._clean_image(scan - 1)
                for search, change in self._compare(self._clean_image(scan), other, searches):
                    search.learn(change)
        return searches

    def _compare(
        self, image: xr.Dataset, clean: xr.Dataset | None, searches: Sequence[SiteDetector] = ()
    ) -> list[tuple[SiteDetector, ChangeImage]]:
        """Each sense's detector, and what it tests."""
        images = split_channels(image)
        references = [None] * len(images) if clean is None else split_channels(clean)
        senses = zip(searches or self._searches, images, references, strict=True)
        return [(search, search.compare(scan, reference)) for search, scan, reference in senses]

    def _reference_for(self, scan: int) -> xr.Dataset | None:
        """Each scan of a confirmation has its own clean scan, whose noise then cannot recur."""
        if self.detector.change == "none":
            return None
        return self.reference(-((scan - 1) % self.detector.confirm_scans))

    def reference(self, scan: int) -> xr.Dataset:
        if scan not in self._references:
            self._references[scan] = self._clean_image(scan)
        return self._references[scan]

    def _clean_image(self, scan: int) -> xr.Dataset:
        """Objects that are there in scan 0 belong to the runway, and are in every clean scan."""
        resident = [target for target in self.scenario.setup().targets if target.present_in(0)]
        return self.image(scan, [replace(target, first_scan=scan) for target in resident])


def _either(senses: Sequence[list[Detection]]) -> list[Detection]:
    return senses[0] if len(senses) == 1 else fuse(senses)


def _coherent(image: xr.Dataset) -> xr.Dataset:
    """Replace the looks of an image by their coherent mean."""
    if "look" not in image.dims:
        return image
    looks = image["image"]
    single = with_pixels(image.assign(image=looks[0]), looks.values.mean(axis=0))
    noise = image["noise_dbsm"]
    return single.assign(noise_dbsm=noise.copy(data=noise.values - 10 * np.log10(len(looks))))


@dataclass(frozen=True, eq=False)
class ChainResult:
    images: dict[int, xr.Dataset]
    """Scan 1 of each site that is within reach of the limits of `[imaging]`, by its number.

    Past a total size, the images are read from a temporary file each time that they are used.
    """
    changes: dict[int, xr.Dataset]
    """Each site's difference from the clean scan, as the detector tested it."""
    detections: list[Detection]
    score: Score
    frame: GeoFrame | None

    def summary(self) -> dict[str, Any]:
        records = detection_records(self.detections, self.frame)
        return {"detections": records, **self.score.summary()}


def run_chain(scenario: Scenario, workers: Workers = THIS_PROCESS) -> ChainResult:
    """Simulate, image and search every scan of every site, and fuse what the sites report."""
    from fodsim.files.spill import Spill

    setup = scenario.setup()
    sites = _sites_in_reach(scenario)
    scans = range(1, max(scenario.scene.scans, setup.detector.confirm_scans) + 1)
    spill = Spill()

    def keep(result: ScanResult) -> ScanResult:
        return replace(result, image=spill.keep(result.image), change=spill.keep(result.change))

    with blaming(scenario.file):
        for each in setup.radars:  # Its sites share a simulator, which is built before they start.
            simulator(scenario, each.site_radar.sites[0])
        job = partial(_run_site, sites, scans)
        label = "Simulating sites"
        if workers is THIS_PROCESS and has_real_beam_sites(scenario):
            # Such a site uses two cores itself, and two sites would take twice the memory.
            results = []
            for index in progress.track(range(len(sites)), label, len(sites)):
                results.append(keep(job(scenario, index)))
                release_freed_memory()
        else:
            results = workers.map(job, scenario, len(sites), label, keep)
    detections = fuse(result.detections for result in results)
    return ChainResult(
        images={site: result.image for site, result in zip(sites, results, strict=True)},
        changes={site: result.change for site, result in zip(sites, results, strict=True)},
        detections=detections,
        score=score(detections, setup.targets),
        frame=setup.airfield.frame,
    )


def _run_site(sites: list[int], scans: range, scenario: Scenario, index: int) -> ScanResult:
    """A site leaves only its reports and two images."""
    site = sites[index]
    searched, shown = site_grids(scenario, site)
    if not isinstance(searched, RealBeamGrid):
        return SiteChain(scenario, site, searched).process(scans)
    result = _run_real_beam(SiteChain(scenario, site, searched), scans)
    release_freed_memory()
    image, change = on_grid(scenario, [result.image, result.change], searched, shown)
    inside = [each for each in result.detections if _may_lie_on(shown, each)]
    return replace(result, image=image, change=change, detections=inside)


def _may_lie_on(grid: Grid, detection: Detection) -> bool:
    """A real beam's cells reach past the image, to where a CFAR has only one side to go by."""
    limits = np.array([grid.x[[0, -1]], grid.y[[0, -1]]]).T
    outside = np.abs(detection.position - detection.position.clip(*limits))
    return bool((outside <= SIGMAS_95 * np.sqrt(np.diag(detection.covariance))).all())


def _run_real_beam(chain: SiteChain, scans: range) -> ScanResult:
    """The live scan and the clean one are made side by side, from the same tiles of ground."""
    both = [partial(chain.image, scans[0]), partial(chain.reference, 0)]
    first = side_by_side(both, f"Scanning site {chain.site_index}")[0]
    first = first.drop_vars("rcs_dbsm")  # Scan conversion makes its own.
    if len(scans) == 1 and chain.detector.cfar != "clutter-map":
        forget_tiles()  # The detector's set-up, which comes next, takes the most memory.
    release_freed_memory()
    return chain.process(scans, first=first, last=len(scans) == 1)


def _sites_in_reach(scenario: Scenario) -> list[int]:
    """List the sites whose IF band reaches into the limits of the images, or else the nearest."""
    setup, section = scenario.setup(), scenario.imaging
    low, high = np.transpose([span or (-np.inf, np.inf) for span in (section.x_m, section.y_m)])
    beyond = []
    for index, site in enumerate(setup.require_sites()):
        own = setup.at(index)
        positions = own.platform.schedule(own.radar, site).position[:, :2]
        gap = np.linalg.norm(positions - positions.clip(low, high), axis=1).min()
        beyond.append(gap - own.radar.waveform.max_range)
    return [site for site, gap in enumerate(beyond) if gap < 0] or [int(np.argmin(beyond))]
