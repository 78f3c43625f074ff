"""Pick the few pairs worth working on: each good's keenest agents, and each agent's best buys."""

import math

from evenhand.optimize.heap import sink
from evenhand.optimize.runtime import entry
from evenhand.solver.kernels.arrays import Array, Pairs


@entry
def mark_keenest(
    pairs: Pairs,
    slopes: Array,
    tolls: Array,
    prices: Array,
    per_good: int,
    per_agent: Array,
    keys: Array,
    entries: Array,
    keep: Array,
) -> None:
    """Set `keep` by each pair's gain relative to what is at stake. `keys` has a heap for each good, and one more."""
    own = per_good * len(prices)
    for at in range(own):
        keys[at], entries[at] = -math.inf, -1
    for agent in range(len(slopes)):
        size = per_agent[agent]
        for at in range(own, own + size):
            keys[at], entries[at] = -math.inf, -1
        for pair in range(pairs.start[agent], pairs.start[agent + 1]):
            good = pairs.good[pair]
            bid = slopes[agent] * pairs.value[pair]
            stake = bid + abs(prices[good]) + abs(tolls[agent]) + 1e-300
            # A scrambled nudge spreads ties, or identical agents would all shortlist the same goods.
            nudge = ((agent * 40503 + 977) * (good * 30011 + 613) >> 7 & 1023) * 1e-10
            score = (bid - prices[good] - tolls[agent]) / stake + nudge
            if score > keys[good * per_good]:
                sink(keys, entries, good * per_good, per_good, score, pair)
            if score > keys[own]:
                sink(keys, entries, own, size, score, pair)
        for at in range(own, own + size):
            if entries[at] >= 0:
                keep[entries[at]] = True
    for at in range(own):
        if entries[at] >= 0:
            keep[entries[at]] = True
