"""Form an image from simulated or measured echoes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, get_args

from fodsim import notes
from fodsim.airfield.geodesy import GeoFrame
from fodsim.echoes.echoes import Echoes
from fodsim.echoes.io.coffee_can import SyncLevel
from fodsim.echoes.io.reading import read_recordings
from fodsim.errors import InputError, blaming, option, suggest
from fodsim.files.netcdf import write_netcdf
from fodsim.files.outputs import check_not_input, output_file
from fodsim.files.sources import tracking_inputs
from fodsim.files.tables import write_csv
from fodsim.imaging import range_doppler_map
from fodsim.imaging.beamforming import measures_bearing
from fodsim.imaging.calibration import sigma0_against_grazing
from fodsim.imaging.io.dataset import join_channels, split_channels, write_image
from fodsim.imaging.io.geotiff import can_write_geotiff, write_geotiff
from fodsim.imaging.quality.cube_peaks import CubePeak, cube_peaks
from fodsim.imaging.quality.impulse_response import PointResponse
from fodsim.imaging.quality.range_peaks import range_peaks, strongest_echo, strongest_mover
from fodsim.imaging.range_angle_cube import range_doppler_angle_cube
from fodsim.study.echo_imaging import ImageRequest, image_channels, stored_settings
from fodsim.study.echo_selection import gives_bearing, one_scan

if TYPE_CHECKING:
    import xarray as xr

EchoSource = Echoes | str | Path | Sequence[str | Path]
ViewName = Literal["ground", "range-profile", "range-doppler", "range-time", "range-angle"]

_RANGE_VIEWS = {
    "range-profile": range_doppler_map.range_profiles,
    "range-doppler": range_doppler_map.range_doppler_maps,
    "range-time": range_doppler_map.range_time,
}


@dataclass(frozen=True, eq=False)
class Image:
    dataset: xr.Dataset
    peaks: list[PointResponse]
    """The ten brightest points on the ground, or ranges if there is no bearing; brightest first."""
    files: tuple[Path, ...] = ()
    strongest: dict[str, float | None] | None = None
    """The range and Doppler of the top of a range-Doppler view."""
    warnings: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()
    opposite_peaks: list[PointResponse] = field(default_factory=list)
    """The peaks in the opposite sense, where both were received."""
    cube_peaks: list[CubePeak] = field(default_factory=list)
    """The ten strongest echoes of a range-angle view. Of two senses, they are the same sense's."""
    strongest_mover: dict[str, float | None] | None = None
    """As `strongest`, of what moves, if anything does."""

    def summary(self) -> dict[str, Any]:
        attributes = self.dataset.attrs
        return {
            **{key: attributes.get(key) for key in ("calibration", "algorithm", "taper")},
            "reflector": self._reflector(),
            "size": dict(self.dataset.sizes),
            "peaks": [peak.summary() for peak in self.peaks],
            "opposite_peaks": [peak.summary() for peak in self.opposite_peaks],
            "strongest": self.strongest,
            "strongest_mover": self.strongest_mover,
            "cube_peaks": [peak.summary() for peak in self.cube_peaks],
            "max_speed_m_s": attributes.get("max_speed_m_s"),
            "files": list(self.files),
            "warnings": list(self.warnings),
            "assumptions": list(self.assumptions),
        }

    def _reflector(self) -> dict[str, float | None] | None:
        """What calibration found, with the image's median noise-equivalent σ⁰ if it is known."""
        if "sigma0_db" not in self.dataset:
            return None
        attributes, nesz_db = self.dataset.attrs, self.dataset.get("nesz_db")
        keys = ("x_m", "y_m", "rcs_dbsm", "over_background_db", "cell_m2")
        known = nesz_db is not None and bool(nesz_db.notnull().any())
        return {
            **{key: attributes[f"reflector_{key}"] for key in keys},
            "gain_db": attributes["calibration_gain_db"],
            "nesz_db": float(self.dataset["nesz_db"].median()) if known else None,
        }


