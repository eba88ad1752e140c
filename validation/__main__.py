"""Write docs/validation.md: `python -m validation`, or with `TOPIC ...` for a part."""

import importlib
import re
import sys
import warnings
from pathlib import Path

from fodsim.errors import FodsimWarning

PAGE = Path(__file__).resolve().parents[1] / "docs" / "validation.md"
TOPICS = (
    *("siting", "arrays", "designs", "prototypes"),
    *("rcs", "objects", "diffraction", "polarization", "clutter"),
    *("budget", "signal", "imaging", "detection", "false_alarms", "monte_carlo"),
    *("random_scenarios", "real_systems"),
    "planned_trials",
)
INTRODUCTION = """\
# Validation

What fodsim computes, beside published values, closed forms and independent tools, with the misses
left in. Only the antennas, the imagers and the clutter are compared with measurements. Of radars
on runways there are only [published verdicts](#real-systems) to compare with.

`uv run python -m validation` writes this page again, and with the name of a topic, such
as `arrays`, only that part. The parts on measured recordings need the files that
[Imaging](imaging.md) names.
"""


def main(topics):
    warnings.simplefilter("ignore", FodsimWarning)
    for topic in topics:
        print(topic, flush=True)
        section = importlib.import_module(f"validation.topics.{topic}").section().strip()
        _, *parts = re.split(r"<!-- (\w+) -->\n", PAGE.read_text("utf-8") if PAGE.exists() else "")
        sections = {**dict(zip(parts[::2], parts[1::2], strict=True)), topic: section}
        body = (
            f"\n<!-- {name} -->\n{sections[name].strip()}\n" for name in TOPICS if name in sections
        )
        PAGE.write_text(INTRODUCTION + "".join(body), encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1:] or TOPICS)
