"""Each agent's best allowed bundle at given prices, with a proved bound where the search is cut short.

A valuation is the best of its pieces: an XOS clause, a listed bundle of a table, or the valuation itself.
"""

import math
from typing import NamedTuple

from evenhand.optimize.heap import push, sink
from evenhand.optimize.runtime import kernel
from evenhand.solver.kernels.arrays import FORBIDDEN, REQUIRED, Array, Categories, Offer, Pairs, Probe, Shapes, Table
from evenhand.solver.kernels.bundles import has_room, shift_loads
from evenhand.solver.kernels.curve import curve_of
from evenhand.solver.kernels.depth_first import depth_first
from evenhand.solver.kernels.sums import price_sums, raise_ceilings
from evenhand.solver.kernels.tangent import tangent_bound
from evenhand.valuations.form import CLAUSES, GROUPS, LISTED


class Quotes(NamedTuple):
    """What pricing finds. The first six, and `piece`, are by agent."""

    upper: Array  # no allowed bundle's term less price is higher
    profit: Array  # term less price of the bundle found; minus infinity if there is none
    term: Array
    size: Array
    slope: Array  # of the tangent; also read, as the first guess
    toll: Array
    picked: Array  # the bundles' pairs, one after another from the first agent's first pair
    piece: Array  # the piece in which the bundle was found
    favoured: Array  # by pair: in the bundle that the last depth-first search found
    ceiling: Array  # by pair, unless empty: `upper` for the bundles that hold it


@kernel
def _load_piece(pairs: Pairs, shapes: Shapes | None, probe: Probe, agent: int, piece: int, addend: Array) -> float:
    """Write what each pair adds in this piece, mark the goods that it needs, and return its constant value."""
    first, end = pairs.start[agent], pairs.start[agent + 1]
    if shapes is not None:
        reals, wholes = shapes.real_start[agent], shapes.whole_start[agent]
        if shapes.kind[agent] == CLAUSES:
            for pair in range(first, end):
                addend[pair - first] = shapes.reals[reals + piece * shapes.width + pairs.item[pair]]
            return 0.0
        if shapes.kind[agent] == LISTED:
            for pair in range(first, end):
                addend[pair - first] = 0.0
            for at in range(shapes.wholes[wholes + piece], shapes.wholes[wholes + piece + 1]):
                probe.marks[shapes.wholes[wholes + at]] += 1
            return shapes.reals[reals + piece]
    for pair in range(first, end):
        addend[pair - first] = pairs.value[pair]
    return 0.0


@kernel
def _unmark_piece(shapes: Shapes | None, probe: Probe, agent: int, piece: int) -> bool:
    """Clear the marks of a listed bundle, and tell whether the agent could take all of it."""
    complete = True
    if shapes is not None:  # noqa: SIM102 (Numba drops this branch only if the test stands alone)
        if shapes.kind[agent] == LISTED:
            wholes = shapes.whole_start[agent]
            for at in range(shapes.wholes[wholes + piece], shapes.wholes[wholes + piece + 1]):
                complete = complete and probe.marks[shapes.wholes[wholes + at]] == 0
                probe.marks[shapes.wholes[wholes + at]] = 0
    return complete


@kernel
def _write_bundle(pairs: Pairs, offer: Offer, agent: int, count: int, picked: Array, written: int) -> None:
    """Store the best bundle in order, on the first copies of each good, so that equal bundles look equal."""
    for at in range(count):
        pair = offer.best[at]
        while pair > pairs.start[agent] and pairs.good[pair - 1] == pairs.good[pair]:
            pair -= 1
        push(offer.keys, offer.order, at, float(pair), pair)
    for at in range(count):
        pair, last = offer.order[0], count - at - 1
        sink(offer.keys, offer.order, 0, last, offer.keys[last], offer.order[last])
        picked[written + at] = pair if at == 0 or pair > picked[written + at - 1] else picked[written + at - 1] + 1


