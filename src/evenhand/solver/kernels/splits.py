"""Even out values that are sums: two agents at a time split a few of their goods anew, under simulated annealing.

Among near-identical agents this finds the trades of two goods for one that paths of single exchanges miss.
"""

import math
from typing import NamedTuple

from evenhand.optimize.runtime import entry, kernel
from evenhand.solver.kernels.arrays import Array, Pairs

#: Each of the two agents puts up to this many goods on the table.
STAKE = 3


class Owners(NamedTuple):
    """The allocation at hand, as a list of the copies that may change hands."""

    held: Array  # by pair
    value: Array  # by agent
    size: Array  # by agent: all their goods
    movable: Array  # agent i may give up the pairs movable[start[i] : start[i] + count[i]]
    count: Array
    holder: Array  # by good: the last agent who got a copy
    heads: Array  # by agent: values are compared after dividing by this
    table: Array  # scratch: the pairs at stake, and then the pairs by which the other agent would hold them
    random: Array


@kernel
def _draw(owners: Owners, count: int) -> int:
    owners.random[0] = owners.random[0] * 48271 % 2147483647
    return int(owners.random[0] * count >> 31)


@kernel
def _pain(value: float, heads: float, ceiling: float, width: float) -> float:
    short = max(ceiling - value / heads, 0.0) / width
    return heads * short * short * short


@kernel
def _free_pair(pairs: Pairs, owners: Owners, agent: int, good: int) -> int:
    """Return a pair by which the agent can take one more copy of a good, or -1."""
    low, high, end = pairs.start[agent], pairs.start[agent + 1], pairs.start[agent + 1]
    if low + good < end and pairs.good[low + good] == good and (good == 0 or pairs.good[low + good - 1] < good):
        low = high = low + good
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if pairs.good[middle] < good else (low, middle)
    while low < end and pairs.good[low] == good and owners.held[low]:
        low += 1
    return low if low < end and pairs.good[low] == good else -1


@kernel
def _stake(pairs: Pairs, owners: Owners, giver: int, taker: int, wanted: int, size: int) -> int:
    """Put a few of the giver's goods on the table, the `wanted` one first. Return how many lie there then."""
    first, count = pairs.start[giver], owners.count[giver]
    for at in range(min(count, STAKE)):
        other = at + _draw(owners, count - at)
        for place in range(count if at == 0 and wanted >= 0 else 0):
            other = place if pairs.good[owners.movable[first + place]] == wanted else other
        pair = owners.movable[first + other]
        owners.movable[first + other], owners.movable[first + at] = owners.movable[first + at], pair
        taken = _free_pair(pairs, owners, taker, pairs.good[pair])
        for place in range(size):
            taken = -1 if owners.table[2 * STAKE + place] == taken else taken
        if taken >= 0:
            owners.table[size], owners.table[2 * STAKE + size] = pair, taken
            size += 1
    return size


@kernel
def _hand_over(pairs: Pairs, owners: Owners, giver: int, taker: int, lost: int, taken: int) -> None:
    at = pairs.start[giver]
    while owners.movable[at] != lost:
        at += 1
    owners.movable[at] = owners.movable[pairs.start[giver] + owners.count[giver] - 1]
    owners.movable[pairs.start[taker] + owners.count[taker]] = taken
    owners.held[lost], owners.held[taken], owners.holder[pairs.good[taken]] = False, True, taker
    owners.count[giver] -= 1
    owners.count[taker] += 1
    owners.size[giver] -= 1
    owners.size[taker] += 1
    owners.value[giver] -= pairs.value[lost]
    owners.value[taker] += pairs.value[taken]


@kernel
def _split(
    pairs: Pairs, owners: Owners, one: int, two: int, wanted: int, ceiling: float, width: float, slack: float
) -> None:
    """Make the best change to who has the goods on the table, unless it adds `slack` or more to the pain."""
    own = _stake(pairs, owners, one, two, -1, 0)
    size = _stake(pairs, owners, two, one, wanted, own)
    first, second, heads, other_heads = owners.value[one], owners.value[two], owners.heads[one], owners.heads[two]
    least = _pain(first, heads, ceiling, width) + _pain(second, other_heads, ceiling, width) + slack
    fewest = max(pairs.least[one] - owners.size[one], owners.size[two] - pairs.most[two], 1 - owners.size[one])
    most = min(pairs.most[one] - owners.size[one], owners.size[two] - pairs.least[two], owners.size[two] - 1)
    moved, best, gained = 0, 0, 0
    # A Gray code goes through all subsets, moving one good at each step.
    for step in range(1, 1 << size):
        at = 0
        while not step >> at & 1:
            at += 1
        moved ^= 1 << at
        sign = 1 if moved >> at & 1 else -1
        lost, taken = sign * pairs.value[owners.table[at]], sign * pairs.value[owners.table[2 * STAKE + at]]
        if at < own:
            first, second, gained = first - lost, second + taken, gained - sign
        else:
            first, second, gained = first + taken, second - lost, gained + sign
        pain = _pain(first, heads, ceiling, width) + _pain(second, other_heads, ceiling, width)
        if pain < least and fewest <= gained <= most:
            least, best = pain, moved
    for at in range(size):
        if best >> at & 1:
            giver, taker = (one, two) if at < own else (two, one)
            _hand_over(pairs, owners, giver, taker, owners.table[at], owners.table[2 * STAKE + at])


@entry
def anneal_splits(
    pairs: Pairs, owners: Owners, wishes: Pairs, ceiling: float, width: float, temperature: float, steps: int
) -> None:
    """Lower the pain, which is the cube of each agent's distance below `ceiling`, in units of `width`.

    An agent, more often a poor one, meets the holder of one of their `wishes`.
    """
    for _ in range(steps):
        one, other = _draw(owners, len(owners.value)), _draw(owners, len(owners.value))
        one = other if owners.value[other] * owners.heads[one] < owners.value[one] * owners.heads[other] else one
        if wishes.start[one] < wishes.start[one + 1]:
            good = wishes.good[wishes.start[one] + _draw(owners, wishes.start[one + 1] - wishes.start[one])]
            slack = -temperature * math.log((1 + _draw(owners, 1 << 20)) / (1 << 20))
            if owners.holder[good] >= 0 and owners.holder[good] != one:
                _split(pairs, owners, one, owners.holder[good], good, ceiling, width, slack)
