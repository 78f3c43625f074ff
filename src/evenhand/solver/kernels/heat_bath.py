"""Simulated annealing where goods overlap: each good in turn is put back, and drawn anew among those who bid for it."""

import math
from typing import NamedTuple

from evenhand.optimize.runtime import entry
from evenhand.solver.kernels.arrays import Array
from evenhand.solver.kernels.curve import POWER, curve_of, slope_at


class Bids(NamedTuple):
    """Pairs and their links, laid out good by good, so that a step reads one stretch of memory."""

    start: Array  # good j has the bids start[j] .. start[j + 1] - 1
    agent: Array  # by bid
    link_start: Array  # by bid
    slot: Array  # by link, numbered across all agents
    weight: Array


class Bath(NamedTuple):
    """An allocation of single copies, with what each slot is worth in it."""

    winner: Array  # by good: a bid, or -1
    first: Array  # by slot: the start of its list of the links that are held, or -1
    later: Array  # by link: the next in that list
    level: Array  # by slot: the heaviest of those links
    raw: Array  # by agent
    slope: Array  # by agent
    odds: Array


@entry
def bathe(bids: Bids, bath: Bath, curves: Array, temperature: float, chances: Array) -> None:
    """Go round the goods, with a step for each of `chances`, which lie between 0 and 1."""
    link_start, slot, weight, level, odds = bids.link_start, bids.slot, bids.weight, bath.level, bath.odds
    bend = 0.5 * (1 - curves[POWER])
    for agent in range(len(bath.raw)):
        bath.slope[agent] = min(slope_at(curve_of(curves, agent), bath.raw[agent]), 1e100)
    for step in range(len(chances)):
        good = step % len(bath.winner)
        bid, start, count = bath.winner[good], bids.start[good], bids.start[good + 1] - bids.start[good]
        if count == 0:
            continue
        if bid >= 0:
            agent = bids.agent[bid]
            for link in range(link_start[bid], link_start[bid + 1]):
                other, kept, heaviest = bath.first[slot[link]], -1, 0.0
                while other >= 0:
                    following = bath.later[other]
                    if other != link:
                        bath.later[other], kept, heaviest = kept, other, max(heaviest, weight[other])
                    other = following
                bath.raw[agent] = max(bath.raw[agent] - (level[slot[link]] - heaviest), 0.0)
                bath.first[slot[link]], level[slot[link]] = kept, heaviest
            bath.slope[agent] = min(slope_at(curve_of(curves, agent), bath.raw[agent]), 1e100)

        highest, total = 0.0, 0.0
        for at in range(count):
            agent, gain = bids.agent[start + at], 0.0
            for link in range(link_start[start + at], link_start[start + at + 1]):
                gain += max(weight[link] - level[slot[link]], 0.0)
            # This is the rise of the term, to second order.
            odds[at] = gain * bath.slope[agent] / (1 + bend * gain / (bath.raw[agent] + 1e-6 * gain + 1e-300))
            highest = max(highest, odds[at])
        for at in range(count):
            total += math.exp((odds[at] - highest) / temperature) if highest - odds[at] < 9 * temperature else 0.0
            odds[at] = total
        bid = start
        while bid < start + count - 1 and odds[bid - start] <= chances[step] * total:
            bid += 1

        bath.winner[good], agent = bid, bids.agent[bid]
        for link in range(link_start[bid], link_start[bid + 1]):
            bath.raw[agent] += max(weight[link] - level[slot[link]], 0.0)
            level[slot[link]] = max(weight[link], level[slot[link]])
            bath.later[link], bath.first[slot[link]] = bath.first[slot[link]], link
        bath.slope[agent] = min(slope_at(curve_of(curves, agent), bath.raw[agent]), 1e100)
