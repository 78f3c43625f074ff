"""What one search maximises: a sum of the agents' terms, which is the solver's only form of objective.

Agents fill tiers, each with its own curves and a fixed number of places. Mostly there is one tier. Where some
must get nothing there is a second, for the unserved. A question such as "can everybody reach t?" has flat tiers
with floors, so that every allocation that answers it scores 0. Internally the weights average 1.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from evenhand.arrays import Floats, Ints
from evenhand.model.welfare import Objective, per_head
from evenhand.optimize.runtime import Runner
from evenhand.solver.kernels.curve import CAP, FLOOR, POWER, SCALE, SHIFT, WEIGHT, apply_curves
from evenhand.solver.problem import Problem

#: The power that stands in for the minimum when local search needs a smooth objective.
NEARLY_EGALITARIAN = -40.0
_NO_TOPS = np.zeros(0)


@dataclass(frozen=True, eq=False)
class Goal:
    #: By tier and agent: the seven numbers of a curve.
    curves: Floats
    #: By tier and agent: a constant that is added to the term.
    bonus: Floats
    #: By tier: how many agents it takes.
    quotas: Ints
    #: By agent: the curve that local search follows.
    guide: Floats

    @property
    def is_flat(self) -> bool:
        return bool(self.curves[0, 0, WEIGHT] == 0)

    @property
    def power(self) -> float:
        return float(self.guide[0, POWER])

    def combine(self, terms: Floats) -> tuple[float, Any]:
        """Fill the tiers so that the agents' `terms` have the highest sum. Return it, and each agent's tier."""
        count = terms.shape[1]
        if len(self.quotas) == 1:
            return float(terms[0].sum()), np.zeros(count, np.int64)
        terms = terms + self.bonus
        if len(self.quotas) == 2:
            tiers = np.ones(count, np.int64)
            with np.errstate(invalid="ignore"):
                tiers[np.argsort(terms[1] - terms[0], kind="stable")[: self.quotas[0]]] = 0
        else:
            from scipy.optimize import linear_sum_assignment

            places = np.arange(len(self.quotas)).repeat(self.quotas)
            try:
                tiers = places[linear_sum_assignment(terms[places].T, maximize=True)[1]]
            except ValueError:  # the floors leave some place without an agent
                return -math.inf, places
        return float(terms[tiers, np.arange(count)].sum()), tiers

    def terms(self, values: Floats, runner: Runner) -> Floats:
        terms = np.empty(self.bonus.shape)
        for curves, row in zip(self.curves, terms, strict=True):
            runner(apply_curves, curves.ravel(), values, _NO_TOPS, row)
        return terms

    def mass(self, values: Floats) -> float:
        """Return the score that a rise of the log welfare by 1 would bring, to first order."""
        served = values > 0
        curves = self.guide[served]
        logs = np.log(values[served]) - np.log(curves[:, SCALE])
        return float(curves[:, WEIGHT] @ np.exp(np.minimum(self.power * logs, 600)))

    def log_ratio(self, excess: float, mass: float) -> float:
        """Return by how much the log welfare rises when the score rises by `excess`."""
        if mass <= 0 or self.power * excess <= -mass:
            return math.inf
        return math.log1p(self.power * excess / mass) / self.power if self.power else excess / mass

    def excess(self, log_ratio: float, mass: float) -> float:
        """Undo `log_ratio`."""
        return mass * (math.expm1(self.power * log_ratio) / self.power if self.power else log_ratio)

    def among(self, agents: Ints, tiers: Ints) -> "Goal":
        """Return the goal of some agents, who between them keep the places that they have in `tiers`."""
        quotas = np.bincount(tiers[agents], minlength=len(self.quotas))
        used = np.flatnonzero(quotas)
        curves, bonus = self.curves[used][:, agents], self.bonus[used][:, agents]
        return Goal(np.ascontiguousarray(curves), bonus, quotas[used], self.guide[agents])


def scale_of(values: Floats, weights: Floats, p: float) -> float:
    """Return the unit in which a p-mean's terms are stated: the p-mean of the agents who get some value."""
    served = values > 0
    if not served.any():
        return 1.0
    shares = weights[served] / weights[served].sum()
    rescaled = per_head(values, weights)[served] * shares * len(shares)
    return Objective(p).welfare(rescaled, shares)


def mean_goal(problem: Problem, weights: Floats, p: float, values: Floats, served: int | None) -> Goal:
    """Return the goal for a p-mean, scaled to suit allocations like the one with `values`."""
    curves = _curves(problem, weights, p, scale_of(values, weights, p))
    count = problem.agent_count
    if served is None or served == count:
        return Goal(curves[None], np.zeros((1, count)), np.array([count]), curves)
    # The terms leave out a constant of weight / p, which matters once it is a choice who counts.
    bonus = np.zeros((2, count))
    if p and np.ptp(weights):
        bonus[1] = (1 - curves[:, WEIGHT]) / p
    tiers = np.array([curves, _with_floors(curves, np.zeros(count), flat=True)])
    if p > 0:
        tiers[0] = _with_floors(curves, np.full(count, 5e-324), flat=False)
    return Goal(tiers, bonus, np.array([served, count - served]), curves)


def threshold_goal(problem: Problem, weights: Floats, thresholds: Floats) -> Goal:
    """Ask for an allocation whose values per head, in rising order, reach `thresholds`.

    Local search follows a steep p-mean instead, which lifts those near the last threshold.
    """
    levels, quotas = np.unique(thresholds, return_counts=True)
    heads = 1 / per_head(np.ones(len(weights)), weights)
    guide = _curves(problem, weights, NEARLY_EGALITARIAN, levels[-1])
    floors = levels[::-1, None] * heads
    floors = np.ceil(floors) if has_whole_worths(problem) else floors
    tiers = np.array([_with_floors(guide, each, flat=True) for each in floors])
    return Goal(tiers, np.zeros((len(levels), len(weights))), quotas[::-1], guide)


def has_whole_worths(problem: Problem) -> bool:
    caps = problem.worths[:, 0]
    return problem.has_whole_values and bool((np.floor(caps) == caps).all())


def no_loss_goal(problem: Problem, weights: Floats, values: Floats) -> Goal:
    """Return Nash welfare, over the allocations in which nobody has less than `values`."""
    curves = _with_floors(_curves(problem, weights, 0.0, 1.0), values * (1 - 1e-13), flat=False)
    curves[values == 0, POWER] = 1.0
    return Goal(curves[None], np.zeros((1, len(values))), np.array([len(values)]), curves)


def _curves(problem: Problem, weights: Floats, p: float, scale: float) -> Floats:
    curves = np.empty((problem.agent_count, 7))
    curves[:, POWER], curves[:, WEIGHT], curves[:, FLOOR] = p, weights * len(weights), 0.0
    curves[:, SCALE] = curves[:, WEIGHT] * scale if p else 1.0
    curves[:, CAP:] = problem.worths
    if p <= 0:
        # A value in steps is at least 1 if it is anything.
        curves[curves[:, SHIFT] > 0, FLOOR] = 1.0
    return curves


def _with_floors(curves: Floats, floors: Floats, *, flat: bool) -> Floats:
    curves = curves.copy()
    curves[:, FLOOR] = np.where(curves[:, SHIFT] > 0, np.ceil(floors), floors)
    if flat:
        curves[:, WEIGHT] = 0.0
    return curves
