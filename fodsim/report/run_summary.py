"""A run's answers in plain words, for the top of the report and for the terminal."""

from collections.abc import Sequence

from fodsim.airfield.siting.screening import MEANINGS, Siting
from fodsim.budget.clutter_cases import case_dependence
from fodsim.detection.scoring import Score
from fodsim.report.formatting import (
    VERDICT_TONES,
    Answer,
    Tone,
    by_clutter_case,
    counted,
    listed,
    number,
    percent,
)
from fodsim.report.shared_answers import limits_answer, rain_answer, trial_answer
from fodsim.study.run import Run
from fodsim.study.what_if import Remedy

_NOTICEABLE_FRACTION = 0.001
_NOTICEABLE_DB = 0.5
_DEPENDS = "; the verdict depends on the clutter"


def answers(run: Run) -> list[Answer]:
    return [
        Answer("May the radars stand there?", *_siting(run.siting)),
        Answer("How much is covered?", *_coverage(run)),
        Answer("What is the margin?", *_margin(run)),
        Answer("What was found?", *_found(run.chain.score)),
        limits_answer(run.budget.checks),
        trial_answer(run.trial),
        *([rain_answer(run.rain)] if run.rain else []),
        Answer("What would help most?", "advice", *_help(run)),
    ]


def _siting(siting: Siting) -> tuple[Tone, str, str]:
    rules, count = siting.airfield.rules.name, len(siting.sites)
    worst = [each for each in siting.sites if each.verdict == siting.verdict]
    if siting.verdict == "clear":
        subject = {1: "The site is", 2: "Both sites are"}.get(count, f"All {count} sites are")
        detail = f"{subject} {MEANINGS['clear']} of {rules}. {siting.caveat}".strip()
        if "runway_ends" in siting.unchecked:
            return "caution", "Not known: the runway's ends look wrong", detail
        if "taxiways" in siting.unchecked:
            return "caution", "Clear of the runway, but taxiways were not checked", detail
        return "good", "Yes, as far as could be checked" if siting.caveat else "Yes", detail
    subject = "the site is" if count == 1 else f"{len(worst)} of {count} sites are"
    site = worst[0]
    detail = (
        f"Under {rules}, {site.name} is {listed([each.text for each in site.findings])}, "
        f"so it {site.meaning}."
    )
    if site.nearest_clear:
        x, y = map(number, site.nearest_clear)
        nearest = f"x = {x} m, y = {y} m"
        detail += f" At {site.height:g} m high, the nearest clear position is {nearest}."
    detail = f"{detail} {siting.caveat}".strip()
    return VERDICT_TONES[siting.verdict], f"Not clear: {subject} {siting.verdict}", detail


def _coverage(run: Run) -> tuple[Tone, str, str]:
    coverage, cases, wanted = run.coverage, run.budget.coverage_cases, run.scenario.plan.coverage
    each_site = sorted(coverage.site_rcs_dbsm or [coverage.rcs_dbsm])
    rcs_dbsm = " to ".join(dict.fromkeys(map(number, (each_site[0], each_site[-1]))))
    detail = (
        f"That is where the design target ({coverage.target}, {rcs_dbsm} dBsm) "
        f"is found with a probability of {coverage.required_pd:g} or more."
    )
    if coverage.fraction < wanted:
        detail += f" The goal is {100 * wanted:g}%."
    tone: Tone = "good" if coverage.fraction >= wanted else "bad"
    headline = f"{percent(coverage.fraction)} of the runway, for {coverage.target} {_weather(run)}"
    if len(set(map(percent, cases.values()))) > 1:
        detail += " " + by_clutter_case({case: percent(each) for case, each in cases.items()})
    if _depends_on_clutter(run):
        headline, tone = headline + _DEPENDS, "caution" if tone == "good" else tone
    return tone, headline, detail


def _weather(run: Run) -> str:
    return run.scenario.environment.weather_in_words


def _depends_on_clutter(run: Run) -> bool:
    """Whether the goal for coverage is met in some clutter cases and missed in others."""
    cases, wanted = run.budget.coverage_cases, run.scenario.plan.coverage
    return bool(case_dependence({case: fraction >= wanted for case, fraction in cases.items()}))


