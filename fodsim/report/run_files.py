"""The data files of a run."""

from pathlib import Path

import numpy as np

from fodsim.detection.export import write_detections_csv, write_detections_geojson
from fodsim.files.atomic import write_json
from fodsim.files.netcdf import write_netcdf
from fodsim.imaging.imagers import mosaic
from fodsim.imaging.io.dataset import write_image
from fodsim.report.coverage_file import write_coverage
from fodsim.report.gis_export import write_coverage_layers
from fodsim.scenario.model import Scenario
from fodsim.study.run import Run, Simulated


def write_simulated(folder: Path, scenario: Scenario, simulated: Simulated) -> None:
    chain, toml = simulated.chain, scenario.to_toml()
    write_netcdf(folder / "range_doppler.nc", simulated.range_doppler, "range-doppler", toml)
    if simulated.range_angle is not None:
        write_netcdf(folder / "range_angle.nc", simulated.range_angle, "range-angle", toml)
    write_detections_csv(folder / "detections.csv", chain.detections, chain.frame)
    if chain.frame is not None:
        write_detections_geojson(folder / "detections.geojson", chain.detections, chain.frame)
    first, *others = images = list(chain.images.values())
    if all(np.array_equal(first[axis], other[axis]) for other in others for axis in "xy"):
        write_image(folder / "image.nc", mosaic(images), toml, compress=True)
        return
    write_image(folder / "image.nc", first, toml, compress=True)
    for site, image in list(chain.images.items())[1:]:
        write_image(folder / f"image_site_{site}.nc", image, toml, compress=True)


def write_summary_and_coverage(folder: Path, run: Run) -> None:
    write_json(folder / "summary.json", run.summary())
    write_coverage(folder / "coverage.nc", run.coverage, run.scenario)
    write_coverage_layers(folder / "coverage", run.siting.airfield, run.coverage)
