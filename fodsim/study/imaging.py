"""Images as a scenario asks for them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from fodsim.echoes.echoes import Echoes, join_echoes
from fodsim.errors import blaming
from fodsim.imaging.default_grid import Footprint, default_extent, default_grid
from fodsim.imaging.grid import AnyGrid, Grid, Span
from fodsim.imaging.imagers import form_image
from fodsim.imaging.io.dataset import image_dataset, join_channels, split_channels
from fodsim.imaging.real_beam.grid import RealBeamGrid
from fodsim.imaging.real_beam.scan_conversion import round_levels, scan_convert
from fodsim.imaging.resampling import MARGIN
from fodsim.radar.collection_geometry import CollectionGeometry
from fodsim.radar.two_way_pattern import TwoWayPattern
from fodsim.scenario.model import Scenario

if TYPE_CHECKING:
    import xarray as xr

_OUTLINE_STEP = 1.0  # m
_MAX_FINE_PIXELS = 2e6  # A larger map of a rotating radar has one pixel to a cell.
_MAX_FINE_PIXELS_IN_ALL = 2e7  # So do the maps of a whole runway's sites that together are larger.


def site_grid(scenario: Scenario, site_index: int) -> Grid:
    """The grid of `[imaging]`. What that leaves out follows from the site's beams."""
    section = scenario.imaging
    with blaming(scenario.file, "imaging"):
        if section.x_m and section.y_m and section.pixel_m:
            return Grid.spanning(section.x_m, section.y_m, section.pixel_m)
        footprint, runway = site_footprint(scenario, site_index), scenario.setup().runway
        return default_grid([footprint], runway, section.x_m, section.y_m, section.pixel_m)


def site_footprint(scenario: Scenario, site_index: int) -> Footprint:
    """What a site covers and how finely, before any echoes exist."""
    setup = scenario.setup().at(site_index)
    schedule = setup.platform.schedule(setup.radar, setup.require_sites()[site_index], site_index)
    edges = TwoWayPattern.of(setup.radar).azimuth_cuts(schedule.beam).two_way_edges
    geometry = CollectionGeometry.of_radar(setup.radar, schedule)
    return Footprint(geometry, (edges.min(), edges.max()), setup.radar.waveform.max_range)


def covered_pavement(scenario: Scenario, footprint: Footprint) -> tuple[Span, Span]:
    """The limits of the pavement that a site's beams cover."""
    grid = default_grid([footprint], scenario.setup().runway, pixel=_OUTLINE_STEP)
    return (grid.x[0], grid.x[-1]), (grid.y[0], grid.y[-1])


def _turns_on_the_spot(scenario: Scenario, geometry: CollectionGeometry) -> bool:
    """Whether a site can be imaged on a `RealBeamGrid`, which only back-projection is."""
    still = not (geometry.arm or geometry.length or geometry.step)
    return bool(geometry.turn) and still and scenario.imaging.algorithm == "backprojection"


def has_real_beam_sites(scenario: Scenario) -> bool:
    firsts = (each.site_radar.sites[0] for each in scenario.setup().radars)
    return any(_turns_on_the_spot(scenario, site_footprint(scenario, n).geometry) for n in firsts)


def search_grid(
    scenario: Scenario,
    geometry: CollectionGeometry,
    grid: Grid,
    margin: int = 1,
    site_index: int | None = None,
) -> Grid | RealBeamGrid:
    """The pixels on which to search a grid's ground: a rotating radar's own cells, if fewer."""
    if not _turns_on_the_spot(scenario, geometry):
        return grid
    setup, pixels = scenario.setup().at(site_index), grid.shape[0] * grid.shape[1]
    reach = setup.radar.waveform.max_range
    return RealBeamGrid.covering(grid, geometry, setup.runway, reach, margin, pixels) or grid


def site_grids(scenario: Scenario, site_index: int) -> tuple[Grid | RealBeamGrid, Grid]:
    """The pixels that a site searches, and those on which its images are shown and saved."""
    section, runway = scenario.imaging, scenario.setup().runway
    footprint = site_footprint(scenario, site_index)
    geometry = footprint.geometry
    with blaming(scenario.file, "imaging"):
        if section.pixel_m is None and _turns_on_the_spot(scenario, geometry):
            x, y, needed = default_extent([footprint], runway, section.x_m, section.y_m)
            pixels = np.ptp(x) * np.ptp(y) / needed.prod()
            sites = 1 if section.x_m else len(scenario.sites)
            if pixels > min(_MAX_FINE_PIXELS, _MAX_FINE_PIXELS_IN_ALL / sites):
                grid, reach = _one_pixel_a_cell(geometry, x, y), footprint.max_range
                if cells := RealBeamGrid.covering(grid, geometry, runway, reach, MARGIN, pixels):
                    return cells, grid
        grid = site_grid(scenario, site_index)
        return search_grid(scenario, geometry, grid, MARGIN, site_index), grid


