"""The budget against the chain, in scenarios drawn at random."""

from pathlib import Path

from validation import random_scenarios
from validation.topics.markdown import table

SEED = 1001
LOG = Path(__file__).resolve().parents[1] / "data" / "random_scenarios.jsonl"


def _row(outcome):
    words = {"agrees": "yes", "fails": "**no**", "undecided": "**undecided**"}
    allowed = "{:.2f}–{:.2f}".format(*outcome.band)
    found = f"{outcome.found:.2f} of {outcome.objects}"
    agrees = words.get(outcome.verdict, f"warned: {'; '.join(outcome.warnings)}")
    if outcome.verdict != "agrees" and outcome.warned:
        agrees += f" ({outcome.of_unwarned})"
    predicted = f"{outcome.predicted:.2f}"
    return outcome.case, outcome.drawn, predicted, allowed, found, outcome.warned, agrees


def section() -> str:
    """Only the cases that the stored log lacks are run."""
    return section_of(list(random_scenarios.run_cases(range(random_scenarios.CASES), SEED, LOG)))


def section_of(outcomes) -> str:
    certain = sum(not 0.05 < each.predicted < 0.95 for each in outcomes)
    fewest = min(each.objects for each in outcomes)
    header = "Case", "Scenario", "Predicted Pd", "Allowed", "Found", "Objects warned of", "Agrees"
    return "\n".join(
        [
            "## Scenarios drawn at random\n",
            f"`python -m validation.random_scenarios --seed {SEED}` draws a small radar, an "
            "object, the weather, a fault and a detector. It sizes the fault to cost 2 to 6 dB, "
            "and the object for a Pd of 0.3 to 0.9, and lays the objects clear of other echoes. "
            f"A case agrees if the chain is within {random_scenarios.PD_TOLERANCE} in Pd or "
            f"{random_scenarios.TOLERANCE_DB:g} dB. It passes by a warning only if the objects "
            "that had none agree, and are enough to tell. "
            "The models were mended on other seeds. The outcomes are stored "
            f"in `validation/data/{LOG.name}`; delete it to run them again.\n",
            f"{random_scenarios.tally(outcomes)} Of all the cases, "
            f"{random_scenarios.counted(certain, 'has', 'have')} a predicted Pd under 0.05 or over "
            f"0.95, which tests little. A case has as few as {fewest} objects, so chance can put "
            "one that is near an end of its band on either side.\n",
            table(header, map(_row, outcomes)),
        ]
    )
