"""What a search on amounts maximises: a concave score of the agents' values that doubles when they all do.

For such a score, any rates give ``score(values) <= rates @ values / cost(rates)``, where `cost` is the least that
values with a score of 1 can come to at those rates. So a bound on one weighted sum of the values bounds the score.
The pieces that a goal adds to a linear program only suggest good rates.
"""

import math
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from evenhand.arrays import Bools, Floats, Ints
from evenhand.optimize.highs import Model, Program
from evenhand.solver.money.parameters import Grid

#: The ends of the pieces on one side of the centre, in spacings.
_STEPS = (Grid.growth ** np.arange(Grid.pieces)).cumsum() - 0.5
_EDGES = np.concatenate([-_STEPS[::-1], _STEPS])
_MIDDLES = np.concatenate([[2 * _EDGES[0]], (_EDGES[1:] + _EDGES[:-1]) / 2, [2 * _EDGES[-1]]])


@dataclass(frozen=True, eq=False)
class Lowest:
    """The sum of the `count` lowest values of `agents`, each divided by its `heads`: the minimum, up to the total."""

    agents: Ints
    heads: Floats
    count: int

    def score(self, values: Floats) -> float:
        return float(np.sort(values[self.agents] / self.heads)[: self.count].sum())

    def cost(self, rates: Floats, able: Bools) -> float:
        """Values with a score of 1 are cheapest when some are 0 and the rest are equal. Only the `able` can pass 0."""
        sums = np.sort(np.where(able[self.agents], rates[self.agents] * self.heads, math.inf)).cumsum()
        return float((sums[-self.count :] / np.arange(1, self.count + 1)).min())

    def state(self, program: Program, values: Ints, units: Floats, scale: float) -> tuple[Ints, Floats]:
        """Add columns, and return them with the coefficients of a sum that is at most the score over `scale`."""
        ratios, size = units[self.agents] / self.heads / scale, len(self.agents)
        if self.count == size:
            return values[self.agents], ratios
        most = float(ratios @ program.arrays()[0][2, values[self.agents]])
        level = program.add_columns(1, upper=most)
        shortfalls = program.add_columns(size, upper=most if self.count > 1 else 0)
        rows = program.add_rows(size, upper=0)
        program.add_entries(rows, level)
        program.add_entries(rows, shortfalls, -1)
        program.add_entries(rows, values[self.agents], -ratios)
        return np.append(level, shortfalls), np.append(float(self.count), -np.ones(size))


@dataclass(frozen=True, eq=False)
class Mean:
    """The p-mean of the values of `agents` over their `weights`, which sum to 1, for a finite p below 1."""

    agents: Ints
    weights: Floats
    p: float

    def score(self, values: Floats) -> float:
        return _mean(values[self.agents] / self.weights, self.weights, self.p)

    def cost(self, rates: Floats, able: Bools) -> float:
        """This is Hölder's inequality. Only the `able` can have a value above 0."""
        return _mean(np.where(able[self.agents], rates[self.agents], math.inf), self.weights, self.p / (self.p - 1))


Goal: TypeAlias = Lowest | Mean


def _mean(numbers: Floats, weights: Floats, p: float) -> float:
    """Return a weighted power mean of numbers from 0 to infinity, working around the dominant one."""
    if p == 0 and np.isinf(numbers).any():
        return math.inf
    pivot = float(numbers.max() if p > 0 else numbers.min())
    if pivot in (0, math.inf):
        return pivot
    with np.errstate(divide="ignore"):
        logs = np.log(numbers) - math.log(pivot)
    if p == 0:
        return math.exp(math.log(pivot) + weights @ logs)
    shortfall = float(weights @ np.expm1(p * logs))
    log_total = math.log1p(shortfall) if shortfall > -0.5 else math.log(weights @ np.exp(p * logs))
    return math.exp(min(math.log(pivot) + log_total / p, 700))


class Guide:
    """The objective of a linear program whose columns `values` hold the agents' values, each in its own unit.

    A mean is cut into straight pieces, which are finest around a centre that follows the solutions.
    """

    def __init__(self, goal: Goal, program: Program, values: Ints, units: Floats, centre: Floats) -> None:
        self._units = units[goal.agents]
        self._centre = np.maximum(centre[goal.agents], 1e-6 * self._units)
        self.spacing = Grid.widest
        if isinstance(goal, Mean) and goal.p < Grid.steepest_power:
            goal = Lowest(goal.agents, goal.weights, 1)
        self.mean = goal if isinstance(goal, Mean) else None
        if isinstance(goal, Lowest):
            columns, gains = goal.state(program, values, units, max(goal.score(units), 1e-9 * self._units.max()))
            program.set_gains(columns, gains * len(values))
            return
        self._pieces = program.add_columns(len(goal.agents) * len(_MIDDLES)).astype(np.int32)
        rows = program.add_rows(len(goal.agents), upper=0)
        program.add_entries(rows.repeat(len(_MIDDLES)), self._pieces)
        program.add_entries(rows, values[goal.agents], -1)

    def follow(self, model: Model, values: Floats, finest: float) -> None:
        """Centre the pieces on `values`, the more finely the less those have moved."""
        assert self.mean is not None
        centre = np.maximum(values[self.mean.agents], np.maximum(1e-3 * self._centre, 1e-12 * self._units))
        move, self._centre = float(abs(np.log(centre / self._centre)).max()), centre
        self.lay(model, min(max(move / 6, self.spacing / 30, finest / (1 - min(self.mean.p, 0))), Grid.widest))

    def lay(self, model: Model, spacing: float) -> None:
        if self.mean is None:
            return
        self.spacing, weights = spacing, self.mean.weights
        # Coarse pieces could not show a steep mean, so until they are fine they stand for a milder one.
        p = max(self.mean.p, 1 - 0.5 / spacing)
        scale = _mean(self._centre / weights, weights, p)
        logs = np.log(self._centre / weights / scale)[:, None] + spacing * _MIDDLES
        slopes = np.exp(np.clip((p - 1) * logs + np.log(len(weights) * self._units / scale)[:, None], -25, 16))
        edges = (self._centre / self._units)[:, None] * np.exp(spacing * _EDGES)
        widths = np.diff(edges, prepend=0.0, append=math.inf).ravel()
        model.changeColsCost(len(widths), self._pieces, slopes.ravel())
        model.changeColsBounds(len(widths), self._pieces, np.zeros(len(widths)), widths)
