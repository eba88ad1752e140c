"""Radar images, and echoes against range."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import colormaps, patheffects
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from fodsim.imaging.io.dataset import EMPTY_DB
from fodsim.report.figures.style import (
    LEVEL_COLOURS,
    RED,
    WIDTH_INCHES,
    new_figure,
    new_strips,
    png,
)
from fodsim.typing_aliases import Floats

if TYPE_CHECKING:
    import xarray as xr

Mark = Sequence[Any]
"""A mark is (x, y) or (x, y, label)."""

_COLOURS = colormaps[LEVEL_COLOURS].with_extremes(bad="#dddddd")
_STRIP_ASPECT = 7.0
_MAX_STRIPS = 6
_BELOW_TICKS, _BESIDE_TICKS = 0.29, 0.6  # inches
_OUTLINED = [patheffects.withStroke(linewidth=2.8, foreground="black")]


@png
def image_figure(
    image: xr.Dataset,
    title: str = "Radar image",
    detections: Sequence[Mark] = (),
    truth: Sequence[Mark] = (),
) -> Figure:
    """An image in decibels. A long one is cut into strips, and grey is what no beam sees."""
    level = image["multilook_db" if "multilook_db" in image else "rcs_dbsm"]
    if "noise_dbsm" in image:
        level = level.where(image["noise_dbsm"].notnull().values)
    image = image.assign(rcs_dbsm=level)
    polar = level.dims != ("y", "x")
    x, y = image["x"].values, image["y"].values
    aspect = max(np.ptp(x), 1e-9) / max(np.ptp(y), 1e-9)
    strips = (
        1 if polar else int(np.clip(round(aspect / _STRIP_ASPECT), 1, min(_MAX_STRIPS, len(x))))
    )
    shape = float(np.clip(aspect / strips, 0.5, _STRIP_ASPECT))
    height = min(0.8 * WIDTH_INCHES / shape, 7.0)
    marked = bool(len(detections) or len(truth))
    figure, panels, bar = new_strips(
        strips, height * shape, height, min_width=6.5, footer=0.3 * marked
    )
    limits = level_limits(level.values)
    for axes, columns in zip(
        panels, np.array_split(np.arange(level.shape[1]), strips), strict=True
    ):
        drawn = _draw_ground(axes, image.isel({level.dims[1]: slice(columns[0], columns[-1] + 1)}))
        drawn.set_clim(*limits)
        axes.set(ylabel="y (m)", autoscale_on=False)
        # A label that is placed spares measuring the ticks' labels again.
        axes.xaxis.set_label_coords(0.5, -_BELOW_TICKS / height)
        axes.yaxis.set_label_coords(-_BESIDE_TICKS / (height * shape), 0.5)
        _draw_pavement(axes, image)
        draw_marks(axes, detections, truth)
    stretch = aspect / strips / shape
    note = f" (y is stretched {stretch:.1f} times)" if stretch > 1.25 else ""
    panels[0].set_title(title + note)
    panels[-1].set_xlabel("x (m)")
    label = "RCS (dBsm)" if level.attrs.get("units") == "dBsm" else "Relative level (dB)"
    figure.colorbar(drawn, bar, label=label)
    if marked:
        handles, labels = panels[0].get_legend_handles_labels()
        figure.legend(handles, labels, loc="lower right", ncols=2, frameon=False)
    return figure


@png
def range_doppler_figure(maps: xr.Dataset, title: str = "Range-Doppler maps") -> Figure:
    """Draw one range-Doppler map for each beam."""
    level = maps["level_db"]
    columns = min(len(level), 4)
    rows = -(-len(level) // columns)
    figure = new_figure(2.6 * rows + 1.0)
    panels = figure.subplots(rows, columns, squeeze=False, sharey=True).ravel()
    limits, timed = level_limits(level.values), "speed" in maps.coords
    across = maps["speed" if timed else "doppler"].values
    for axes, beam in zip(panels, level, strict=False):
        drawn = draw_levels(axes, beam.values.T, across, maps["range"].values)
        drawn.set_clim(*limits)
        axes.set_title(f"Beam {int(beam['beam'])}")
    for axes in panels[len(level) :]:
        axes.remove()
    figure.suptitle(title, x=0.01, ha="left")
    figure.supxlabel("Closing speed (m/s)" if timed else "Doppler (cycles a pulse)", fontsize=10)
    figure.supylabel(axis_label(maps["range"]), fontsize=10)
    figure.colorbar(drawn, ax=figure.axes, label=axis_label(level))
    return figure


@png
def range_time_figure(profiles: xr.Dataset, title: str = "Range against time") -> Figure:
    figure = new_figure(6)
    axes, level, time = figure.subplots(), profiles["level_db"], profiles["time"].values
    # Pulses are drawn evenly, so the axis shows time only where they were sent evenly.
    even = len(time) > 1 and np.ptp(np.diff(time)) < 0.01 * np.diff(time).mean()
    even = even and profiles["time"].attrs["units"] == "s"
    rows = time if even else np.arange(len(time), dtype=float)
    drawn = draw_levels(axes, level.values, profiles["range"].values, rows)
    drawn.set_clim(*level_limits(level.values))
    axes.set(
        title=title, xlabel=axis_label(profiles["range"]), ylabel="Time (s)" if even else "Pulse"
    )
    figure.colorbar(drawn, label=axis_label(level))
    return figure


@png
def range_profile_figure(profiles: xr.Dataset, title: str = "Range profiles") -> Figure:
    figure = new_figure(4.5)
    axes, level = figure.subplots(), profiles["level_db"]
    for beam in level:
        axes.plot(profiles["range"], beam, linewidth=0.8, label=f"Beam {int(beam['beam'])}")
    top = float(level.max())
    axes.set_ylim(max(float(level.min()), top - 90) - 1, top + 5)
    axes.set(title=title, xlabel=axis_label(profiles["range"]), ylabel=axis_label(level))
    axes.grid()
    if 1 < len(level) <= 8:
        axes.legend(ncols=4)
    return figure


def axis_label(variable: xr.DataArray) -> str:
    return f"{variable.attrs['long_name'].capitalize()} ({variable.attrs['units']})"


def level_limits(level: Floats) -> tuple[float, float]:
    """The colour scale runs from the background up to the peak, over 20 to 60 dB."""
    sample = level.ravel()[:: level.size // 200_000 + 1]
    sample, top = (
        sample[sample > EMPTY_DB + 1],
        float(np.fmax.reduce(level, None, initial=EMPTY_DB)),
    )
    background = float(np.median(sample)) if len(sample) else top
    return float(np.clip(background - 12, top - 60, top - 20)), top


def _max_pooled(axes: Axes, level: Floats) -> Floats:
    """Keep the greatest value of each group of pixels, so that point targets stay visible."""
    for axis, starts in enumerate(_group_starts(axes, level.shape)):
        if len(starts) < level.shape[axis]:
            # Groups are small, so this is several times as quick as `reduceat`.
            lasts = np.append(starts[1:], level.shape[axis]) - 1
            steps = range((lasts - starts).max() + 1)
            members = [level.take(np.minimum(starts + step, lasts), axis) for step in steps]
            level = functools.reduce(np.fmax, members)
    return level


def _group_starts(axes: Axes, shape: tuple[int, ...]) -> list[Any]:
    """The first row and column of each group. There are no more groups than a panel has dots."""
    dots = int(axes.bbox.height), int(axes.bbox.width)
    return [
        np.linspace(0, count, min(count, room), endpoint=False).astype(int)
        for count, room in zip(shape, dots, strict=True)
    ]


def draw_levels(axes: Axes, level: Floats, x: Floats, y: Floats) -> Any:
    def edges(centres: Floats) -> tuple[float, float]:
        half = np.ptp(centres) / (2 * len(centres) - 2) if len(centres) > 1 else 0.5
        return centres[0] - half, centres[-1] + half

    return axes.imshow(
        _max_pooled(axes, level),
        cmap=_COLOURS,
        origin="lower",
        extent=(*edges(x), *edges(y)),
        aspect="auto",
        interpolation="nearest",
        interpolation_stage="data",
    )


def _draw_ground(axes: Axes, image: xr.Dataset) -> Any:
    level, x, y = (image[name].values for name in ("rcs_dbsm", "x", "y"))
    if x.ndim == 1:
        return draw_levels(axes, level, x, y)
    kept = np.ix_(*_group_starts(axes, level.shape))
    x, y = _corners(x[kept]), _corners(y[kept])
    axes.set(xlim=(x.min(), x.max()), ylim=(y.min(), y.max()))
    return axes.pcolormesh(x, y, _max_pooled(axes, level), cmap=_COLOURS, shading="flat")


def _corners(centres: Floats) -> Floats:
    around = np.pad(centres, 1, "reflect", reflect_type="odd")
    return (around[1:, 1:] + around[1:, :-1] + around[:-1, 1:] + around[:-1, :-1]) / 4


def _draw_pavement(axes: Axes, image: xr.Dataset) -> None:
    if "runway_width_m" in image.attrs:
        length, width = image.attrs["runway_length_m"], image.attrs["runway_width_m"]
        style: dict[str, Any] = {"fill": False, "color": "white", "lw": 0.6, "linestyle": "--"}
        axes.add_artist(Rectangle((0, -width / 2), length, width, **style))


def draw_marks(axes: Axes, detections: Sequence[Mark], truth: Sequence[Mark]) -> None:
    for marks, name, marker, size, colour in (
        (truth, "True position", "o", 15, "white"),
        (detections, "Detection", "s", 9, RED),
    ):
        if len(marks):
            x, y = ([mark[axis] for mark in marks] for axis in (0, 1))
            (line,) = axes.plot(x, y, marker, markersize=size, color=colour, label=name)
            line.set(fillstyle="none", markeredgewidth=1.3, path_effects=_OUTLINED)
        for mark in marks[:40]:
            if len(mark) > 2:
                _draw_name(axes, mark)


def _draw_name(axes: Axes, mark: Mark) -> None:
    rise = 1 if mark[1] < np.mean(axes.get_ylim()) else -1
    axes.annotate(
        str(mark[2])[:40],
        (mark[0], mark[1]),
        xytext=(0, 10 * rise),
        textcoords="offset points",
        ha="center",
        va="bottom" if rise > 0 else "top",
        color="white",
        fontsize=8,
        path_effects=_OUTLINED,
        in_layout=False,
    )
