"""`auto` on a user's own functions."""

import time
from collections import Counter

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import evenhand as eh
from tests.random_instances import random_instance
from tests.solver.judging import AMPLE, StopAfter, assert_solves


def test_no_oracle_is_asked_about_a_bundle_twice():
    asked = Counter()

    def oracle(agent, values):
        def value(goods):
            asked[agent, goods] += 1
            return float(values[list(goods)].sum()) ** 0.5

        return eh.Oracle(value, kind="submodular")

    rows = np.random.default_rng(0).integers(1, 50, (3, 7))
    result = eh.solve(eh.Instance([oracle(*each) for each in enumerate(rows)], range(7)), time_limit=AMPLE)
    assert result.status == "optimal"
    assert set(asked.values()) == {1}
    assert result.queries["value"] > 0


@pytest.mark.parametrize("objective", ["nash", "egalitarian"])
def test_a_slow_oracle_is_not_asked_long_after_the_time_limit(monkeypatch, objective):
    """Time passes only when the oracle is asked, by a hundredth of a second each time."""
    calls = []
    monkeypatch.setattr(time, "perf_counter", lambda: len(calls) / 100)

    def oracle(values):
        def value(goods):
            calls.append(goods)
            return float(values[list(goods)].sum()) ** 0.5

        return eh.Oracle(value, kind="submodular")

    instance = eh.Instance([oracle(row) for row in np.random.default_rng(0).integers(1, 50, (4, 30))], range(30))
    result = eh.solve(instance, objective=objective, time_limit=3)
    assert result.status == "time-limit"
    assert len(calls) <= 1.2 * 300
    assert sorted(good for own in result.allocation.values() for good in own) == list(range(30))


@pytest.mark.parametrize("objective", ["nash", "utilitarian", "egalitarian"])
def test_an_oracle_with_complements_is_solved_and_claims_no_guarantee(objective):
    for seed in range(5):
        table = random_instance(seed, "table", agents=3, goods=5, style="whole")
        oracles = [
            eh.Oracle(lambda goods, agent=agent, table=table: table.value(agent, goods)) for agent in table.agents
        ]
        assert assert_solves(eh.Instance(oracles, table.goods), objective).guarantee is None


@pytest.mark.parametrize("seed", [5, 6])
def test_a_bound_for_fewer_agents_is_dropped_once_more_are_served(seed):
    """Only four goods or more are worth anything, and there are too many bundles to ask about them all."""
    values = np.random.default_rng(seed).integers(1, 1000, (4, 19))
    oracles = [eh.Oracle(lambda goods, own=own: float(own[list(goods)].sum()) * (len(goods) >= 4)) for own in values]
    result = eh.solve(eh.Instance(oracles, range(19)), stop=StopAfter(40_000), time_limit=AMPLE)

    owners = values.argmax(axis=0)
    places, goods = linear_sum_assignment((values - values.max(axis=0)).repeat(4, axis=0), maximize=True)
    owners[goods] = places // 4
    feasible = np.bincount(owners, values[owners, np.arange(19)]).prod() ** (1 / 4)
    assert result.upper_bound is None or result.upper_bound >= feasible * (1 - 1e-9)


def xos_oracle(clauses):
    def value(goods):
        return float(clauses[:, list(goods)].sum(axis=1).max())

    def demand(prices):
        gains = np.maximum(clauses - [prices[good] for good in range(clauses.shape[1])], 0)
        return np.flatnonzero(gains[gains.sum(axis=1).argmax()]).tolist()

    return eh.Oracle(value, kind="xos", demand=demand)


@pytest.mark.parametrize("limits", [{}, {"max_goods": 6, "required": {0: [1]}}], ids=["free", "limited"])
def test_demand_oracles_over_many_goods_agree_with_the_same_clauses_written_out(limits):
    clauses = np.random.default_rng(3).integers(0, 30, (3, 2, 17)).astype(float)
    written = eh.solve([eh.XOS(own.tolist()) for own in clauses], time_limit=AMPLE, **limits)
    instance = eh.Instance([xos_oracle(own) for own in clauses], range(17), **limits)
    asked = eh.solve(instance, gap=0.05, stop=StopAfter(60_000), time_limit=AMPLE)
    assert written.status == "optimal"
    assert asked.queries["demand"] > 0
    assert asked.welfare <= written.upper_bound * (1 + 1e-9)
    assert asked.upper_bound >= written.welfare * (1 - 1e-9)
    assert asked.gap < 0.2
