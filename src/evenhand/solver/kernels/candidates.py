"""One agent's chosen pairs and the candidates to join them, as a search for the best bundle keeps them."""

import math

from evenhand.optimize.runtime import kernel
from evenhand.solver.kernels.arrays import Array, Categories, Offer, Pairs, Probe, Shapes
from evenhand.solver.kernels.bundles import has_room, shift_loads
from evenhand.solver.kernels.curve import Curve, slope_at, term
from evenhand.solver.kernels.shapes import evaluate
from evenhand.valuations.form import GROUPS

#: Trading ends after this many passes over the bundle.
_MOST_PASSES = 4


@kernel
def appraise(
    pairs: Pairs, shapes: Shapes | None, probe: Probe, offer: Offer, agent: int, addend: Array, count: int, size: int
) -> float:
    """Return the raw value of the chosen pairs, and write the most that each candidate adds into `offer.values`."""
    if shapes is not None:  # noqa: SIM102 (Numba drops this branch only if the test stands alone)
        if shapes.kind[agent] >= GROUPS:
            for at in range(count + size):
                probe.items[at] = pairs.item[offer.chosen[at] if at < count else offer.pairs[at - count]]
            return evaluate(shapes, agent, probe, count, size, offer.values)
    raw = 0.0
    for at in range(count):
        raw += addend[offer.chosen[at] - pairs.start[agent]]
    for at in range(size):
        offer.values[at] = addend[offer.pairs[at] - pairs.start[agent]]
    return raw


@kernel
def set_aside(offer: Offer, at: int, size: int) -> int:
    """Swap a candidate to the end of the list. It stays in the longer lists of the nodes above."""
    size -= 1
    offer.pairs[at], offer.pairs[size] = offer.pairs[size], offer.pairs[at]
    offer.values[at], offer.costs[at] = offer.values[size], offer.costs[size]
    return size


@kernel
def drop_losers(offer: Offer, values: Array, size: int, slope: float, toll: float, gap: float) -> int:
    for at in range(size - 1, -1, -1):
        if offer.costs[at] + toll - slope * values[at] >= gap:
            size = set_aside(offer, at, size)
    return size


@kernel
def trade_up(
    pairs: Pairs,
    shapes: Shapes,
    categories: Categories | None,
    probe: Probe,
    offer: Offer,
    prices: Array,
    agent: int,
    curve: Curve,
    fixed: int,
    size: int,
    favoured: Array,
) -> tuple[float, int, float]:
    """Find a good bundle by local search from the `favoured` pairs: put each good back in turn, and buy what pays.

    Return its term less cost, its size in `offer.best` (-1 if there is none), and the term's slope there. The
    candidates stay the same set.
    """
    chosen, count, best, found = offer.chosen, fixed, -math.inf, -1
    for at in range(size - 1, -1, -1):
        pair = offer.pairs[at]
        if favoured[pair] and count < pairs.most[agent] and has_room(categories, offer.loads, 0, pairs.item[pair]):
            shift_loads(categories, offer.loads, 0, pairs.item[pair], 1)
            chosen[count], count, size = pair, count + 1, set_aside(offer, at, size)
    returned, idle, turns, slope = -1, 0, 0, 0.0
    while True:
        raw, paid = appraise(pairs, shapes, probe, offer, agent, prices, count, size), 0.0
        for at in range(count):
            paid += prices[pairs.good[chosen[at]]]
        buy, highest = -1, term(curve, raw) if count >= pairs.least[agent] else -math.inf
        # The term is concave, so only a good that adds more than the best so far, or costs less, can beat it.
        adds, cost = 0.0, 0.0 if highest > -math.inf else math.inf
        for at in range(size if count < pairs.most[agent] else 0):
            price = prices[pairs.good[offer.pairs[at]]]
            if offer.values[at] > adds or price < cost:
                gain = term(curve, raw + offer.values[at]) - price
                if gain > highest and has_room(categories, offer.loads, 0, pairs.item[offer.pairs[at]]):
                    buy, highest, adds, cost = at, gain, offer.values[at], price
        if buy >= 0:
            shift_loads(categories, offer.loads, 0, pairs.item[offer.pairs[buy]], 1)
            chosen[count], count, size = offer.pairs[buy], count + 1, set_aside(offer, buy, size)
            if chosen[count - 1] != returned:
                continue
        elif highest - paid > best + 1e-13:
            best, found, idle, slope = highest - paid, count, 0, slope_at(curve, raw)
            for at in range(count):
                offer.best[at] = chosen[at]
        if idle >= count - fixed or turns >= _MOST_PASSES * (count - fixed):
            break
        returned = offer.pairs[size] = chosen[fixed]
        shift_loads(categories, offer.loads, 0, pairs.item[returned], -1)
        count, size, idle, turns = count - 1, size + 1, idle + 1, turns + 1
        for at in range(fixed, count):
            chosen[at] = chosen[at + 1]
    for at in range(fixed, count):
        offer.pairs[size + at - fixed] = chosen[at]
        shift_loads(categories, offer.loads, 0, pairs.item[chosen[at]], -1)
    return best, found, slope
