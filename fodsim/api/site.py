"""Screen a scenario's sites against the siting rules."""

from pathlib import Path
from typing import TYPE_CHECKING

from fodsim import notes
from fodsim.airfield.siting.screening import Siting, screen_sites
from fodsim.errors import InputError
from fodsim.files.atomic import write_json
from fodsim.files.outputs import output_folder
from fodsim.files.sources import tracking_inputs
from fodsim.scenario.model import Scenario, ScenarioLike, as_scenario

if TYPE_CHECKING:
    from fodsim.budget.coverage import Coverage

_CELL = 2.0  # m; a dot of the plan is wider than this


@tracking_inputs()
def check_sites(scenario: ScenarioLike, output: str | Path | None = None) -> Siting:
    """Each site's verdict, greatest height, findings, nearest clear position and FAA notice.

    With an output folder, it writes `site_plan.png`, `cross_section.png` and `siting.json` there.
    """
    loaded = as_scenario(scenario)
    setup = loaded.setup()
    siting = screen_sites(setup.airfield, setup.sites)
    if output is not None:
        from fodsim.report.figures.siting import cross_section, site_plan
        from fodsim.report.figures.style import write_png

        with output_folder(Path(output), "site") as folder:
            plan = site_plan(siting.airfield, siting, _coverage(loaded))
            write_png(folder / "site_plan.png", plan)
            write_png(folder / "cross_section.png", cross_section(siting.airfield, siting))
            write_json(folder / "siting.json", siting.summary())
    return siting


def _coverage(scenario: Scenario) -> "Coverage | None":
    """The coverage for the plan to show, where the scenario has a radar to give any."""
    if not scenario.sites or not any(each.site_radar.radar for each in scenario.setup().radars):
        return None
    from fodsim.study.budget import scenario_coverage

    try:
        with notes.collecting(private=True):
            return scenario_coverage(scenario, _CELL)
    except InputError as error:
        notes.warn(f"The plan shows no coverage: {error}.")
        return None
