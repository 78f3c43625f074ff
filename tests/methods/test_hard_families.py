"""Every method on every hard family, at sizes where a missing phase breaks the guarantee."""

import functools
import math

import numpy as np
import pytest

from evenhand import generate
from evenhand.generate import hard
from evenhand.generate.families import FAMILIES
from evenhand.methods.catalog import METHODS
from evenhand.model.instance import data_of
from evenhand.model.welfare import Objective
from tests import brute_force
from tests.methods.running import SLACK, is_complete, phase, ran


def split(difference):
    """Return the welfare of two agents whose shares of the first one's total are this far from a half."""

    def optimum(instance, p):
        halves = instance.value("a1", instance.goods) / 2 + np.array([-difference, difference])
        return math.sqrt(halves.prod()) if p == 0 else np.mean(halves**p) ** (1 / p)

    return optimum


def by_brute_force(instance, p):
    return brute_force.best(instance, p).welfare


#: Each family with a size, the exponents to try, and its optimum, which tests/generate/test_hard.py checks.
CASES = [
    ("greedy-trap", 2, 2000, [0, -1], lambda instance, p: 1999),
    ("hidden-partition", 4, 16, [0, -1, 0.5], lambda instance, p: 4),
    ("hidden-partition", 12, 144, [0], lambda instance, p: 12),
    ("hidden-partition-twin", 3, 9, [0, -1, 0.5], by_brute_force),
    ("number-partition", 2, 200, [0, -1, 0.5], split(0)),
    ("number-partition-uneven", 2, 200, [0, -1, 0.5], split(1)),
    ("number-partition", 4, 4, [0.5], by_brute_force),
    ("equicovering", 4, 400, [0, -1, 0.5], lambda instance, p: 100),
    ("equicovering-disjoint", 3, 9, [0, -1, 0.5], by_brute_force),
]


@functools.cache
def solved_cases():
    instances = [(generate(family, agents, goods), *rest) for family, agents, goods, *rest in CASES]
    return [(instance, p, optimum(instance, p)) for instance, exponents, optimum in instances for p in exponents]


def test_every_hard_family_has_a_case():
    drawn_by = {name: getattr(family.draw, "func", family.draw).__module__ for name, family in FAMILIES.items()}
    assert {case[0] for case in CASES} == {name for name, module in drawn_by.items() if module == hard.__name__}


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", METHODS)
def test_the_papers_own_allocation_is_within_its_factor(name):
    method = METHODS[name]
    cases = [case for case in solved_cases() if not method.refusal(data_of(case[0]), Objective(case[1]))]
    assert len(cases) >= 3
    for seed, (instance, p, best) in enumerate(cases):
        outcome, run = ran(name, instance, p, seed)
        values = brute_force.values_of(instance, phase(run, "paper_allocation"))
        welfare = brute_force.served_welfare(instance, values, p)
        assert is_complete(instance, outcome.bundles) and welfare <= best * SLACK, seed
        assert outcome.guarantee or not method.factor, seed
        assert outcome.log_factor == math.inf or best <= welfare * math.exp(outcome.log_factor) * SLACK, seed


@pytest.mark.parametrize(
    "name", ["matching-local-search", "smatch", "reprematch", "matching-moving-knife", "xos-capped-welfare"]
)
def test_the_good_that_only_one_agent_depends_on_ends_with_them(name):
    assert 0 in phase(ran(name, generate("greedy-trap", 2, 200))[1], "paper_allocation")[1]


@pytest.mark.parametrize(("goods", "values"), [(3, [3.5, 1]), (4, [5.5, 1]), (100, [98, 100])])
def test_smatch_only_approaches_the_optimum_of_the_trap(goods, values):
    instance = generate("greedy-trap", 2, goods)
    assert brute_force.values_of(instance, ran("smatch", instance)[0].bundles).tolist() == values
