"""Keep the loss that a stated detection range gave, when the radar is then changed.

Solved again, the loss would cancel every change of power, antenna or scan.
"""

import copy
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from fodsim import notes
from fodsim.errors import InputError
from fodsim.scenario.sections.top_level import TopLevelSection
from fodsim.scenario.setup import Setup

_OF_A_RADAR = re.compile(r"(^|\.)\s*(radar\s*\.|platform\b)", re.IGNORECASE)
_RESTATED = re.compile(r"(^|\.)\s*radar\s*($|\.\s*(detects|file)\b)", re.IGNORECASE)
_WHOLE = re.compile(r"(^|\.)\s*radar\s*(\.\s*file\s*)?$", re.IGNORECASE)


def names_radar(key: str, value: object) -> bool:
    """Whether a setting replaces a whole radar by one from a file."""
    return bool(_WHOLE.search(key)) and isinstance(value, str | Path)


def holds_loss(scenario: TopLevelSection, keys: Iterable[str]) -> bool:
    """Whether these keys change a radar that has a stated range, and do not state one anew."""
    radars = (scenario.radar, *(site.radar for site in scenario.sites))
    typed = list(keys)
    return (
        any(radar and radar.detects for radar in radars)
        and any(map(_OF_A_RADAR.search, typed))
        and not any(map(_RESTATED.search, typed))
    )


def with_loss_held(setup: Setup) -> dict[str, Any]:
    """The scenario's tables, with each solved loss in place of the range that it came from."""
    tables = dict(setup.scenario.stated())
    for each in {*setup.radars, setup.for_new_sites}:
        own = each.site_radar
        if own.radar is None or own.radar.detects is None:
            continue
        # A radar that cannot be built has no loss to hold, and the settings may mend it.
        with suppress(InputError), notes.collecting(private=True):
            held = own.radar.model_dump(mode="json", exclude_unset=True, exclude_none=True)
            del held["detects"]
            held["loss_db"] = round(each.radar.loss_db, 3)
            held["assumptions"] = [
                *held.get("assumptions", ()),
                f"radar.detects gave a system loss of {held['loss_db']:.1f} dB before this radar "
                "was changed, and was not solved again.",
            ]
            for place in own.places:
                holder = tables["sites"][int(place.split(".")[1])] if place else tables
                holder["radar"] = copy.deepcopy(held)
    return tables
