"""The papers' hard families have the optima that the papers give."""

import itertools
import math

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import evenhand as eh
from evenhand.generate.hard import CLAUSES
from evenhand.model.instance import data_of
from tests.brute_force import best


@pytest.mark.parametrize("goods", [3, 6, 11])
def test_greedy_trap_defeats_repeated_matching(goods):
    instance = eh.generate("greedy-trap", 2, goods)
    assert best(instance).welfare == pytest.approx(goods - 1)
    values = data_of(instance).matrix
    _, first_round = linear_sum_assignment(np.log(values + 1e-300), maximize=True)
    assert first_round.tolist() == [0, goods - 1]
    # Nothing that the second agent values is left.
    assert math.sqrt(values[0, :-1].sum() * values[1, 1:].sum()) < math.sqrt(2 * (goods - 1))


@pytest.mark.parametrize("objective", ["nash", "utilitarian", "egalitarian"])
@pytest.mark.parametrize("agents", [2, 3])
def test_hidden_partition_has_optimum_n(agents, objective):
    assert best(eh.generate("hidden-partition", agents, agents**2), objective).welfare == pytest.approx(agents)


@pytest.mark.parametrize("objective", ["nash", "utilitarian", "egalitarian"])
@pytest.mark.parametrize("agents", [2, 3])
def test_the_twin_of_hidden_partition_has_a_low_optimum(agents, objective):
    optimum = best(eh.generate("hidden-partition-twin", agents, agents**2), objective).welfare
    assert 1.1 * agents**0.2 - 1e-12 <= optimum <= 1 + 1.1 * agents**0.2
    assert optimum < agents


def test_the_twin_answers_most_queries_as_hidden_partition_does():
    planted, twin = (data_of(eh.generate(f"hidden-partition{end}", 6, 36)).valuations[3] for end in ("", "-twin"))
    rng = np.random.default_rng(0)
    gains = np.array([planted.value(own := rng.permutation(36)[: 1 + at % 36]) - twin.value(own) for at in range(360)])
    assert gains.min() > -1e-12 and 0.75 < np.mean(gains < 1e-12) < 1


def test_hidden_partition_shows_only_the_size_of_most_bundles():
    valuation = data_of(eh.generate("hidden-partition", 6, 36)).valuations[0]
    rng = np.random.default_rng(0)
    for size in (1, 2, 4, 18, 36):
        by_size = max(min(size, 2), size * 1.1 / 6**0.8)
        assert (
            np.mean([valuation.value(rng.permutation(36)[:size]) == pytest.approx(by_size) for _ in range(50)]) > 0.75
        )


@pytest.mark.parametrize("p", [0.25, 0.5, 1])
@pytest.mark.parametrize(("agents", "goods"), [(2, 2), (2, 9), (5, 5)])
def test_number_partition_splits_evenly(agents, goods, p):
    instance = eh.generate("number-partition", agents, goods, seed=goods)
    total = instance.value("a1", instance.goods)
    assert data_of(instance).matrix[:2].min() >= 1
    assert best(instance, p).welfare == pytest.approx((2 / agents) ** (1 / p) * total / 2, rel=1e-12)


@pytest.mark.parametrize("p", [0.25, 0.5])
@pytest.mark.parametrize(("agents", "goods"), [(2, 2), (2, 9), (5, 5)])
def test_the_uneven_number_partition_misses_an_even_split_by_one(agents, goods, p):
    instance = eh.generate("number-partition-uneven", agents, goods, seed=goods)
    half = instance.value("a1", instance.goods) / 2
    assert half.is_integer() and sorted(best(instance, p).values)[-2:] == [half - 1, half + 1]


def largest_union(instance):
    choices = itertools.product(*(valuation.clauses for valuation in data_of(instance).valuations))
    return max(np.any(choice, axis=0).sum() for choice in choices)


@pytest.mark.parametrize("seed", range(3))
def test_equicovering_against_brute_force(seed):
    assert best(eh.generate("equicovering", 3, 9, seed)).welfare == pytest.approx(3)
    disjoint = eh.generate("equicovering-disjoint", 3, 9, seed)
    assert best(disjoint).welfare <= largest_union(disjoint) / 3 + 1e-12


@pytest.mark.parametrize("seed", range(3))
def test_the_two_cases_of_equicovering_are_far_apart(seed):
    agents, goods = 4, 2000
    assert largest_union(eh.generate("equicovering", agents, goods, seed)) == goods
    epsilon = math.sqrt(agents * math.log(agents * CLAUSES) / goods)  # Lemma 22
    bound = goods * (1 - (1 - 1 / agents) ** agents + epsilon)
    assert largest_union(eh.generate("equicovering-disjoint", agents, goods, seed)) <= bound < 0.8 * goods
