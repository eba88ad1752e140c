"""Plans for the trial on three real runways, beside the simulated trials of those plans."""

import csv

from validation.planned_trials import PLATFORM, RADAR, RESULTS
from validation.topics.markdown import table

_SHARES = {
    "reference_cylinder": "Cylinder",
    "reference_sphere": "Golf ball",
    "group_of_ten": "Group",
    "separation": "Pairs",
    "weather_wet": "Wet",
    "weather_snow": "Snow",
    "weather_storm": "Storm",
    "weather_storm_group": "Group in the storm",
}
_LIMITS = {"location": "Location (m)", "false_alarms": "Alarms a day", "inspection": "Scan (s)"}


def _cells(row):
    def figure(name):
        text = "none"
        if row[name]:
            text = (
                f"{100 * float(row[name]):.3g}%" if name in _SHARES else f"{float(row[name]):.3g}"
            )
        return f"**{text}**" if name in row["failed"].split() else text

    runway = "" if row["seed"] else f"{row['airport']}, {row['sites']} sites"
    run = f"Seed {row['seed']}" if row["seed"] else "Predicted"
    return runway, run, *map(figure, _SHARES | _LIMITS), "**no**" if row["failed"] else "yes"


def section() -> str:
    rows = list(csv.DictReader(RESULTS.read_text("utf-8").splitlines()))
    trials, antenna = [row for row in rows if row["seed"]], RADAR["antenna"]
    passed = sum(not row["failed"] for row in trials)
    outcome = f"The plans pass {passed} of those {len(trials)} trials."
    if passed == len(trials):
        outcome = f"All {passed} trials pass."
    header = "Runway", "Run", *(_SHARES | _LIMITS).values(), "Passes"
    return "\n".join(
        [
            "## Plans for the trial\n",
            'Three real runways are planned with `plan.goal = "trial"`, and each plan goes through '
            f"`fodsim assess` with three seeds. {outcome} The radar is an assumed design: "
            f"{RADAR['frequency_ghz']} GHz, a sweep of {RADAR['bandwidth_mhz'] / 1000:g} GHz, and "
            f"a beam of {antenna['hpbw_azimuth_deg']}° × {antenna['hpbw_elevation_deg']}° that "
            f"steps across {PLATFORM['sector_deg']}°. The plan and the trial share their physics, "
            "so this tests the plan and not that physics. The trials have the default settings, "
            "except that at KKLS more than three sites may be simulated for a square. The table "
            "is read from stored results, which "
            "`python -m validation.planned_trials FOLDER --publish` makes again.\n",
            table(header, map(_cells, rows)),
        ]
    )
