"""A run that is stopped at any step returns a feasible allocation and a bound that holds."""

import threading

import numpy as np
import pytest

import evenhand as eh
from evenhand.errors import TimeLimitError
from evenhand.model.instance import data_of
from tests import brute_force
from tests.random_instances import KINDS, OBJECTIVES, random_instance
from tests.solver.judging import AMPLE, StopAfter, assert_sound, bundles_of


def stopped_runs(instance, objective="nash", growth=1.0):
    """Yield runs that are stopped later and later, each judged, up to the first that ends by itself."""
    best, looks = brute_force.best(instance, objective), 0
    while best is not None:
        stop = StopAfter(looks)
        try:
            result = eh.solve(instance, objective=objective, stop=stop, time_limit=AMPLE)
        except TimeLimitError:
            assert data_of(instance).limits.in_use
        else:
            assert_sound(result, best)
            assert result.status in ("interrupted", "optimal")
            yield result
        if stop.looks >= 0:
            return
        looks = int(looks * growth) + 1


@pytest.mark.parametrize("style", ["whole", "zeros", "identical", "extreme"])
def test_a_table_stopped_at_every_step_is_bounded_and_ef1(style):
    statuses = []
    for seed in range(2):
        instance = random_instance(seed, agents=3, goods=6, style=style)
        for result in stopped_runs(instance):
            assert result.upper_bound is not None
            assert brute_force.is_ef1(instance, bundles_of(result))
            assert result.fairness["ef1"]
            statuses.append(result.status)
    assert {"interrupted", "optimal"} == set(statuses)


@pytest.mark.parametrize("kind", KINDS)
def test_every_type_stopped_early_and_late(kind):
    for seed, limits in enumerate([False, ("copies", "max_goods", "forbidden")], 10 * KINDS.index(kind)):
        assert list(stopped_runs(random_instance(seed, kind, agents=3, goods=4, limits=limits), growth=1.7))


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_every_objective_stopped_early_and_late(objective):
    served = random_instance(1, agents=3, goods=5, style="real", entitlements=True)
    short_of_goods = random_instance(2, agents=4, goods=3, style="whole")
    for instance in (served, short_of_goods):
        assert list(stopped_runs(instance, objective, growth=1.7))


def test_the_certificate_of_a_stopped_run_passes_the_check_even_where_huge_prices_cancel():
    instance = random_instance(21585, "table", style="extreme")
    for result in stopped_runs(instance):
        assert eh.check(instance, result, time_limit=AMPLE).problems == ()


@pytest.mark.parametrize("family", ["uniform", "estate", "identical", "binary"])
def test_a_larger_table_is_ef1_with_no_time_at_all(family):
    instance = eh.generate(family, 12, 40, seed=1)
    result = eh.solve(instance, time_limit=0)
    assert result.status == "time-limit"
    assert brute_force.is_ef1(instance, bundles_of(result))
    assert result.upper_bound >= result.welfare > 0


def test_a_stop_that_is_already_set_still_gives_every_good_an_owner():
    stop = threading.Event()
    stop.set()
    result = eh.solve(np.arange(1, 13).reshape(3, 4), stop=stop)
    assert result.status == "interrupted"
    assert sorted(good for own in result.allocation.values() for good in own) == [0, 1, 2, 3]


@pytest.mark.parametrize(("seed", "objective", "checks"), [(41163, -1, 10**9), (41361, -30, 6)])
def test_an_honest_certificate_passes_the_check_when_values_span_many_magnitudes(seed, objective, checks):
    instance = random_instance(seed, style="extreme")
    result = eh.solve(instance, objective=objective, stop=StopAfter(checks))
    assert eh.check(instance, result, time_limit=AMPLE).problems == ()
