"""Pricing against a twin that tries every bundle, compiled and as plain Python.

Sums go through the tangent and the knapsack table; categories and submodular shapes through the depth-first search,
with tolls for the shapes.
"""

import itertools
import math

import numpy as np
import pytest

import evenhand as eh
from evenhand.model.instance import data_of
from evenhand.solver.kernels.arrays import FORBIDDEN, FREE, REQUIRED
from evenhand.solver.objectives.goal import mean_goal, scale_of, threshold_goal
from evenhand.solver.packing import pack
from evenhand.solver.pricing.pricer import Pricer
from tests import brute_force
from tests.random_instances import TYPES, random_instance
from tests.solver.running import new_context

GOODS = 10
CASES = [*((kind, False) for kind in (*TYPES, "facility")), ("additive", True), ("stepped", True)]


class Market:
    """Two agents with loads, some decided pairs, prices of both signs, and every bundle's profit."""

    def __init__(self, seed, kind, categories):
        rng = np.random.default_rng(seed)
        style = ("whole", "real", "ties")[seed % 3]
        instance = random_instance(seed, kind, agents=2, goods=GOODS, style=style, entitlements=True)
        limits = {"min_copies": 1}
        if seed % 2:
            limits |= {"min_goods": rng.integers(0, 3, 2), "max_goods": rng.integers(3, 7, 2)}
        if categories:
            limits["categories"] = [{"goods": instance.goods[at : at + 4], "max_per_agent": 2} for at in (0, 2, 5)]
        self.instance = instance = instance.replace(**limits)
        self.problem = pack(data_of(instance), data_of(instance).valuations)
        self.state = rng.choice(np.array([FREE, FORBIDDEN, REQUIRED], np.int8), 2 * GOODS, p=[0.92, 0.04, 0.04])
        self.prices = rng.uniform(-0.03, 0.5, GOODS)
        self.holds = np.array(list(itertools.product([False, True], repeat=GOODS)))
        self.values = np.array(
            [[each.value(np.flatnonzero(own)) for own in self.holds] for each in data_of(instance).valuations]
        )
        self.allowed = [self._allowed(agent, state) for agent, state in enumerate(self.state.reshape(2, GOODS))]
        self.typical = self.values.mean(axis=1) + 1

    def _allowed(self, agent, state):
        obeys = ~self.holds[:, state == FORBIDDEN].any(axis=1) & self.holds[:, state == REQUIRED].all(axis=1)
        return obeys & brute_force._allowed(self.instance, agent, self.holds.astype(int))

    def goal_and_profits(self, p):
        weights = data_of(self.instance).weights
        heads = 2 * weights[:, None]
        with np.errstate(divide="ignore"):
            if p == -math.inf:
                level = 0.77 * (self.typical / heads[:, 0]).min()
                goal = threshold_goal(self.problem, weights, np.full(2, level))
                terms = np.where(self.values >= level * heads, 0.0, -math.inf)
            else:
                goal = mean_goal(self.problem, weights, p, self.typical, None)
                relative = self.values / (heads * scale_of(self.typical, weights, p))
                terms = heads * ((relative**p - 1) / p if p else np.log(self.values))
        return goal, np.where(self.allowed, terms - self.holds @ self.prices, -math.inf)


@pytest.fixture(scope="module", params=CASES, ids=str)
def markets(request):
    return [Market(seed, *request.param) for seed in range(6)]


def quotes(markets, resources, effort):
    for market, p in itertools.product(markets, [0.0, 1.0, 0.5, -2.0, -math.inf]):
        goal, profits = market.goal_and_profits(p)
        yield (
            market,
            Pricer(market.problem, goal, resources, effort).quote(market.prices, market.state, losses=True),
            profits,
        )


def test_with_enough_effort_the_best_bundle_is_found(markets, monkeypatch, compiled):
    for market, quote, profits in quotes(markets, new_context(monkeypatch, compiled), 16_000):
        best = profits.max(axis=1)
        assert quote.upper[0] == pytest.approx(best, abs=1e-9)
        assert quote.bound == pytest.approx(best.sum() + market.prices.sum(), abs=1e-9)
        for agent in np.flatnonzero(best > -math.inf):
            bought = np.isin(agent * GOODS + np.arange(GOODS), quote.demand)
            assert profits[agent, (market.holds == bought).all(axis=1)] == pytest.approx(best[agent], abs=1e-9)


@pytest.mark.parametrize("effort", [2, 8])
def test_with_little_effort_the_bound_still_holds(markets, monkeypatch, compiled, effort):
    for _, quote, profits in quotes(markets, new_context(monkeypatch, compiled), effort):
        assert (quote.upper[0] >= profits.max(axis=1) - 1e-10).all()


def test_a_pairs_loss_is_never_overstated(markets, monkeypatch, compiled):
    for market, quote, profits in quotes(markets, new_context(monkeypatch, compiled), 1000):
        for agent, good in itertools.product(range(2), range(GOODS)):
            holding = profits[agent, market.holds[:, good]].max()
            if holding > -math.inf:
                assert quote.upper[0, agent] - quote.losses[agent * GOODS + good] >= holding - 1e-9


def test_compiled_and_plain_kernels_give_the_same_bits(markets, monkeypatch):
    plain, compiled = (
        [(quote.bound, quote.demand.tolist()) for _, quote, _ in quotes(markets, new_context(monkeypatch, way), 8)]
        for way in (False, True)
    )
    assert plain == compiled


@pytest.mark.parametrize("effort", [2, 1000])
def test_a_house_among_trinkets(monkeypatch, compiled, effort):
    """Prices nearly in proportion to values leave the tangent no guide, and it takes part of a large good."""
    holds = np.array(list(itertools.product([0, 1], repeat=12)))[1:]
    resources, shortfalls = new_context(monkeypatch, compiled), []
    for seed in range(25):
        rng = np.random.default_rng(seed)
        values = rng.lognormal(0, 1.5, 12)
        prices = values / values.sum() * rng.uniform(2, 6) * rng.lognormal(0, 0.1, 12)
        instance = eh.Instance([values])
        problem = pack(data_of(instance), data_of(instance).valuations)
        goal = mean_goal(problem, np.ones(1), 0.0, np.ones(1), None)
        upper = Pricer(problem, goal, resources, effort).quote(prices).upper[0, 0]
        shortfalls.append(upper - (np.log(holds @ values) - holds @ prices).max())
    assert min(shortfalls) >= -1e-12
    assert (max(shortfalls) < 1e-9) == (effort == 1000)
