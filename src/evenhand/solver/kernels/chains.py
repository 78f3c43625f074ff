"""Find an improving chain: a good goes to an agent, who passes one on, and so on.

The chain closes when the first good is the one passed on (a swap or a longer cycle), or when somebody keeps the
last good (a move or an augmenting path). No agent appears twice, so the gains add up under any valuation.
Prices cancel along a closed chain, so they only steer: partial chains that lose at the prices are dropped.
"""

import math
from typing import NamedTuple

from evenhand.optimize.heap import push, sink
from evenhand.optimize.runtime import kernel
from evenhand.solver.kernels.arrays import Array, Categories, Pairs, Probe, Shapes
from evenhand.solver.kernels.bundles import has_room, raw_value, shift_loads
from evenhand.solver.kernels.curve import curve_of
from evenhand.solver.kernels.holdings import SHORT, Holdings, Market, merit_of
from evenhand.valuations.form import SUM


class Chains(NamedTuple):
    """Partial chains, each a link added to its parent, and the best closed one."""

    parent: Array
    takes: Array
    gives: Array
    noise: Array  # the most that rounding can have added to the gain
    keys: Array
    heap: Array
    label: Array  # by good: the best gain of a chain that ends in it, else minus infinity
    busy: Array  # by agent: on the chain that is being extended
    toggles: Array  # the pairs that the chain found changes


@kernel
def _best_source(pairs: Pairs, market: Market, holdings: Holdings, good: int) -> tuple[float, int]:
    """Return the gain of freeing a copy of `good`, and the pair that gives it up (-1 for a spare copy)."""
    best, source = -math.inf, -1
    if holdings.used[good] < market.copies[good]:
        best = SHORT if holdings.used[good] < market.min_copies[good] else 0.0
    for at in range(market.rival_start[good], market.rival_start[good + 1]):
        pair = market.rivals[at]
        if holdings.held[pair] and not holdings.locked[pair]:
            agent = market.agent[pair]
            missing = pairs.least[agent] - holdings.size[agent] + 1
            place = pairs.start[agent]
            while holdings.members[place] != pair:
                place += 1
            gain = merit_of(curve_of(market.curves, agent), holdings.without[place], missing) - holdings.merit[agent]
            if gain > best:
                best, source = gain, pair
    return best, source


@kernel
def _mark(market: Market, chains: Chains, link: int, busy: bool) -> None:
    while link > 0:
        chains.busy[market.agent[chains.takes[link]]] = busy
        link = chains.parent[link]


@kernel
def _passes(pairs: Pairs, chains: Chains, link: int, good: int) -> bool:
    while link > 0:
        if pairs.good[chains.gives[link]] == good:
            return True
        link = chains.parent[link]
    return False


