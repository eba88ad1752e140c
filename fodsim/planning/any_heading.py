"""Cover the runway for an object at any heading, with sites that each find it at some of them."""

from collections.abc import Sequence

import numpy as np

from fodsim.budget.headings import SECTORS, heading_pattern
from fodsim.planning.candidates import Candidate
from fodsim.planning.goal import UNSEEN_DB, Goal, TimeLimit
from fodsim.planning.joint_cover import JointCover, Misses, best_at_each_position, site_cost
from fodsim.planning.set_cover import TOLERANCE, numbered
from fodsim.planning.towers import WatchedRunway
from fodsim.planning.verification import VerifiedRunway, verified_runway
from fodsim.typing_aliases import Floats
from fodsim.units import from_db

_COLUMNS = np.s_[1::3]  # those of the stations


def covered_together(
    runway: WatchedRunway, offered: Sequence[Candidate], goal: Goal, time_limit: TimeLimit
) -> tuple[list[Candidate], VerifiedRunway] | None:
    """The fewest new sites found whose combined Pd meets the goal, or else the best found."""
    model, cells = runway.model, runway.cells
    x = cells.x[_COLUMNS]

    def misses(candidate: Candidate) -> Misses:
        margin_db, site = candidate.margin_db.T[_COLUMNS].astype(float), candidate.site
        seen = np.flatnonzero(margin_db.max(axis=1) > UNSEEN_DB)
        span = slice(seen[0], seen[-1] + 1) if seen.size else slice(0, 1)
        bearing = np.arctan2(site.y - cells.y, site.x - x[span, None])
        pattern = heading_pattern(model.at(site).sensor, model.debris)
        sinr = from_db(margin_db[span]) * pattern.required_sinr
        missed = np.broadcast_to(pattern.missed(sinr, bearing, coarse=True), (*sinr.shape, SECTORS))
        return Misses(span.start, missed.reshape(len(sinr), -1))

    searched = [each for rivals in best_at_each_position(offered, goal) for each in rivals]
    built = np.ones((len(x), len(cells.y) * SECTORS), np.float32)
    for each in map(misses, runway.built):
        built[each.columns] *= each.chances
    allowed = 1 - model.sensor.detector.pd
    cover = JointCover(
        list(map(misses, searched)),
        numbered(each.position for each in searched),
        np.array([site_cost(each, goal) for each in searched]),
        built,
        np.eye(len(cells.y), dtype=np.float32).repeat(SECTORS, axis=0) / SECTORS,
        allowed,
    )
    rows = cells.weights.reshape(len(cells.y), -1).sum(axis=1)

    def enough(missed: Floats) -> bool:
        return bool((missed <= allowed).mean(axis=0) @ rows >= goal.coverage - TOLERANCE)

    max_count, best = goal.max_sites - len(runway.existing), None
    chosen: list[int] | None = cover.fewest(enough, max_count, time_limit)
    while chosen and len(chosen) <= max_count:
        added = sorted((searched[each] for each in chosen), key=lambda each: each.site.x)
        result = verified_runway(runway, tuple(each.site for each in added), 1)
        if best is not None and result.achieved <= best[1].achieved:
            break
        best = added, result
        if result.achieved >= goal.coverage - TOLERANCE or not time_limit.allows(1.0):
            break
        chosen = (more := cover.grown(chosen)) and cover.improved(more, time_limit)
    return best
