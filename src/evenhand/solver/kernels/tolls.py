"""A tight bound on one agent's gain, for valuations that link goods to slots.

A slot counts once. Charge any toll of 0 or more for each slot: then no bundle is worth more than all tolls together
plus, for each of its goods, what its links yield above the tolls. That is a sum, which a tangent can bound.
Subgradient steps seek the tolls that make the bound lowest, and they aim just below what has to be beaten.
"""

import math

from evenhand.optimize.runtime import kernel
from evenhand.solver.kernels.arrays import Array, Links, Offer, Pairs, Probe, Shapes
from evenhand.solver.kernels.candidates import drop_losers
from evenhand.solver.kernels.curve import Curve, touch
from evenhand.solver.kernels.matching import admit
from evenhand.solver.kernels.tangent import tangent_bound
from evenhand.valuations.form import COVER

#: The rows of `Offer.tolls`, each with a place for every slot. From `_KEPT` on, each depth of the search has one.
_TOLL, _HEADING, _USE, _HEAVIEST, _FLOOR, _KEPT = range(6)
TOLL_ROWS = _KEPT + 12
#: The share of its last heading that a step keeps, its first length, and the rounds without progress that halve it.
_MOMENTUM, _BOLDNESS, _PATIENCE = 0.6, 1.5, 5


@kernel
def _yield(links: Links, tolls: Array, row: int, adds_up: bool) -> float:
    """Return what a good's links yield above the tolls: all of them, or the best."""
    total, best = 0.0, 0.0
    for link in range(links.start[row], links.start[row + 1]):
        above = max(links.weight[link] - tolls[links.slot[link]], 0.0)
        total, best = total + above, max(best, above)
    return total if adds_up else best


@kernel
def _occupy(links: Links, tolls: Array, use: int, row: int, adds_up: bool, share: float) -> None:
    """Count a share of a good in the slots from which it yields."""
    best = 0.0 if adds_up else _yield(links, tolls, row, False)
    for link in range(links.start[row], links.start[row + 1]):
        above = links.weight[link] - tolls[links.slot[link]]
        if above > 0 and above >= best:
            tolls[use + links.slot[link]] += share
            if not adds_up:
                break


@kernel
def first_tolls(
    pairs: Pairs, shapes: Shapes, probe: Probe, offer: Offer, agent: int, count: int, size: int, slope: float
) -> None:
    """Measure each slot by its heaviest link, and start its toll at a part of that.

    Where a good takes one slot, the best matching at the term's `slope` gives the best tolls for that slope instead.
    """
    links, tolls, width = shapes.links, offer.tolls, shapes.links.slot_count[agent] + 1
    for slot in range(width):
        tolls[_HEAVIEST * width + slot] = 0.0
    for at in range(count + size):
        row = links.origin[agent] + pairs.item[offer.chosen[at] if at < count else offer.pairs[at - count]]
        for link in range(links.start[row], links.start[row + 1]):
            place = _HEAVIEST * width + links.slot[link]
            tolls[place] = max(tolls[place], links.weight[link])
    tolls[_HEAVIEST * width + width - 1] = 0.0
    matches = shapes.kind[agent] != COVER and 0 < slope < math.inf
    for slot in range(width):
        tolls[slot] = 0.0 if matches else 0.4 * tolls[_HEAVIEST * width + slot]
        probe.wholes[slot] = probe.wholes[width + slot] = -1
    for at in range(count + size if matches else 0):
        row = links.origin[agent] + pairs.item[offer.chosen[at] if at < count else offer.pairs[at - count]]
        admit(links, probe, tolls, width, row, 0.0 if at < count else max(offer.costs[at - count], 0.0) / slope)
    for slot in range(width):
        tolls[_KEPT * width + slot] = tolls[slot]


