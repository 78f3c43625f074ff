"""An allocation under local search, kept up to date as pairs change hands.

Maximums are never broken. Minimums and floors may be, at a penalty, so that search can also repair a rounding.
"""

import math
from typing import NamedTuple

from evenhand.optimize.runtime import kernel
from evenhand.solver.kernels.arrays import Array, Categories, Pairs, Probe, Shapes
from evenhand.solver.kernels.bundles import raw_value, shift_loads
from evenhand.solver.kernels.curve import FLOOR, SHIFT, Curve, curve_of, slope_at, term, worth

#: The penalty for each good or copy short of a minimum, and the smaller one for an agent without a finite term.
SHORT, UNSERVED = 1e9, 1e8


class Market(NamedTuple):
    """The fixed data of a search."""

    curves: Array
    agent: Array  # by pair
    rival_start: Array  # good j has the pairs rivals[rival_start[j] : rival_start[j + 1]]
    rivals: Array
    copies: Array
    min_copies: Array
    prices: Array


class Holdings(NamedTuple):
    held: Array  # by pair
    locked: Array  # by pair: held, and not to be given up
    members: Array  # agent i holds the pairs members[start[i] : start[i] + size[i]]
    size: Array
    raw: Array  # by agent
    merit: Array  # by agent: the term less penalties
    slope: Array  # by agent: of a tangent that lies above the merit; negative if there is none
    without: Array  # beside `members`: the agent's raw value without that pair
    goods: Array  # beside `members`: the pair's good, kept here so that a bundle is read from one place
    used: Array  # by good
    loads: Array  # by agent and category


@kernel
def merit_of(curve: Curve, raw: float, missing: int) -> float:
    value = worth(curve, raw)
    merit = term(curve, value)
    if merit == -math.inf:
        merit = -UNSERVED * (2 - value / curve[FLOOR] if curve[FLOOR] > 0 else 1.0)
    return merit - SHORT * missing if missing > 0 else merit


@kernel
def toggle(pairs: Pairs, categories: Categories | None, market: Market, holdings: Holdings, pair: int) -> float:
    """Give a pair to its agent or take it away, and return what that gains in penalties on the good."""
    agent, good = market.agent[pair], pairs.good[pair]
    end = pairs.start[agent] + holdings.size[agent]
    change = -1 if holdings.held[pair] else 1
    if change > 0:
        holdings.members[end] = pair
    else:
        at = end - 1
        while holdings.members[at] != pair:
            at -= 1
        holdings.members[at] = holdings.members[end - 1]
    holdings.held[pair] = change > 0
    holdings.size[agent] += change
    holdings.used[good] += change
    shift_loads(categories, holdings.loads, agent, pairs.item[pair], change)
    return SHORT * change if holdings.used[good] - (1 if change > 0 else 0) < market.min_copies[good] else 0.0


@kernel
def refresh(pairs: Pairs, shapes: Shapes | None, probe: Probe, market: Market, holdings: Holdings, agent: int) -> float:
    """Evaluate an agent's bundle afresh, so that rounding never builds up. Return the gain in merit."""
    first = pairs.start[agent]
    end = first + holdings.size[agent]
    raw = raw_value(pairs, shapes, probe, agent, holdings.members, first, end, -1, -1)
    for at in range(first, end):
        pair = holdings.members[at]
        holdings.goods[at] = pairs.good[pair]
        if shapes is None and 2 * pairs.value[pair] <= raw:
            holdings.without[at] = raw - pairs.value[pair]
        else:
            holdings.without[at] = raw_value(pairs, shapes, probe, agent, holdings.members, first, end, pair, -1)
    before, curve = holdings.merit[agent], curve_of(market.curves, agent)
    merit, slope = merit_of(curve, raw, pairs.least[agent] - holdings.size[agent]), slope_at(curve, raw)
    holdings.raw[agent], holdings.merit[agent] = raw, merit
    holdings.slope[agent] = slope if merit > -UNSERVED / 2 and slope < math.inf and curve[SHIFT] == 0 else -1.0
    return merit - before
