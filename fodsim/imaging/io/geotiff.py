"""Images for mapping programs."""

from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import xarray as xr

from fodsim.airfield.geodesy import GeoFrame
from fodsim.files.atomic import replacing
from fodsim.imaging.io.dataset import EMPTY_DB


def can_write_geotiff(image: xr.Dataset) -> bool:
    """It takes a Cartesian image of a runway with coordinates, and the `geotiff` extra."""
    cartesian = "rcs_dbsm" in image and image["rcs_dbsm"].dims == ("y", "x")
    placed = GeoFrame.from_attributes(image.attrs) is not None
    return cartesian and min(image["rcs_dbsm"].shape) > 1 and placed and bool(find_spec("rasterio"))


def write_geotiff(path: Path, image: xr.Dataset, frame: GeoFrame) -> None:
    """One band of decibels, with no data where the image is empty."""
    level = image["rcs_dbsm"]
    write_bands(path, [level.copy(data=np.where(level > EMPTY_DB + 1, level, np.nan))], frame)


def write_bands(path: Path, bands: Sequence[xr.DataArray], frame: GeoFrame) -> None:
    """Layers `(y, x)` on one grid. The pixels are as they were formed, turned with the runway."""
    from rasterio import Affine, MemoryFile

    x, y = bands[0]["x"].values, bands[0]["y"].values
    step_x, step_y = x[1] - x[0], y[1] - y[0]
    # The top left corner, and the corners one column and one row on from it.
    east, north = frame.to_projected(
        x[0] + step_x * np.array([-0.5, 0.5, -0.5]), y[-1] + step_y * np.array([0.5, 0.5, -0.5])
    )
    transform = Affine(*(east[1:] - east[0]), east[0], *(north[1:] - north[0]), north[0])
    layout = {"width": len(x), "height": len(y), "count": len(bands), "dtype": "float32"}
    layout |= {"tiled": True, "compress": "deflate", "predictor": 3, "zlevel": 1}
    with MemoryFile() as memory:
        with memory.open(
            driver="GTiff", crs=frame.crs, transform=transform, nodata=np.nan, **layout
        ) as file:
            for number, band in enumerate(bands, 1):
                file.write(band.values[::-1].astype(np.float32), number)
                file.set_band_description(number, band.attrs["long_name"])
                file.set_band_unit(number, band.attrs["units"])
        with replacing(path) as staged:
            staged.write_bytes(memory.getbuffer())
