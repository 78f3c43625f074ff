import itertools

import numpy as np
import pytest
from scipy import sparse

from evenhand import Capped, Instance, Table
from evenhand.methods import envy_cycle
from evenhand.methods.round_robin import picking
from tests.brute_force import is_ef1, value, values_of
from tests.methods.running import MONOTONE, SLACK, instances, is_complete, new_run, phase, ran, without


def test_round_robin_takes_turns_in_its_order():
    _, run = ran("round-robin", Instance([[7, 6, 5, 4, 3, 2, 1]] * 3))
    assert [phase(run, "picking")[agent] for agent in run.trace["order"]] == [[0, 3, 6], [1, 4], [2, 5]]


def test_round_robin_passes_over_a_good_that_is_worth_nothing():
    assert phase(ran("round-robin", Instance([[0, 0, 1], [1, 1, 0]]))[1], "picking") == [[2], [0, 1]]


def test_round_robin_picks_alike_from_dense_sparse_and_queried_values():
    values = np.random.default_rng(0).random((5, 30)) * (np.random.default_rng(1).random((5, 30)) < 0.4)
    values[2] = 0
    forms = values, sparse.csr_array(values), [Capped(row, 1000) for row in values]
    runs = [ran("round-robin", Instance(form, entitlements=[1, 3, 1, 2, 1]))[1] for form in forms]
    assert phase(runs[0], "picking") == phase(runs[1], "picking") == phase(runs[2], "picking")
    assert sum(map(len, phase(runs[0], "picking"))) == values.any(axis=0).sum() < 30
    assert runs[0].queries == runs[1].queries == runs[2].queries


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_the_seed_breaks_a_tie_between_goods(form):
    instance = Instance(form([[2.0, 1, 2, 2], [0, 1, 0, 0]]))
    assert {picking(new_run(instance, seed=seed), np.arange(2))[0][0] for seed in range(20)} == {0, 2, 3}


def test_round_robin_takes_a_good_that_only_counts_together_with_another():
    assert phase(ran("round-robin", Instance([Table([{"goods": [0, 1], "value": 1}])], [0, 1]))[1], "picking") == [
        [0, 1]
    ]


def test_round_robin_is_weighted_ef1_for_additive_values():
    for instance in instances(["additive"], 80, goods=11, entitlements=True):
        bundles, weights = ran("round-robin", instance)[0].bundles, instance.entitlements
        for agent, other in itertools.permutations(range(len(bundles)), 2):
            less = min((value(instance, agent, without(bundles[other], good)) for good in bundles[other]), default=0)
            assert value(instance, agent, bundles[agent]) / weights[agent] * SLACK >= less / weights[other]


def test_envy_cycles_are_ef1_for_any_monotone_valuations():
    for instance in instances(MONOTONE, 110, agents=4, goods=9):
        assert is_ef1(instance, ran("envy-cycle", instance)[0].bundles)


def test_completing_a_partial_allocation_keeps_ef1_and_lowers_no_value():
    for instance in instances(MONOTONE, 66, agents=4, goods=9):
        start = [np.array([good]) for good in range(4)]
        bundles = envy_cycle.complete_by_envy_cycles(new_run(instance), start)
        assert is_complete(instance, bundles) and is_ef1(instance, bundles)
        assert (values_of(instance, bundles) * SLACK >= values_of(instance, start)).all()


def test_bundles_move_around_a_cycle_to_those_who_envy_them():
    instance = Instance([[1, 5, 0, 1], [0, 1, 5, 0], [5, 0, 1, 0]])
    bundles = envy_cycle.complete_by_envy_cycles(new_run(instance), [np.array([good]) for good in range(3)])
    assert [own.tolist() for own in bundles] == [[1, 3], [2], [0]]


def test_each_agent_of_a_cycle_envies_the_one_before_and_gets_their_bundle():
    """Moving the other way round would leave all three worse off."""
    instance = Instance([[2, 5, 1, 9], [1, 2, 5, 0], [5, 1, 2, 0]])
    run = new_run(instance)
    envy_cycle.complete_by_envy_cycles(run, [np.array([good]) for good in range(3)])
    assert run.queries["value"] == 9 + 3 + 3 + 3  # the views, the marginals, one move round, and the last gift


def test_the_unenvied_agent_and_the_good_are_those_that_raise_the_welfare_most():
    instance = Instance([[10, 0, 1, 2], [0, 10, 20, 11]])
    for seed in range(4):
        bundles = envy_cycle.complete_by_envy_cycles(new_run(instance, seed=seed), [np.array([0]), np.array([1])])
        assert [own.tolist() for own in bundles] == [[0], [1, 2, 3]]


def test_a_gift_changes_what_the_next_would_add():
    instance = Instance([Capped([1, 0, 1, 1], 2), Capped([0, 9, 1, 1], 99)])
    bundles = envy_cycle.complete_by_envy_cycles(new_run(instance), [np.array([0]), np.array([1])])
    assert values_of(instance, bundles).tolist() == [2, 10]
