import math

import numpy as np
import pytest

from evenhand import Instance, generate, solve
from evenhand.methods.catalog import best_guaranteed
from evenhand.model.instance import data_of
from evenhand.model.welfare import NASH
from tests import brute_force
from tests.methods.running import phase, ran


@pytest.mark.parametrize(
    ("values", "entitlements", "objective", "factor"),
    [
        (np.ones((2, 6)), None, "nash", 3),
        ([[1] * 5 + [0], [0] * 5 + [1e6]], None, -1, 5),
        ([[1] * 5 + [0], [0] * 5 + [1e6]], [1e6, 1], "nash", 5),
    ],
)
def test_each_factor_is_tight(values, entitlements, objective, factor):
    instance = Instance(values, entitlements=entitlements)
    outcome, run = ran("single-matching", instance, objective)
    matched = brute_force.served_welfare(instance, brute_force.values_of(instance, phase(run, "matching")), objective)
    assert outcome.guarantee == factor == pytest.approx(brute_force.best(instance, objective).welfare / matched, 1e-4)


@pytest.mark.parametrize("agents", [1, 2, 4, 8, 30, 120])
def test_the_best_factor_for_subadditive_valuations_grows_as_the_root_of_the_goods(agents):
    _, factor = best_guaranteed(data_of(generate("stepped", agents, 120)), NASH)
    assert factor <= 120 * math.sqrt(8 / 119)


def test_auto_takes_its_guarantee():
    assert solve(generate("xos", 3, 6)).guarantee == 2
