"""The engine on amounts against enumeration, SCIP and the closed form."""

import numpy as np
import pytest

import evenhand as eh
from evenhand.audit.fairness import fairness
from evenhand.model.instance import data_of
from evenhand.model.result import bundles_of
from evenhand.solver.money import by_amounts
from evenhand.solver.money.parameters import Counts
from tests import brute_force
from tests.random_instances import random_instance
from tests.solver.money.cases import OBJECTIVES, by_enumeration, money_case, score


def solved(instance, objective):
    """Return a result that is optimal, passes its check and pays whole cents, or None if there is no division."""
    try:
        result = eh.solve(instance, objective=objective)
    except eh.InfeasibleError:
        return None
    outcome = eh.check(instance, result)
    assert (result.status, outcome.problems, outcome.status) == ("optimal", (), "optimal")
    assert all(round(amount, 2) == amount for amount in (result.payments or {}).values())
    return result


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("limits", [False, True])
@pytest.mark.parametrize("cash", [False, True])
def test_equal_to_enumeration_with_water_filling(objective, limits, cash):
    for seed in range(8):
        instance, whole = money_case(
            seed + 10 * OBJECTIVES.index(objective), divisible=1 - cash, cash=cash, limits=limits
        )
        data = data_of(instance)
        if data.limits.together and not cash:
            continue
        best, result = by_enumeration(instance, whole, objective), solved(instance, objective)
        assert (best is None) == (result is None)
        if result is not None:
            values = np.array(list(result.values.values()))
            assert np.count_nonzero(values) == np.count_nonzero(best) or objective == 0.5
            above = np.where(values > 0, values + 0.01 * cash + 1e-6 * values, 0)
            assert score(above, data.weights, objective) >= score(best, data.weights, objective)
            if objective == "leximin":
                assert np.sort(values / data.weights) == pytest.approx(np.sort(best / data.weights), 1e-6, 0.1 * cash)
            if values.all():
                assert result.upper_bound == pytest.approx(brute_force.served_welfare(instance, best, objective), 2e-7)


