import numpy as np

from evenhand import Instance
from evenhand.methods.matching import no_goods, repeated_matchings
from evenhand.model.instance import data_of
from tests.brute_force import is_ef1, value, values_of
from tests.methods.running import SLACK, instances, new_run, phase, ran, without


def test_the_allocation_is_ef1():
    """Theorem 5.4."""
    for instance in [*instances(["additive"], 100), *instances(["additive"], 50, agents=5, goods=23)]:
        assert is_ef1(instance, ran("smatch", instance)[0].bundles)


def test_later_matchings_bring_the_share_that_the_first_counted_on():
    """Lemma 2.2."""
    for instance in instances(["additive"], 60, agents=3, goods=20, entitlements=True):
        _, run = ran("smatch", instance)
        for agent, (first, own) in enumerate(
            zip(phase(run, "first_matching"), phase(run, "later_matchings"), strict=True)
        ):
            later = without(own, first[0]) if first else own
            share = sum(sorted(data_of(instance).matrix[agent], reverse=True)[6:]) / 3
            assert np.isclose(run.trace["later_shares"][f"a{agent}"], share, rtol=1e-9, atol=0)
            assert value(instance, agent, later) * SLACK >= share


def test_looking_ahead_escapes_the_trap_of_plain_repeated_matching():
    """Example 2.1: only the second agent depends on the first good."""
    instance = Instance([[1000.5, *[1] * 40], [1000, *[0] * 39, 1]])
    run = new_run(instance)
    assert values_of(instance, repeated_matchings(run, no_goods(run), np.arange(41))).tolist() == [1039.5, 1]
    assert values_of(instance, ran("smatch", instance)[0].bundles).prod() >= 39 * 1001
