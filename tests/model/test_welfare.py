import math

import numpy as np
import pytest

import evenhand as eh
from evenhand.model.instance import data_of
from evenhand.model.welfare import Objective, gap_between, per_head
from tests import brute_force

HALVES, THIRDS = np.full(2, 1 / 2), np.full(3, 1 / 3)


@pytest.mark.parametrize(
    ("objective", "expected"),
    [("nash", 4), ("utilitarian", 5), ("egalitarian", 2), ("leximin", 2), (-1, 3.2), (0.5, 4.5)],
)
def test_means_of_two_and_eight(objective, expected):
    assert Objective.parse(objective).welfare(np.array([2.0, 8.0]), HALVES) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("objective", "expected"), [("nash", 8), ("utilitarian", 8.5), ("egalitarian", 2), (-1, 128 / 25)]
)
def test_means_with_entitlements_of_one_and_three(objective, expected):
    """The values per head are 2 and 32/3."""
    assert Objective.parse(objective).welfare(np.array([1.0, 16.0]), np.array([0.25, 0.75])) == pytest.approx(expected)


def test_equal_weights_leave_values_exactly_as_they_are():
    values = np.arange(1.0, 50.0)
    assert np.array_equal(per_head(values, np.full(49, 1 / 49)), values)


@pytest.mark.parametrize(("objective", "whole", "of_served"), [("nash", 0, 6), (-1, 0, 72 / 13), (0.5, 25 / 9, 25 / 9)])
def test_an_agent_with_nothing(objective, whole, of_served):
    objective, values = Objective.parse(objective), np.array([0.0, 4.0, 9.0])
    assert objective.welfare(values, THIRDS) == pytest.approx(whole)
    assert objective.served_welfare(values, THIRDS) == pytest.approx(of_served)


@pytest.mark.parametrize("p", [-200, -1, -1e-9, 0, 1e-9, 0.5, 1])
def test_extreme_powers_and_scales_agree_with_sixty_digits(p):
    for seed in range(30):
        rng = np.random.default_rng(seed)
        values, instance = (
            10 ** rng.uniform(-9, 12, 4),
            eh.Instance(np.ones((4, 1)), entitlements=rng.integers(1, 9, 4)),
        )
        expected = brute_force.served_welfare(instance, values, p)
        assert Objective(p).welfare(values, data_of(instance).weights) == pytest.approx(expected, rel=1e-11, abs=0)


@pytest.mark.parametrize(
    ("objective", "better", "worse"),
    [
        ("nash", [1e-9, 1e-9, 1e-9], [0, 1e12, 1e12]),
        ("nash", [0, 3, 3], [8, 1, 0]),
        ("nash", [0, 0, 1e-9], [0, 0, 0]),
        ("utilitarian", [0, 0, 4], [1, 1, 1]),
        ("egalitarian", [2, 2, 2], [1, 9, 9]),
        ("leximin", [3, 1, 3], [1, 2, 9]),
    ],
)
def test_ranks(objective, better, worse):
    objective = Objective.parse(objective)
    assert objective.rank(np.array(better, float), THIRDS) > objective.rank(np.array(worse, float), THIRDS)


def test_the_served_are_ranked_under_their_original_weights():
    weights = np.array([0.25, 0.75])
    assert Objective().rank(np.array([0.0, 3.0]), weights) > Objective().rank(np.array([26.0, 0.0]), weights)
    assert Objective().rank(np.array([0.0, 3.0]), weights) < Objective().rank(np.array([28.0, 0.0]), weights)


@pytest.mark.parametrize(
    ("given", "label"),
    [
        (" Nash ", "nash"),
        (-0.0, "nash"),
        ("1", "utilitarian"),
        ("-inf", "egalitarian"),
        ("leximin", "leximin"),
        ("-2", -2),
    ],
)
def test_labels(given, label):
    assert Objective.parse(given).label == label


@pytest.mark.parametrize("given", [1.001, math.inf, math.nan, True, None, "", "fair"])
def test_what_is_no_objective(given):
    with pytest.raises(eh.InputError, match="p <= 1"):
        Objective.parse(given)


@pytest.mark.parametrize(
    ("bound", "welfare", "gap"), [(5, 4, 0.25), (4, 4, 0), (0, 0, 0), (1, 0, None), (math.inf, 1, None)]
)
def test_gaps(bound, welfare, gap):
    assert gap_between(bound, welfare) == gap


@pytest.mark.parametrize("p", [5e-324, -5e-324, 1e-320])
def test_a_power_next_to_zero_gives_the_nash_welfare(p):
    result = eh.solve([[1, 5, 2, 9], [3, 1, 7, 2], [4, 4, 1, 3]], objective=p)
    assert result.welfare == pytest.approx((9 * 7 * 8) ** (1 / 3), rel=1e-9)
