import itertools

import numpy as np
import pytest

import evenhand as eh
from evenhand.solver import plan
from evenhand.solver.bounds import swaps
from evenhand.solver.bounds.swaps import Swapping
from evenhand.solver.state.goal_solver import GoalSolver
from tests import brute_force
from tests.random_instances import random_instance
from tests.solver.judging import AMPLE, CLOSE, assert_optimal, assert_sound

LIMITS = ("copies", "min_copies", "min_goods", "max_goods", "forbidden", "required")


@pytest.fixture
def only_swaps(monkeypatch):
    """Leave out local search too, which would find the best of a small instance first."""
    monkeypatch.setattr(Swapping, "few_agents", 0)
    monkeypatch.setattr(plan, "GOAL", plan.GOAL._replace(closing=[(swaps.suits_swaps, swaps.settle_by_swaps)]))
    monkeypatch.setattr(GoalSolver, "search", lambda *_, **__: False)


@pytest.mark.parametrize("objective", ["nash", "utilitarian", 0.5, -1])
def test_bounds_hold_under_every_limit(objective, only_swaps):
    proved = 0
    for seed in range(12):
        limits = ["categories", *(name for name in LIMITS if (seed + len(name)) % 3)]
        instance = random_instance(seed, "additive", agents=2 + seed % 2, entitlements=seed % 2 == 0, limits=limits)
        if (best := brute_force.best(instance, objective)) is not None:
            assert_sound(result := eh.solve(instance, objective=objective, time_limit=AMPLE), best)
            proved += result.status == "optimal"
    assert proved >= 4


def test_branching_proves_what_prices_cannot(only_swaps, monkeypatch):
    monkeypatch.setattr(Swapping, "first_margin", 10.0)
    monkeypatch.setattr(swaps, "_choose_bundles", lambda *_: True)
    open_at_the_prices = 0
    for seed in range(10):
        rng = np.random.default_rng(seed)
        clashes = [{"goods": list(pair), "max_per_agent": 1} for pair in itertools.pairwise([0, 1, 2, 3, 4, 0])]
        instance = eh.Instance(rng.integers(4, 9, (3, 6)), categories=clashes)
        assert_optimal(result := eh.solve(instance, time_limit=AMPLE), brute_force.best(instance, "nash"))
        open_at_the_prices += result.price_bound > result.upper_bound * (1 + 1e-5)
    assert open_at_the_prices


def test_courses_agree_with_the_general_engine(request):
    instance = eh.generate("courses", 30, 14, seed=1)
    general = eh.solve(instance, time_limit=AMPLE)
    request.getfixturevalue("only_swaps")
    result = eh.solve(instance, time_limit=AMPLE)
    assert result.status == general.status == "optimal"
    assert result.welfare == pytest.approx(general.welfare, rel=CLOSE)
    assert eh.check(instance, result).ok
