"""The style that all figures share, and how they are saved."""

import functools
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, ParamSpec

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from fodsim.files.atomic import replacing
from fodsim.report.figures.fonts import fallback_fonts
from fodsim.report.figures.png_file import encode_png

Arguments = ParamSpec("Arguments")

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY, YELLOW, GREY = PALETTE = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#d55e00",
    "#cc79a7",
    "#56b4e9",
    "#f0e442",
    "#666666",
)
LEVEL_COLOURS = "viridis"
WIDTH_INCHES = 10.0
# In inches: the room for labels around a column of strips and between them, and its colour bar.
_LEFT, _RIGHT, _TOP, _BOTTOM, _GAP, _BAR = 0.9, 1.1, 0.35, 0.55, 0.4, 0.16

_STYLE: dict[Any, Any] = {
    "axes.prop_cycle": f"cycler(color={list(PALETTE)})",
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 11,
    # A fixed height spares measuring the axes again for each title.
    "axes.titley": 1.0,
    "figure.dpi": 110,
    "figure.facecolor": "white",
    "font.size": 10,
    "grid.alpha": 0.3,
    "image.cmap": LEVEL_COLOURS,
    "legend.fontsize": 9,
    # A `$` in a user's name is not mathematics.
    "text.parse_math": False,
}

# matplotlib's settings are global, so one thread draws at a time.
_drawing = threading.RLock()


def new_figure(height_inches: float, width_inches: float = WIDTH_INCHES) -> Figure:
    return Figure(figsize=(width_inches, height_inches), layout="constrained")


def new_strips(
    count: int, width: float, height: float, *, min_width: float = 0.0, footer: float = 0.0
) -> tuple[Figure, list[Axes], Axes]:
    """A figure with a column of panels of some size, and the axes for their colour bar.

    Sizes are in inches. The margins are fixed, since fitting them costs more than drawing does.
    """
    column = count * (height + _GAP) - _GAP
    size = max(_LEFT + width + _RIGHT, min_width), _TOP + column + _BOTTOM + footer
    figure, left = Figure(size), (size[0] - width + _LEFT - _RIGHT) / 2

    def add(x: float, below_top: float, wide: float, high: float) -> Axes:
        y = size[1] - _TOP - below_top - high
        return figure.add_axes((x / size[0], y / size[1], wide / size[0], high / size[1]))

    panels = [add(left, number * (height + _GAP), width, height) for number in range(count)]
    return figure, panels, add(left + width + _BAR, 0, _BAR, column)


def png(draw: Callable[Arguments, Figure]) -> Callable[Arguments, bytes]:
    """Make a function that draws a figure return it as a PNG, in the house style."""

    @functools.wraps(draw)
    def render(*args: Arguments.args, **kwargs: Arguments.kwargs) -> bytes:
        with _drawing, mpl.rc_context(_STYLE):
            figure = draw(*args, **kwargs)
            with fallback_fonts(figure):
                # `savefig` would draw it twice, the first time only to lay it out.
                canvas = FigureCanvasAgg(figure)
                canvas.draw()  # type: ignore[no-untyped-call]
        return encode_png(np.asarray(canvas.buffer_rgba()), figure.dpi)  # type: ignore[no-untyped-call]

    return render


def label_log_axis(axis: Axis, style: str = "g") -> None:
    """Label the ticks in plain text, because the default labels need mathematics to be parsed."""
    axis.set_major_formatter(lambda value, _: format(value, style))
    axis.set_minor_formatter(NullFormatter())


def write_png(path: Path, picture: bytes) -> None:
    with replacing(path) as staged:
        staged.write_bytes(picture)