def _one_pixel_a_cell(geometry: CollectionGeometry, x: Span, y: Span) -> Grid:
    """The beam's width is taken at a typical range, since it is finer than anything at the mast."""
    width = geometry.cells(*np.meshgrid(np.linspace(*x, 17), np.linspace(*y, 6)))[1]
    return Grid.spanning(x, y, float(f"{min(geometry.range_resolution, np.median(width)):.2g}"))


def on_grid(
    scenario: Scenario, images: Sequence[xr.Dataset], cells: RealBeamGrid, grid: Grid
) -> list[xr.Dataset]:
    """Images of one scan on a radar's own cells, resampled to a Cartesian grid."""
    senses = [split_channels(image) for image in images]
    layers = [sense["image"].values for each in senses for sense in each]
    # What was tested is the root of a power, unless the detector is coherent throughout.
    layers = [layer if layer.imag.any() else layer.real for layer in layers]
    noise_db, runway = images[0]["noise_dbsm"].values, scenario.setup().runway
    noise, pixels = scan_convert(cells, grid, runway, noise_db, layers)

    def converted(sense: xr.Dataset) -> xr.Dataset:
        image = image_dataset(pixels.pop(0), noise, grid, sense.attrs)
        for name in ("rcs_dbsm", "noise_dbsm"):
            round_levels(image[name].values)
        return image

    return [join_channels([converted(sense) for sense in each]) for each in senses]


def scan_image(scenario: Scenario, echoes: Echoes, grid: AnyGrid | RealBeamGrid) -> xr.Dataset:
    """An image by the scenario's algorithm and taper, placed on the Earth if its runway is."""
    return look_images(scenario, [echoes], grid, 1)[0]


def look_images(
    scenario: Scenario, blocks: Iterable[Echoes], grid: AnyGrid | RealBeamGrid, looks: int
) -> list[xr.Dataset]:
    """An image of each look of one scan, whose pulses belong to the looks by turns."""
    setup = scenario.setup()
    if isinstance(grid, RealBeamGrid):
        senses = _real_beam_images(scenario, blocks, grid, looks)
    else:
        whole = list(blocks)
        echoes = whole.pop() if len(whole) == 1 else join_echoes(whole)
        whole.clear()
        how = scenario.imaging.algorithm, setup.taper
        with blaming(scenario.file, "imaging.algorithm"):
            senses = [
                [form_image(each, grid, *how) for each in _look(echoes, look, looks).channels]
                for look in range(looks)
            ]
    frame = setup.airfield.frame
    return [
        join_channels(each).assign_attrs(frame.attributes() if frame else {}) for each in senses
    ]


def _real_beam_images(
    scenario: Scenario, blocks: Iterable[Echoes], grid: RealBeamGrid, looks: int
) -> list[list[xr.Dataset]]:
    from fodsim.imaging.real_beam.imager import RealBeamImager

    taper, done = scenario.setup().taper, 0
    imagers: list[list[RealBeamImager]] = []
    for block in blocks:
        imagers = imagers or [
            [RealBeamImager(grid, taper) for _ in block.channels] for _ in range(looks)
        ]
        channels = 1 if block.array is None else len(block.array)
        for look in np.unique((done + np.arange(len(block))) // channels % looks).tolist():
            senses = _look(block, look, looks, done).channels
            for imager, echoes in zip(imagers[look], senses, strict=True):
                imager.add(echoes)
        done += len(block)
    return [[imager.image() for imager in senses] for senses in imagers]


def _look(echoes: Echoes, look: int, looks: int, before: int = 0) -> Echoes:
    """One look's pulses, of a block that comes after so many. It has every channel of a loop."""
    if looks == 1:
        return echoes
    loop = (before + np.arange(len(echoes))) // (1 if echoes.array is None else len(echoes.array))
    return echoes[np.flatnonzero(loop % looks == look)]
