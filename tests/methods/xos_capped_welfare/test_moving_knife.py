import numpy as np
import pytest

from evenhand import Instance, generate
from evenhand.methods.matching import single_values
from evenhand.methods.xos_capped_welfare.moving_knife import discrete_moving_knife
from tests import brute_force
from tests.methods.running import SLACK, new_run


def cut(instance):
    run = new_run(instance)
    return discrete_moving_knife(
        run.valuations, single_values(run), np.arange(run.agent_count), np.arange(run.good_count)
    )


def small_goods_one_at_a_time(instance, agent):
    """Lines 3-5 of Algorithm 2, as printed."""
    goods = sorted(range(len(instance.goods)), key=lambda good: brute_force.value(instance, agent, [good]))
    parts = 16 * len(instance.agents)
    while goods and brute_force.value(instance, agent, goods[-1:]) >= brute_force.value(instance, agent, goods) / parts:
        goods.pop()
    return goods


@pytest.mark.parametrize("family", ["uniform", "close", "xos", "groups"])
def test_each_agent_gets_their_share_of_their_small_goods(family):
    instance = generate(family, 3, 500, seed=2)
    bundles = cut(instance)
    assert sorted(np.concatenate(bundles)) == list(range(500))
    for agent, bundle in enumerate(bundles):
        small = small_goods_one_at_a_time(instance, agent)
        share = brute_force.value(instance, agent, small) / 48
        assert 0 < share <= brute_force.value(instance, agent, np.intersect1d(bundle, small)) * SLACK


def test_large_goods_do_not_count_and_the_last_agent_takes_the_rest():
    # 1/32 of 96 small goods is 3 of them. The first good is too large for the first agent and nothing to the second.
    bundles = cut(Instance([[1000] + [1] * 96, [0] + [1] * 96]))
    assert [bundle.tolist() for bundle in bundles] == [[0, 1, 2, 3], list(range(4, 97))]


def test_an_agent_with_too_few_goods_to_have_small_ones_calls_at_once():
    bundles = cut(Instance(np.ones((3, 48))))
    assert list(map(len, bundles)) == [1, 1, 46]
