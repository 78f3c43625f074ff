import itertools

import numpy as np
import pytest

import evenhand as eh
from evenhand.analysis.accounts import maximin
from evenhand.analysis.accounts.maximin import maximin_shares
from evenhand.clock import Clock
from evenhand.model.instance import data_of
from tests import brute_force
from tests.random_instances import KINDS, random_instance


def by_enumeration(instance, agent):
    """Give everybody this agent's upper limits, and try every feasible allocation as a split."""
    limits = data_of(instance).limits
    forbidden = data_of(instance).good_names(limits.forbidden[agent])
    alike = instance.replace(max_goods=limits.max_goods[agent], forbidden=dict.fromkeys(instance.agents, forbidden))
    values = {}
    best = 0.0
    for piles in brute_force.allocations(alike):
        for pile in set(map(tuple, piles)) - values.keys():
            values[pile] = brute_force.value(instance, agent, pile)
        best = max(best, min(np.array([values[tuple(pile)] for pile in piles]) / instance.entitlements))
    return best * instance.entitlements[agent]


def cases(kind, count):
    for seed in range(count):
        limits = ("copies", "max_goods", "forbidden", "categories") if seed % 3 == 0 else False
        agents = 2 + seed % 4 // 3
        yield random_instance(seed, kind, agents=agents, goods=4 if limits else 6, entitlements=seed % 2, limits=limits)


@pytest.mark.parametrize("kind", KINDS)
def test_small_shares_are_exact(kind):
    for instance in cases(kind, 60 if kind == "additive" else 12):
        share = maximin_shares(data_of(instance), Clock())[0]
        assert share.status == "exact"
        assert share.lower == share.upper == pytest.approx(by_enumeration(instance, 0), rel=2e-9, abs=0)


@pytest.mark.parametrize("kind", ["additive", "mixed"])
def test_without_a_search_the_bounds_still_hold(kind, monkeypatch):
    monkeypatch.setattr(maximin, "MOST_TO_SEARCH", 0)
    statuses = set()
    for instance in cases(kind, 30):
        share = maximin_shares(data_of(instance), Clock())[0]
        assert share.lower / (1 + 2e-9) <= by_enumeration(instance, 0) <= share.upper * (1 + 2e-9)
        statuses.add(share.status)
    assert statuses == {"exact", "bounded"}


def test_a_hidden_even_split_is_found():
    rng = np.random.default_rng(0)
    piles = [np.diff([0, *np.sort(rng.choice(199, 3, replace=False) + 1), 200]) for _ in range(5)]
    values = rng.permutation(list(itertools.chain(*piles)))
    assert maximin_shares(data_of(eh.Instance([values] * 5)), Clock())[0] == maximin.Maximin("exact", 200, 200)


def test_with_no_time_a_sum_is_bounded_and_anything_else_is_unknown():
    assert maximin_shares(data_of(eh.Instance([[3, 3, 2, 2, 2]] * 2)), Clock(0))[0] == maximin.Maximin("bounded", 0, 6)
    assert maximin_shares(data_of(random_instance(0, "xos")), Clock(0))[0] == maximin.Maximin("unknown", 0, None)
