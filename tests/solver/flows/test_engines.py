import math
import threading

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csr_array

import evenhand as eh
from evenhand.clock import Clock
from evenhand.model.instance import data_of
from evenhand.model.welfare import Objective
from evenhand.solver import flows, plan
from evenhand.solver.bounds.certificate import bound_from_prices
from evenhand.solver.flows.polish import Polishing
from evenhand.solver.flows.transport import Listing
from evenhand.solver.parameters import Sizes
from evenhand.solver.start import first
from tests import brute_force
from tests.random_instances import random_instance
from tests.solver.judging import AMPLE, CLOSE, StopAfter, assert_optimal, assert_sound, values_of

LIMITS = ("copies", "min_copies", "min_goods", "max_goods", "forbidden", "required")
MEANS = ("nash", "utilitarian", 0.5, -1)
OBJECTIVES = (*MEANS, -30, "egalitarian", "leximin")
ENGINES = (flows.assign_one_each, flows.reweight)
SEEDS = 20


@pytest.fixture
def only_flows(monkeypatch):
    """Leave out the general engine, and keep lists so short that small instances have to grow them."""
    monkeypatch.setattr(plan, "SOLVE", [row for row in plan.SOLVE if row[1] in (*ENGINES, first.serve_first)])
    monkeypatch.setattr(flows.Shapes, "few_cells", 0)
    monkeypatch.setattr(flows.Shapes, "few_agents", 0)
    monkeypatch.setattr(Listing, "first_spare", -1)
    monkeypatch.setattr(Listing, "more", 1)


def solved_or_refused(instance, objective):
    if (best := brute_force.best(instance, objective)) is None:
        with pytest.raises(eh.InfeasibleError):
            eh.solve(instance, objective=objective, time_limit=AMPLE)
        return None, None
    return eh.solve(instance, objective=objective, time_limit=AMPLE), best


def assert_prices_prove_it(result):
    checked = eh.check(result.instance, result)
    assert checked.ok, checked.problems
    assert result.price_bound is None or checked.price_bound <= result.price_bound * (1 + CLOSE)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_one_good_each_is_exact(objective, only_flows):
    for seed in range(SEEDS):
        kind, limits = "mixed" if seed % 5 == 0 else "additive", [name for name in LIMITS if (seed + len(name)) % 4]
        drawn = random_instance(seed, kind, agents=2 + seed % 4, entitlements=seed % 3 == 0, limits=limits)
        result, best = solved_or_refused(drawn.replace(max_goods=1), objective)
        if result is not None and best.served:
            assert_optimal(result, best)
            assert_prices_prove_it(result)
            if objective == "leximin":
                heads = drawn.entitlements
                assert np.sort(values_of(result) / heads) == pytest.approx(np.sort(best.values / heads))


