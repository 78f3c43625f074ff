import numpy as np
import pytest

from evenhand import Capped, Instance, Oracle, Stepped, generate
from evenhand.methods.configuration_rounding.splitting import split_sets
from evenhand.model.instance import data_of
from tests import brute_force
from tests.methods.configuration_rounding.lotteries import loads, lottery, mixture, worth
from tests.methods.running import SLACK

GOODS = 600
VALUES = np.random.default_rng(0).uniform(1, 2, GOODS)
INSTANCES = {
    "additive": lambda: generate("uniform", 4, GOODS),
    "xos": lambda: generate("xos", 4, GOODS),
    "capped": lambda: Instance([Capped(VALUES, 300)] * 4),
    "stepped": lambda: Instance([Stepped(VALUES, 5)] * 4),
    "root": lambda: Instance([Oracle(lambda goods: len(goods) ** 0.7, "submodular")] * 4, range(GOODS)),
}


@pytest.mark.parametrize("kind", INSTANCES)
def test_the_three_properties_of_lemma_3(kind):
    instance, rng = INSTANCES[kind](), np.random.default_rng(1)
    for agent, before in mixture(rng, 4, GOODS, 8).items():
        target, best_good = worth(instance, agent, before), data_of(instance).valuations[agent].singles().max()
        assert target >= 6 * best_good
        after = split_sets(data_of(instance).valuations[agent], before, target, rng)
        assert len(after.entries) > len(before.entries)
        for bundle, _ in after.entries:
            assert target / 3 - best_good <= brute_force.value(instance, agent, bundle) <= target
        assert sum(chance for _, chance in after.entries) == pytest.approx(1)
        assert (loads([after], GOODS) <= loads([before], GOODS) * SLACK).all()


def test_a_poor_bundle_is_dropped_and_a_rich_one_fills_in():
    # The target is 0.25 * 90 + 0.75 * 10 = 30, so the rich bundle makes nine parts of 10. A third of 30 is kept too.
    valuation, rng = data_of(Instance(np.ones((1, 100)))).valuations[0], np.random.default_rng(0)
    kept = split_sets(valuation, lottery((range(90), 0.25), (range(90, 100), 0.75)), 30.0, rng)
    assert [(len(bundle), chance) for bundle, chance in kept.entries] == [(10, 0.25 / 3)] * 9 + [(10, 0.75 / 3)]
    dropped = split_sets(valuation, lottery((range(90), 0.25), (range(90, 96), 0.75)), 27.0, rng)
    assert [(len(bundle), chance) for bundle, chance in dropped.entries] == [(9, 0.1)] * 10
    assert sorted(np.concatenate([bundle for bundle, _ in dropped.entries])) == list(range(90))
