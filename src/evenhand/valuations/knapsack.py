"""Exact demand where a bundle's worth depends only on the sum of its values: a knapsack problem.

A step or a cap makes the answer jump at a threshold, where a MILP solver's feasibility tolerance would decide it.
So this search works in plain arithmetic, on the frontier of sums and costs (Nemhauser and Ullmann).
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evenhand.valuations.deadline import check_deadline
from evenhand.valuations.names import Floats, Ints

#: A frontier is split in two past this many states, which bounds memory.
MOST_STATES = 1 << 15
#: A state is dropped once it cannot gain more than this share of the bound.
PRECISION = 1e-12


@dataclass(frozen=True)
class _Frontier:
    """Choices among the first `depth` goods, by falling sum. `origins` points into `earlier`, doubled."""

    depth: int
    sums: Floats
    costs: Floats
    origins: Ints
    earlier: "_Frontier | None"

    def only(self, states: Any) -> "_Frontier":
        return _Frontier(self.depth, self.sums[states], self.costs[states], self.origins[states], self.earlier)

    def extended(self, value: float, price: float) -> "_Frontier":
        """Decide one more good, and keep the states that no other beats on both sum and cost."""
        sums = np.concatenate([self.sums, self.sums + value])
        costs = np.concatenate([self.costs, self.costs + price])
        order = np.lexsort((costs, -sums))
        cheapest = np.minimum.accumulate(costs[order])
        order = order[np.concatenate([[True], cheapest[1:] < cheapest[:-1]])]
        return _Frontier(self.depth + 1, sums[order], costs[order], order, self)

    def choices(self, state: int) -> list[bool]:
        """Return whether a state takes each of the goods decided so far."""
        taken, frontier = [], self
        while frontier.earlier is not None:
            took, state = divmod(int(frontier.origins[state]), len(frontier.earlier.sums))
            taken.append(bool(took))
            frontier = frontier.earlier
        return taken[::-1]


def knapsack_demand(
    values: Floats, prices: Floats, worth: Callable[[Floats], Floats], slope: float, intercept: float
) -> NDArray[np.bool_]:
    """Mark the goods that maximise ``worth(sum of values) - sum of prices``. Prices are finite.

    `worth` never falls, and never exceeds ``intercept + slope * sum``. Under that line each good is plainly taken or
    left; goods are decided from the closest call onward, until going against the line costs more than can be gained.
    """
    profits = slope * values - prices
    order = np.argsort(np.abs(profits), kind="stable")
    values, prices, profits = values[order], prices[order], profits[order]
    plain = profits > 0
    rest_sum, rest_cost = _sums_from(values * plain), _sums_from(prices * plain)
    regrets = np.append(np.abs(profits), np.inf)
    slack = PRECISION * (intercept + profits[plain].sum())

    best, chosen = 0.0, np.zeros(len(values), dtype=bool)
    waiting = [_Frontier(0, np.zeros(1), np.zeros(1), np.zeros(1, dtype=np.int64), None)]
    while waiting:
        check_deadline()
        frontier = waiting.pop()
        depth = frontier.depth
        sums, costs = frontier.sums + rest_sum[depth], frontier.costs + rest_cost[depth]
        surpluses = worth(sums) - costs
        if surpluses.max() > best:
            best = surpluses.max()
            chosen[order] = frontier.choices(int(surpluses.argmax())) + plain[depth:].tolist()
        promising = np.flatnonzero(intercept + slope * sums - costs - regrets[depth] > best + slack)
        for start in range(0, len(promising), MOST_STATES):
            waiting.append(frontier.only(promising[start : start + MOST_STATES]).extended(values[depth], prices[depth]))
    return chosen


def _sums_from(parts: Floats) -> Floats:
    """Return the sum of the parts from each position on, and 0 for the end."""
    return np.append(np.cumsum(parts[::-1])[::-1], 0.0)
