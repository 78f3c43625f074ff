import itertools

import numpy as np

from evenhand import Instance
from evenhand.methods import envy_cycle
from tests.brute_force import is_ef1, value, values_of
from tests.methods.running import MONOTONE, SLACK, instances, is_complete, new_run, phase, ran, without


def test_round_robin_takes_turns_in_its_order():
    _, run = ran("round-robin", Instance([[7, 6, 5, 4, 3, 2, 1]] * 3))
    assert [phase(run, "picking")[agent] for agent in run.trace["order"]] == [[0, 3, 6], [1, 4], [2, 5]]


def test_round_robin_passes_over_a_good_that_is_worth_nothing():
    assert phase(ran("round-robin", Instance([[0, 0, 1], [1, 1, 0]]))[1], "picking") == [[2], [0, 1]]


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
