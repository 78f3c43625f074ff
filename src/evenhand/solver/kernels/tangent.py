"""The continuous bound on what one agent can gain at given prices.

The term is concave, so a tangent of any slope lies above it, and under a straight line the best bundle is
plain: the goods whose ``slope * value - cost`` is highest. Every slope gives a valid bound; we seek the lowest.
"""

import math
from typing import TypeAlias

from evenhand.optimize.heap import sink
from evenhand.optimize.runtime import kernel
from evenhand.solver.kernels.arrays import Array
from evenhand.solver.kernels.curve import FLOOR, Curve, line, slope_at, term, touch

#: A bound, its slope and toll, and how many goods at the front of `order` are best under that slope.
Tangent: TypeAlias = tuple[float, float, float, int]


@kernel
def respond(
    values: Array, costs: Array, keys: Array, order: Array, size: int, least: int, most: int, slope: float, rate: float
) -> tuple[int, float]:
    """Put the best goods under ``slope * value - rate * cost`` first in `order`.

    Return their number, and the toll: the gain that a good needs to be among them.
    """
    count = 0
    for at in range(size):
        order[count] = at
        count += slope * values[at] > rate * costs[at]
    if least <= count <= most:
        return count, 0.0
    count = most if count > most else least
    for at in range(count):
        keys[at] = -math.inf
    for at in range(size):
        gain = slope * values[at] - rate * costs[at]
        if gain > keys[0]:
            sink(keys, order, 0, count, gain, at)
    return count, keys[0]


@kernel
def tangent_bound(
    curve: Curve,
    base: float,
    top: float,
    values: Array,
    costs: Array,
    keys: Array,
    order: Array,
    size: int,
    least: int,
    most: int,
    slope: float,
) -> Tangent:
    """Bound term less cost over all ways to add `least` to `most` goods to the raw value `base`.

    No bundle's raw value exceeds `top`; `most` is at least 1 unless `size` is 0; `slope` is a first guess.
    """
    if least > size or least > most or term(curve, line(curve, top * (1 + 1e-14))) == -math.inf:
        return -math.inf, slope, 0.0, 0
    if most < size and curve[FLOOR] > 0:
        reach = base
        for at in range(respond(values, costs, keys, order, size, 0, most, 1.0, 0.0)[0]):
            reach += values[order[at]]
        if line(curve, reach * (1 + 1e-14)) < curve[FLOOR]:
            return -math.inf, slope, 0.0, 0

    # The best responses on each side of the optimum, as raw value, cost, and the curve's slope there.
    low_raw, low_cost, low_slope = -1.0, 0.0, math.inf
    high_raw, high_cost, high_slope = -1.0, 0.0, 0.0
    best, best_slope, growth = math.inf, slope, 2.0
    count, toll, tried = 0, 0.0, slope
    for _ in range(48):
        tried = slope
        count, toll = respond(values, costs, keys, order, size, least, most, slope, 1.0)
        raw, cost = base, 0.0
        for at in range(count):
            raw += values[order[at]]
            cost += costs[order[at]]
        wanted, height = touch(curve, slope, top)
        bound = height - cost + slope * (raw - wanted) + 4e-15 * slope * raw
        if bound <= best:
            best, best_slope = bound, slope
        own = slope_at(curve, raw) if raw <= top * (1 + 1e-14) else 0.0
        if own > slope:
            low_raw, low_cost, low_slope = raw, cost, own
        else:
            high_raw, high_cost, high_slope = raw, cost, own
        if low_raw >= 0 and high_raw > low_raw:
            slope = (high_cost - low_cost) / (high_raw - low_raw)
            slope = high_slope if slope < high_slope else low_slope if slope > low_slope else slope
        elif own < math.inf:
            slope = own
        else:
            slope = slope * growth if slope > 0 else 1 / (top + 1e-200)
            growth = growth * growth if growth < 1e8 else growth
        if abs(slope - tried) <= 1e-11 * tried or slope * top > 1e250:
            break
    if tried != best_slope:
        count, toll = respond(values, costs, keys, order, size, least, most, best_slope, 1.0)
    return best, best_slope, toll, count
