"""Lift the worst off along shortest paths of exchanges, for values that are sums.

The agent takes a good. Whoever loses it takes another, and so on, until a good is spare, or its holder can do
without it, or the first agent hands it over. Nobody on the way falls below the target, or further below it.
Paths are measured by what their pairs lose at the prices, so that lifting one agent wastes little for the next.
"""

import math
from typing import NamedTuple

from evenhand.optimize.heap import push, sink
from evenhand.optimize.runtime import entry, kernel
from evenhand.solver.kernels.arrays import Array, Categories, Pairs
from evenhand.solver.kernels.bundles import has_room, shift_loads

#: How a call ends: everybody is at the target, the worst off cannot be lifted, or the work is used up.
REACHED, STUCK, BUSY = range(3)
#: The places in `Paths.counters`.
WORK, RANDOM, LOGGED, KICKS = range(4)
#: What `_shed` returns when it names no pair.
_NOTHING, _IMPOSSIBLE = -1, -2
#: The most paths that may make up for one kick.
_REPAIRS = 8


class Network(NamedTuple):
    agent: Array  # by pair
    loss: Array  # by pair: what taking it costs a path; more than 0
    locked: Array  # by pair: required
    rival_start: Array  # good j has the pairs rivals[rival_start[j] : rival_start[j + 1]]
    rivals: Array
    copies: Array
    min_copies: Array
    prices: Array
    heads: Array  # by agent: values are compared after dividing by this


class Shares(NamedTuple):
    """The allocation at hand."""

    held: Array  # by pair
    value: Array  # by agent
    size: Array  # by agent
    used: Array  # by good
    loads: Array  # by agent and category


class Paths(NamedTuple):
    """Scratch space. The first four are by good, and describe the best path found that takes it."""

    length: Array
    taken: Array  # the pair by which it is taken
    lost: Array  # the pair that its taker has lost, or -1 for the first agent
    first: Array  # the pair by which the path begins
    keys: Array
    heap: Array
    log: Array  # the pairs toggled since the last kick
    counters: Array


@kernel
def _toggle(pairs: Pairs, categories: Categories | None, net: Network, shares: Shares, paths: Paths, pair: int) -> None:
    agent, change = net.agent[pair], -1 if shares.held[pair] else 1
    shares.held[pair] = change > 0
    shares.value[agent] += change * pairs.value[pair]
    shares.size[agent] += change
    shares.used[pairs.good[pair]] += change
    shift_loads(categories, shares.loads, agent, pairs.item[pair], change)
    paths.log[paths.counters[LOGGED]] = pair
    paths.counters[LOGGED] += 1


@kernel
def _can_swap(pairs: Pairs, categories: Categories | None, shares: Shares, agent: int, out: int, new: int) -> bool:
    shift_loads(categories, shares.loads, agent, pairs.item[out], -1)
    fits = has_room(categories, shares.loads, agent, pairs.item[new])
    shift_loads(categories, shares.loads, agent, pairs.item[out], 1)
    return fits


@kernel
def _shed(pairs: Pairs, categories: Categories | None, net: Network, shares: Shares, new: int, gain: float) -> int:
    """Return the least valued pair that the taker of `new` can put back, if they must, and still have the `gain`."""
    agent, best = net.agent[new], _IMPOSSIBLE
    if shares.size[agent] < pairs.most[agent] and has_room(categories, shares.loads, agent, pairs.item[new]):
        return _NOTHING
    for pair in range(pairs.start[agent], pairs.start[agent + 1]):
        if shares.held[pair] and not net.locked[pair] and pairs.value[new] - pairs.value[pair] >= gain:
            spare = shares.used[pairs.good[pair]] > net.min_copies[pairs.good[pair]]
            lower = best < 0 or pairs.value[pair] < pairs.value[best]
            if spare and lower and _can_swap(pairs, categories, shares, agent, pair, new):
                best = pair
    return best


@kernel
def _is_on_path(pairs: Pairs, net: Network, paths: Paths, good: int, agent: int) -> bool:
    while paths.lost[good] >= 0 and net.agent[paths.taken[good]] != agent:
        good = pairs.good[paths.lost[good]]
    return bool(net.agent[paths.taken[good]] == agent)


@kernel
def _extend(pairs: Pairs, paths: Paths, size: int, length: float, pair: int, lost: int, first: int) -> int:
    """Note a shorter path that ends by taking `pair`, and return the heap's new size."""
    good = pairs.good[pair]
    if length >= paths.length[good] or size == len(paths.heap):
        return size
    paths.length[good], paths.taken[good], paths.lost[good], paths.first[good] = length, pair, lost, first
    push(paths.keys, paths.heap, size, length, good)
    return size + 1


