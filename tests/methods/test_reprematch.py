import itertools

import numpy as np

from evenhand import Capped, Instance, generate
from tests.brute_force import value
from tests.methods.running import SLACK, SUBMODULAR, instances, phase, ran


def test_the_reserve_holds_a_matching_as_good_as_any_choice_of_one_good_each():
    """Lemma 3.3, which needs nothing of the optimal bundles' best goods except that they differ."""
    for instance in instances(SUBMODULAR, 12, agents=3, goods=13, entitlements=True):
        reserved = np.concatenate(phase(ran("reprematch", instance)[1], "reserving_matchings")).astype(int)
        singles = np.array([[value(instance, agent, [good]) for good in range(13)] for agent in range(3)])
        singles = np.column_stack([singles, np.zeros((3, 3))])
        wanted, offered = (
            singles[range(3), np.array(list(itertools.permutations(goods, 3)))]
            for goods in (range(13), [*reserved, 13, 14, 15])
        )
        assert (offered[None, :, :] * SLACK >= wanted[:, None, :]).all(axis=2).any(axis=1).all()


def test_growing_matchings_give_an_nth_of_what_the_first_round_leaves():
    """Lemma 3.2, for the largest set that it covers: all but the agent's n best unreserved goods."""
    for instance in instances(SUBMODULAR, 36, agents=3, goods=30):
        _, run = ran("reprematch", instance)
        goods = set(range(30)).difference(*phase(run, "reserving_matchings"))
        for agent, own in enumerate(phase(run, "growing_matchings")):
            attainable = sorted(goods, key=lambda good: value(instance, agent, [good]))[:-3]
            assert value(instance, agent, own) * SLACK >= value(instance, agent, attainable) / 3


def test_five_agents_reserve_four_rounds_and_get_one_reserved_good_back():
    _, run = ran("reprematch", generate("uniform", 5, 40))
    assert [len(own) for own in phase(run, "reserving_matchings")] == [4] * 5
    assert [len(own) for own in phase(run, "growing_matchings")] == [4] * 5
    assert [len(own) for own in phase(run, "rematching")] == [5] * 5


def test_entitlements_decide_the_reserve():
    _, run = ran("reprematch", Instance([[3, 1], [2, 1]], entitlements=[1, 9]))
    assert phase(run, "reserving_matchings") == [[1], [0]]


def test_the_rematching_goes_by_marginal_values():
    """The first agent's cap is full by then, however much the first good is worth to them alone."""
    _, run = ran("reprematch", Instance([Capped([10, *[1] * 30], 10), Capped([2, *[1] * 30], 99)]))
    assert 0 in phase(run, "reserving_matchings")[0] and 0 in phase(run, "rematching")[1]
