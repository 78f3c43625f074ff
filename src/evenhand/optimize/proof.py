"""Integer programs whose verdicts are proved in our own arithmetic.

HiGHS works to tolerances, drops small coefficients, and its presolve has called feasible programs infeasible. So
here it only makes suggestions to a small branch and bound: points, which a judge values, and multipliers for the
rows. Any multipliers give a valid bound once rounding is allowed for (Neumaier and Shcherbina, "Safe bounds in
linear and mixed-integer linear programming"), so bad suggestions cost time and never truth.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from evenhand.arrays import Floats
from evenhand.clock import Clock
from evenhand.optimize import highs
from evenhand.optimize.highs import Program, Solution, Status

#: Gives the true gain of a point from its integer columns alone: -inf if it will not do, inf if it ends the search.
Judge: TypeAlias = Callable[[Floats], float]

_WHOLE = 1e-6


def solve_proved(
    program: Program,
    clock: Clock,
    judge: Judge | None = None,
    *,
    above: float = -math.inf,
    margin: float = 0.5,
    hint: Floats | None = None,
    first: slice = slice(0),
    nodes: float = math.inf,
) -> Solution:
    """Find the point that `judge` values most, if that is more than `above`.

    OPTIMAL proves that no point is better by more than `margin`, whose default suits whole gains. INFEASIBLE proves
    that there is no point. STOPPED proves nothing. `hint` is a point to try first, such as `Program.solve` finds.
    The columns in `first` are split before the others, and the search stops after `nodes` branches.

    Columns must have finite bounds, and whatever `judge` accepts must be a solution that gains as much. Without a
    judge, all columns and coefficients must be whole, so that the rows can be checked exactly.
    """
    search = _Search(program, judge, above, margin, first)
    if hint is not None:
        search.offer(hint)
    if not search.run(clock, nodes):
        return Solution(Status.STOPPED, search.best)
    return Solution(Status.INFEASIBLE) if search.best is None else Solution(Status.OPTIMAL, search.best, search.needed)


@dataclass
class _Branch:
    """A column whose range was split. The search is in one part."""

    column: int
    whole: tuple[float, float]
    other_part: tuple[float, float]
    #: Once the first part is closed: the columns whose narrowed ranges that took.
    reasons: set[int] | None = None


class _Search:
    """Depth first. It skips the second part of a branch that had no share in closing the first."""

    def __init__(self, program: Program, judge: Judge | None, above: float, margin: float, first: slice) -> None:
        self._program, self._judge, self._margin = program, judge or self._exact_gain, margin
        (self._gains, lower, upper, integer), (self._floors, self._ceilings), entries = program.arrays()
        self._rows, self._columns, self._entries = entries[0].astype(int), entries[1].astype(int), entries[2]
        self._integer = integer > 0
        self._root = lower, upper
        self._lower, self._upper = lower.copy(), upper.copy()
        self._reach = np.maximum(abs(lower), abs(upper))
        #: The relative rounding error of a column's sum, with room to spare for that of the coefficients themselves.
        self._error = (np.bincount(self._columns).max(initial=0) + 8) * np.finfo(float).eps
        self._activity = np.ones(program.column_count)
        self._priority = np.ones(program.column_count)
        self._priority[first] = 1e6
        self.best: Floats | None = None
        self.needed, self._best_gain = above, above

    def offer(self, values: Floats) -> None:
        point = np.where(self._integer, np.rint(values), values)
        if (gain := self._judge(point)) > self._best_gain:
            self.best, self._best_gain, self.needed = point, gain, gain + self._margin

    def run(self, clock: Clock, nodes: float) -> bool:
        """Return True once every branch is closed, and False if time or nodes run out first."""
        if self._bound(np.zeros(len(self._floors)), self._gains)[1] < self.needed:
            return True
        model = self._program.model(relaxed=True, presolve="off", **highs.PRECISE)
        path: list[_Branch] = []
        while not clock.expired and (nodes := nodes - 1) >= 0:
            outcome = self._visit(model, clock, path)
            if isinstance(outcome, _Branch):
                path.append(outcome)
                continue
            self._activity *= 0.95
            self._activity[list(outcome)] += 1
            while path and (path[-1].column not in outcome or path[-1].reasons is not None):
                closed = path.pop()
                self._narrow(model, closed.column, *closed.whole)
                if closed.column in outcome:
                    outcome |= closed.reasons or set()
                    if closed.whole == (self._root[0][closed.column], self._root[1][closed.column]):
                        outcome.remove(closed.column)
            if not path:
                return True
            path[-1].reasons = outcome
            self._narrow(model, path[-1].column, *path[-1].other_part)
        return False

    def _visit(self, model: highs.Model, clock: Clock, path: list[_Branch]) -> _Branch | set[int]:
        """Close the present branch and return the reasons, or split it and enter one part."""
        status, values = highs.run(model, clock), self._lower
        if status is Status.INFEASIBLE:
            net, excess = self._bound(highs.dual_ray(model), 0 * self._gains)
            if excess < 0:
                return self._reasons(net, -excess)
        elif status is Status.OPTIMAL and len(values):
            solution = model.getSolution()
            values = np.clip(solution.col_value, self._lower, self._upper)
            if (abs(values - np.rint(values))[self._integer] < _WHOLE).all():
                self.offer(values)
            if self.needed > -math.inf:
                net, bound = self._bound(np.array(solution.row_dual), self._gains)
                if bound < self.needed:
                    return self._reasons(net, self.needed - bound)
                self._fix(model, path, net, bound - self.needed)
        else:
            model.clearSolver()
        undecided = self._integer & (self._lower < self._upper)
        if not undecided.any():
            self.offer(np.clip(values, self._lower, self._upper))
            return {branch.column for branch in path}
        doubt = abs(values - np.rint(values)) + 1e-9 * (values > self._lower)
        urgency = ((doubt > _WHOLE) * abs(self._gains) + doubt * (self._activity + 0.1)) * self._priority
        column = int(np.where(undecided, urgency, -1).argmax())
        lower, upper = self._lower[column], self._upper[column]
        cut = max(math.ceil(values[column] - 1e-9), lower + 1)
        self._narrow(model, column, cut, upper)
        return _Branch(column, (lower, upper), (lower, cut - 1))

    def _fix(self, model: highs.Model, path: list[_Branch], net: Floats, excess: float) -> None:
        """Hold at its better end each column that would lose more than `excess` by one step from there."""
        reasons = {branch.column for branch in path}
        for column in np.flatnonzero(self._integer & (self._lower < self._upper) & (abs(net) > excess)).tolist():
            whole = self._lower[column], self._upper[column]
            path.append(_Branch(column, whole, whole, reasons))
            end = whole[1] if net[column] > 0 else whole[0]
            self._narrow(model, column, end, end)

    def _narrow(self, model: highs.Model, column: int, lower: float, upper: float) -> None:
        self._lower[column], self._upper[column] = lower, upper
        model.changeColBounds(column, lower, upper)

    def _bound(self, multipliers: Floats, gains: Floats) -> tuple[Floats, float]:
        """Return each column's gain net of the multipliers, and the bound that they prove on the present branch."""
        sides = np.where(multipliers > 0, self._ceilings, self._floors)
        used = np.isfinite(sides) & np.isfinite(multipliers) & (multipliers != 0)
        earned = multipliers[used] * sides[used]
        paid = np.where(used, multipliers, 0)[self._rows] * self._entries
        net = gains - np.bincount(self._columns, paid, len(gains))
        terms = np.maximum(net * self._lower, net * self._upper)
        size = abs(earned).sum() + (abs(gains) + np.bincount(self._columns, abs(paid), len(gains))) @ self._reach
        return net, math.fsum([*earned.tolist(), *terms[terms != 0].tolist()]) + self._error * size

    def _reasons(self, net: Floats, slack: float) -> set[int]:
        """Return narrowed columns that are enough for a bound to hold, if it may rise by less than `slack`."""
        owed = np.where(net > 0, self._root[1] - self._upper, self._root[0] - self._lower) * net
        narrowed = np.flatnonzero(owed > 0)
        narrowed = narrowed[np.argsort(owed[narrowed], kind="stable")]
        return set(narrowed[owed[narrowed].cumsum() >= 0.99 * slack].tolist())

    def _exact_gain(self, point: Floats) -> float:
        sums = np.bincount(self._rows, self._entries * point[self._columns], len(self._floors))
        holds = ((self._floors <= sums) & (sums <= self._ceilings)).all()
        within = ((self._root[0] <= point) & (point <= self._root[1])).all()
        return float(self._gains @ point) if holds and within else -math.inf
