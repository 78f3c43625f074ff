"""Large additive instances as a `Problem` of few pairs, for the general engine's search and exact pricing."""

import math

import numpy as np

from evenhand.arrays import Bools, Floats, Ints
from evenhand.clock import Clock
from evenhand.model.limits import Limits
from evenhand.optimize.heap import sink
from evenhand.optimize.runtime import Runner, entry
from evenhand.solver.flows.shortlist import Shortlist
from evenhand.solver.flows.table import BLOCK_CELLS, Table
from evenhand.solver.flows.transport import Listing, NoFlow
from evenhand.solver.kernels.arrays import REQUIRED, Pairs
from evenhand.solver.problem import Problem


def problem_of(listed: Shortlist, table: Table, limits: Limits) -> Problem:
    """Return the problem in which only the listed pairs are allowed."""
    count, units = len(limits.min_goods), listed.upper
    agents, goods = listed.agent.repeat(units), listed.good.repeat(units).astype(np.int32)
    start, values = agents.searchsorted(np.arange(count + 1)), table.at(listed.cell).repeat(units)
    copy = np.arange(len(agents)) - (units.cumsum() - units).repeat(units)
    return Problem(
        pairs=Pairs(start, goods, goods, values, limits.min_goods.copy(), limits.max_goods.copy()),
        shapes=None,
        categories=None,
        copies=limits.copies.copy(),
        min_copies=limits.min_copies.copy(),
        state=(REQUIRED * (copy < listed.lower.repeat(units))).astype(np.int8),
        worths=np.tile((math.inf, 1.0, 0.0), (count, 1)),
        tops=np.bincount(agents, values, count).astype(np.float64) * (1 + 1e-13),
        valuations=None,
    )


def undominated(prices: Floats, margin: float, table: Table, limits: Limits, runner: Runner, clock: Clock) -> Shortlist:
    """List the pairs that agents need to buy as well at these prices as they can with all.

    A pair is left out if as many others as the agent can hold are worth no less, and cost at least `margin` less.
    An allocation with such a pair scores that much below the prices' bound. Raises `NoFlow` if too many are left.
    """
    count, width = len(limits.min_goods), table.width
    most = np.minimum(limits.max_goods, limits.most_per_agent.sum())
    listed = Shortlist(table, limits, most)
    if not table.is_dense and {"min_goods", "min_copies"}.isdisjoint(limits.in_use):
        # No pair without value is needed, and to go through all goods for each agent would cost more than it saves.
        if len(table.value) > Listing.most_pairs:
            raise NoFlow
        listed.add(table.pairs_of(np.arange(len(table.value))))
        return listed
    by_price = np.argsort(prices, kind="stable")
    by_price = by_price[limits.most_per_agent[by_price] > 0]
    cheaper = np.minimum(prices[by_price].searchsorted(prices[by_price] - margin, "right"), np.arange(len(by_price)))
    closed = listed.forbidden.searchsorted(np.arange(count + 1) * width), listed.forbidden % width
    scratch = np.zeros(width), np.zeros(width + 1), np.zeros(width + 1, np.int64)
    step, parts = max(BLOCK_CELLS // width, 1), []
    for first in range(0, count, step):
        clock.check()
        keep = np.zeros(min(step, count - first) * width, bool)
        runner(_mark_undominated, table, by_price, cheaper, np.minimum(most, width), *closed, first, keep, *scratch)
        parts.append(first * width + np.flatnonzero(keep))
        if sum(map(len, parts)) > Listing.most_pairs:
            raise NoFlow
    listed.add(np.concatenate(parts))
    return listed


@entry
def _mark_undominated(
    table: Table,
    by_price: Ints,
    cheaper: Ints,
    most: Ints,
    closed_start: Ints,
    closed: Ints,
    first: int,
    keep: Bools,
    row: Floats,
    best: Floats,
    entries: Ints,
) -> None:
    """`cheaper` says how many goods may stand in for each of `by_price`. `best` is a heap of their highest values."""
    start, good, value, width = table
    dense = len(good) < len(value)
    for agent in range(first, first + len(keep) // width):
        for own in range(width):
            row[own] = value[start[agent] + own] if dense else 0.0
        for cell in range(start[agent], start[agent] if dense else start[agent + 1]):
            row[good[cell]] = value[cell]
        for at in range(closed_start[agent], closed_start[agent + 1]):
            row[closed[at]] = -1.0
        for at in range(most[agent]):
            best[at] = -1.0
        seen = 0
        for at in range(len(by_price) if most[agent] else 0):
            while seen < cheaper[at]:
                if row[by_price[seen]] > best[0]:
                    sink(best, entries, 0, most[agent], row[by_price[seen]], 0)
                seen += 1
            keep[(agent - first) * width + by_price[at]] = row[by_price[at]] > best[0]
