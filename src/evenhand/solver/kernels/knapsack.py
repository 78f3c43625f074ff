"""Exact pricing for sums: a table of undominated (count, value, cost) states around the tangent's own choice.

Flipping a good in or out of that choice loses its distance from the tangent, so only goods nearer than the gap
between the bound and the best bundle matter, nearest first. Whole and real values are treated alike. Values are
only ever added, because 1e12 + 1e-9 - 1e12 is 0 in floating point.
"""

import math

from evenhand.optimize.heap import push, sink
from evenhand.optimize.runtime import kernel
from evenhand.solver.kernels.arrays import Offer, Table
from evenhand.solver.kernels.curve import Curve, line, term, touch, worth
from evenhand.solver.kernels.tangent import Tangent

#: Bundles that would improve on the best by less than this are not sought; the bound allows for them.
SLACK = 1e-12
#: The states that a table keeps once it has overflowed, and the relative distance that counts as none.
_THINNED, _TIE = 100, 1e-13


@kernel
def _useful_limit(curve: Curve, slope: float, top: float, gap: float) -> float:
    """Return a raw value above which the curve lies more than `gap` below its tangent."""
    wanted, height = touch(curve, slope, top)
    step = 0.05 * wanted + 1e-4 * top
    while step > 0 and wanted + step < top:
        if height + slope * step - term(curve, line(curve, wanted + step)) > gap:
            return wanted + step
        step *= 1.7
    return math.inf


@kernel
def _whole_number_loss(curve: Curve, slope: float, top: float) -> float:
    """Return how far below its tangent the curve lies, at least, at any whole raw value."""
    wanted, height = touch(curve, slope, top)
    below = float(math.floor(wanted)) if wanted < 1e15 else wanted
    under = height + slope * (below - wanted) - term(curve, line(curve, below))
    over = height + slope * (below + 1 - wanted) - term(curve, line(curve, below + 1))
    loss = (under if under < over else over) - 1e-14 * (abs(height) + slope * wanted)
    return loss if 0 < loss < math.inf else 0.0


