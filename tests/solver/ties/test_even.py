from collections import Counter

import numpy as np
import pytest

import evenhand as eh
from tests import brute_force
from tests.random_instances import random_instance


def loads(result):
    return sorted(map(len, result.allocation.values()))


def fills(result):
    return sorted(Counter(good for own in result.allocation.values() for good in own).values())


@pytest.mark.parametrize("objective", ["nash", "utilitarian", "leximin"])
@pytest.mark.parametrize("lowest", [0, 1])
def test_unwanted_papers_are_shared_out(objective, lowest):
    assert loads(eh.solve(4 * np.eye(3, 9) + lowest, objective=objective, min_copies=1)) == [3, 3, 3]


def test_so_they_are_under_other_valuations_and_categories():
    reviewers = [eh.Capped(row, cap=4) for row in 5 * np.eye(3, 9)]
    assert loads(eh.solve(reviewers, min_copies=1)) == [3, 3, 3]
    tracks = [{"goods": [3, 4, 5], "max_per_agent": 1}, {"goods": [5, 6, 7, 8], "max_per_agent": 2}]
    for seed in range(5):
        assert loads(eh.solve(5 * np.eye(3, 9), min_copies=1, categories=tracks, seed=seed)) == [3, 3, 3]


def test_those_who_did_not_vote_spread_over_the_courses():
    values = np.zeros((6, 3))
    values[0] = [5, 1, 0]
    assert fills(eh.solve(values, copies=6, min_goods=1, max_goods=1)) == [2, 2, 2]


def test_among_more_pairs_than_are_offered():
    values = np.zeros((60, 600))
    values[np.arange(60), np.arange(60)] = 1
    assert set(loads(eh.solve(values, copies=2, min_copies=2, time_limit=120))) == {20}


@pytest.mark.parametrize("objective", ["nash", "utilitarian", "leximin"])
def test_it_never_costs_welfare(objective):
    for seed in range(12):
        instance = random_instance(seed, "mixed" if seed % 2 else "additive", agents=3, goods=5, style="zeros")
        instance = instance.replace(min_copies=1, min_goods=1)
        best = brute_force.values_of(instance, brute_force.best(instance, objective).bundles)
        result = eh.solve(instance, objective=objective, time_limit=120)
        assert result.served_welfare == pytest.approx(float(brute_force.served_welfare(instance, best, objective)))
        assert eh.check(instance, result).ok
