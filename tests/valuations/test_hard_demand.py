"""Demand that is NP-hard, on enough goods that the searches do real work."""

import numpy as np
import pytest

import evenhand as eh
from evenhand.clock import Clock, OutOfTime
from evenhand.model.instance import data_of
from evenhand.valuations import coverage, knapsack
from evenhand.valuations.deadline import answering_by
from evenhand.valuations.facility import Facility
from tests.valuations.cases import bound

GOODS = 13
SUBSETS = (np.arange(1 << GOODS)[:, None] >> np.arange(GOODS) & 1).astype(float)


def surplus(function, prices):
    chosen = function.demand(prices)
    return function.value(chosen) - prices[chosen].sum()


@pytest.mark.parametrize("most_states", [4, 64, knapsack.MOST_STATES])
@pytest.mark.parametrize("noise", [0, 0.01, 0.5])
def test_knapsack_demand_equals_enumeration(monkeypatch, most_states, noise):
    monkeypatch.setattr(knapsack, "MOST_STATES", most_states)
    for seed in range(3 if most_states == 4 else 12):
        rng = np.random.default_rng(seed)
        values = rng.integers(1, 30, GOODS) / 10 if seed % 2 else rng.random(GOODS)
        sums, size = SUBSETS @ values, round(values.sum() / rng.uniform(1.5, 6), 1)
        ratios = rng.choice([0.7, 1, 1.1]) + noise * rng.uniform(-1, 1, GOODS)
        for valuation, worth, prices in (
            (eh.Capped(values, size), np.minimum(sums, size), values * ratios / 2),
            (eh.Stepped(values, size), np.ceil(sums / size * (1 - 1e-12)), values * ratios / size),
        ):
            assert surplus(bound(valuation, GOODS), prices) == pytest.approx((worth - SUBSETS @ prices).max(), rel=1e-9)


def test_prices_in_proportion_to_real_values_fill_the_cap():
    values = np.random.default_rng(0).random(200)
    assert surplus(bound(eh.Capped(values, 20), 200), values / 2) == pytest.approx(10, rel=1e-9)


@pytest.mark.parametrize("scale", [1e-9, 1, 1e12])
def test_coverage_demand_by_highs_equals_enumeration(monkeypatch, scale):
    programs = []
    solve = coverage.maximise
    monkeypatch.setattr(coverage, "maximise", lambda *given, **named: programs.append(1) or solve(*given, **named))
    for seed in range(6):
        rng = np.random.default_rng(seed)
        covers, weights = rng.random((GOODS, 12)) < 0.35, scale * (1 + rng.random(12) * 1e-5)
        prices = covers @ weights * 0.45 * (1 + rng.random(GOODS) * 1e-5)
        function = bound(eh.Coverage(weights, [np.flatnonzero(row) for row in covers]), GOODS)
        best = ((SUBSETS @ covers > 0) @ weights - SUBSETS @ prices).max()
        assert surplus(function, prices) == pytest.approx(best, rel=1e-11, abs=0)
    assert len(programs) >= 4


@pytest.mark.parametrize("scale", [1e-9, 1, 1e12])
def test_facility_demand_by_highs_equals_enumeration(scale):
    for seed in range(4):
        rng = np.random.default_rng(seed)
        needs = scale * rng.random((8, GOODS)) ** 3
        prices = needs.sum(axis=0) * rng.uniform(0.2, 0.5, GOODS)
        best = ((SUBSETS[:, None] * needs).max(axis=2).sum(axis=1) - SUBSETS @ prices).max()
        assert surplus(bound(Facility(needs), GOODS), prices) == pytest.approx(best, rel=1e-11, abs=0)


@pytest.mark.parametrize("valuation", ["capped", "stepped", "coverage", "oracle"])
def test_a_deadline_ends_a_long_query(valuation):
    oracle = valuation == "oracle"
    function = bound(eh.Oracle(len), 16) if oracle else data_of(eh.generate(valuation, 20, 400)).valuations[0]
    prices = function.singles() / 3
    with answering_by(Clock(0)), pytest.raises(OutOfTime):
        function.demand(prices)
