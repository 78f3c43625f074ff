"""`auto` proves the optimum that brute force finds."""

import itertools

import numpy as np
import pytest

import evenhand as eh
from tests import brute_force
from tests.random_instances import KINDS, LIMITS, OBJECTIVES, random_instance
from tests.solver.judging import AMPLE, assert_solves, values_of


@pytest.mark.parametrize("first", range(0, 2000, 250))
def test_small_tables_reach_the_nash_optimum(first):
    for seed in range(first, first + 250):
        assert_solves(random_instance(seed, entitlements=seed % 4 == 0), seed=seed)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("kind", KINDS)
def test_every_type_and_objective_with_and_without_entitlements_and_limits(kind, objective):
    first = 1000 * KINDS.index(kind) + 100 * OBJECTIVES.index(objective)
    for seed, (entitlements, limits) in enumerate(itertools.product([False, True], repeat=2), first):
        # Limits that cannot be met are a test of their own, so draw again until they can.
        for draw in itertools.count(seed, 20_000):
            if assert_solves(random_instance(draw, kind, entitlements=entitlements, limits=limits), objective):
                break


@pytest.mark.parametrize("limit", LIMITS)
def test_each_limit_beside_copies(limit):
    results = [
        assert_solves(random_instance(seed, limits=tuple(dict.fromkeys(["copies", limit])))) for seed in range(20)
    ]
    assert sum(result is not None for result in results) >= 5


@pytest.mark.parametrize("objective", [-200, 1e-9])
def test_extreme_powers_choose_whom_to_serve_under_entitlements(objective):
    for seed in range(12):
        assert_solves(random_instance(seed, agents=4, goods=2 + seed % 3, style="zeros", entitlements=True), objective)


@pytest.mark.parametrize("objective", ["nash", 0.5, -1, "egalitarian"])
def test_entitlements_nine_orders_apart(objective):
    for seed in range(3):
        instance = random_instance(seed, agents=3, goods=5, style="whole")
        assert_solves(instance.replace(entitlements=[1e-6, 1, 1e3]), objective)


def test_rounding_beside_the_penalty_for_the_unserved_does_not_keep_search_going_round():
    assert_solves(random_instance(3009, "groups", entitlements=True), "leximin")


def test_a_good_that_must_be_placed_and_crowds_out_better_ones_has_a_negative_price():
    result = assert_solves(eh.Instance([[9, 5, 1], [4, 8, 1]], max_goods=1, min_copies=[0, 0, 1]))
    assert result.allocation == {0: [0], 1: [2]}
    assert result.prices[2] < 0


def test_the_certificate_allows_for_every_copy_of_a_worthless_good_that_pays_its_holder():
    for seed in range(60):
        rng = np.random.default_rng(seed)
        values = rng.integers(0, 9, (3, 3)) * (rng.random((3, 3)) < 0.6)
        limits = {"min_copies": rng.integers(0, 3, 3), "max_goods": rng.integers(1, 5, 3)}
        assert_solves(eh.Instance(values, copies=3, max_per_agent=3, **limits))


@pytest.mark.parametrize("kind", ["additive", "mixed"])
def test_leximin_gets_every_place_of_the_order_right(kind):
    for seed in range(20):
        instance = random_instance(seed, kind, entitlements=seed % 3 == 0, limits=seed % 4 == 0)
        if result := assert_solves(instance, "leximin"):
            heads = len(instance.agents) * instance.entitlements / instance.entitlements.sum()
            expected = brute_force.best(instance, "leximin").ordered
            assert np.sort(values_of(result) / heads) == pytest.approx(expected, rel=1e-6, abs=0)


@pytest.mark.parametrize("kind", ["additive", "mixed"])
def test_an_egalitarian_result_leaves_no_gain_that_is_free_for_the_others(kind):
    for seed in range(100, 120):
        instance = random_instance(seed, kind, entitlements=seed % 3 == 0, limits=seed % 4 == 0)
        if result := assert_solves(instance, "egalitarian"):
            own, every = values_of(result), brute_force.all_values(instance)
            assert not ((every >= own).all(axis=1) & (every > own * (1 + 1e-6)).any(axis=1)).any()


@pytest.mark.parametrize("objective", ["nash", -1, "egalitarian"])
@pytest.mark.parametrize("gap", [0.02, 0.5])
def test_a_gap_that_is_asked_for_is_proved(objective, gap):
    for seed in range(5):
        instance = random_instance(seed, agents=3, goods=7, style="real")
        result = eh.solve(instance, objective=objective, gap=gap, time_limit=AMPLE)
        assert result.status == ("optimal" if result.gap <= 1e-7 else "within-gap")
        assert result.gap == pytest.approx(result.upper_bound / result.welfare - 1, abs=1e-12)
        assert result.gap <= gap
        assert result.upper_bound >= brute_force.best(instance, objective).welfare * (1 - 1e-9)


def test_nothing_of_value_is_an_optimum_of_zero():
    result = assert_solves(eh.Instance(np.zeros((2, 3))))
    assert (result.welfare, result.upper_bound, result.unserved) == (0, 0, [0, 1])
