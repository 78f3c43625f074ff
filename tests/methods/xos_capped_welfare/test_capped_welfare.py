import numpy as np
import pytest

from evenhand import XOS, Instance, generate
from evenhand.methods.matching import single_values
from evenhand.methods.xos_capped_welfare.capped_welfare import CappedWelfare
from tests import brute_force
from tests.methods.running import new_run


def started(instance, caps, goods):
    run = new_run(instance)
    welfare = CappedWelfare(run.valuations, single_values(run), caps, goods)
    return welfare, welfare.transfers(np.arange(run.agent_count), run.rng)


@pytest.mark.parametrize("family", ["uniform", "xos", "assignment", "groups"])
def test_the_invariants_hold_after_every_transfer(family):
    agents, goods, rng = 8, np.arange(10, 60), np.random.default_rng(0)
    instance = generate(family, agents, 120, seed=3)
    singles = np.array([[brute_force.value(instance, agent, [good]) for good in range(120)] for agent in range(agents)])
    caps = singles.max(axis=1) * rng.uniform(1.5, 20, agents)
    welfare, transfers = started(instance, caps, goods)
    before, owners, taken = 0.0, {}, 0
    for receiver in transfers:
        shares = brute_force.values_of(instance, welfare.bundles) / caps
        held = np.concatenate(welfare.bundles)
        assert len(set(held)) == len(held) and set(held) <= set(goods)
        assert shares.max() <= 92 / 225 + 1 / 2  # Lemma 8
        assert shares.sum() >= before + 1 / 225 - 1e-12  # line 13
        assert not np.delete(welfare.prices, held).any()  # line 4
        for agent, bundle in enumerate(welfare.bundles):
            assert (singles[agent, bundle] <= caps[agent] / 2).all()  # line 8
            assert welfare.prices[bundle].sum() == pytest.approx(2 * shares[agent])  # equation 3
            lost = rng.random(len(bundle)) < 0.5
            left = brute_force.value(instance, agent, bundle[~lost]) / caps[agent]
            assert left >= shares[agent] - welfare.prices[bundle[lost]].sum() / 2 - 1e-12  # Lemma 9
        taken += any(owners.get(good, receiver) != receiver for good in welfare.bundles[receiver])
        before, owners = shares.sum(), {good: agent for agent, own in enumerate(welfare.bundles) for good in own}
    assert taken, "no agent ever outbid another"


@pytest.mark.parametrize("seed", range(3))
def test_it_reaches_the_share_of_theorem_7(seed):
    """A planted allocation of small goods fills every cap, so P1 and P2 hold. Everybody also covets one decoy."""
    agents, each, rng = 30, 6, np.random.default_rng(seed)
    owners = rng.permutation(agents * each) % agents
    instance = Instance([XOS([1.0 * (owners == agent), 2.0 * (owners == 0)]) for agent in range(agents)])
    welfare, transfers = started(instance, np.full(agents, float(each)), np.arange(agents * each))
    assert list(transfers)
    # The decoy alone yields at most 2, so this takes goods that agents turn to once it is dear.
    assert (brute_force.values_of(instance, welfare.bundles) / each).sum() >= 2 / 25 * agents > 2


def test_a_demand_is_cut_off_as_soon_as_it_is_worth_enough():
    welfare, transfers = started(Instance([[1] * 300 + [113]]), np.array([225.0]), np.arange(301))
    assert next(transfers) == 0
    assert len(welfare.bundles[0]) == 92
    assert 300 not in welfare.bundles[0]
