"""Two rounding procedures for the configuration LP. Neither makes a query."""

import math

import numpy as np

from evenhand.methods.configuration_rounding.lottery import Lotteries, Rounding
from evenhand.valuations.base import Bundle

#: What each procedure gives up of its expected share, so that repeating it soon reaches the rest (Theorem 11).
EPSILON = 0.1


def tree_rounding(lotteries: Lotteries, good_count: int, rng: np.random.Generator) -> dict[int, Bundle]:
    """Give each subadditive agent half of their lottery's value in expectation.

    Every vertex of an endless tree has one edge for each agent, labelled with a draw from their lottery, and a
    random priority. Each good spreads from the origin along the edges whose label holds it, and goes to the agent
    in whose branch it finds the highest priority. The two ends of an agent's edge at the origin look alike, so the
    goods they win and those they lose of that label have one distribution, and the two together are worth the label.
    A good reaches at most n + 1 vertices in expectation, because its chances sum to at most 1.
    """
    owner = np.full(good_count, -1)
    highest = np.full(good_count, rng.random())
    # A vertex is the branch it lies in, the agent of the edge that led to it, and the goods that reach it.
    vertices = [(agent, agent, lottery.draw(rng)) for agent, lottery in lotteries.items()]
    while vertices:
        branch, entered_by, goods = vertices.pop()
        priority = rng.random()
        won = goods[highest[goods] < priority]
        owner[won], highest[won] = branch, priority
        is_here = np.zeros(good_count, dtype=bool)
        is_here[goods] = True
        for agent, lottery in lotteries.items():
            if agent != entered_by:
                label = lottery.draw(rng)
                onward = label[is_here[label]]
                if len(onward):
                    vertices.append((branch, agent, onward))
    return {agent: np.flatnonzero(owner == agent) for agent in lotteries}


def contention_resolution(lotteries: Lotteries, good_count: int, rng: np.random.Generator) -> dict[int, Bundle]:
    """Give each XOS agent 1 - 1/e of their lottery's value in expectation.

    Each agent draws a bundle, and each good is settled on its own by a race. An agent who draws it with chance x
    arrives at a time that, over both draws, is exponential with rate x up to time 1 and beyond. The rates sum to at
    most 1, so whoever has drawn the good is first with chance at least 1 - 1/e, whatever else they have drawn.
    """
    owner = np.full(good_count, -1)
    earliest = np.full(good_count, math.inf)
    for agent, lottery in lotteries.items():
        drawn = lottery.draw(rng)
        rates = np.minimum(lottery.shares(good_count)[drawn], 1.0)
        arrivals = -np.log1p(-rates * rng.random(len(drawn))) / rates
        first = arrivals < earliest[drawn]
        owner[drawn[first]], earliest[drawn[first]] = agent, arrivals[first]
    return {agent: np.flatnonzero(owner == agent) for agent in lotteries}


#: Each procedure by name, with its factor d of Theorem 1.
ROUNDINGS: dict[str, tuple[Rounding, float]] = {
    "tree": (tree_rounding, 1 / (1 / 2 - EPSILON)),
    "contention": (contention_resolution, 1 / (1 - 1 / math.e - EPSILON)),
}
