"""Run the whole chain, and write its report."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fodsim.files.atomic import write_text
from fodsim.files.outputs import output_folder
from fodsim.files.sources import tracking_inputs
from fodsim.scenario.model import Scenario, ScenarioLike, as_scenario
from fodsim.study.batch import second_process
from fodsim.study.batch.memory import release_freed_memory

if TYPE_CHECKING:
    from fodsim.study.run import Run


@tracking_inputs()
def run(
    scenario: ScenarioLike, output: str | Path | None = None, *, scheduler: str | None = None
) -> Run:
    """Siting, budgets, coverage, echoes, images and detections, scored against the truth.

    The `output` folder gets report.html, summary.json, the NetCDF files, the detections and the
    figures, all at once or not at all. `scheduler` is the address of a Dask scheduler, whose
    workers then simulate the sites, with the same result.
    """
    loaded = as_scenario(scenario)
    if output is None:
        from fodsim.study.run import run_scenario

        return run_scenario(loaded, scheduler)
    # The folder is opened first, so that one which cannot be written is refused before the work.
    with output_folder(Path(output), "run") as folder:
        return _run_into(folder, loaded, scheduler)


def _predict_then_draw(scenario: Scenario) -> Iterator[Any]:
    """The predictions come first, so that they can be saved while their figures are drawn."""
    from fodsim.study.predictions import predict_run

    yield (predicted := predict_run(scenario))

    from fodsim.report.figures.predictions import predicted_figures

    yield predicted_figures(scenario, predicted)


def _run_into(folder: Path, scenario: Scenario, scheduler: str | None) -> Run:
    # A second process is set to work before this one spends its time on imports.
    predicting = second_process.results(partial(_predict_then_draw, scenario))

    from fodsim.study.batch.threads import side_by_side
    from fodsim.study.run import Run, simulate_run

    simulated = simulate_run(scenario, scheduler)

    from fodsim.report.figures.style import write_png
    from fodsim.report.pages.run import run_page, simulated_figures
    from fodsim.report.run_files import write_simulated, write_summary_and_coverage

    def join_and_save() -> Run:
        release_freed_memory()
        joined = Run.of(scenario, simulated, next(predicting))
        write_summary_and_coverage(folder, joined)
        return joined

    steps: list[Callable[[], Any]] = [
        partial(write_simulated, folder, scenario, simulated),
        partial(simulated_figures, scenario, simulated),
        join_and_save,
    ]
    _, drawn, saved = side_by_side(steps, "Saving results")
    result: Run = saved
    figures = next(predicting) | drawn
    for name, picture in figures.items():
        write_png(folder / "figures" / f"{name}.png", picture)
    write_text(folder / "report.html", run_page(result, figures))
    return result