@pytest.mark.parametrize("objective", ["nash", -1, "egalitarian", "leximin"])
def test_fewer_goods_than_agents_are_one_each_without_any_limit(objective, only_flows):
    for seed in range(SEEDS // 2):
        kind = ("additive", "coverage", "xos")[seed % 3]
        instance = random_instance(seed, kind, agents=5, goods=2 + seed % 3, style="real", entitlements=seed % 2)
        result, best = solved_or_refused(instance, objective)
        (assert_optimal if best.served == len(instance.goods) else assert_sound)(result, best)
        assert_prices_prove_it(result)


@pytest.mark.parametrize("objective", MEANS)
def test_several_goods_each_are_solved_on_the_pairs_in_play(objective, only_flows, monkeypatch):
    monkeypatch.setattr(flows.Shapes, "many_values", 0)
    monkeypatch.setattr(Polishing, "widest_margin", math.inf)
    for seed in range(SEEDS):
        style = ("whole", "real", "ties", "zeros", "binary")[seed % 5]
        instance = random_instance(seed, style=style, agents=2 + seed % 3, entitlements=seed % 3 == 0, limits=LIMITS)
        result, best = solved_or_refused(instance, objective)
        if result is not None and best.served:
            assert_optimal(result, best)
            assert_prices_prove_it(result)


def test_rounds_end_when_a_milder_power_has_no_gap_left(only_flows):
    result = eh.solve([[3, 0, 1, 0], [0, 7, 0, 2]], max_goods=2, entitlements=[1, 3], objective=-30, time_limit=AMPLE)
    assert result.values == {0: 4, 1: 9}


def test_first_prices_and_rounded_costs_lead_to_the_best_assignment():
    values = np.random.default_rng(0).random((400, 36)) * np.linspace(0.4, 1, 36)
    seats = np.log(values).repeat(12, axis=1)
    result = eh.solve(values, max_goods=1, copies=12, time_limit=AMPLE)
    assert result.status == "optimal"
    assert math.log(result.welfare) == pytest.approx(
        seats[linear_sum_assignment(seats, maximize=True)].mean(), abs=1e-9
    )


def crowded(seed, most):
    """Return ranks of a few popular goods, with conflicts and minima that need goods of no value."""
    rng = np.random.default_rng(seed)
    values = rng.integers(1, 6, (40, 12)) * (rng.random((40, 12)) < np.linspace(0.5, 0.02, 12))
    forbidden = [(agent, good) for agent, good in np.argwhere(rng.random((40, 12)) < 0.2).tolist()]
    settings = {"copies": 4 * most, "min_copies": 2, "min_goods": most, "max_goods": most, "forbidden": forbidden}
    return eh.Instance(csr_array(values) if seed % 2 else values, **settings)


@pytest.mark.parametrize(("objective", "most"), [("nash", 1), ("egalitarian", 1), ("utilitarian", 2), ("nash", 2)])
def test_the_general_engine_agrees(objective, most, monkeypatch):
    monkeypatch.setattr(flows.Shapes, "few_cells", 0)
    monkeypatch.setattr(flows.Shapes, "few_agents", 0)
    results = [eh.solve(crowded(seed, most), objective=objective, time_limit=AMPLE) for seed in range(2)]
    monkeypatch.setattr(plan, "SOLVE", [row for row in plan.SOLVE if row[1] not in ENGINES])
    for result in results:
        general = eh.solve(result.instance, objective=objective, time_limit=AMPLE)
        assert result.status == general.status == "optimal"
        assert objective == "utilitarian" or len(result.unserved) == len(general.unserved)
        assert result.served_welfare == pytest.approx(general.served_welfare, rel=2 * CLOSE)
        assert_prices_prove_it(result)


@pytest.mark.parametrize("objective", ["nash", "leximin"])
def test_a_run_that_is_cut_short_anywhere_is_sound(objective, only_flows):
    instance = eh.Instance([[3, 1, 0], [3, 2, 0], [5, 0, 0], [4, 4, 1]], copies=[1, 1, 2], min_goods=1, max_goods=1)
    best = brute_force.best(instance, objective)
    for looks in range(30):
        assert_sound(eh.solve(instance, objective=objective, stop=StopAfter(looks)), best)


def test_without_time_agents_pick_what_they_value_within_the_limits():
    values, stop = np.random.default_rng(0).random((600, 400)), threading.Event()
    stop.set()
    limits = {"min_goods": 2, "max_goods": 3, "copies": 4, "min_copies": 3}
    pairs = {"forbidden": list(enumerate(values.argmax(axis=1).tolist())), "required": [(0, int(values[0].argmin()))]}
    result = eh.solve(values, stop=stop, **limits, **pairs)
    assert eh.check(result.instance, result.allocation, time_limit=0).feasible
    assert result.status == "interrupted"
    assert result.gap < 0.25


def test_ties_follow_the_seed():
    winners = [eh.solve(np.ones((4, 1)), max_goods=1, seed=seed).unserved for seed in (*range(25), 0)]
    assert len(set(map(tuple, winners))) == 4
    assert winners[0] == winners[-1]


@pytest.mark.parametrize("objective", ["nash", -2, "utilitarian"])
def test_check_gets_the_same_bound_from_undominated_pairs_as_from_all(objective, monkeypatch):
    rng = np.random.default_rng(0)
    values = rng.integers(0, 5, (6, 24)) * (rng.random((6, 24)) < 0.7) + np.eye(6, 24)
    limits = {"min_goods": 2, "max_goods": 3, "copies": 2, "min_copies": {3: 1}, "max_per_agent": {0: 2, 7: 0}}
    for matrix in (values, csr_array(values)):
        instance = data_of(matrix, forbidden=[(0, 5), (1, 9)], required=[(2, 4)], **limits)
        given = instance, Objective.parse(objective), rng.integers(-1, 4, 24) / 50, np.full(6, 5.0), Clock()
        monkeypatch.setattr(Sizes, "copy_pairs", math.inf)
        from_all = bound_from_prices(*given)
        monkeypatch.setattr(Sizes, "copy_pairs", 0)
        assert bound_from_prices(*given) == pytest.approx(from_all, rel=1e-9)


@pytest.mark.parametrize("copies", [3, 5])
def test_guessed_prices_do_not_change_a_crowd_s_optimum(copies, monkeypatch):
    monkeypatch.setattr(Listing, "many_pairs", 0)
    monkeypatch.setattr(Listing, "crowd", 0)
    values = eh.generate("workshops", 50, 12).to_array()
    values[0] = 0
    result = eh.solve(csr_array(values), objective="utilitarian", max_goods=1, copies=copies, time_limit=AMPLE)
    seats = values.repeat(copies, axis=1)
    assert result.status == "optimal"
    assert result.welfare == pytest.approx(seats[linear_sum_assignment(seats, maximize=True)].sum() / 50)