@kernel
def _lift(
    pairs: Pairs,
    categories: Categories | None,
    net: Network,
    shares: Shares,
    paths: Paths,
    root: int,
    gain: float,
    target: float,
) -> bool:
    """Give `root` at least `gain` more along a shortest path, if Dijkstra's method with one label a good finds one."""
    size, work = 0, len(paths.length) // 8
    for good in range(len(paths.length)):
        paths.length[good] = math.inf
    for pair in range(pairs.start[root], pairs.start[root + 1]):
        if not shares.held[pair] and pairs.value[pair] >= gain:
            size = _extend(pairs, paths, size, net.loss[pair], pair, -1, pair)
    # The best way to end: the last good taken, the pair that gives it up, and the pair that `root` puts back.
    shortest, last, giver, shed = math.inf, -1, -1, _NOTHING
    while size > 0 and paths.keys[0] < shortest:
        length, good, size = paths.keys[0], paths.heap[0], size - 1
        sink(paths.keys, paths.heap, 0, size, paths.keys[size], paths.heap[size])
        if length > paths.length[good]:
            continue
        first, ends, spare = paths.first[good], shares.used[good] < net.copies[good], -1
        work += net.rival_start[good + 1] - net.rival_start[good]
        for at in range(net.rival_start[good], net.rival_start[good + 1]):
            lost = net.rivals[at]
            if not shares.held[lost] or net.locked[lost]:
                continue
            agent = net.agent[lost]
            if agent == root:
                pays = pairs.value[first] - pairs.value[lost] >= gain
                if pays and _can_swap(pairs, categories, shares, root, lost, first):
                    shortest, last, giver, shed = length, good, lost, _NOTHING
            elif not _is_on_path(pairs, net, paths, good, agent):
                needed = pairs.value[lost] - max(shares.value[agent] - target * net.heads[agent], 0.0)
                if needed <= 0 and shares.size[agent] > pairs.least[agent] and not ends:
                    ends, spare = True, lost
                work += pairs.start[agent + 1] - pairs.start[agent]
                for pair in range(pairs.start[agent], pairs.start[agent + 1]):
                    further = length + net.loss[pair]
                    useful = pairs.value[pair] >= needed and further < paths.length[pairs.good[pair]]
                    if useful and not shares.held[pair] and _can_swap(pairs, categories, shares, agent, lost, pair):
                        size = _extend(pairs, paths, size, further, pair, lost, first)
        back = _shed(pairs, categories, net, shares, first, gain) if ends else _IMPOSSIBLE
        length += max(net.prices[pairs.good[back]], 0.0) if back >= 0 else 0.0
        if back != _IMPOSSIBLE and length < shortest:
            shortest, last, giver, shed = length, good, spare, back
    paths.counters[WORK] -= work
    if shed >= 0:
        _toggle(pairs, categories, net, shares, paths, shed)
    while last >= 0:
        if giver >= 0:
            _toggle(pairs, categories, net, shares, paths, giver)
        _toggle(pairs, categories, net, shares, paths, paths.taken[last])
        giver = paths.lost[last]
        last = pairs.good[giver] if giver >= 0 else -1
    return shortest < math.inf


@kernel
def _draw(paths: Paths, first: int, end: int) -> int:
    paths.counters[RANDOM] = paths.counters[RANDOM] * 48271 % 2147483647
    return int(first + paths.counters[RANDOM] % (end - first))


@kernel
def _random_transfer(pairs: Pairs, net: Network, shares: Shares, paths: Paths, root: int) -> tuple[int, int]:
    """Return a held pair and a rival for its good, one of which is `root`'s; or -1 for a pair if there is none."""
    gives, own, other = _draw(paths, 0, 2) == 0, -1, -1
    # Chance blurs the losses, so that good buys are likely and no pair is ruled out.
    least = math.inf
    for pair in range(pairs.start[root], pairs.start[root + 1]):
        if shares.held[pair] == gives and not net.locked[pair]:
            key = _draw(paths, 1, 1000) * (1.0 if gives else net.loss[pair])
            if key < least:
                least, own = key, pair
    if own >= 0:
        least = math.inf
        for at in range(net.rival_start[pairs.good[own]], net.rival_start[pairs.good[own] + 1]):
            pair = net.rivals[at]
            if shares.held[pair] != gives and not net.locked[pair] and net.agent[pair] != root:
                key = _draw(paths, 1, 1000) * net.loss[pair]
                if key < least:
                    least, other = key, pair
    return (own, other) if gives else (other, own)


@kernel
def _kick(
    pairs: Pairs, categories: Categories | None, net: Network, shares: Shares, paths: Paths, root: int, target: float
) -> None:
    """Force a good to or from `root`, and let its loser make up for it. Undo that if the minimum would fall.

    With several paths to make up for one good, this trades one for many, which no single path does.
    """
    lost, new = _random_transfer(pairs, net, shares, paths, root)
    if lost < 0 or new < 0 or _shed(pairs, categories, net, shares, new, math.inf) != _NOTHING:
        return
    loser, lowest = net.agent[lost], shares.value[root] / net.heads[root]
    _toggle(pairs, categories, net, shares, paths, lost)
    _toggle(pairs, categories, net, shares, paths, new)
    net.locked[new] = True
    for _ in range(_REPAIRS):
        short = target * net.heads[loser] - shares.value[loser]
        if short <= 0 or _lift(pairs, categories, net, shares, paths, loser, short, target):
            break
        if not _lift(pairs, categories, net, shares, paths, loser, short / 4, target):
            break
    net.locked[new] = False
    if shares.value[loser] < lowest * net.heads[loser] or shares.size[loser] < pairs.least[loser]:
        for at in range(paths.counters[LOGGED] - 1, -1, -1):
            paths.counters[LOGGED] = at
            _toggle(pairs, categories, net, shares, paths, paths.log[at])


@entry
def lift_worst(
    pairs: Pairs,
    categories: Categories | None,
    net: Network,
    shares: Shares,
    paths: Paths,
    served: Array,
    target: float,
    step: float,
) -> int:
    """Lift the worst off among the `served`, by `step` a head or more at a time, until all are at the `target`."""
    while paths.counters[WORK] > 0:
        root, lowest = -1, target * (1 - 1e-12)
        for agent in served:
            if shares.value[agent] < lowest * net.heads[agent]:
                root, lowest = agent, shares.value[agent] / net.heads[agent]
        if root < 0:
            return REACHED
        paths.counters[LOGGED] = 0
        paths.counters[WORK] -= len(served) // 2 + 50
        if not _lift(pairs, categories, net, shares, paths, root, min(target - lowest, step) * net.heads[root], target):
            if paths.counters[KICKS] <= 0:
                return STUCK
            paths.counters[KICKS] -= 1
            _kick(pairs, categories, net, shares, paths, root, target)
    return BUSY
