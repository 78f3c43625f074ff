"""Exact demand where a bundle's worth depends only on the sum of its values: a knapsack problem.

A step or a cap makes the answer jump at a threshold, where a MILP solver's feasibility tolerance would decide it.
So this search works in plain arithmetic, on the frontier of sums and costs (Nemhauser and Ullmann).
The solver's own knapsack cannot stand in: its table has a fixed size, and when that is full it settles for a bound.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from evenhand.arrays import Bools, Floats, Ints
from evenhand.valuations.deadline import check_deadline

#: A frontier is searched in parts past this many states, which bounds memory.
MOST_STATES = 1 << 15
#: A state is dropped once it cannot gain more than this share of the bound.
PRECISION = 1e-10
#: Prices per unit of value that differ by less than this share count as equal.
_TIE = 2e-12


class Worth(Protocol):
    """What a sum is worth. It never falls, and it meets the line ``intercept + slope * sum`` from below at corners."""

    slope: float
    intercept: float

    def of(self, sums: Floats) -> Floats: ...

    def corner_below(self, sums: Floats) -> Floats: ...

    def corner_above(self, sums: Floats) -> Floats: ...


@dataclass(frozen=True)
class _Frontier:
    """Choices among the first `depth` goods. `origins` counts the states of `earlier`, left and then taken."""

    depth: int
    sums: Floats
    costs: Floats
    origins: Ints
    earlier: "_Frontier | None"

    def only(self, states: Ints | slice) -> "_Frontier":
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


_NOTHING_DECIDED = _Frontier(0, np.zeros(1), np.zeros(1), np.zeros(1, dtype=np.int64), None)


def knapsack_demand(values: Floats, prices: Floats, worth: Worth) -> Bools:
    """Mark the goods that maximise ``worth.of(sum of values) - sum of prices``, for positive values, finite prices."""
    return _Search(values, prices, worth).run()


class _Search:
    """Under the bounding line each good is plainly taken or left. Goods are reconsidered from the closest call
    onward, until going against the line costs more than can be gained. A state takes the rest as the line does.
    """

    def __init__(self, values: Floats, prices: Floats, worth: Worth) -> None:
        self.worth = worth
        self.order, self.plain = _closest_calls_first(values, prices, worth)
        self.values, self.prices = values[self.order], prices[self.order]
        self.rest_sum = _from_each(np.add, self.values * self.plain, 0)
        self.rest_cost = _from_each(np.add, self.prices * self.plain, 0)
        regrets = np.abs(worth.slope * self.values - self.prices)
        self.least_regret = _from_each(np.minimum, regrets, np.inf)
        self.dropping_rate = _from_each(np.minimum, np.where(self.plain, regrets / self.values, np.inf), np.inf)
        self.adding_rate = _from_each(np.minimum, np.where(self.plain, np.inf, regrets / self.values), np.inf)
        self.slack = PRECISION * (worth.intercept + regrets[self.plain].sum())
        self.best, self.chosen = 0.0, np.zeros(len(values), dtype=bool)

    def run(self) -> Bools:
        waiting = [_NOTHING_DECIDED]
        while waiting:
            check_deadline()
            frontier = self._promising(waiting.pop())
            if len(frontier.sums) > MOST_STATES:
                if self._meet_in_the_middle(frontier):
                    continue
                frontier = self._promising(frontier)
            for start in reversed(range(0, len(frontier.sums), MOST_STATES)):
                waiting.append(self._extended(frontier.only(slice(start, start + MOST_STATES))))
        return self.chosen

    def _extended(self, frontier: _Frontier, start: int = 0) -> _Frontier:
        return frontier.extended(self.values[start + frontier.depth], self.prices[start + frontier.depth])

    def _record(self, surplus: float, choices: list[bool]) -> None:
        self.best = surplus
        self.chosen[self.order] = choices + self.plain[len(choices) :].tolist()

    def _promising(self, frontier: _Frontier) -> _Frontier:
        """Record the best state, and return those that might still beat it, best first."""
        depth, worth = frontier.depth, self.worth
        sums, costs = frontier.sums + self.rest_sum[depth], frontier.costs + self.rest_cost[depth]
        surpluses = worth.of(sums) - costs
        if surpluses.max() > self.best:
            self._record(surpluses.max(), frontier.choices(int(surpluses.argmax())))
        # To gain, a state must go against the line on some good, and does best by reaching a corner.
        with np.errstate(invalid="ignore"):  # infinity times 0 is a move that cannot be made, which fmin skips
            down = self.dropping_rate[depth] * (sums - worth.corner_below(sums))
            up = self.adding_rate[depth] * (worth.corner_above(sums) - sums)
        losses = np.fmax(self.least_regret[depth], np.fmin(down, up))
        states = np.flatnonzero(worth.intercept + worth.slope * sums - costs - losses > self.best + self.slack)
        return frontier.only(states[np.argsort(-surpluses[states])])

    def _meet_in_the_middle(self, head: _Frontier) -> bool:
        """Pair each state with its best choice among the next few goods. Return whether those were all the rest.

        Where prices are in proportion to values no state beats another, and only this finds a sum near a corner.
        """
        tail = _NOTHING_DECIDED
        while len(tail.sums) <= MOST_STATES and head.depth + tail.depth < len(self.values):
            tail = self._extended(tail, head.depth)
        depth = head.depth + tail.depth
        tail = tail.only(np.argsort(tail.sums))
        sums, costs = head.sums + self.rest_sum[depth], head.costs + self.rest_cost[depth]
        profits, last = tail.sums - tail.costs, len(tail.sums) - 1
        best_up_to = np.maximum.accumulate(np.arange(last + 1) * (profits == np.maximum.accumulate(profits)))
        states, reaching = np.arange(len(sums)), np.zeros(len(sums), dtype=np.int64)
        while len(states):  # a corner a round: try the cheapest way to pass it, and the best way to stop short of it
            check_deadline()
            for partners in (np.minimum(reaching, last), best_up_to[np.maximum(reaching - 1, 0)]):
                surpluses = self.worth.of(sums[states] + tail.sums[partners]) - costs[states] - tail.costs[partners]
                if surpluses[at := surpluses.argmax()] > self.best:
                    self._record(surpluses[at], head.choices(states[at]) + tail.choices(partners[at]))
            lines = self.worth.intercept + self.worth.slope * sums[states] - costs[states]
            hopeful = lines + (self.worth.slope * tail.sums - tail.costs).max() > self.best + self.slack
            states, reaching = states[hopeful & (reaching <= last)], reaching[hopeful & (reaching <= last)]
            corners = self.worth.corner_above(sums[states] + tail.sums[reaching])
            reaching = np.maximum(reaching + 1, np.searchsorted(tail.sums, corners - sums[states], side="right"))
        return depth == len(self.values)


def _closest_calls_first(values: Floats, prices: Floats, worth: Worth) -> tuple[Ints, Bools]:
    """Return an order of the goods, and which of them, in that order, the line takes."""
    rates = prices / values - worth.slope
    rates[np.abs(rates) <= _TIE * worth.slope] = 0
    cheapest = np.argsort(rates, kind="stable")
    # The line is indifferent to ties, so take as many of those as is best.
    surpluses = np.append(0, worth.of(np.cumsum(values[cheapest])) - np.cumsum(prices[cheapest]))
    least, most = np.count_nonzero(rates < 0), np.count_nonzero(rates <= 0)
    taken = least + surpluses[least : most + 1].argmax()
    places = np.lexsort((np.abs(np.arange(len(values)) - taken), np.abs(rates[cheapest])))
    return cheapest[places], places < taken


def _from_each(operation: np.ufunc, parts: Floats, end: float) -> Floats:
    """Return `operation` over the parts from each position on, and `end` for no parts."""
    return operation.accumulate(np.append(parts, end)[::-1])[::-1]
