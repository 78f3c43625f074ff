"""Judge a result of `auto` against brute force, and stop a run at a chosen step."""

import math
import threading

import numpy as np
import pytest

import evenhand as eh
from evenhand.model.instance import data_of
from tests import brute_force

#: What `optimal` allows, and a little for rounding.
CLOSE = 1.01e-7
#: No small instance comes near this limit, so that no test depends on the machine's speed.
AMPLE = 600


class StopAfter(threading.Event):
    """Turns true once the solver has looked at it `looks` times, which cuts a run short at the same step every time."""

    def __init__(self, looks):
        super().__init__()
        self.looks = looks

    def is_set(self):
        self.looks -= 1
        return self.looks < 0


def bundles_of(result):
    instance = result.instance
    return [[instance.goods.index(good) for good in result.allocation[agent]] for agent in instance.agents]


def values_of(result):
    return np.array(list(result.values.values()))


def serves_first(objective):
    return objective in ("nash", "egalitarian", "leximin") or (objective != "utilitarian" and objective <= 0)


def assert_sound(result, best):
    """Assert what holds however a run ends: it is feasible, its figures are true, and its bounds are bounds."""
    instance, objective, bundles = result.instance, result.objective, bundles_of(result)
    assert brute_force.is_feasible(instance, bundles)
    assert data_of(instance).limits.in_use or sum(map(len, bundles)) == len(instance.goods)
    values = brute_force.values_of(instance, bundles)
    assert values_of(result) == pytest.approx(values, rel=1e-12, abs=0)
    assert result.served_welfare == pytest.approx(brute_force.served_welfare(instance, values, objective), rel=1e-9)
    if result.upper_bound is None:
        assert result.status in ("interrupted", "time-limit", "finished")
        return
    if serves_first(objective):
        assert np.count_nonzero(values) == best.served
    assert result.upper_bound >= _on_the_scale_of(result, best) * (1 - 1e-9)
    assert result.price_bound is None or result.price_bound >= result.upper_bound * (1 - 1e-12)
    assert result.status != "optimal" or result.upper_bound <= result.served_welfare * (1 + CLOSE)
    if objective == "nash" and values.all() and result.prices is not None:
        assert result.price_bound >= brute_force.nash_price_bound(instance, result.prices) * (1 - 1e-9)


def _on_the_scale_of(result, best):
    """Return the optimum's welfare of the served, restated for the weight that the result serves.

    Sets of served agents are ranked by their terms under the original weights, and not by their own means.
    """
    weights, objective = result.instance.entitlements / result.instance.entitlements.sum(), result.objective
    own, other = weights[values_of(result) > 0].sum(), weights[best.values > 0].sum()
    if not serves_first(objective) or objective in ("egalitarian", "leximin") or math.isclose(own, other):
        return best.served_welfare
    if objective == "nash":
        return best.served_welfare ** (other / own)
    return best.served_welfare * (other / own) ** (1 / objective)


def assert_optimal(result, best):
    assert_sound(result, best)
    assert result.status == "optimal"
    assert result.served_welfare >= _on_the_scale_of(result, best) * (1 - CLOSE)


def assert_solves(instance, objective="nash", **options):
    """Assert that `auto` proves the optimum, or refuses limits that cannot be met. Return the result, if any."""
    best = brute_force.best(instance, objective)
    if best is None:
        with pytest.raises(eh.InfeasibleError):
            eh.solve(instance, objective=objective, time_limit=AMPLE, **options)
        return None
    result = eh.solve(instance, objective=objective, time_limit=AMPLE, **options)
    assert_optimal(result, best)
    return result