@tracking_inputs()
def form_image(
    echoes: EchoSource,
    output: str | Path | None = None,
    *,
    algorithm: str | None = None,
    x: tuple[float, float] | None = None,
    y: tuple[float, float] | None = None,
    pixel: float | None = None,
    taper: str | None = None,
    view: ViewName = "ground",
    polar: bool = False,
    autofocus: bool = False,
    multilook: int | None = None,
    reference: EchoSource | None = None,
    calibrate: tuple[float, float, float] | None = None,
    sigma0_table: str | Path | None = None,
    scan: int | None = None,
    rising_sync: SyncLevel | None = None,
    ranges: tuple[float, float] | None = None,
) -> Image:
    """Image echoes, or files of them: our NetCDF, Gotcha, coffee-can, or a described array.

    Lengths are in metres. What is left out comes from the scenario that the echoes carry.
    `multilook` adds the mean level over that many pixels each way, and `reference` adds the
    coherence with another scan. With an output file, it writes NetCDF and a PNG beside it, and
    a GeoTIFF if the runway has coordinates and rasterio is installed.

    `calibrate` takes the x, y and RCS in dBsm of a reflector, and adds `sigma0_db`. With it,
    `sigma0_table` names a CSV file for the image's mean σ⁰ by grazing angle: a `sigma0_file`.

    `scan` chooses one of several, and is by default the first live one. `rising_sync` is the level
    of a WAV file's sync while its sweep rises, which is otherwise guessed.

    The range-angle view of several channels is a range-Doppler-angle cube, within `ranges`.
    """
    paths = _paths(echoes) + ([] if reference is None else _paths(reference))
    path = None if output is None else Path(output)
    ground = [algorithm, x, y, pixel, polar, autofocus, multilook, reference, calibrate]
    _check_choices(view, path, paths, ground)
    if ranges is not None and view != "range-angle":
        raise InputError(f"needs {option('view', 'range-angle')}", place=option("ranges"))
    table = None if sigma0_table is None else Path(sigma0_table)
    _check_calibration(calibrate, table)
    file = next(iter(_paths(echoes)), None)
    chosen = {"algorithm": algorithm, "x_m": x, "y_m": y, "pixel_m": pixel, "taper": taper}
    with notes.collecting() as noted:
        pulses = one_scan(_read(echoes, rising_sync), scan)
        section, frame = stored_settings(pulses, file, chosen)
        if view == "ground" and not _any_chosen(ground) and _is_still_recorded_array(pulses):
            view = "range-angle"
        elif view == "ground" and not gives_bearing(pulses):
            view = view if _any_chosen(ground) else "range-profile"
            _warn_of_no_bearing(pulses, view)
        in_cube = []
        with blaming(file):
            if view == "ground":
                other = None
                if reference is not None:
                    other = one_scan(_read(reference, rising_sync), clean=True)
                request = ImageRequest(section, polar, autofocus, multilook, other, calibrate)
                dataset, peaks = image_channels(pulses, request)
                dataset.attrs.update(frame.attributes() if frame else {})
            else:
                window = section.build_taper()
                if view == "range-angle":
                    in_cube = cube_peaks(pulses.channels[0], window, ranges)
                    views = [range_doppler_angle_cube(e, window, ranges) for e in pulses.channels]
                else:
                    views = [_RANGE_VIEWS[view](one, window) for one in pulses.channels]
                dataset, peaks = join_channels(views), [[]]
                dataset.attrs["taper"] = section.taper
    if view in ("ground", "range-profile") and not gives_bearing(pulses):
        peaks = [range_peaks(one, section.build_taper()) for one in pulses.channels]
    centre = float(pulses.frequency.mean())
    strongest = mover = None
    if view == "range-doppler":
        strongest = strongest_echo(dataset, centre)
        mover = strongest_mover(dataset, centre, section.build_taper())
    if pulses.scenario is not None:
        dataset.attrs["scenario"] = pulses.scenario
    rows = []
    if table is not None:
        check_not_input(table)
        rows = sigma0_against_grazing(dataset, section.build_taper())
    files = () if path is None else _write(path, dataset, view, in_cube)
    if table is not None:
        with output_file(table, "image") as staged:
            write_csv(staged, ("grazing_deg", "sigma0_db"), rows)
        files = (*files, table)
    said = tuple(noted.warnings), tuple(noted.assumptions)
    return Image(
        dataset, peaks[0], files, strongest, *said, peaks[1] if peaks[1:] else [], in_cube, mover
    )


