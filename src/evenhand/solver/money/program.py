"""A market's limits, payments and values as the rows of a linear program."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from evenhand.arrays import Floats
from evenhand.optimize.highs import Program
from evenhand.solver.money.goals import Lowest
from evenhand.solver.money.market import Market
from evenhand.solver.rules.linear import Rules
from evenhand.solver.start.feasibility.program import AllocationProgram

#: A score counts as kept if it falls by no more than this share, which is the tolerance of the linear programs.
KEPT = 2e-9


class Floor(NamedTuple):
    """A score that an earlier stage reached, and that later ones must keep."""

    goal: Lowest
    score: float

    def holds(self, values: Floats) -> bool:
        return self.goal.score(values) >= self.score * (1 - KEPT)


class MarketProgram(AllocationProgram):
    """`amounts` are the columns of the market's amounts, and `values` those of the agents' values in `units`.

    `typical` values set those units.
    """

    def __init__(self, market: Market, typical: Floats, floors: Sequence[Floor] = ()) -> None:
        super().__init__(market.room, market.pairs[market.holds])
        self.market, self.floors = market, floors
        limits, rest = market.instance.limits, slice(market.holds.stop, None)
        self._runs, self._cancellable = (
            np.arange(len(self.holds), self.column_count),
            Rules(market.room.limits).cancellable,
        )
        added = self.add_columns(len(market.pairs[rest]), integer=market.whole[rest])
        self.amounts = np.concatenate([self.holds, added])
        self._state_supplies()
        self._limit_rows = self.row_count
        self._state_groups()
        highest = market.highest_values(market.upper)
        self.units = np.where(highest > 0, np.maximum(typical, 1e-6 * highest), 1.0)
        self.values = self.add_columns(market.count, upper=2 * highest / self.units)
        self._state_values(highest)
        for goal, score in floors:
            if score > 0:
                columns, coefficients = goal.state(self, self.values, self.units, score)
                self.add_entries(self.add_rows(1, lower=1 - 1e-12), columns, coefficients)
        (_, self.lower, self.upper, integer), (self.row_lower, self.row_upper), entries = self.arrays()
        self.lower[self.amounts], self.upper[self.amounts] = market.lower, market.upper
        self.row_lower[self.supplies], self.row_upper[self.supplies] = limits.min_copies, limits.copies
        self.integer = integer > 0
        self.rows, self.columns, self.entries = entries[0].astype(np.int64), entries[1].astype(np.int64), entries[2]

    def _state_supplies(self) -> None:
        """Shares and sales use up the supply too, but a copy that is sold does not count towards `min_copies`."""
        market, least = self.market, self.market.instance.limits.min_copies
        rest = slice(market.holds.stop, None)
        self.add_entries(self.supplies[market.goods[rest]], self.amounts[rest])
        for good in market.goods[market.sales][least[market.goods[market.sales]] > 0].tolist():
            self.add_entries(self.add_rows(1, lower=least[good]), self.amounts[market.by_good[good]])

    def _state_groups(self) -> None:
        shares, leading = self.amounts[self.market.shares], self.market.leading
        following = np.flatnonzero(leading != np.arange(len(leading)))
        rows = self.add_rows(len(following), lower=0, upper=0)
        self.add_entries(rows, shares[following])
        self.add_entries(rows, shares[leading[following]], -1)

    def _state_values(self, highest: Floats) -> None:
        """A value is at most that of the goods plus the payment, and payments add up to at most the proceeds."""
        market, money = self.market, self.market.instance.money
        rows, units = self.add_rows(market.count + 1, upper=0), np.append(self.units, self.units.max())
        valued = np.flatnonzero(market.worth)
        agents = market.agents[valued]
        self.add_entries(rows[agents], self.amounts[valued], -market.worth[valued] / units[agents])
        self.add_entries(rows[:-1], self.values)
        if money.changes_hands:
            most = np.minimum(money.caps, market.own(market.upper)[0])
            payments = self.add_columns(market.count, lower=-most / self.units, upper=highest / self.units)
            self.add_entries(rows[:-1], payments, -1)
            self.add_entries(rows[-1], payments, self.units / units[-1])

    def pool_supplies(self, prices: Floats) -> None:
        """Replace the supply of each good by one budget: the amounts may cost what all the goods cost."""
        limits, market = self.market.instance.limits, self.market
        self.row_lower[self.supplies], self.row_upper[self.supplies] = -np.inf, np.inf
        if prices.any():
            prices = prices / abs(prices).max()
            costs = prices * np.where(prices > 0, limits.copies, limits.min_copies)
            self.rows = np.append(self.rows, np.full(len(self.amounts), len(self.row_lower)))
            self.columns = np.append(self.columns, self.amounts)
            self.entries = np.append(self.entries, prices[market.goods])
            self.row_lower = np.append(self.row_lower, -np.inf)
            self.row_upper = np.append(self.row_upper, costs.sum() + 1e-13 * abs(costs).sum())

    def restated(self) -> Program:
        """Return a program with the same columns and rows, to add more to."""
        program = Program()
        program.add_columns(len(self.lower), lower=self.lower, upper=self.upper, integer=self.integer)
        program.add_rows(len(self.row_lower), lower=self.row_lower, upper=self.row_upper)
        program.add_entries(self.rows, self.columns, self.entries)
        return program

    def allows(self, amounts: Floats) -> bool:
        """Tell whether tidied amounts are within the limits."""
        point = np.zeros(self.column_count)
        point[self.amounts] = amounts
        point[self._runs] = np.bincount(self.goods, point[self.holds], self.market.width)[self._cancellable] > 0
        sums = np.bincount(self.rows, self.entries * point[self.columns], self.row_count)
        return bool(((self.row_lower - 1e-6 <= sums) & (sums <= self.row_upper + 1e-6))[: self._limit_rows].all())
