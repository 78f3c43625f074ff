"""The steps that small instances seldom need, made to do the work by weakening the steps before them."""

import numpy as np
import pytest

import evenhand as eh
from evenhand.solver.bounds import compact, market, subgradient
from evenhand.solver.branching.columns import Columns
from evenhand.solver.branching.neighbourhoods import Neighbourhoods
from evenhand.solver.branching.splitter import Splitter
from evenhand.solver.branching.tree import Tree
from evenhand.solver.parameters import Sizes
from evenhand.solver.pricing import pricer as pricing
from evenhand.solver.state import goal_solver
from tests import brute_force
from tests.random_instances import random_instance
from tests.solver.judging import AMPLE, StopAfter, assert_solves, assert_sound

LOADS = ("copies", "min_copies", "max_goods")


def count_calls(monkeypatch, owner, name):
    calls, original = [], getattr(owner, name)

    def counted(*arguments, **options):
        calls.append(name)
        return original(*arguments, **options)

    monkeypatch.setattr(owner, name, counted)
    return calls


@pytest.fixture
def without_search(monkeypatch):
    """Only the tree can find the optimum now, so a branch that is wrongly dropped shows."""
    monkeypatch.setattr(goal_solver.GoalSolver, "search", lambda *_, **__: False)


@pytest.fixture
def splits(monkeypatch, without_search):
    """Leave every bound loose, so that trees grow deep, and count their splits."""
    solve = Columns.solve
    monkeypatch.setattr(Columns, "solve", lambda *arguments, **options: solve(*arguments, **options | {"rounds": 2}))
    monkeypatch.setattr(subgradient.Descent, "advance", lambda *_: np.zeros(0, np.int64))
    monkeypatch.setattr(Tree, "dive", lambda *_: False)
    return count_calls(monkeypatch, Splitter, "split")


@pytest.mark.parametrize(
    ("kind", "style", "objective"),
    [
        ("additive", "identical", "nash"),
        ("additive", "real", "egalitarian"),
        ("xos", "identical", "egalitarian"),
        ("capped", "identical", -1),
        ("xos", "identical", "nash"),
        ("coverage", "whole", "nash"),
    ],
)
def test_branching_alone_reaches_the_optimum(splits, kind, style, objective):
    for seed in range(8):
        assert_solves(random_instance(seed, kind, agents=3, goods=6, style=style), objective)
    assert splits


def test_branching_among_twins_who_may_hold_several_copies(splits):
    for seed in range(4):
        instance = random_instance(seed, agents=3, goods=5, style="identical")
        assert_solves(instance.replace(copies=[2, 2, 1, 1, 1], max_per_agent=2, required={"a1": ["g0"]}))
    assert splits


@pytest.mark.usefixtures("without_search")
@pytest.mark.parametrize("seed", [10941, 22760])
def test_rounding_in_a_steep_objective_is_not_taken_for_a_proof(seed):
    """Far above the scale of the allocation at hand, all terms agree to the last bit."""
    assert_solves(random_instance(seed, limits=("copies", "min_copies")), -200)


@pytest.mark.parametrize("kind", ["additive", "stepped", "groups", "assignment", "coverage"])
def test_pricing_that_runs_out_of_room_still_leads_to_the_optimum(monkeypatch, kind):
    monkeypatch.setattr(pricing.Pricer.__init__, "__defaults__", (2,))
    for seed in range(3):
        assert_solves(random_instance(seed, kind, agents=3, goods=8, style="real"))


def test_shortlists_never_narrow_the_bound(monkeypatch):
    for module, name in [(Sizes, "search_pairs"), (market, "_ALL_PAIRS"), (subgradient, "_ALL_PAIRS")]:
        monkeypatch.setattr(module, name, 0)
    for seed in range(25):
        assert_solves(random_instance(seed, limits=seed % 2 == 0))


@pytest.mark.usefixtures("without_search")
def test_prices_from_the_compact_lp(monkeypatch):
    monkeypatch.setattr(Sizes, "few_pairs", 0)
    uses = count_calls(monkeypatch, compact, "_add_pairs")
    for seed in range(25):
        assert_solves(random_instance(seed, agents=3, goods=4, limits=LOADS))
    assert uses


@pytest.mark.parametrize("limits", [{}, {"max_goods": 2, "min_copies": 1}], ids=["free", "loads"])
def test_neighbourhoods_stand_in_for_an_lp_that_is_too_large(monkeypatch, limits):
    monkeypatch.setattr(Sizes, "most_rows", 0)
    advances = count_calls(monkeypatch, Neighbourhoods, "advance")
    for seed in range(3):
        instance = random_instance(seed, agents=4, goods=7, style="identical").replace(**limits)
        assert_sound(eh.solve(instance, stop=StopAfter(300), time_limit=AMPLE), brute_force.best(instance))
    assert advances


@pytest.mark.parametrize("objective", ["nash", -2, "leximin"])
def test_more_agents_than_goods(objective):
    for seed in range(5):
        values = np.random.default_rng(seed).integers(0, 9, (7, 3))
        assert_solves(eh.Instance(values, entitlements=[1, 2, 1, 1, 3, 1, 1] if seed % 2 else None), objective)