def _warn_of_no_bearing(echoes: Echoes, view: str) -> None:
    shown = "each echo is an arc" if view == "ground" else "this is its range profile"
    notes.warn(f"The radar stands still, so it gives ranges and no bearing; {shown}.")
    if echoes.scenario is None and echoes.chirp_rate and len(echoes) > 1:
        doppler = option("view", "range-doppler")
        notes.warn(f"The chirps are averaged, so what moves is lost; {doppler} shows it.")


def _is_still_recorded_array(echoes: Echoes) -> bool:
    """Such a radar knows bearings, but not where the ground is."""
    still = not (echoes.schedule.position != echoes.schedule.position[:1]).any()
    return still and echoes.calibration is None and measures_bearing(echoes)


def _check_calibration(reflector: Sequence[float] | None, table: Path | None) -> None:
    if reflector is not None and len(reflector) != 3:
        raise InputError("give the reflector's x, y and RCS in dBsm", place=option("calibrate"))
    if table is not None and reflector is None:
        raise InputError(f"needs {option('calibrate')}", place=option("sigma0_table"))
    if table is not None and (table.suffix.lower() != ".csv" or table.is_dir()):
        raise InputError("name a CSV file for the table, such as sigma0.csv", table)


def _paths(source: EchoSource) -> list[Path]:
    if isinstance(source, Echoes):
        return []
    return [Path(source)] if isinstance(source, str | Path) else [Path(each) for each in source]


def _read(source: EchoSource, rising_sync: SyncLevel | None) -> Echoes:
    if rising_sync not in (None, "low", "high"):
        raise InputError(f"must be low or high, not '{rising_sync}'", place=option("rising_sync"))
    if isinstance(source, Echoes):
        return source
    return read_recordings(_paths(source), rising_sync, stream=True)


def _any_chosen(choices: list[Any]) -> bool:
    return any(choice is not None and choice is not False for choice in choices)


def _check_choices(view: str, output: Path | None, inputs: list[Path], ground: list[Any]) -> None:
    if view not in get_args(ViewName):
        raise InputError(f"the view '{view}' is not known; {suggest(view, get_args(ViewName))}")
    if view != "ground" and _any_chosen(ground):
        raise InputError(
            f"the {view} view takes only a taper; the other choices are for the ground"
        )
    if output is None:
        return
    if output.is_dir():
        raise InputError("this is a folder; name a file to write", output)
    if output.suffix.lower() in (".png", ".tif"):
        raise InputError("name the NetCDF file, such as image.nc; the others go beside it", output)
    if output.resolve() in [path.resolve() for path in inputs]:
        raise InputError("this would overwrite the echoes; name another file", output)


def _write(path: Path, dataset: xr.Dataset, view: str, in_cube: list[CubePeak]) -> tuple[Path, ...]:
    from fodsim.report.figures import image as figures
    from fodsim.report.figures.range_angle import range_angle_figure
    from fodsim.report.figures.style import write_png

    senses, geotiff = split_channels(dataset), path.with_suffix(".tif")
    names = [path.stem, f"{path.stem}_opposite"][: len(senses)]
    pictures = [path.with_name(f"{name}.png") for name in names]
    frame = GeoFrame.from_attributes(dataset.attrs) if can_write_geotiff(dataset) else None
    check_not_input(path)
    with output_file(path, "image") as staged:
        folder = staged.parent
        if view == "ground":
            write_image(folder / path.name, dataset)
        else:
            write_netcdf(folder / path.name, dataset, view)
        for picture, sense in zip(pictures, senses, strict=True):
            if view == "ground":
                drawn = figures.image_figure(sense, f"{picture.stem}: {dataset.algorithm}")
            elif view == "range-angle":
                drawn = range_angle_figure(sense, in_cube if sense is senses[0] else ())
            else:
                drawn = {
                    "range-profile": figures.range_profile_figure,
                    "range-doppler": figures.range_doppler_figure,
                    "range-time": figures.range_time_figure,
                }[view](sense)
            write_png(folder / picture.name, drawn)
        if frame is not None:
            write_geotiff(folder / geotiff.name, dataset, frame)
    return (path, *pictures, geotiff) if frame else (path, *pictures)
