"""Charts of a link budget."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from fodsim.budget.line_items import Line
from fodsim.budget.link import TargetBudget
from fodsim.report.figures.style import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    RED,
    label_log_axis,
    new_figure,
    png,
)
from fodsim.units import to_db

_SMALLEST_SHOWN_DB = 0.005


@png
def waterfall(budget: TargetBudget) -> Figure:
    """Draw each line as a step: to the received power above, and on to the detector below."""
    (signal, received), (gains, snr), *later = budget.stages
    upper = [*_steps(signal), (received, True)]
    # The lower chart starts from the SNR of one pulse, so that its scale is not that of kT.
    gains = gains[-2:] if budget.sensor.radar.receivers > 1 else gains[-1:]
    one_pulse = Line("SNR of one pulse", snr.value_db - sum(line.value_db for line in gains))
    lower = [(one_pulse, True), *_steps(gains), (snr, True)]
    for lines, total in later:
        lower += [*_steps(lines), (total, True)]
    figure = new_figure(1.6 + 0.24 * (len(upper) + len(lower)))
    top, bottom = figure.subplots(2, height_ratios=[len(upper), len(lower)])
    _draw_steps(top, upper, "Level (dBm)")
    _draw_steps(bottom, lower, "Ratio (dB)")
    top.set_title(f"{budget.name}, at {budget.range:.0f} m")
    bottom.set_title(f"Pd {budget.pd:.3f}, limited by {budget.limited_by}")
    bottom.axvline(0, color=GREY, linewidth=0.8)
    radar = budget.sensor.radar
    if radar.sensitivity_dbm is not None:
        top.axvline(radar.sensitivity_dbm, color=RED, linestyle="--", label="Sensitivity")
        if radar.required_margin_db:
            wanted_dbm = radar.sensitivity_dbm + radar.required_margin_db
            top.axvline(wanted_dbm, color=RED, linestyle=":", label="With the required margin")
        top.legend(loc="lower right")
    return figure


def _steps(lines: tuple[Line, ...]) -> list[tuple[Line, bool]]:
    return [(line, False) for line in lines if abs(line.value_db) >= _SMALLEST_SHOWN_DB]


def _draw_steps(axes: Axes, rows: list[tuple[Line, bool]], unit: str) -> None:
    """Each row is a line, and whether it is a total."""
    level, axes.use_sticky_edges = 0.0, False
    for row, (line, is_total) in enumerate(rows):
        start, level = level, line.value_db if is_total else level + line.value_db
        text = format(line.value_db, ".1f" if is_total else "+.1f").replace("inf", "∞")
        axes.annotate(
            text.replace("-", "−"),
            (1, row),
            (46, 0),
            xycoords=("axes fraction", "data"),
            textcoords="offset points",
            ha="right",
            va="center",
            weight="bold" if is_total else None,
        )
        if is_total and math.isfinite(level):
            axes.plot(level, row, "D", color="black")
        elif math.isfinite(level):
            axes.barh(row, line.value_db, 0.7, start, color=BLUE if line.value_db > 0 else ORANGE)
    axes.set_yticks(range(len(rows)), [line.label for line, _ in rows])
    for label, (_, is_total) in zip(axes.get_yticklabels(), rows, strict=True):
        label.set_fontweight("bold" if is_total else "normal")
    axes.set(xlabel=unit, ylim=(len(rows) - 0.4, -0.6), axisbelow=True)
    axes.grid()


@png
def snr_against_range(budget: TargetBudget) -> Figure:
    """The SNR and SINR of the same object at other ranges on its bearing."""
    curve, needed_db = budget.curve, to_db(budget.pattern.required_sinr)
    figure = new_figure(4.2)
    axes = figure.subplots()
    axes.plot(curve.range, curve.snr_db, color=BLUE, label="SNR of one scan")
    axes.plot(curve.range, curve.sinr_db, color=ORANGE, label="SINR after processing")
    label = f"Needed for Pd {budget.sensor.detector.pd:g}"
    axes.axhline(needed_db, color=RED, linestyle="--", label=label)
    axes.axvline(budget.range, color=GREY, linestyle=":", label="The target's range")
    label = "Its SINR as it lies"  # Grass in its cell can put this far below the curve.
    axes.plot(budget.range, budget.sinr_db, "D", color=ORANGE, mec="black", label=label)
    found = (curve.sinr_db >= needed_db).tolist()
    band = axes.get_xaxis_transform()
    axes.fill_between(curve.range, 0, 0.03, found, color=GREEN, transform=band, label="Found")
    highest_db = np.max(curve.snr_db, initial=needed_db)
    lowest_db = np.clip(np.min(curve.sinr_db, initial=needed_db), needed_db - 60, needed_db - 10)
    axes.set(xscale="log", xlabel="Range (m)", ylabel="Ratio (dB)", xmargin=0)
    axes.set_ylim(float(lowest_db), float(highest_db) + 10)
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    label_log_axis(axes.xaxis)
    axes.set_title(
        f"{budget.name}, along its bearing from site {budget.site}, as if all were paved"
    )
    axes.grid(which="both")
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure
