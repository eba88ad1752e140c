"""The search's shortcuts, against the plain products and sums that they stand for."""

import numpy as np
import pytest

from fodsim.planning.joint_cover import JointCover, Misses

WEIGHTS = np.eye(2, dtype=np.float32).repeat([3, 5], axis=0) / np.float32([3, 5])


@pytest.fixture
def cover():
    random = np.random.default_rng(1)
    # About a tenth of the chances are zero, which no division may trip over.
    chances = random.uniform(-0.1, 1, (81, 10, 8)).clip(0).astype(np.float32)
    *candidates, existing = map(Misses, random.integers(0, 31, 81).tolist(), chances)
    built = np.ones((40, 8), np.float32)
    built[existing.columns] = existing.chances
    costs = random.uniform(1, 2, 80)
    return JointCover(candidates, np.arange(80) // 2, costs, built, WEIGHTS, 0.1, [existing])


def missed(sites):
    left = np.ones((40, 8))
    for each in sites:
        left[each.columns] *= each.chances
    return left @ WEIGHTS


def test_each_site_that_is_added_is_the_best_buy_of_all(cover):
    def penalty(chosen):
        sites = [*cover.existing, *(cover.candidates[each] for each in chosen)]
        return np.expm1(missed(sites) / 0.1).sum()

    steps = list(cover.growing([]))
    assert len(steps) > 8
    for *before, added in steps[:8]:
        free = [k for k in range(80) if cover.positions[k] not in cover.positions[before]]
        buys = {k: (penalty(before) - penalty([*before, k])) / cover.costs[k] for k in free}
        assert added == max(buys, key=buys.get)


def test_each_loss_leaves_what_the_other_sites_miss(cover):
    chosen = list(range(0, 40, 2))
    sites = [*cover.existing, *(cover.candidates[each] for each in chosen)]
    expected = [missed(each for each in sites if each is not lost) for lost in sites]
    np.testing.assert_allclose(list(cover.losses(chosen)), expected, rtol=1e-5, atol=1e-9)
