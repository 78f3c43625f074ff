"""What the tests of each phase ask of lotteries, by plain arithmetic on their entries."""

import numpy as np

from evenhand.methods.configuration_rounding.lottery import Lottery
from tests import brute_force


def lottery(*entries):
    return Lottery((np.array(goods, dtype=np.int64), chance) for goods, chance in entries)


def worth(instance, agent, own):
    return sum(chance * brute_force.value(instance, agent, bundle) for bundle, chance in own.entries)


def loads(lotteries, good_count):
    """Return the chance of each good, summed over `lotteries`."""
    return sum(chance * np.bincount(goods, minlength=good_count) for own in lotteries for goods, chance in own.entries)


def mixture(rng, agents, goods, allocations):
    """Return the lotteries of a random mix of random allocations, which uses every good in full."""
    chances = rng.dirichlet(np.ones(allocations))
    owners = [rng.choice(agents, goods, p=rng.dirichlet(np.ones(agents))) for _ in chances]
    return {
        agent: lottery(*((np.flatnonzero(own == agent), chance) for own, chance in zip(owners, chances, strict=True)))
        for agent in range(agents)
    }
