"""Pricing where values add up and there are no categories.

A tangent fits badly where it takes part of a large good, as it does in an estate with a house. So such a good is
tried in and out, each with a tangent of its own, before the knapsack table settles the small ones.
"""

import math

from evenhand.optimize.runtime import kernel
from evenhand.solver.kernels.arrays import Array, Offer, Table
from evenhand.solver.kernels.curve import Curve, line, term, touch
from evenhand.solver.kernels.knapsack import knapsack
from evenhand.solver.kernels.tangent import Tangent, tangent_bound

#: A good is large if it is this share of the value that the agent wants to add. So many are branched on at most.
_LARGE, _MOST_BRANCHES = 0.5, 12


@kernel
def raise_ceilings(
    curve: Curve,
    base: float,
    top: float,
    offer: Offer,
    fixed: int,
    size: int,
    tangent: Tangent,
    paid: float,
    ceiling: Array,
    exact: bool,
) -> None:
    """Bound the profit of the bundles that hold each pair, among those that this tangent bounds.

    The values are `exact` if they add up, and otherwise only the most that each pair can add.
    """
    bound, slope, toll = tangent[0] - paid, tangent[1], tangent[2]
    if len(ceiling) == 0 or bound == -math.inf:
        return
    wanted, height = touch(curve, slope, top)
    for at in range(fixed + size):
        pair, highest = offer.pairs[at] if at < size else offer.chosen[at - size], bound
        if at < size:
            distance = offer.costs[at] + toll - slope * offer.values[at]
            highest -= distance if distance > 0 else 0.0
            # A good that alone overshoots what is wanted also falls below the tangent by that much.
            raw = base + offer.values[at]
            if exact and wanted < raw <= top:
                highest -= height + slope * (raw - wanted) * (1 - 1e-12) - term(curve, line(curve, raw))
        if highest > ceiling[pair]:
            ceiling[pair] = highest


@kernel
def _large_split_good(curve: Curve, base: float, top: float, offer: Offer, size: int, tangent: Tangent) -> int:
    slope, found = tangent[1], -1
    largest = _LARGE * (touch(curve, slope, top)[0] - base)
    for at in range(size if tangent[2] == 0 and size > 8 else 0):
        if offer.values[at] > largest and abs(slope * offer.values[at] - offer.costs[at]) < 1e-7 * offer.costs[at]:
            largest, found = offer.values[at], at
    return found


@kernel
def price_sums(
    curve: Curve,
    base: float,
    offer: Offer,
    table: Table,
    fixed: int,
    size: int,
    least: int,
    most: int,
    tangent: Tangent,
    top: float,
    paid: float,
    best: float,
    ceiling: Array,
) -> tuple[float, float, int]:
    """Return the best profit above `best`, a bound on it, and that bundle's size in `offer.best` (-1 if none)."""
    values, costs, pairs = offer.values, offer.costs, offer.pairs
    upper, found = -math.inf, -1
    for branch in range(_MOST_BRANCHES + 1):
        large = -1
        if branch < _MOST_BRANCHES and tangent[0] - paid > best:
            large = _large_split_good(curve, base, top, offer, size, tangent)
        held, raw, cost, room, own, reach = fixed, base, paid, size, tangent, top
        if large >= 0:
            offer.chosen[fixed] = pairs[large]
            held, raw, cost, size = fixed + 1, base + values[large], paid + costs[large], size - 1
            pairs[large], values[large], costs[large] = pairs[size], values[size], costs[size]
            room, reach = (size, top) if most > 1 else (0, raw)
            own = tangent_bound(
                curve, raw, reach, values, costs, offer.keys, offer.order, room, least - 1, most - 1, tangent[1]
            )
        raise_ceilings(curve, raw, reach, offer, held, room, own, cost, ceiling, True)
        if own[0] - cost > best:
            more = held - fixed
            profit, limit = knapsack(curve, raw, reach, offer, table, room, least - more, most - more, own, best + cost)
            limit = (limit if limit < own[0] else own[0]) - cost
            upper = limit if limit > upper else upper
            if profit > best + cost:
                best, found = profit - cost, 0
                for at in range(held + room):
                    if at < held or offer.sizes[at - held]:
                        offer.best[found] = offer.chosen[at] if at < held else pairs[at - held]
                        found += 1
        if large < 0:
            break
        top = base
        for at in range(size):
            top += values[at]
        tangent = tangent_bound(curve, base, top, values, costs, offer.keys, offer.order, size, least, most, tangent[1])
    return best, upper, found
