"""`fodsim budget`"""

from __future__ import annotations

import math
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fodsim.cli.console import present, print_table, say
from fodsim.cli.options import AsJson, Check, ScenarioArgument, Settings, output_option

if TYPE_CHECKING:
    from fodsim.budget.coverage import Coverage
    from fodsim.budget.inverse import RequiredValues
    from fodsim.budget.link import TargetBudget
    from fodsim.study.budget import Budget

_MAX_LISTED = 6


def command(
    scenario: ScenarioArgument,
    output: Annotated[
        Path | None, output_option("DIR", "Write CSV tables and charts here.")
    ] = None,
    map_cell_m: Annotated[
        float | None,
        typer.Option(metavar="M", help="Also map the whole runway, in cells of this size."),
    ] = None,
    target: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="Take only this target, and show its lines. May be repeated."
        ),
    ] = None,
    settings: Settings = None,
    check: Check = False,
    as_json: AsJson = False,
) -> None:
    """Work out each target's link budget, from transmitter to detector."""
    from fodsim.api.budget import link_budget
    from fodsim.scenario.model import load

    loaded = load(scenario, settings or ())
    budget = link_budget(loaded, output, targets=target, map_cell_m=map_cell_m)
    describe = partial(_describe, detailed=len(budget.targets) if target else 1)
    present(budget, as_json, describe, failed=check and not budget.passed)


def _describe(budget: Budget, detailed: int) -> None:
    for target in budget.targets[:detailed]:
        _describe_target(target)
    if len(budget.targets) > 1:
        _list_targets(budget)
    _list_cases(budget)
    for assumption in budget.assumptions:
        say(assumption if "Derived from " in assumption else f"Assumed: {assumption}", "dim")
    for check in budget.checks:
        verdict = {True: "Within limits", False: "Over a limit", None: "Not checked"}[check.passed]
        say(f"{verdict}: {check.text}.", "yellow" if check.passed is False else None)
    if budget.coverage is not None:
        _describe_coverage(budget.coverage, budget.coverage_cases)
    say("")
    for target in budget.targets:
        if target.failures:
            say(f"Not met for {target.name}: {'; '.join(target.failures)}.", "red")
    if budget.passed:
        say("Every target meets the requirements.", "green")
    if dependence := budget.depends_on_clutter:
        say(f"That depends on the clutter: the requirements are {dependence}.", "yellow")


def _list_cases(budget: Budget) -> None:
    if all(len(set(map(id, target.cases.values()))) < 2 for target in budget.targets):
        return
    rows = [
        (
            target.name,
            *(f"{_level(each.sinr_db)} dB, {each.pd:.3f}" for each in target.cases.values()),
        )
        for target in budget.targets
    ]
    header = "Target", *map(str.capitalize, budget.targets[0].cases)
    chosen = budget.targets[0].environment.clutter_case
    print_table(header, rows, f"SINR and Pd in each clutter case (the rest is for {chosen})")


def _list_targets(budget: Budget) -> None:
    rows = [
        (
            target.name,
            f"{target.range:.1f}",
            *map(_level, (target.received_dbm, target.margin_db, target.snr_db, target.sinr_db)),
            f"{target.pd:.3f}",
            target.limited_by.removeprefix("surface "),
        )
        for target in budget.targets
    ]
    header = "Target", "Range\nm", "Echo\ndBm", "Margin\ndB", "SNR\ndB", "SINR\ndB", "Pd", "Limit"
    print_table(header, rows, "All targets (--target NAME shows the lines of any)")
    for name in dict.fromkeys(target.sensor.name for target in budget.targets):
        if name:
            own = (target.name for target in budget.targets if target.sensor.name == name)
            say(f"Seen best by {name}: {', '.join(own)}.")


