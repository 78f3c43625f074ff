"""Local search's running figures and chains, against the valuations themselves and a scan of all moves and swaps."""

import itertools
import math

import numpy as np
import pytest

import evenhand as eh
from evenhand.model.instance import data_of
from evenhand.optimize.runtime import interpret
from evenhand.solver.kernels.shapes import evaluate
from evenhand.solver.objectives.goal import mean_goal
from evenhand.solver.packing import pack
from evenhand.solver.search.local_search import Search
from tests import brute_force
from tests.random_instances import TYPES, random_instance
from tests.solver.running import new_context


def new_search(instance, resources):
    problem = pack(data_of(instance), data_of(instance).valuations)
    goal = mean_goal(problem, data_of(instance).weights, 0.5, np.ones(len(instance.agents)), None)
    return Search(problem, goal, resources)


def descend(search, wishes):
    """Repeat the descent until it changes nothing, as each makes only so many sweeps."""
    while True:
        search.start(wishes, np.zeros(search.problem.good_count))
        search.descend(math.inf, 50)
        found = search.found()
        if found is None or np.array_equal(found, wishes):
            return found
        wishes = found


def score(instance, bundles):
    return np.sqrt(brute_force.values_of(instance, bundles)).sum()


def moves_and_swaps(bundles):
    for giver, taker in itertools.permutations(range(len(bundles)), 2):
        for good, back in itertools.product(bundles[giver], [[], *([each] for each in bundles[taker])]):
            changed = list(bundles)
            changed[giver] = [each for each in bundles[giver] if each != good] + back
            changed[taker] = [each for each in bundles[taker] if each not in back] + [good]
            yield changed


@pytest.mark.parametrize("kind", TYPES)
def test_a_descent_leaves_no_move_or_swap_that_pays(kind, monkeypatch, compiled):
    resources = new_context(monkeypatch, compiled)
    for seed in range(6):
        instance = random_instance(seed, kind, agents=3, goods=8, style="real")
        search = new_search(instance, resources)
        bundles = search.problem.bundles(descend(search, resources.rng.permutation(search.problem.pair_count)))
        assert brute_force.is_feasible(instance, bundles)
        assert max(score(instance, each) for each in moves_and_swaps(bundles)) <= score(instance, bundles) + 1e-8


def test_a_chain_finds_the_rotation_that_no_swap_leads_to(monkeypatch, compiled):
    instance = eh.Instance([[5, 6, 1], [1, 5, 6], [6, 1, 5]], max_goods=1)
    search = new_search(instance, new_context(monkeypatch, compiled))
    found = descend(search, search.problem.held_in([np.array([good]) for good in range(3)]))
    assert [own.tolist() for own in search.problem.bundles(found)] == [[1], [2], [0]]


def test_kicks_keep_every_limit_and_never_lose(monkeypatch, compiled):
    resources, feasible = new_context(monkeypatch, compiled), 0
    for seed in range(40):
        instance = random_instance(seed, agents=3, goods=5, style="whole", limits=True)
        if brute_force.best(instance) is None:
            continue
        search = new_search(instance, resources)
        if (before := descend(search, resources.rng.permutation(search.problem.pair_count))) is not None:
            search.kick(1000, math.inf, 12)
            before, after = search.problem.bundles(before), search.problem.bundles(search.found())
            assert brute_force.is_feasible(instance, after)
            assert score(instance, after) >= score(instance, before) - 1e-6
            feasible += 1
    assert feasible >= 15


@pytest.mark.parametrize("kind", ["groups", "assignment", "coverage", "xos", "table"])
def test_packed_shapes_have_the_values_and_marginals_of_their_valuations(kind):
    for seed in range(60):
        rng, instance = np.random.default_rng(seed), random_instance(seed, kind, agents=2, goods=7)
        instance = instance.replace(copies=2, max_per_agent=2)
        problem, valuation = pack(data_of(instance), data_of(instance).valuations), data_of(instance).valuations[1]
        items, count = rng.permutation(np.arange(7).repeat(2))[:9], int(rng.integers(7))
        probe, gains = problem.new_probe(), np.zeros(9)
        probe.items[:9] = items
        value = interpret(evaluate, problem.shapes, 1, probe, count, 9 - count, gains)
        assert value == pytest.approx(valuation.value(items[:count]), rel=1e-12)
        if kind not in ("xos", "table"):
            with_each = [valuation.value(np.append(items[:count], item)) for item in items[count:]]
            assert value + gains[: 9 - count] == pytest.approx(with_each, rel=1e-12)
        assert not probe.marks.any()