@kernel
def find_chain(
    pairs: Pairs,
    shapes: Shapes | None,
    categories: Categories | None,
    probe: Probe,
    market: Market,
    holdings: Holdings,
    chains: Chains,
    origin: int,
    breadth: int,
    slack: float,
) -> tuple[int, int]:
    """Extend up to `breadth` chains from the good `origin`, best first, that lose less than `slack` at the prices.

    Return how many pairs of `chains.toggles` the best improving chain changes, and the work done.
    """
    prices, label, members = market.prices, chains.label, holdings.members
    source_gain, source = _best_source(pairs, market, holdings, origin)
    if source_gain == -math.inf:
        return 0, 1
    if source_gain + prices[origin] > 0:
        slack += source_gain + prices[origin]
    best, best_link, best_takes, best_gives, best_source = 0.0, -1, -1, -1, -1
    links, waiting, work = 1, 1, 1
    chains.keys[0], chains.heap[0], chains.noise[0] = 0.0, 0, 1e-11
    if source >= 0:
        chains.noise[0] += 1e-15 * abs(holdings.merit[market.agent[source]])
    while waiting > 0 and breadth > 0 and best_link < 0:
        link, reduced = chains.heap[0], -chains.keys[0]
        waiting -= 1
        sink(chains.keys, chains.heap, 0, waiting, chains.keys[waiting], chains.heap[waiting])
        good = pairs.good[chains.gives[link]] if link > 0 else origin
        if link > 0 and reduced < label[good]:
            continue
        breadth -= 1
        gained = reduced + prices[origin] - prices[good]
        _mark(market, chains, link, True)
        for rival in range(market.rival_start[good], market.rival_start[good + 1]):
            takes = market.rivals[rival]
            agent = market.agent[takes]
            if holdings.held[takes] or chains.busy[agent]:
                continue
            curve, first = curve_of(market.curves, agent), pairs.start[agent]
            end, slope = first + holdings.size[agent], holdings.slope[agent]
            fits = has_room(categories, holdings.loads, agent, pairs.item[takes])
            opens = source < 0 or not (chains.busy[market.agent[source]] or market.agent[source] == agent)
            noise = chains.noise[link] + 1e-15 * (abs(gained) + abs(holdings.merit[agent]) + abs(prices[good]))
            work += 1 + end - first
            kept = source_gain if opens else -math.inf
            ceiling = gained + slope * (pairs.value[takes] - holdings.raw[agent])
            for at in range(first, end + 1):
                # `closing` is what closing the chain here would add; `needed` is the gain that earns a next link.
                closing, needed, passed, raw = kept, math.inf, -1, holdings.raw[agent]
                if at < end:
                    passed, raw = holdings.goods[at], holdings.without[at]
                    closing = 0.0 if passed == origin else kept
                    if breadth > 0 and passed != origin:
                        needed = label[passed] + 1e-12 if label[passed] > -slack else -slack
                        needed += prices[origin] - prices[passed]
                useful = needed if needed < best + noise - closing else best + noise - closing
                if slope >= 0 and ceiling + slope * raw <= useful:
                    continue
                gives, missing = -1, pairs.least[agent] - holdings.size[agent] - 1
                if at < end:
                    gives, missing = members[at], missing + 1
                    if holdings.locked[gives] or passed == good:
                        continue
                    if passed != origin and holdings.used[passed] <= market.min_copies[passed]:
                        closing -= SHORT
                elif not fits or holdings.size[agent] >= pairs.most[agent]:
                    continue
                gain = gained + merit_of(curve, raw + pairs.value[takes], missing) - holdings.merit[agent]
                if (gain <= needed and gain + closing <= best + noise) or _passes(pairs, chains, link, passed):
                    continue
                if not fits:
                    shift_loads(categories, holdings.loads, agent, pairs.item[gives], -1)
                    freed = has_room(categories, holdings.loads, agent, pairs.item[takes])
                    shift_loads(categories, holdings.loads, agent, pairs.item[gives], 1)
                    if not freed:
                        continue
                if shapes is not None:  # noqa: SIM102 (Numba drops this branch only if the test stands alone)
                    if shapes.kind[agent] != SUM:
                        raw = raw_value(pairs, shapes, probe, agent, members, first, end, gives, takes)
                        gain = gained + merit_of(curve, raw, missing) - holdings.merit[agent]
                        work += 2 * (end - first)
                if gain + closing > best + noise + 4e-15 * abs(closing):
                    best, best_link, best_takes, best_gives = gain + closing, link, takes, gives
                    best_source = -1 if passed == origin else source
                if gain > needed and links < len(chains.parent):
                    label[passed] = gain - prices[origin] + prices[passed]
                    chains.parent[links], chains.takes[links], chains.gives[links] = link, takes, gives
                    chains.noise[links] = noise + 1e-15 * (abs(gain) + abs(prices[origin]))
                    push(chains.keys, chains.heap, waiting, -label[passed], links)
                    links, waiting = links + 1, waiting + 1
        _mark(market, chains, link, False)

    for link in range(1, links):
        label[pairs.good[chains.gives[link]]] = -math.inf
    if best_link < 0:
        return 0, work
    chains.toggles[0], chains.toggles[1], chains.toggles[2] = best_source, best_gives, best_takes
    count = 3
    while best_link > 0:
        chains.toggles[count], chains.toggles[count + 1] = chains.gives[best_link], chains.takes[best_link]
        count, best_link = count + 2, chains.parent[best_link]
    return count, work
