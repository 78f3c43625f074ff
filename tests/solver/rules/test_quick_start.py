"""The start that a run under rules gets when it has no time for a program."""

import numpy as np
import pytest

import evenhand as eh
from evenhand.model.instance import data_of
from evenhand.solver.start.feasibility import required_room
from evenhand.solver.start.serving.quick import quick_start
from tests import brute_force
from tests.random_instances import random_instance
from tests.solver.judging import StopAfter, bundles_of


def test_what_it_finds_is_feasible():
    found = 0
    for seed in range(150):
        instance = random_instance(seed, limits=seed % 2 == 0, rules=True)
        data = data_of(instance)
        try:
            room = required_room(data)
        except eh.InfeasibleError:
            continue
        if start := quick_start(room, data.matrix, np.flatnonzero(data.matrix), np.random.default_rng(seed)):
            assert brute_force.is_feasible(instance, [each.tolist() for each in start.bundles()])
            found += 1
    assert found > 40


@pytest.mark.parametrize("rule", ["cancellable", "max_total", "min_per_agent", "together"])
def test_a_run_without_time_serves_nearly_everybody(rule):
    instance = eh.generate("workshops", 200, 12)
    agents, goods = list(instance.agents), list(instance.goods)
    rules = {
        "cancellable": {"min_copies": 12, "cancellable": True},
        "max_total": {"categories": [{"goods": goods[:4], "max_total": 60}]},
        "min_per_agent": {"copies": 40, "max_goods": 2, "categories": [{"goods": goods[:6], "min_per_agent": 1}]},
        "together": {"together": [agents[at : at + 2] for at in range(0, 40, 2)]},
    }
    instance = instance.replace(**rules[rule])
    result = eh.solve(instance, stop=StopAfter(0))
    assert brute_force.is_feasible(instance, bundles_of(result))
    assert sum(value > 0 for value in result.values.values()) >= 195