@pytest.mark.parametrize("objective", ["nash", "utilitarian", "egalitarian", 0.5])
def test_equal_to_scip_with_everything_at_once(objective):
    pytest.importorskip("pyscipopt")
    from benchmarks.peers.scip_money import run_scip_money

    compared = 0
    for seed in range(100, 112):
        instance, _ = money_case(seed, divisible=2, limits=seed % 2)
        result = solved(instance, objective)
        if result is not None and not result.unserved:
            assert result.upper_bound == pytest.approx(run_scip_money(instance, objective, gap=1e-6).welfare, 1e-4)
            compared += 1
    assert compared >= 6


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_without_caps_goods_go_to_the_highest_bid_and_all_share_the_total(objective):
    rng = np.random.default_rng(3)
    values, prices, weights = rng.integers(1, 900, (4, 12)), rng.integers(1, 900, 12), np.array([4, 3, 2, 1])
    result = eh.solve(
        values, payments=True, sale_price=prices, entitlements=weights, divisible=[0], objective=objective
    )
    total = np.maximum(values.max(axis=0), prices).sum()
    assert list(result.values.values()) == pytest.approx(total * weights / 10, abs=0.01)
    assert result.sold == np.flatnonzero(prices > values.max(axis=0)).tolist() != []
    assert (result.status, result.fairness["ef"], result.fairness["prop"]) == ("optimal", True, True)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_counting_copies_finds_what_brute_force_finds(objective, monkeypatch):
    for name in ("copies_each", "pairs", "factor"):
        monkeypatch.setattr(Counts, name, -1)
    for seed in range(12):
        instance = random_instance(
            seed, style=("whole", "real", "ties")[seed // 4], entitlements=seed % 2, limits=True, rules=seed % 3 == 0
        )
        best, result = brute_force.best(instance, objective), solved(instance, objective)
        assert (best is None) == (result is None)
        if result is not None:
            assert result.welfare == pytest.approx(best.welfare, 1e-7)
            assert result.fairness == pytest.approx(fairness(data_of(instance), bundles_of(result)))


@pytest.mark.parametrize(("objective", "first"), [("nash", 15_000), ("leximin", 18_750), ("utilitarian", 0)])
def test_thirty_thousand_shares(objective, first):
    instance = eh.Instance([[3], [5]], copies=30_000, max_per_agent=30_000)
    result = solved(instance, objective)
    assert by_amounts(data_of(instance)) and result.payments is None
    assert abs(len(result.allocation[0]) - first) <= 6 * (objective == "nash") and result.unallocated == []


@pytest.mark.parametrize("kind", ["cash", "units", "caps", "sales"])
def test_an_estate_of_200_things_is_proved_to_a_thousandth_of_a_percent(kind):
    from benchmarks.money import estate

    result = eh.solve(estate(kind, 8, 200), gap=1e-5, time_limit=60)
    assert result.status in ("optimal", "within-gap") and result.gap <= 1.01e-5


def test_shares_are_those_of_the_market_equilibrium():
    # At prices 2/3 and 4/3, and budgets of 1, the first is indifferent and the second wants only the second good.
    result = eh.solve([[1, 2], [1, 5]], divisible=True)
    assert result.shares == {0: pytest.approx({0: 1, 1: 0.25}, abs=1e-8), 1: pytest.approx({1: 0.75}, abs=1e-8)}
    assert result.allocation == {0: [], 1: []} and result.unallocated == [] and result.fairness["ef"]


@pytest.mark.parametrize("scale", [1e-200, 1e-9, 1e20, 1e90])
@pytest.mark.parametrize("objective", [*OBJECTIVES, -200, -1e9, 1e-9])
def test_the_scale_of_values_does_not_matter(scale, objective):
    values = np.array([[9, 2, 4, 3], [7, 3, 1, 3], [8, 1, 2, 3]])
    plain, scaled = (eh.solve(values * each, divisible=[3], objective=objective) for each in (1, scale))
    assert scaled.welfare == pytest.approx(plain.welfare * scale, 1e-7, 0) and scaled.status == "optimal"


@pytest.mark.parametrize("objective", ["nash", "egalitarian", "leximin", -2, -40])
def test_whom_to_serve_is_equal_to_enumeration(objective):
    for seed in range(6):
        rng = np.random.default_rng(seed)
        values = rng.integers(1, 30, (6, 4)) * (rng.random((6, 4)) < 0.7)
        values[:, -1] = [20, 9 * (seed % 2), 0, 0, 0, 0]
        settings = {
            "entitlements": rng.integers(1, 4, 6) if seed % 3 else None,
            "max_goods": rng.integers(1, 3, 6),
            "required": {int(rng.integers(6)): [0]} if seed % 4 == 3 else None,
        }
        instance = eh.Instance(values, divisible=[3], copies=[1 + seed % 2, 1, 1, 1], **settings)
        whole = eh.Instance(values[:, :3], copies=[1 + seed % 2, 1, 1], **settings)
        best, weights = by_enumeration(instance, whole, objective), data_of(instance).weights
        found = np.array(list(solved(instance, objective).values.values()))
        assert score(found, weights, objective) == pytest.approx(score(best, weights, objective), 1e-6)


def test_whom_to_serve_is_proved_among_too_many_sets_to_try():
    values = np.diag(np.arange(1.0, 41))[:, 20:] + 1
    result = eh.solve(np.c_[values, np.arange(40) == 0], divisible=[20])
    assert (result.status, result.unserved) == ("optimal", list(range(1, 20)))


def test_cash_that_all_value_alike_leaves_the_least_to_pay():
    """Each is owed 200. The holder of the house must pay 100 whoever has the cash, and pays no more."""
    values = {"a": {"house": 300, "cash": 300}, "b": {"house": 200, "cash": 300}, "c": {"house": 200, "cash": 300}}
    assert eh.solve(values, payments=True, divisible=["cash"]).payments == {"a": -100, "b": 50, "c": 50}