@kernel
def price_agents(
    pairs: Pairs,
    shapes: Shapes | None,
    categories: Categories | None,
    searches: int | None,
    curves: Array,
    tops: Array,
    state: Array,
    prices: Array,
    first_agent: int,
    end_agent: int,
    quotes: Quotes,
    probe: Probe,
    offer: Offer,
    table: Table,
    addend: Array,
) -> int:
    """Price a range of agents, and return where their bundles end in `quotes.picked`.

    `searches` is the node limit of a depth-first search; None, for plain sums, keeps that search from being
    compiled. `tops` holds each agent's raw value for everything. `state` is by pair, and may go on by piece.
    """
    values, costs, chosen = offer.values, offer.costs, offer.chosen
    written = pairs.start[first_agent]
    for agent in range(first_agent, end_agent):
        curve = curve_of(curves, agent)
        first, end = pairs.start[agent], pairs.start[agent + 1]
        pieces, piece_start, listed, submodular = 1, 0, False, False
        if shapes is not None:
            listed, submodular = shapes.kind[agent] == LISTED, shapes.kind[agent] >= GROUPS
            pieces, piece_start = max(shapes.rows[agent], 1), len(pairs.good) + shapes.piece_start[agent]
        best, upper, found = -math.inf, -math.inf, 0
        for piece in range(pieces):
            if pieces > 1 and len(state) > len(pairs.good) and state[piece_start + piece] == FORBIDDEN:
                continue
            constant = _load_piece(pairs, shapes, probe, agent, piece, addend)
            fixed, size, base, paid, top, allowed = 0, 0, constant, 0.0, constant, True
            for pair in range(first, end):
                if state[pair] == FORBIDDEN:
                    continue
                top += addend[pair - first]
                needed = listed and probe.marks[pairs.item[pair]] > 0
                if needed or state[pair] == REQUIRED:
                    if needed:
                        probe.marks[pairs.item[pair]] -= 1
                    allowed = allowed and has_room(categories, offer.loads, 0, pairs.item[pair])
                    shift_loads(categories, offer.loads, 0, pairs.item[pair], 1)
                    chosen[fixed] = pair
                    fixed, base, paid = fixed + 1, base + addend[pair - first], paid + prices[pairs.good[pair]]
                else:
                    offer.pairs[size], values[size], costs[size] = pair, addend[pair - first], prices[pairs.good[pair]]
                    size += 1
            least, most = pairs.least[agent] - fixed, pairs.most[agent] - fixed
            if _unmark_piece(shapes, probe, agent, piece) and allowed and most >= 0:
                size, top = (size, top) if most > 0 else (0, base)
                top = top if top < tops[agent] else tops[agent]
                tangent = tangent_bound(
                    curve, base, top, values, costs, offer.keys, offer.order, size, least, most, quotes.slope[agent]
                )
                profit, limit, count = best, -math.inf, -1
                if categories is None and not submodular:
                    profit, limit, count = price_sums(
                        curve, base, offer, table, fixed, size, least, most, tangent, top, paid, best, quotes.ceiling
                    )
                elif searches is not None:
                    raise_ceilings(curve, base, top, offer, fixed, size, tangent, paid, quotes.ceiling, not submodular)
                    if tangent[0] - paid > best:
                        profit, limit, count = depth_first(
                            pairs, shapes, categories, probe, offer, prices, agent, curve, addend,
                            constant, top, fixed, size, tangent[1], best, searches, quotes.favoured,
                        )  # fmt: skip
                upper = limit if limit > upper else upper
                if count >= 0:
                    best, found, quotes.piece[agent] = profit, count, piece
                    quotes.slope[agent], quotes.toll[agent] = tangent[1], tangent[2]
            for at in range(fixed):
                shift_loads(categories, offer.loads, 0, pairs.item[chosen[at]], -1)

        _write_bundle(pairs, offer, agent, found, quotes.picked, written)
        quotes.upper[agent], quotes.profit[agent] = upper, best
        quotes.size[agent], quotes.term[agent] = found, best
        for at in range(found):
            quotes.term[agent] += prices[pairs.good[offer.best[at]]]
        written += found
    return written
