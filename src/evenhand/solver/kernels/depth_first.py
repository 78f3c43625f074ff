"""Pricing by branch and bound on marginal values: for submodular valuations, oracles, and categories."""

import math

from evenhand.optimize.runtime import kernel
from evenhand.solver.kernels.arrays import Array, Categories, Offer, Pairs, Probe, Shapes
from evenhand.solver.kernels.bundles import has_room, shift_loads
from evenhand.solver.kernels.candidates import appraise, drop_losers, set_aside, trade_up
from evenhand.solver.kernels.curve import SHIFT, Curve, term, worth
from evenhand.solver.kernels.knapsack import SLACK
from evenhand.solver.kernels.tangent import tangent_bound
from evenhand.solver.kernels.tolls import bound_by_tolls, first_tolls
from evenhand.valuations.form import GROUPS, ORACLE

#: The most steps on the tolls, at the root of a search and at its other nodes.
_ROOT_ROUNDS, _NODE_ROUNDS = 300, 6
#: A step costs about as much as a node, so a small search is worth few: the root gets the square of its candidates
#: over the first number, and a node with no more candidates than the second gets none.
_SQUARES_A_ROUND, _FEW_CANDIDATES = 80, 10


@kernel
def depth_first(
    pairs: Pairs,
    shapes: Shapes | None,
    categories: Categories | None,
    probe: Probe,
    offer: Offer,
    prices: Array,
    agent: int,
    curve: Curve,
    addend: Array,
    constant: float,
    top: float,
    fixed: int,
    size: int,
    slope: float,
    to_beat: float,
    nodes: int,
    favoured: Array,
) -> tuple[float, float, int]:
    """Extend the first `fixed` chosen pairs by candidates; where values are sums, each pair adds its `addend`.

    Return the best term less cost above `to_beat`, a bound on it, and the size of that bundle in `offer.best`
    (-1 if none was found). After `nodes` nodes, what is left counts only toward the bound. The first descent
    follows the `favoured` pairs, last time's best: a good bundle found early cuts off most of the rest.
    """
    chosen, values, costs = offer.chosen, offer.values, offer.costs
    best, unexplored, found = to_beat, -math.inf, -1
    count, refused, descending = fixed, -1, True
    linked, ceiling, rounds = False, math.inf, min(nodes // 2, _ROOT_ROUNDS, 1 + size * size // _SQUARES_A_ROUND)
    if shapes is not None:  # noqa: SIM102 (Numba drops this branch only if the test stands alone)
        if GROUPS <= shapes.kind[agent] < ORACLE:
            linked = True
            best, found, own_slope = trade_up(
                pairs, shapes, categories, probe, offer, prices, agent, curve, fixed, size, favoured
            )
            for at in range(size):
                costs[at] = prices[pairs.good[offer.pairs[at]]]
            first_tolls(pairs, shapes, probe, offer, agent, fixed, size, own_slope if own_slope > 0 else slope)
            descending = found < 0
    while True:
        # Further copies of a refused good would only repeat the search.
        for at in range(size - 1, -1, -1):
            pair = offer.pairs[at]
            if pairs.good[pair] == refused or not has_room(categories, offer.loads, 0, pairs.item[pair]):
                size = set_aside(offer, at, size)
        least, most = pairs.least[agent] - count, pairs.most[agent] - count
        size = size if most > 0 else 0
        raw = constant + appraise(pairs, shapes, probe, offer, agent, addend, count, size)
        paid = 0.0
        for at in range(count):
            paid += prices[pairs.good[chosen[at]]]
        height = term(curve, worth(curve, raw))
        if least <= 0 and height - paid > best:
            best, found = height - paid, count
            for at in range(count):
                offer.best[at] = chosen[at]

        # A good that does not pay for itself now never will, as marginal values and the term's slope only fall.
        falling = least <= 0 and height > -math.inf and curve[SHIFT] == 0
        reach = raw
        for at in range(size - 1, -1, -1):
            costs[at] = prices[pairs.good[offer.pairs[at]]]
            if falling and term(curve, worth(curve, raw + values[at])) - height < costs[at]:
                size = set_aside(offer, at, size)
            else:
                reach += values[at]

        branch = -1
        if size > 0:
            reach = reach if reach < top else top
            bound, slope, toll, _ = tangent_bound(
                curve, raw, reach, values, costs, offer.keys, offer.order, size, least, most, slope
            )
            bound -= paid
            nodes -= 0 if descending else 1
            size = drop_losers(offer, values, size, slope, toll, bound - best)
            if shapes is not None:  # noqa: SIM102 (Numba drops this branch only if the test stands alone)
                if linked and bound > best + SLACK and size > _FEW_CANDIDATES and not descending:
                    depth = count - fixed
                    parent = depth - 1 if depth > 0 and refused < 0 else depth
                    limit, size, taken = bound_by_tolls(
                        pairs, shapes, offer, agent, curve, reach, count, size, slope,
                        best + paid, parent, depth, rounds if nodes > 0 else 1,
                    )  # fmt: skip
                    bound, nodes, rounds = min(bound, limit - paid), nodes - taken // 2 - count // 2, _NODE_ROUNDS
            if count == fixed and refused < 0:
                ceiling = bound
            if bound > best + SLACK and nodes < 0 and (best > -math.inf or nodes < -1000):
                unexplored = bound if bound > unexplored else unexplored
            elif bound > best + SLACK:
                highest = -math.inf
                for at in range(size):
                    gain = slope * (1 + 1e-9) * values[at] - costs[at]
                    if descending and favoured[offer.pairs[at]]:
                        gain = math.inf
                    if gain > highest:
                        highest, branch = gain, at

        if branch >= 0:
            chosen[count] = offer.pairs[branch]
            size = set_aside(offer, branch, size)
            offer.sizes[count] = size
            shift_loads(categories, offer.loads, 0, pairs.item[chosen[count]], 1)
            count, refused = count + 1, -1
        elif count > fixed:
            count, descending = count - 1, False
            size, refused = offer.sizes[count], pairs.good[chosen[count]]
            shift_loads(categories, offer.loads, 0, pairs.item[chosen[count]], -1)
        else:
            for pair in range(pairs.start[agent], pairs.start[agent + 1] if found >= 0 else 0):
                favoured[pair] = False
            for at in range(found):
                favoured[offer.best[at]] = True
            return best, max(min(unexplored, ceiling), best + SLACK), found