@kernel
def bound_by_tolls(
    pairs: Pairs,
    shapes: Shapes,
    offer: Offer,
    agent: int,
    curve: Curve,
    top: float,
    count: int,
    size: int,
    slope: float,
    to_beat: float,
    parent: int,
    depth: int,
    rounds: int,
) -> tuple[float, int, int]:
    """Bound the term of the `count` chosen pairs and any candidates, less the candidates' cost.

    Start from the tolls of the depth `parent`, and keep the best for `depth`. Candidates that are in no bundle above
    `to_beat` are set aside. Return the bound, the candidates left, and the rounds taken.
    """
    links, tolls, width = shapes.links, offer.tolls, shapes.links.slot_count[agent] + 1
    origin, adds_up = links.origin[agent], shapes.kind[agent] == COVER
    heading, use, heaviest, floor = _HEADING * width, _USE * width, _HEAVIEST * width, _FLOOR * width
    start, kept = min(_KEPT + parent, TOLL_ROWS - 1) * width, min(_KEPT + depth, TOLL_ROWS - 1) * width
    least, most = pairs.least[agent] - count, pairs.most[agent] - count
    for slot in range(width):
        tolls[floor + slot], tolls[heading + slot] = 0.0, 0.0
    # Where links add up, a toll below what the chosen goods already give the slot is no use.
    for at in range(count if adds_up else 0):
        row = origin + pairs.item[offer.chosen[at]]
        for link in range(links.start[row], links.start[row + 1]):
            tolls[floor + links.slot[link]] = max(tolls[floor + links.slot[link]], links.weight[link])
    for slot in range(width):
        tolls[slot] = tolls[kept + slot] = max(tolls[start + slot], tolls[floor + slot])

    lowest, boldness, idle, taken = math.inf, _BOLDNESS, 0, 0
    while taken < rounds:
        taken += 1
        base = 0.0
        for slot in range(width):
            base, tolls[use + slot] = base + tolls[slot], 0.0
        for at in range(0 if adds_up else count):
            base += _yield(links, tolls, origin + pairs.item[offer.chosen[at]], adds_up)
            _occupy(links, tolls, use, origin + pairs.item[offer.chosen[at]], adds_up, 1.0)
        for at in range(size):
            offer.tolled[at] = _yield(links, tolls, origin + pairs.item[offer.pairs[at]], adds_up)
        base *= 1 + 1e-14
        bound, slope, entry, buys = tangent_bound(
            curve, base, top, offer.tolled, offer.costs, offer.keys, offer.order, size, least, most, slope
        )
        idle += 1
        if bound < lowest:
            lowest, idle = bound, 0
            for slot in range(width):
                tolls[kept + slot] = tolls[slot]
        if lowest <= to_beat or slope <= 0:
            break
        if idle >= _PATIENCE:
            boldness, idle = boldness / 2, 0

        # The goods on the tangent are bought in part, as far as the agent wants more.
        missing, tied = touch(curve, slope, top)[0] - base, 0.0
        for at in range(size):
            offer.keys[at] = 0.0
        for rank in range(buys):
            offer.keys[offer.order[rank]] = 1.0
        for at in range(size):
            if entry == 0 and abs(slope * offer.tolled[at] - offer.costs[at]) < 1e-9 * offer.costs[at]:
                offer.keys[at], tied = -1.0, tied + offer.tolled[at]
            else:
                missing -= offer.keys[at] * offer.tolled[at]
        for at in range(size):
            share = offer.keys[at] if offer.keys[at] >= 0 else min(max(missing / tied, 0.0), 1.0)
            if share > 0:
                _occupy(links, tolls, use, origin + pairs.item[offer.pairs[at]], adds_up, share)
        size = drop_losers(offer, offer.tolled, size, slope, entry, bound - to_beat)

        length = 0.0
        for slot in range(width):
            excess = min(tolls[use + slot] - 1, 2.0)
            step = _MOMENTUM * tolls[heading + slot] + (1 - _MOMENTUM) * excess if taken > 1 else excess
            tolls[heading + slot] = step if step > 0 or tolls[slot] > tolls[floor + slot] else 0.0
            length += tolls[heading + slot] * tolls[heading + slot] * tolls[heaviest + slot]
        if length * slope <= 0:
            break
        stride = boldness * min(lowest - to_beat + 1e-3 * slope * base, 0.2 * slope * base) / (length * slope)
        for slot in range(width):
            moved = tolls[slot] + tolls[heaviest + slot] * min(max(stride * tolls[heading + slot], -0.3), 0.3)
            tolls[slot] = max(moved, tolls[floor + slot])
    return lowest, size, taken
