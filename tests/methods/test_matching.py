import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

from evenhand.methods.matching import UNMATCHED, bottleneck, match_by_gain, match_by_logarithm, match_by_mean
from tests.random_instances import STYLES, random_values


def tables(count):
    for seed in range(count):
        rng = np.random.default_rng(seed)
        rows, columns = rng.integers(1, 5, size=2)
        yield rng, random_values(rng, rows * columns, STYLES[seed % len(STYLES)]).reshape(rows, columns)


def every_matching(values):
    """Yield what each row receives, under every matching."""
    rows, columns = values.shape
    for choice in itertools.product(range(-1, columns), repeat=rows):
        if len(set(choice) - {-1}) == rows - choice.count(-1):
            yield received(values, np.array(choice))


def received(values, matching):
    taken = matching[matching != UNMATCHED]
    assert len(set(taken.tolist())) == len(taken)
    return np.where(matching == UNMATCHED, 0.0, values[np.arange(len(values)), matching])


def test_gain_serves_most_rows_and_then_maximises_nash_welfare():
    def rank(totals, weights):
        return (totals > 0).sum(), weights @ np.log(np.where(totals > 0, totals, 1.0))

    for rng, values in tables(120):
        held = random_values(rng, len(values), "zeros") * rng.choice([0, 1e-6, 1])
        weights = rng.dirichlet(np.ones(len(values)))
        best = max(rank(held + gains, weights) for gains in every_matching(values))
        found = rank(held + received(values, match_by_gain(held, values, weights, rng)), weights)
        assert found == pytest.approx(best, abs=1e-11)


@pytest.mark.parametrize("p", [1, 0.5, -1e-9, -1, -200, -math.inf])
def test_mean_is_the_best_of_all_matchings(p):
    def rank(totals):
        served = totals[totals > 0].tolist()
        if p > 0:
            return 0, sum(value**p for value in served)
        if p == -math.inf or not served:
            return len(served), min(served, default=0)
        if p == -1e-9:
            return len(served), math.prod(served) ** (1 / len(served))
        mean = sum((Fraction(value) / Fraction(min(served))) ** p for value in served) / len(served)
        return len(served), min(served) * float(mean) ** (1 / p)

    for rng, values in tables(35):
        found = received(values, match_by_mean(values, p, np.ones(len(values)), rng))
        assert rank(found) == pytest.approx(max(map(rank, every_matching(values))), rel=1e-6, abs=0)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("p", [1e-15, 1e-18, 5e-324, -1e-15, -1e-18, -5e-324, -1e308])
def test_an_extreme_exponent_matches_as_its_limit_does(p):
    def rank(totals):
        logs = np.log(totals[totals > 0])
        return len(logs), logs.min(initial=math.inf) if p < -1 else logs.sum()

    for rng, values in tables(35):
        found = received(values, match_by_mean(values, p, np.ones(len(values)), rng))
        assert rank(found) == pytest.approx(max(map(rank, every_matching(values))), abs=1e-9)


def test_a_positive_exponent_leaves_a_row_out_only_where_that_pays():
    values, rng = np.array([[1e100, 1e-300], [1e-300, 0]]), np.random.default_rng(0)
    # With 1e-400 ** p above a half, two such edges beat the large one.
    assert match_by_mean(values, 7e-4, np.ones(2), rng).tolist() == [1, 0]
    assert match_by_mean(values, 8e-4, np.ones(2), rng).tolist() == [0, UNMATCHED]


def test_bottleneck_is_not_the_best_product():
    assert bottleneck(np.array([[100.0, 3.0], [4.0, 2.0]])) == 3


def test_a_tiny_value_is_matched_before_a_huge_one_is_kept():
    values = np.array([[1e12, 1e-9], [1e-9, 0]])
    assert match_by_logarithm(values, np.ones(2), np.random.default_rng(0)).tolist() == [1, 0]


def test_a_scarce_good_goes_by_gain_and_not_by_units():
    held, marginals = np.array([1e6, 1.0]), np.array([[1e5], [1.0]])
    assert match_by_gain(held, marginals, np.ones(2), np.random.default_rng(0)).tolist() == [UNMATCHED, 0]


def test_no_columns_leave_every_row_unmatched():
    assert match_by_logarithm(np.zeros((2, 0)), np.ones(2), np.random.default_rng(0)).tolist() == [UNMATCHED] * 2
