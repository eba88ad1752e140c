"""A range-Doppler-angle cube, seen along its speeds and along its bearings."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from fodsim.report.figures.image import axis_label, draw_levels, draw_marks, level_limits
from fodsim.report.figures.style import new_figure, png

if TYPE_CHECKING:
    import xarray as xr

    from fodsim.imaging.quality.cube_peaks import CubePeak


@png
def range_angle_figure(cube: xr.Dataset, peaks: Sequence[CubePeak] = ()) -> Figure:
    """Range against bearing, and against speed if there is any. Peaks are numbered as listed."""
    level, timed = cube["level_db"], "speed" in cube.coords
    views = [("azimuth", "azimuth", "Range and bearing", "Bearing (°), with left on the left")]
    if cube.sizes["doppler"] > 1:
        label = "Closing speed (m/s)" if timed else "Doppler (cycles a loop)"
        views.append(("doppler", "speed" if timed else "doppler", "Range and speed", label))
    figure = new_figure(5.5)
    ratios = [2, 1][: len(views)]
    panels = figure.subplots(1, len(views), sharey=True, squeeze=False, width_ratios=ratios)[0]
    maps = [level.max(set(level.dims) - {view[0], "range"}, skipna=False) for view in views]
    limits = min(level_limits(each.values) for each in maps)
    for axes, seen, (kept, across, title, label) in zip(panels, maps, views, strict=True):
        drawn = draw_levels(axes, seen.values.T, cube[across].values, cube["range"].values)
        drawn.set_clim(*limits)
        axes.set(title=title, xlabel=label, autoscale_on=False)
        if kept == "azimuth":
            axes.invert_xaxis()
            marks = [(peak.bearing_deg, peak.range_m, n) for n, peak in enumerate(peaks, 1)]
            draw_marks(axes, marks, ())
    panels[0].set_ylabel(axis_label(cube["range"]))
    figure.colorbar(drawn, ax=figure.axes, label=axis_label(level))
    return figure