@kernel
def knapsack(
    curve: Curve,
    base: float,
    top: float,
    offer: Offer,
    table: Table,
    size: int,
    least: int,
    most: int,
    tangent: Tangent,
    to_beat: float,
) -> tuple[float, float]:
    """Return the best term less cost above `to_beat`, and a bound on it. `offer.sizes` flags the goods taken."""
    values, costs, keys, order, taken = offer.values, offer.costs, offer.keys, offer.order, offer.sizes
    bound, slope, toll, count = tangent
    whole = top < 1e15 and base % 1 == 0
    for at in range(size):
        taken[at] = 0
        whole = whole and values[at] == math.floor(values[at])
    counted = 1 if least > 0 or most < size else 0
    tie = 0.0 if counted else _TIE
    raw, cost = base, 0.0
    for rank in range(count):
        at = order[rank]
        if counted or slope * values[at] - costs[at] > tie * costs[at]:
            taken[at], raw, cost = 1, raw + values[at], cost + costs[at]
        else:
            count -= 1
    # Goods on the tangent are free to flip, so they bring the first bundle as near as they can to what is wanted.
    wanted = touch(curve, slope, top)[0]
    for at in range(0 if counted else size):
        if abs(slope * values[at] - costs[at]) <= tie * costs[at] and raw + values[at] <= wanted:
            taken[at], raw, cost, count = 1, raw + values[at], cost + costs[at], count + 1
    best = term(curve, worth(curve, raw)) - cost
    if best < to_beat:
        best = to_beat

    # One good more is often best, and it narrows the gap before the table is built.
    best_link = -1
    if count < most:
        for at in range(size):
            if not taken[at] and costs[at] + toll - slope * values[at] < bound - best:
                profit = term(curve, worth(curve, raw + values[at])) - cost - costs[at]
                if profit > best:
                    best, best_link = profit, 0
                    table.trail_parent[0], table.trail_flip[0] = -1, at

    # The core: goods that may still flip, sorted so that the nearest is last.
    limit = _useful_limit(curve, slope, top, bound - best)
    if whole:
        bound -= _whole_number_loss(curve, slope, top)
    core, raw, cost, kept = 0, base, 0.0, 0
    for at in range(size):
        distance = abs(slope * values[at] - costs[at] - toll)
        distance = distance if distance > tie * costs[at] else 0.0
        if distance < bound - best - SLACK and (taken[at] or base + values[at] <= limit):
            push(keys, order, core, distance, at)
            core += 1
        elif taken[at]:
            raw, cost, kept = raw + values[at], cost + costs[at], kept + 1
    for last in range(core - 1, 0, -1):
        distance, at = keys[0], order[0]
        sink(keys, order, 0, last, keys[last], order[last])
        keys[last], order[last] = distance, at
    table.later_value[0], table.later_cost[0] = 0.0, 0.0
    for rank in range(core):
        at = order[rank]
        table.later_value[rank + 1] = table.later_value[rank] + (values[at] if taken[at] else 0.0)
        table.later_cost[rank + 1] = table.later_cost[rank] + (costs[at] if taken[at] else 0.0)

    later = count - kept
    half = len(table.value) // 2
    state_value, state_cost, state_loss, state_size, link = table.value, table.cost, table.loss, table.size, table.link
    state_value[0], state_cost[0], state_loss[0], state_size[0], link[0] = raw, cost, 0.0, kept * counted, -1
    first, end, trail, unexplored, most_states = 0, 1, 1, -math.inf, half // 2
    for rank in range(core - 1, -1, -1):
        at, distance = order[rank], keys[rank]
        if distance >= bound - best - SLACK:
            break
        if end - first > most_states or (2 * trail > len(table.trail_flip) and unexplored == -math.inf):
            # The proof ends here. A thinned table goes on, only to find a good bundle.
            unexplored, most_states = max(unexplored, bound - distance), min(_THINNED, most_states)
            stride, kept = 1 + (end - first) // most_states, first
            for source in range(first, end, stride):
                state_value[kept], state_cost[kept] = state_value[source], state_cost[source]
                state_loss[kept], state_size[kept], link[kept] = state_loss[source], state_size[source], link[source]
                kept += 1
            end = kept
        if trail + end - first > len(table.trail_flip):
            unexplored = max(unexplored, bound - distance)
            break
        inside = taken[at]
        later -= inside
        following = keys[rank - 1] if rank > 0 else math.inf
        target = half - first
        written, skip, take = target, first, first
        last_size, last_cost = -1, math.inf
        # Merge the states without and with this good, by count and then by falling value.
        while skip < end or take < end:
            takes = skip == end
            if skip < end and take < end:
                if state_size[take] + counted != state_size[skip]:
                    takes = state_size[take] + counted < state_size[skip]
                elif state_value[take] + values[at] != state_value[skip]:
                    takes = state_value[take] + values[at] > state_value[skip]
                else:
                    takes = state_cost[take] + costs[at] < state_cost[skip]
            if takes:
                source = take
                take += 1
                raw, cost, held = state_value[source] + values[at], state_cost[source] + costs[at], counted
            else:
                source = skip
                skip += 1
                raw, cost, held = state_value[source], state_cost[source], 0
            held += state_size[source]
            if held == last_size and cost >= last_cost:
                continue
            last_size, last_cost = held, cost
            flips = takes != (inside == 1)
            loss = state_loss[source] + (distance if flips else 0.0)
            if loss >= bound - best - SLACK or raw > limit or held > most:
                continue
            path = link[source]
            if flips:
                table.trail_parent[trail], table.trail_flip[trail] = path, at
                path = trail
                trail += 1
                if counted == 0 or least <= held + later <= most:
                    profit = term(curve, worth(curve, raw + table.later_value[rank])) - cost - table.later_cost[rank]
                    if profit > best:
                        best, best_link = profit, path
            if loss + following < bound - best - SLACK:
                state_value[written], state_cost[written], state_loss[written] = raw, cost, loss
                state_size[written], link[written] = held, path
                written += 1
        first, end = target, written

    while best_link >= 0:
        taken[table.trail_flip[best_link]] ^= 1
        best_link = table.trail_parent[best_link]
    return best, unexplored if unexplored > best + SLACK else best + SLACK
