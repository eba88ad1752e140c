"""Scenarios side by side: the table, its chart and its page."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from fodsim.report.figures.coverage import coverage_strips
from fodsim.report.figures.style import BLUE, GREY, new_figure, png
from fodsim.report.formatting import number, percent
from fodsim.report.pages.rendering import render_page
from fodsim.study.comparison import SPHERE_FRACTION, SPHERES_MM, ComparedScenario, Comparison

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LEGEND = (
    "Sites needed are those of `fodsim plan`; all else is for the scenario's own sites. Margins "
    "are those of its weakest target, or of the design target at its weakest position. The "
    f"smallest object is the smallest metal sphere that reaches the required Pd on "
    f"{SPHERE_FRACTION:.0%} of the pavement that the beams cover."
)

_MAX_NAME_LENGTH = 40


def comparison_rows(comparison: Comparison) -> list[list[str]]:
    """A row for each figure, with a column for each scenario."""
    columns = [_cells(entry) for entry in comparison.entries]
    return [[label, *(column[label] for column in columns)] for label in columns[0]]


def comparison_page(comparison: Comparison) -> str:
    return render_page(
        "comparison.html",
        title=f"{len(comparison.entries)} scenarios compared",
        comparison=comparison,
        rows=comparison_rows(comparison),
        legend=LEGEND.replace("`", ""),
        chart=comparison_chart(comparison),
        maps=[(entry, coverage_strips(entry.coverage)) for entry in comparison.entries],
    )


@png
def comparison_chart(comparison: Comparison) -> Figure:
    entries = comparison.entries
    panels: dict[str, list[Any]] = {
        "Sites needed": [entry.summary()["sites_needed"] for entry in entries],
        "Runway covered (%)": [100 * entry.coverage.fraction for entry in entries],
        "SINR margin (dB)": [entry.sinr_margin_db for entry in entries],
        "Smallest object (mm)": [entry.sphere_mm for entry in entries],
    }
    if not any(entry.plan for entry in entries):
        del panels["Sites needed"]
    figure = new_figure(0.9 + 0.4 * len(entries))
    row = figure.subplots(1, len(panels), sharey=True)
    for axes, (label, values) in zip(row, panels.items(), strict=True):
        sizes = np.array(values, float)
        for index in np.flatnonzero(~np.isfinite(sizes)):
            text = " none" if np.isnan(sizes[index]) else f" {number(sizes[index])}"
            axes.text(0, index, text, va="center", color=GREY, transform=axes.get_yaxis_transform())
        axes.barh(range(len(sizes)), np.where(np.isfinite(sizes), sizes, 0), 0.6, color=BLUE)
        axes.axvline(0, color=GREY, linewidth=1)
        axes.set_xlabel(label)
        axes.grid(axis="x")
    row[0].set_yticks(range(len(entries)), [entry.name[:_MAX_NAME_LENGTH] for entry in entries])
    row[0].invert_yaxis()
    return figure


def _cells(entry: ComparedScenario) -> dict[str, str]:
    summary, plan = entry.summary(), entry.plan
    needed = "–"
    if plan is not None:
        needed = f"{len(plan.choice.sites)}"
        if not plan.met:
            needed = f"goal not met ({percent(plan.choice.achieved)} with {needed})"
    sphere = f"over {SPHERES_MM[-1]}" if entry.sphere_mm is None else f"{entry.sphere_mm:g}"
    return {
        "Radar": "; ".join(
            f"{each['frequency_ghz']:.4g} GHz, {each['platform']}" for each in summary["radars"]
        ),
        "Scan time (s)": f"{summary['scan_time_s']:.3g}",
        "Sites needed": needed,
        "Sites": str(summary["sites"]),
        "Worst verdict": entry.verdict,
        "Design target": entry.coverage.target,
        "Runway covered": percent(entry.coverage.fraction),
        "Power margin (dB)": number(entry.margin_db),
        "SINR margin (dB)": number(entry.sinr_margin_db),
        "Targets that pass": f"{summary['targets_passed']} of {summary['targets']}",
        "Smallest object (mm)": sphere,
    }
