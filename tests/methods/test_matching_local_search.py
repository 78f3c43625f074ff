import math

import numpy as np
import pytest

from evenhand import Instance
from evenhand.methods.matching_local_search import local_search
from evenhand.model.instance import data_of
from tests.brute_force import value
from tests.methods.running import SLACK, SUBMODULAR, instances, new_run, phase, ran, without


def local_optima(eps):
    """Yield an instance, phase 2's bundles and the endowed valuation, for the agents who take part."""
    for entitlements in (False, True):
        for instance in instances(SUBMODULAR, 30, agents=4, goods=16, entitlements=entitlements):
            _, run = ran("matching-local-search", instance, eps=eps)
            goods = sorted(set(range(16)).difference(*phase(run, "initial_matching")))
            favourite = [max(value(instance, agent, [good]) for good in goods) for agent in range(4)]
            bundles = {agent: own for agent, own in enumerate(phase(run, "local_search")) if favourite[agent] > 0}
            assert not bundles or sorted(good for own in bundles.values() for good in own) == goods

            def log_endowed(agent, bundle, instance=instance, favourite=favourite):
                return data_of(instance).weights[agent] * math.log(favourite[agent] + value(instance, agent, bundle))

            yield instance, bundles, log_endowed


@pytest.mark.parametrize("eps", [1e-6, 0.5])
def test_no_move_improves_the_local_optimum_and_spending_is_bounded(eps):
    """Definition 3.1, with the smaller eps that Lemma 3.13 calls for, and Lemma 3.6."""
    for instance, bundles, log_endowed in local_optima(eps):
        base = 4 if data_of(instance).equal_entitlements else 2 + 4 * data_of(instance).weights.max()
        threshold = math.log1p(eps / base) / 16
        for giver, own in bundles.items():
            prices = {good: log_endowed(giver, own) - log_endowed(giver, without(own, good)) for good in own}
            assert sum(prices.values()) <= data_of(instance).weights[giver] * SLACK
            for taker in set(bundles) - {giver}:
                for good, price in prices.items():
                    gain = log_endowed(taker, [*bundles[taker], good]) - log_endowed(taker, bundles[taker])
                    assert gain - price <= threshold + 1e-12


def test_rematching_undoes_the_first_matching():
    instance = Instance([[101, 2, *[1] * 50], [100, 2, *[0] * 50]])
    _, run = ran("matching-local-search", instance)
    assert phase(run, "initial_matching") == [[0], [1]]
    assert phase(run, "rematching") == [list(range(1, 52)), [0]]


def test_the_result_does_not_depend_on_units():
    values = np.random.default_rng(0).random((5, 20))
    units = np.array([[1e-9], [1e12], [1], [1e3], [1e-4]])
    plain, scaled = (ran("matching-local-search", Instance(each))[1] for each in (values, values * units))
    assert phase(plain, "paper_allocation") == phase(scaled, "paper_allocation")


def test_a_move_must_bring_the_threshold():
    """The rises are logarithms of 2 * 6/7, 3/2 * 5/6 and 4/3 * 4/5, halved: 0.27, 0.11 and 0.03."""
    values = np.ones((2, 6))
    for threshold, sizes in [(0.3, [0, 6]), (0.2, [1, 5]), (0.1, [2, 4]), (0.01, [3, 3])]:
        assert sorted(map(len, local_search(new_run(Instance(values)), values, np.arange(6), threshold))) == sizes
