"""Leximin for one good each: as few agents as can be at the lowest value, then as few at the next, and so on."""

import itertools
import math
from collections.abc import Callable

import numpy as np

from evenhand.arrays import Floats, Ints, frozen
from evenhand.optimize.min_cost_flow import EXACT_COSTS, Arcs, Flow, cheapest_flow
from evenhand.solver.flows.transport import Gains, Layout, Listing, NoFlow, Transport

#: Values per head that are this close, relatively, count as equal.
TIE = 1e-12
#: An allocation is offered after this many flows, so that a run that is cut short keeps the levels it has settled.
_OFFER_EVERY = 16


def best_for_leximin(
    transport: Transport, heads: Floats, minimum: float, offer: Callable[[Ints | None], object]
) -> Ints:
    """Return the best allocation. `minimum` is the best lowest value per head among the most that can be served."""
    table = transport.table
    reaches = np.zeros(len(table.value))
    for agents, cells in table.blocks():
        reaches[cells] = table.value[cells] / table.by_cell(heads, agents) >= minimum
    if np.count_nonzero(reaches) > Listing.most_pairs:
        raise NoFlow
    transport.extend(table.pairs_of(np.flatnonzero(reaches)))
    while True:
        layout = transport.layout(Gains(table._replace(value=frozen(reaches)), np.ones(len(heads))))
        flow = _settle_levels(transport, layout, _levels(transport, heads), offer)
        if (held := transport.allocation(layout, flow, insist=True)) is not None:
            return held


def _levels(transport: Transport, heads: Floats) -> Ints:
    """Number the listed pairs' values per head from 0 up, with -1 for no value."""
    listed = transport.shortlist
    values, numbers = np.unique(transport.table.at(listed.cell) / heads[listed.agent], return_inverse=True)
    return (values > np.append(0.0, values[:-1]) * (1 + TIE)).cumsum()[numbers] - 1


def _settle_levels(transport: Transport, layout: Layout, levels: Ints, offer: Callable[[Ints | None], object]) -> Flow:
    """Serve the most, then settle as many levels in each flow as whole costs can keep apart."""
    run, pairs = transport.run, layout.pairs

    def cheapest(arcs: Arcs, amounts: Ints | None) -> Flow:
        if (flow := cheapest_flow(arcs, transport.runner, run.clock, run.rng, amounts)) is None:
            raise NoFlow
        return flow

    arcs, flow, unsettled = layout.arcs, cheapest(layout.arcs, None), 0
    for stage in itertools.count(1):
        arcs = arcs.tied_with(flow)
        free = (arcs.lower[pairs] < arcs.upper[pairs]) & (levels >= unsettled)
        held = levels[free & (flow.amounts[pairs] > 0)]
        if not len(held):
            break
        # Nobody has to take less than the least that is held now.
        lowest = held.min()
        arcs.upper[pairs][free & (levels < lowest)] = 0
        free &= levels >= lowest
        counts = np.minimum(np.bincount(levels[free] - lowest), len(held))
        radices = counts[: np.log1p(counts).cumsum().searchsorted(math.log(EXACT_COSTS))] + 1
        unsettled, cost = lowest + len(radices), np.zeros(len(arcs.cost))
        free &= levels < unsettled
        cost[pairs][free] = (radices.prod() // radices.cumprod())[levels[free] - lowest]
        flow = cheapest(arcs._replace(cost=cost), flow.amounts)
        if not stage % _OFFER_EVERY:
            offer(transport.allocation(layout, flow, insist=False))
    return flow
