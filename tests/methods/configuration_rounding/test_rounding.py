import itertools
import math

import numpy as np
import pytest

from evenhand import Instance, Stepped, generate
from evenhand.methods.configuration_rounding.iterated_rounding import iterated_rounding
from evenhand.methods.configuration_rounding.rounding import contention_resolution, tree_rounding
from evenhand.model.instance import data_of
from tests.methods.configuration_rounding.lotteries import loads, lottery, mixture, worth
from tests.methods.running import new_run

DRAWS = 2000


def drawn(rounding, lotteries, good_count):
    """Return many roundings, after checking that each is an allocation within the lotteries' bundles."""
    rng = np.random.default_rng(0)
    listed = {agent: [set(bundle) for bundle, _ in own.entries] for agent, own in lotteries.items()}
    allocations = [rounding(lotteries, good_count, rng) for _ in range(DRAWS)]
    for bundles in allocations[:200]:
        goods = np.concatenate(list(bundles.values()))
        assert len(set(goods)) == len(goods)
        for agent, bundle in bundles.items():
            assert not len(bundle) or any(set(bundle) <= whole for whole in listed[agent])
    return allocations


def assert_expected_share(rounding, instance, lotteries, share):
    allocations = drawn(rounding, lotteries, len(instance.goods))
    for agent, own in lotteries.items():
        values = np.array([data_of(instance).valuations[agent].value(bundles[agent]) for bundles in allocations])
        assert values.mean() + 3.5 * values.std() / math.sqrt(DRAWS) >= share * worth(instance, agent, own)


def test_the_tree_gives_each_good_with_exactly_half_its_chance():
    lotteries = mixture(np.random.default_rng(1), 4, 6, 5)
    allocations = drawn(tree_rounding, lotteries, 6)
    for agent, own in lotteries.items():
        won = np.bincount(np.concatenate([bundles[agent] for bundles in allocations]), minlength=6) / DRAWS
        assert won == pytest.approx(loads([own], 6) / 2, abs=0.035)


def test_the_tree_gives_half_to_subadditive_agents():
    rng = np.random.default_rng(2)
    instance = Instance([Stepped(rng.uniform(1, 2, 12), step) for step in (2, 5, 9)])
    assert_expected_share(tree_rounding, instance, mixture(rng, 3, 12, 4), 1 / 2)


def test_the_tree_keeps_bundles_whole_where_settling_each_good_alone_would_not():
    """What an agent wins and what they lose of a label have one distribution, which is what subadditivity needs."""
    lotteries = {agent: lottery((range(8), 1 / 2)) for agent in range(2)}
    sizes = np.bincount([len(bundles[0]) for bundles in drawn(tree_rounding, lotteries, 8)], minlength=9) / DRAWS
    assert sizes == pytest.approx([3 / 4, *[0] * 7, 1 / 4], abs=0.03)


def test_contention_resolution_gives_its_share_to_xos_agents():
    lotteries = mixture(np.random.default_rng(3), 5, 15, 10)
    assert_expected_share(contention_resolution, generate("xos", 5, 15), lotteries, 1 - 1 / math.e)


def test_contention_resolution_protects_an_agent_who_seldom_asks():
    """A coin between those who drew the good would give the first agent only 0.55 of their chance."""
    lotteries = {0: lottery((range(50), 0.1)), 1: lottery((range(50), 0.9))}
    sizes = np.array([len(bundles[0]) for bundles in drawn(contention_resolution, lotteries, 50)])
    assert sizes[sizes > 0].mean() / 50 >= 1 - 1 / math.e - 0.01


def test_iterated_rounding_gives_later_rounds_thinner_and_disjoint_parts():
    """Two agents are offered the same goods, one in each round. With d = 2 they keep 1/14 and 13/196 of them."""
    goods = 200_000
    run = new_run(Instance(np.ones((2, goods))))

    def first_waiting(lotteries, good_count, rng):
        return {agent: np.arange(goods * (agent == min(lotteries))) for agent in lotteries}

    first, second = iterated_rounding(run, dict.fromkeys((0, 1), lottery((range(goods), 0.5))), first_waiting, 2.0)
    assert [list(offers) for offers in run.trace["rounds"]] == [[0], [1]]
    assert [len(first), len(second)] == pytest.approx([goods / 14, goods * 13 / 196], rel=0.025)
    assert not np.intersect1d(first, second).size


def test_a_draw_that_misses_the_factor_is_drawn_again():
    run, sizes = new_run(Instance(np.ones((1, 10)))), itertools.count()
    iterated_rounding(run, {0: lottery((range(10), 1.0))}, lambda *_: {0: np.arange(next(sizes))}, 2.5)
    assert run.trace["rounds"] == [{0: [0, 1, 2, 3]}]
