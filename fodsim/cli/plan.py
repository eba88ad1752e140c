"""`fodsim plan`."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from fodsim.cli.answers import print_answers
from fodsim.cli.console import present, print_table, say
from fodsim.cli.options import AsJson, Check, ScenarioArgument, Settings, output_option

if TYPE_CHECKING:
    from fodsim.study.planning import Plan

_NUMBERS = {
    "x_m": "x (m)",
    "y_m": "y (m)",
    "height_m": "Height (m)",
    "facing_deg": "Facing (°)",
    "tilt_deg": "Tilt (°)",
}
_GEOGRAPHY = {
    "latitude_deg": ("Latitude (°)", ".6f"),
    "longitude_deg": ("Longitude (°)", ".6f"),
    "elevation_m": ("Elevation (m)", ".1f"),
}


def command(
    scenario: ScenarioArgument,
    output: Annotated[
        Path | None,
        output_option(
            "FILE.toml", "Write the scenario with its sites here, and a chart and maps beside it."
        ),
    ] = None,
    settings: Settings = None,
    as_json: AsJson = False,
    check: Check = False,
) -> None:
    """Choose the fewest sites that cover the runway, or pass the trial, within the siting rules."""
    from fodsim.api.plan import plan
    from fodsim.scenario.model import load

    with _solver_output_diverted():
        planned = plan(load(scenario, settings), output)
    failed = check and (not planned.met or "runway_ends" in planned.siting.unchecked)
    present(planned, as_json, lambda result: _describe(result, output), failed=failed)


@contextmanager
def _solver_output_diverted() -> Iterator[None]:
    """HiGHS now and then prints a debugging line from C, which would spoil the JSON."""
    import ctypes

    standard_output = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)
        os.dup2(standard_output, 1)
        os.close(standard_output)


def _describe(planned: Plan, output: Path | None) -> None:
    from fodsim.airfield.siting.screening import DISCLAIMER
    from fodsim.api.plan import other_stems
    from fodsim.report.shared_answers import limits_answer

    plans = planned, *planned.others
    for each in plans:
        _describe_runway(each)
        _describe_predictions(each)
        if planned.others:
            say("")
    print_answers([limits_answer(planned.checks)], None)
    say("")
    if planned.others:
        radars = sum(len(each.choice.sites) for each in plans)
        say(f"The {len(plans)} runways take {radars} radars on {planned.towers} towers.", "bold")
    if planned.cost is not None:
        say(f"The new sites cost {planned.cost:,.10g} in all.")
    for caveat in filter(None, dict.fromkeys(each.siting.caveat for each in plans)):
        say(caveat, "yellow")
    say(DISCLAIMER)
    if output is None:
        say("Add -o FILE.toml to save the plan.")
        return
    say(f"Wrote {output}, and {output.stem}_coverage* and {output.stem}_sites.* beside it.")
    for stem in other_stems(planned, output):
        say(f"Wrote {stem}.toml there too, with the same beside it.")


def _describe_runway(planned: Plan) -> None:
    shortfall, records = planned.choice.shortfall, planned.site_records()
    say(planned.siting.airfield.description)
    say(f"{planned.headline}.", "bold red" if shortfall else "bold green")
    if planned.scenario.plan.goal != "trial":
        say(f"That is {planned.scenario.environment.weather_in_words}.")
    for key, value in planned.settings.items():
        say(
            f"The plan sets {key} = {value:g}."
            if isinstance(value, float)
            else f"The plan sets {key} = {value}."
        )
    if shortfall:
        partial = " This is the best partial plan found." if records else ""
        reason = f" {shortfall.reason}."
        if planned.scenario.plan.goal == "trial" and "; " in reason:
            reason = "".join(f"\n- {each}" for each in shortfall.reason.split("; "))
            partial = partial.replace(" ", "\n", 1)
        say(f"The goal is not met:{reason}{partial}")
    elif planned.optimality:
        say(planned.optimality)
    if not records:
        return
    rows = [
        [
            site["name"],
            *(f"{site[key]:.6g}" for key in _NUMBERS),
            site["verdict"] + (", existing" if site["existing"] else ""),
        ]
        for site in records
    ]
    print_table(["Site", *_NUMBERS.values(), "Verdict"], rows)
    radars = dict.fromkeys(site["radar"] for site in records)
    for radar in radars if len(radars) > 1 else ():
        say(f"With {radar}: {', '.join(s['name'] for s in records if s['radar'] == radar)}.")
    _describe_positions(records, faa=planned.siting.airfield.authority == "faa")
    for site in records:
        if site["shared_with"]:
            say(f"The tower of {site['name']} also serves {' and '.join(site['shared_with'])}.")
        if site["looks_across"]:
            say(f"The view from {site['name']} crosses {' and '.join(site['looks_across'])}.")


def _describe_predictions(planned: Plan) -> None:
    from fodsim.report.shared_answers import rain_answer, trial_answer

    if planned.choice.sites:
        rain = [rain_answer(planned.rain)] if planned.rain else []
        print_answers([trial_answer(planned.trial), *rain], planned.trial)


def _describe_positions(records: list[dict[str, Any]], *, faa: bool) -> None:
    """The siting table's other half, with only the columns that are known and bear on it."""
    columns = {
        heading: [format(site[key], form) for site in records]
        for key, (heading, form) in _GEOGRAPHY.items()
        if records[0].get(key) is not None
    }
    if faa:
        columns["FAA notice"] = ["due" if at["faa_notice"]["due"] else "not due" for at in records]
    if columns:
        names = [site["name"] for site in records]
        print_table(["Site", *columns], list(map(list, zip(names, *columns.values(), strict=True))))
