"""Set whole scenarios side by side."""

from collections.abc import Iterable
from pathlib import Path

from fodsim.files.atomic import write_json, write_text
from fodsim.files.outputs import output_folder
from fodsim.files.sources import tracking_inputs
from fodsim.files.tables import write_csv
from fodsim.scenario.model import ScenarioLike, as_scenario
from fodsim.study.comparison import Comparison, compare_scenarios


@tracking_inputs()
def compare(
    scenarios: Iterable[ScenarioLike], output: str | Path | None = None, *, plan: bool = True
) -> Comparison:
    """Sites needed, verdicts, coverage, margins and the smallest object, for two or more.

    Without `plan` it is much faster, and does not say how many sites are needed. The `output`
    folder gets comparison.html, comparison.csv and comparison.json.
    """
    listed = [scenarios] if isinstance(scenarios, ScenarioLike) else scenarios
    loaded = [as_scenario(each) for each in listed]
    if output is None:
        return compare_scenarios(loaded, plan=plan)
    from fodsim.report.pages.comparison import comparison_page

    with output_folder(Path(output), "compare") as folder:
        result = compare_scenarios(loaded, plan=plan)
        summary = result.summary()
        rows = [{**row, "coverage": row["coverage"]["fraction"]} for row in summary["scenarios"]]
        for row in rows:
            row["radars"] = "; ".join(each["name"] for each in row.pop("radars"))
        write_json(folder / "comparison.json", summary)
        write_csv(folder / "comparison.csv", list(rows[0]), (list(row.values()) for row in rows))
        write_text(folder / "comparison.html", comparison_page(result))
    return result
