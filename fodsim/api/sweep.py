"""Run a scenario at many values of some of its keys."""

from pathlib import Path

from fodsim.files.atomic import write_text
from fodsim.files.netcdf import write_netcdf
from fodsim.files.outputs import OutputFolder
from fodsim.files.sources import tracking_inputs
from fodsim.files.tables import write_csv
from fodsim.scenario.model import ScenarioLike, as_scenario
from fodsim.scenario.site_settings import warn_of_sites_left_alone
from fodsim.scenario.variation import Variations, parse_variations
from fodsim.study.batch.cluster import Cluster
from fodsim.study.sweep.cases import Cases
from fodsim.study.sweep.metrics import CaseMetrics
from fodsim.study.sweep.result import Sweep
from fodsim.study.sweep.running import SweepRun


@tracking_inputs()
def sweep(
    scenario: ScenarioLike,
    vary: Variations,
    output: str | Path | None = None,
    *,
    samples: int | None = None,
    chain: bool = False,
    coverage: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
) -> Sweep:
    """The link budgets over a grid of values, or over a Latin hypercube of some `samples`.

    `vary` is as in `{"sites.0.height_m": [3, 6, 9], "environment.rain_mm_h": "0:50:5"}`. `chain`
    also simulates, images and detects, and `coverage` also maps the runway. The cases run on
    some local `workers`, or on those of a Dask `scheduler`.

    The `output` folder gets sweep.nc, sweep.csv and sweep.html. The same call again goes on from
    the cases that are there; another is refused, unless it may `overwrite` them.
    """
    loaded, cluster = as_scenario(scenario), Cluster(workers, scheduler)
    cases = Cases(parse_variations(vary), samples, loaded.seed)
    warn_of_sites_left_alone(loaded, (each.key for each in cases.variations))
    run = SweepRun(loaded, CaseMetrics(cases, chain, coverage))
    if output is None:
        return run.run(cluster, None)
    folder = run.folder(Path(output))
    folder.claim(overwrite=overwrite)
    result = run.run(cluster, folder)
    _write(result, folder.outputs)
    folder.finish(run.batch.shards, result.log)
    return result


def _write(result: Sweep, outputs: OutputFolder) -> None:
    from fodsim.report.pages.sweep import sweep_page

    with outputs.adding() as folder:
        write_netcdf(folder / "sweep.nc", result.dataset, "sweep", result.scenario.to_toml())
        write_csv(folder / "sweep.csv", *result.rows())
        write_text(folder / "sweep.html", sweep_page(result))
