"""The linear relaxation of a market, and the bounds that its multipliers prove in our own arithmetic."""

import math
from typing import NamedTuple

import numpy as np

from evenhand.arrays import Floats
from evenhand.clock import Clock
from evenhand.optimize import highs
from evenhand.optimize.highs import Program, Status
from evenhand.solver.money.goals import Goal, Guide
from evenhand.solver.money.parameters import Grid
from evenhand.solver.money.program import MarketProgram


class Relaxed(NamedTuple):
    """A solution, by column in play. No division within its ranges scores more than ``total / cost``."""

    point: Floats
    values: Floats
    total: float
    cost: float
    #: What one more unit of a column adds to `total`, and how much of it is at stake in the column.
    net: Floats
    stakes: Floats
    multipliers: Floats

    @property
    def bound(self) -> float:
        return max(self.total, 0.0) / self.cost * (1 + 1e-13) if self.cost > 0 else math.inf


#: The outcome for ranges that are proved to hold no division.
EMPTY = Relaxed(np.zeros(0), np.zeros(0), 0.0, 1.0, np.zeros(0), np.zeros(0), np.zeros(0))


class Relaxation:
    """A program without the columns that `lower` and `upper` fix, and without the rows that then cannot bind."""

    def __init__(self, program: MarketProgram, goal: Goal, lower: Floats, upper: Floats, centre: Floats) -> None:
        self.program, self.goal, self._fixed = program, goal, lower
        in_play = lower < upper
        in_play[program.values] = True
        self.columns = np.flatnonzero(in_play)
        self.lower, self.upper, self.integer = lower[in_play], upper[in_play], program.integer[in_play]
        self._values = self.columns.searchsorted(program.values)
        rows, columns, entries, height = program.rows, program.columns, program.entries, len(program.row_lower)
        ends = entries * lower[columns], entries * upper[columns]
        least, most = (np.bincount(rows, pick(*ends), height) for pick in (np.minimum, np.maximum))
        self._impossible = bool(((least > program.row_upper + 0.5) | (most < program.row_lower - 0.5)).any())
        live = in_play[columns]
        binding = ((least < program.row_lower) | (most > program.row_upper)) & (np.bincount(rows, live, height) > 0)
        self._binding = np.flatnonzero(binding)
        used = np.bincount(rows, ends[0] * ~live, height)[binding]
        self._used_sizes = np.bincount(rows, abs(ends[0]) * ~live, height)[binding]
        self._floors, self._ceilings = program.row_lower[binding] - used, program.row_upper[binding] - used
        live &= binding[rows]
        self._rows, self._columns = (binding.cumsum() - 1)[rows[live]], (in_play.cumsum() - 1)[columns[live]]
        self._entries = entries[live]
        #: The relative rounding error of a sum along any row or column, with room for that of the coefficients.
        self._error = (max(np.bincount(rows).max(), np.bincount(columns).max()) + 8) * np.finfo(float).eps
        self._build(centre)

    def _build(self, centre: Floats) -> None:
        """HiGHS's tolerances are absolute, so it is given amounts as shares of their range, and rows scaled to 1."""
        self._scales = np.where(self.integer, np.maximum(self.upper, 1.0), 1.0)
        entries = self._entries * self._scales[self._columns]
        largest = np.zeros(len(self._floors))
        np.maximum.at(largest, self._rows, abs(entries))
        self._row_scales = 1 / np.maximum(largest, 1e-12)
        of_values = self._rows[np.isin(self._columns, self._values)]
        self._row_scales[of_values] = np.minimum(1e6 * self._row_scales[of_values], 1.0)
        scaled = Program()
        scaled.add_columns(len(self.columns), lower=self.lower / self._scales, upper=self.upper / self._scales)
        floors, ceilings = self._floors * self._row_scales, self._ceilings * self._row_scales
        scaled.add_rows(len(floors), lower=floors, upper=ceilings)
        scaled.add_entries(self._rows, self._columns, entries * self._row_scales[self._rows])
        self.guide = Guide(self.goal, scaled, self._values, self.program.units, centre)
        self._model = scaled.model(relaxed=True, presolve="off", large_matrix_value=1e300, **highs.PRECISE)
        self._ranges = self.lower.copy(), self.upper.copy()
        self.guide.lay(self._model, Grid.widest)

    def amounts(self, point: Floats) -> Floats:
        """Return the market's amounts at a point."""
        whole = self._fixed.copy()
        whole[self.columns] = point
        return whole[self.program.amounts]

    def prices(self, relaxed: Relaxed) -> Floats:
        """Return the multipliers of the goods' supplies, scaled so that all agents together spend about 1."""
        multipliers = np.zeros(len(self.program.row_lower))
        multipliers[self._binding] = relaxed.multipliers
        return multipliers[self.program.supplies] / (relaxed.total or 1.0)

    def refine(self, relaxed: Relaxed, finest: float) -> bool:
        """Lay a mean's pieces around a solution. Tell whether there are any."""
        if self.guide.mean is not None:
            self.guide.follow(self._model, relaxed.values, finest)
        return self.guide.mean is not None

    def solve(self, lower: Floats, upper: Floats, clock: Clock) -> Relaxed | None:
        """Return the solution within these ranges, `EMPTY`, or None if nothing is known."""
        if self._impossible:
            return EMPTY
        changed = np.flatnonzero((lower != self._ranges[0]) | (upper != self._ranges[1]))
        scales, model, height = self._scales[changed], self._model, len(self._floors)
        model.changeColsBounds(len(changed), changed.astype(np.int32), lower[changed] / scales, upper[changed] / scales)
        self._ranges = lower.copy(), upper.copy()
        for _ in range(2):
            status = highs.run(model, clock)
            if status is Status.OPTIMAL:
                solution = model.getSolution()
                point = np.clip(np.array(solution.col_value[: len(lower)]) * self._scales, lower, upper)
                return self._proved(point, np.array(solution.row_dual[:height]), lower, upper)
            if status is Status.INFEASIBLE:
                multipliers, paid, sizes = self._paid(highs.dual_ray(model)[:height])
                if self._total(multipliers, -paid, sizes, lower, upper) < 0:
                    return EMPTY
            model.clearSolver()
        return None

    def _proved(self, point: Floats, duals: Floats, lower: Floats, upper: Floats) -> Relaxed:
        """The rates of the values are whatever the multipliers charge for them, which leaves those columns no gain."""
        multipliers, paid, sizes = self._paid(duals)
        net, units = -paid, self.program.units
        rates = np.maximum(paid[self._values], 0.0)
        net[self._values] += rates
        values = point[self._values] * units
        able = np.ones(len(values), bool)
        if point[self._values].min() < 1e-6:
            able = self.program.market.highest_values(self.amounts(upper)) > 0
        total = self._total(multipliers, net, sizes, lower, upper)
        return Relaxed(point, values, total, self.goal.cost(rates / units, able), net, sizes, multipliers)

    def _paid(self, duals: Floats) -> tuple[Floats, Floats, Floats]:
        """Return usable multipliers, what they charge each column, and the size of the terms in that sum."""
        usable = np.isfinite(np.where(duals > 0, self._ceilings, self._floors)) & np.isfinite(duals)
        multipliers = np.where(usable, duals * self._row_scales, 0.0)
        terms, width = multipliers[self._rows] * self._entries, len(self.columns)
        paid, sizes = (np.bincount(self._columns, each, width).astype(np.float64) for each in (terms, abs(terms)))
        return multipliers, paid, sizes

    def _total(self, multipliers: Floats, net: Floats, sizes: Floats, lower: Floats, upper: Floats) -> float:
        """Return the Lagrangian bound. Rounding can matter only in a column that may be away from 0 at its best."""
        sides = np.where(multipliers > 0, self._ceilings, np.where(multipliers < 0, self._floors, 0.0))
        doubt = 2 * self._error * sizes
        gains = np.maximum(net * lower + doubt * abs(lower), net * upper + doubt * abs(upper))
        size = abs(multipliers) @ (abs(sides) + self._used_sizes)
        return math.fsum([*(multipliers * sides).tolist(), *gains[gains != 0].tolist()]) + 2 * self._error * size
