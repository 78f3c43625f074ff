"""The engines for the worst off, against brute force, the general engine and hand-made optima."""

import itertools

import numpy as np
import pytest

import evenhand as eh
from evenhand.model.instance import data_of
from evenhand.solver.objectives import level_counts
from evenhand.solver.objectives.closing_in import ClosingIn
from evenhand.solver.objectives.level_counts import Counting
from evenhand.solver.state.incumbent import Incumbent
from tests import brute_force
from tests.random_instances import random_instance
from tests.solver.judging import AMPLE, StopAfter, assert_solves, assert_sound, values_of
from tests.solver.running import run_kernels

SEEDS = 40


@pytest.fixture
def at_any_size(monkeypatch):
    """Let small instances use the engines, with little effort, and see that all they offer is feasible."""
    for name, setting in {"fewest_values": 0, "steps": 10, "kicks": 4, "rounds": 10, "patience": 1}.items():
        monkeypatch.setattr(ClosingIn, name, setting)
    monkeypatch.setattr(Counting, "agents_a_level", 0)
    offered, offer = [], Incumbent.offer

    def noting(self, values, bundles):
        offered.append([each.tolist() for each in bundles()])
        return offer(self, values, bundles)

    monkeypatch.setattr(Incumbent, "offer", noting)
    return offered


def small(seed):
    return random_instance(seed, entitlements=seed % 3 == 0, limits=seed % 4 > 0)


def ordered(result):
    weights = data_of(result.instance).weights
    return np.sort(values_of(result) / (len(weights) * weights))


def courses(agents, goods, seed):
    """Everybody scores five courses and takes two or three; neighbouring courses clash."""
    rng = np.random.default_rng(seed)
    ranks = (rng.normal(size=goods) + rng.gumbel(size=(agents, goods))).argsort().argsort()
    return eh.Instance(
        np.maximum(ranks - (goods - 6), 0),
        copies=2 * agents // goods + 1,
        max_goods=rng.integers(2, 4, agents).tolist(),
        categories=[{"goods": [good, good + 1], "max_per_agent": 1} for good in range(0, goods - 1, 3)],
    )


@pytest.mark.parametrize("objective", ["egalitarian", "leximin", -200])
def test_small_instances_match_brute_force(at_any_size, objective):
    for seed in range(SEEDS):
        at_any_size.clear()
        instance = small(seed)
        if result := assert_solves(instance, objective):
            assert all(brute_force.is_feasible(instance, bundles) for bundles in at_any_size), seed
            if objective == "leximin":
                assert ordered(result) == pytest.approx(brute_force.best(instance, objective).ordered, rel=1e-9), seed


def test_bounds_hold_and_check_confirms_them_wherever_a_run_is_cut(at_any_size):
    for seed, looks in itertools.product(range(SEEDS // 4), (12, 40, 90)):
        instance = small(seed)
        if best := brute_force.best(instance, "egalitarian"):
            try:
                result = eh.solve(instance, objective="egalitarian", time_limit=AMPLE, stop=StopAfter(looks))
            except eh.TimeLimitError:
                continue
            assert_sound(result, best)
            checked = eh.check(instance, result)
            assert checked.ok
            assert not result.price_bound or checked.price_bound <= result.price_bound * (1 + 1e-7), seed


@pytest.mark.parametrize("seed", range(2))
def test_counting_levels_agrees_with_asking_thresholds(monkeypatch, seed):
    instance = courses(16, 8, seed)
    monkeypatch.setattr(Counting, "agents_a_level", 0)
    counted = eh.solve(instance, objective="leximin", time_limit=AMPLE)
    monkeypatch.setattr(level_counts, "settle_levels", lambda *_: False)
    asked = eh.solve(instance, objective="leximin", time_limit=AMPLE)
    assert counted.status == asked.status == "optimal"
    assert ordered(counted).tolist() == ordered(asked).tolist()


def test_a_count_that_only_fractions_reach_is_refuted(monkeypatch):
    """Each agent takes their own good, or two of three shared ones. In halves 1.5 agents could, but only 1 can."""
    monkeypatch.setattr(Counting, "agents_a_level", 0)
    shared = np.kron(np.eye(2), [[2, 2, 0], [0, 2, 2], [2, 0, 2]])
    clashes = [{"goods": [int(good), int(6 + agent)], "max_per_agent": 1} for agent, good in np.argwhere(shared)]
    result = eh.solve(np.hstack([shared, 3 * np.eye(6)]), categories=clashes, objective="leximin", time_limit=AMPLE)
    assert (result.status, ordered(result).tolist()) == ("optimal", [3, 3, 3, 3, 4, 4])


def test_identical_agents_come_within_a_percent_of_a_planted_partition():
    rng = np.random.default_rng(0)
    first, second = rng.integers(380, 490, 40), rng.integers(250, 255, 40)
    values = np.tile(rng.permutation(np.concatenate([first, second, 1000 - first - second])), (40, 1))
    result = eh.solve(values, objective="egalitarian", gap=0.01, time_limit=AMPLE)
    assert result.upper_bound == result.price_bound == 1000
    assert result.welfare >= 1000 / 1.01
    assert eh.check(values, result).price_bound == pytest.approx(1000)


def test_counting_goods_bounds_the_minimum():
    """With 3.5 goods an agent somebody has three at most, which is far below the mean."""
    values = np.random.default_rng(0).integers(900, 1001, (20, 70))
    result = eh.solve(values, objective="egalitarian", gap=0.01, time_limit=AMPLE)
    assert result.price_bound <= 3000
    assert eh.check(values, result).price_bound <= 3000


@pytest.mark.parametrize("limits", [{}, {"copies": 2, "min_copies": 1, "min_goods": 3, "max_goods": 5}])
def test_compiled_and_plain_kernels_agree(monkeypatch, at_any_size, limits):
    instance, found = eh.generate("close", 6, 15, seed=1).replace(**limits), []
    for compiled in (False, True):
        run_kernels(monkeypatch, compiled)
        at_any_size.clear()
        eh.solve(instance, objective="egalitarian", time_limit=AMPLE, gap=0.01)
        found.append(list(at_any_size))
    assert found[0] == found[1]


def test_identical_agents_need_no_search_for_free_gains(monkeypatch):
    monkeypatch.setattr("evenhand.solver.objectives.minimum._take_free_gains", lambda *_: pytest.fail("searched"))
    result = eh.solve([[4, 3, 3, 2, 1]] * 2, objective="egalitarian")
    assert (result.welfare, result.status, result.notes) == (6, "optimal", [])