def _describe_target(target: TargetBudget) -> None:
    x, y, _ = target.target.position
    say(f"{target.name} at ({x:.1f}, {y:.1f}) m", "bold")
    model = target.target.debris.model(target.sensor.radar.waveform.frequency)
    beam_deg = math.degrees(target.beam_azimuth)
    site = f"site {target.site}" + f" ({target.sensor.name})" * bool(target.sensor.name)
    say(f"{target.range:.1f} m from {site}, on its {beam_deg:g}° beam. RCS: {model}.")
    if not (radar := target.sensor.radar).channel.is_scalar:
        sense = radar.receive_polarization
        say(f"The polarization sent is {radar.polarization}, and this is the {sense} sense.")
    rows = []
    for lines, total in target.stages:
        rows += [(line.label, _level(line.value_db, "+.2f"), "") for line in lines]
        rows.append((f"= {total.label}", "", _level(total.value_db, ".2f")))
    print_table(("Line", "dB", "Total"), rows)
    say(f"Pd is {target.pd:.3f}, limited by {target.limited_by}.")
    levels = target.levels_dbm
    if math.isfinite(before := levels["surface clutter before subtraction"]):
        predicted = target.predicted
        say(
            f"The ground in its {predicted.cell_depth.item():.3g} × "
            f"{predicted.cell_width.item():.3g} m cell gives {before:.1f} dBm, of which "
            f"{_level(levels['surface clutter'])} dBm is left."
        )
    if (least := target.least_for_margin) is not None:
        wanted_db = target.sensor.radar.required_margin_db or 0
        say(f"For a margin of {wanted_db:g} dB: {_needs(least)}")
    say(f"For Pd {target.sensor.detector.pd:g}: {_needs(target.least_for_pd)}\n")


def _needs(least: RequiredValues) -> str:
    amounts = (
        ("gain", least.gain_dbi, "dBi"),
        ("power", least.power_dbm, "dBm"),
        ("RCS", least.rcs_dbsm, "dBsm"),
    )
    needs = [_need(*amount) for amount in amounts]
    reach = least.detection_range
    if reach.max_range is None:
        return f"{', '.join(needs)}; no range is near enough."
    limit = " (the end of the IF band)" if reach.limited_by_if_band else ""
    holes = f", except at {_stretches(list(reach.blind_zones))}" if reach.blind_zones else ""
    return f"{', '.join(needs)}, or on open pavement range ≤ {reach.max_range:.1f} m{limit}{holes}."


def _need(name: str, level_db: float | None, unit: str) -> str:
    if level_db is None:
        return f"no {name} is enough"
    return f"{name} ≥ {_level(level_db)} {unit}" if math.isfinite(level_db) else f"any {name}"


def _describe_coverage(coverage: Coverage, cases: dict[str, float]) -> None:
    from fodsim.report.formatting import by_clutter_case, percent

    covered = f"{percent(coverage.fraction)} of the runway"
    say(f"{coverage.target} is found with Pd {coverage.required_pd:g} on {covered}.", "bold")
    if len(set(cases.values())) > 1:
        say(by_clutter_case({case: percent(fraction) for case, fraction in cases.items()}))
    if coverage.gaps:
        gaps = _stretches([(gap.start, gap.stop) for gap in coverage.gaps])
        say(f"Some or all of its width is missed at {gaps}.")


def _stretches(stretches: list[tuple[float, float]]) -> str:
    """List the longest few stretches, in order."""
    longest = sorted(sorted(stretches, key=lambda ends: ends[0] - ends[1])[:_MAX_LISTED])
    # A stretch too short to show is named by its one position.
    named = ("–".join(dict.fromkeys(f"{end:.1f}" for end in ends)) for ends in longest)
    text = ", ".join(named) + " m"
    more = len(stretches) - len(longest)
    return f"{text} and {more} shorter (see --json)" if more else text


def _level(level_db: float | None, style: str = ".1f") -> str:
    return "-" if level_db is None else format(round(level_db, 2) + 0.0, style).replace("inf", "∞")
