"""The reference itself, against cases worked by hand and against the plainest possible enumeration."""

import itertools
import math

import numpy as np
import pytest

from evenhand import Instance
from tests import brute_force
from tests.random_instances import random_instance


@pytest.mark.parametrize(
    ("objective", "welfare"), [("nash", math.sqrt(18)), ("utilitarian", 5), ("egalitarian", 3), (-1, 4)]
)
def test_welfare_worked_by_hand(objective, welfare):
    assert brute_force.best(Instance([[6, 4], [1, 3]]), objective).welfare == pytest.approx(welfare)


def test_the_served_are_ranked_under_their_own_weights():
    found = brute_force.best(Instance([[4], [3]], entitlements=[1, 3]))
    assert (found.served, found.welfare, found.served_welfare) == (1, 0, pytest.approx(3))


def test_leximin_looks_past_the_minimum():
    assert brute_force.best(Instance([[1, 0, 0, 0], [0, 2, 0, 1], [0, 0, 5, 9]]), "leximin").values.tolist() == [
        1,
        3,
        5,
    ]


def test_the_best_ef1_allocation_gives_up_welfare():
    assert brute_force.best_ef1(Instance([[5, 4, 3], [1, 1, 1]]), "utilitarian").values.tolist() == [9, 1]


def test_price_bound_worked_by_hand():
    assert brute_force.nash_price_bound(Instance([[4, 0], [0, 9]]), [0.3, 0.2]) == pytest.approx(6)


@pytest.mark.parametrize("seed", range(12))
def test_enumeration_finds_every_feasible_allocation(seed):
    instance = random_instance(seed, agents=2, goods=3, limits=True).replace(max_goods=2)
    bundles = [np.repeat(range(3), counts) for counts in itertools.product(range(3), repeat=3)]
    expected = sum(brute_force.is_feasible(instance, pair) for pair in itertools.product(bundles, repeat=2))
    assert len(list(brute_force.allocations(instance))) == expected