def _margin(run: Run) -> tuple[Tone, str, str]:
    """Answer for the first target, which is the one that a scenario is about."""
    first, *others = run.budget.targets
    radar = first.sensor.radar
    detail = (
        f"The echo from {number(first.range, 0)} m is "
        f"{number(first.received_dbm)} dBm. After "
        f"integration the SNR is {number(first.snr_db)} dB and the SINR {number(first.sinr_db)} "
        f"dB, where {number(first.required_sinr_db)} dB is needed; the limit is {first.limited_by}."
    )
    if not run.margin_is_for_design_target:
        detail = f"The coverage above is for a different object, {run.coverage.target}. {detail}"
    if failing := sum(bool(each.failures) for each in others):
        detail += f" Requirements are missed for {counted(failing, 'other object')}."
    subject = f"for “{first.name}” {_weather(run)}"
    if first.margin_db is None:
        headline = f"{number(first.sinr_margin_db, signed=True)} dB of SINR, {subject}"
    else:
        headline = f"{number(first.margin_db, signed=True)} dB against the sensitivity, {subject}"
        if radar.required_margin_db is not None:
            headline += f", where {radar.required_margin_db:+g} dB is required"
    if run.over_limits:
        headline += ", but with the radar over a limit"
    tone: Tone = "bad" if first.failures or run.over_limits else "caution" if failing else "good"
    if dependence := run.budget.depends_on_clutter:
        headline, tone = headline + _DEPENDS, "caution" if tone == "good" else tone
        detail += f" The requirements are {dependence}."
    return tone, headline, f"{detail} {run.scenario.margin_note}".strip()


def _found(score: Score) -> tuple[Tone, str, str]:
    alarms = counted(len(score.false_alarms), "false alarm")
    tone: Tone = "bad" if score.misses else "caution" if score.false_alarms else "good"
    if not score.outcomes:
        return tone, f"Nothing to find, and {alarms}", "The scenario has no targets."
    groups = (
        (label, [each.target.name for each in score.outcomes if each.detected == detected])
        for label, detected in (("Found", True), ("Missed", False))
    )
    detail = " ".join(f"{label}: {listed(names)}." for label, names in groups if names)
    if score.hits:
        error = max(0.01, *(each.error or 0 for each in score.outcomes))
        detail += f" Positions are right to within {number(error, 2 if error < 1 else 1)} m."
    return tone, f"{score.hits} of {counted(len(score.outcomes), 'object')}, with {alarms}", detail


def _help(run: Run) -> tuple[str, str]:
    coverage, enough = run.coverage, run.coverage.fraction >= run.scenario.plan.coverage
    useful = _useful(run.remedies)
    effect = _effect(useful[0], run.siting.verdict) if useful else ""
    if enough and run.meets_own_requirements and not (run.trial and run.trial.passed):
        detail = "The scenario's own objects and coverage are in order, but "
        if run.trial is None:
            return "A simulated trial", f"{detail}nothing is known of the trial."
        detail += 'the trial is predicted to fail. With plan.goal = "trial", the plan command '
        return "A plan for the trial", f"{detail}finds what would pass, or says why nothing can."
    if enough and run.passed and "taxiways" in run.siting.unchecked:
        detail = "Every requirement that could be checked is met; runway.map adds the taxiways."
        return "A map of the airport", detail
    if enough and run.passed:
        if run.budget.depends_on_clutter or _depends_on_clutter(run):
            detail = "Every requirement is met, but not in every clutter case."
            return "Measuring the clutter", f"{detail} A calibrated image gives its σ⁰."
        return "A simulated trial", "By the budget every requirement is met; assess tests that."
    untouched = float((~coverage.covered.any(axis=0)).mean())
    if not enough and untouched > max((each.coverage_gain for each in useful), default=0):
        detail = (
            f"No part of the width is covered along {percent(untouched)} of the runway's length. "
            "The plan command finds the fewest sites that would do, or says why none can."
        )
        if coverage.fraction or not useful:
            return "More or nearer sites", f"{detail} {effect}".strip()
    if enough and run.over_limits:
        return "A radar within its limits", "The results above rest on more than is allowed."
    if enough and run.budget.passed:
        return "Clear sites", "The plan command looks for sites that the rules allow outright."
    if useful:
        return useful[0].action, _effect(useful[0], run.siting.verdict, "That")
    return "Other sites, or another radar", "None of the simple changes that were tried helps."


def _useful(remedies: Sequence[Remedy]) -> list[Remedy]:
    return [
        each
        for each in remedies
        if each.coverage_gain >= _NOTICEABLE_FRACTION
        or (each.coverage_gain >= 0 and each.sinr_gain_db >= _NOTICEABLE_DB)
    ]


def _effect(remedy: Remedy, verdict: str, subject: str | None = None) -> str:
    caveat = "" if remedy.verdict == verdict else f", but the siting becomes {remedy.verdict}"
    gains = []
    if remedy.coverage_gain >= _NOTICEABLE_FRACTION:
        gains.append(f"{number(100 * remedy.coverage_gain)} points to the coverage")
    if remedy.sinr_gain_db >= _NOTICEABLE_DB:
        gains.append(f"{number(remedy.sinr_gain_db)} dB to the SINR of the hardest object")
    return f"{subject or remedy.action} would add {listed(gains)}{caveat}."
