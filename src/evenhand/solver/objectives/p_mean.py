"""Maximise a p-mean with finite p."""

import math

import numpy as np

from evenhand.arrays import Floats, Ints
from evenhand.model.welfare import Objective
from evenhand.solver.objectives.goal import Goal, mean_goal, scale_of
from evenhand.solver.problem import Problem
from evenhand.solver.start.published import start_from_paper
from evenhand.solver.state.goal_solver import GoalSolver, Watcher
from evenhand.solver.state.incumbent import Certificate, Incumbent
from evenhand.solver.state.solve_state import SolveState


class Relay(Watcher):
    """Passes a solver's allocations on to the incumbent, which judges them by the true objective."""

    def __init__(self, incumbent: Incumbent) -> None:
        super().__init__(1e-9)
        self.incumbent = incumbent

    def allocation(self, solver: GoalSolver, held: Ints, values: Floats) -> None:
        self.incumbent.offer(values, lambda: solver.whole.bundles(held))


class MeanRelay(Relay):
    """Also passes on the bounds of a solver at the true objective, and ends it when its scale no longer suits."""

    def __init__(self, incumbent: Incumbent) -> None:
        super().__init__(incumbent)
        self._scale = (
            scale_of(incumbent.values, incumbent.weights, incumbent.objective.p) if incumbent.objective.p else 1.0
        )
        self._values: Floats | None = None
        self._first_mass = self._mass = self._rank = 0.0

    def allocation(self, solver: GoalSolver, held: Ints, values: Floats) -> None:
        super().allocation(solver, held, values)
        if self._values is not solver.values:
            self._values, self._mass = solver.values, solver.goal.mass(solver.values)
            self._rank = self.incumbent.objective.rank(solver.values, self.incumbent.weights)[1]
            self._first_mass = self._first_mass or self._mass
            self.tolerance = solver.goal.excess(self.incumbent.target * (1 - 1e-6), self._mass)
        self.satisfied = self.incumbent.closed or self._outgrown(solver)

    def _outgrown(self, solver: GoalSolver) -> bool:
        """Far above its scale, a negative power's terms differ by less than rounding, and bounds mean nothing."""
        return solver.goal.power < 0 and self._mass < self._first_mass / 4

    def bound(self, solver: GoalSolver, prices: Floats | None) -> None:
        if self._outgrown(solver):
            return
        excess = (solver.bound if prices is None else solver.price_bound) - solver.score
        rank = self._rank + rank_rise(solver.goal, max(excess, 0.0), self._mass)
        if prices is None:
            self.incumbent.tighten(rank)
        else:
            self.incumbent.certify(Certificate(prices, rank, self._scale))
        self.satisfied = self.satisfied or self.incumbent.closed


def rank_rise(goal: Goal, excess: float, mass: float, margin: float = 1e-11) -> float:
    """Return how far `Objective.rank` rises with a goal's score. For Nash, the rank is the score per agent."""
    # A negative power's score has a ceiling. The margin keeps a bound at that ceiling from passing as a finite one.
    return goal.log_ratio(excess * (1 + margin), mass if goal.power else goal.bonus.shape[1])


def goal_for(problem: Problem, weights: Floats, p: float, values: Floats, most_served: bool = True) -> Goal:
    """Return the goal of a p-mean, for allocations that serve as many agents as the one with `values`.

    That is all of them that matter if p <= 0. It also is for a positive p so small that one agent fewer can never
    be made up for, if `most_served`; and there the constant term of the unserved would drown all others.
    """
    served = int(np.count_nonzero(values))
    counts = p <= 0
    if 0 < p < 1e-4 and most_served and 0 < served < len(values) and not np.ptp(weights):
        highest = float(problem.highest_values.max())
        counts = (served - 1) * highest**p < float((values[values > 0] ** p).sum())
    return mean_goal(problem, weights, p, values, served if counts else None)


def warm_up(state: SolveState) -> None:
    """Approach a steep objective through milder ones. From a poor allocation its terms span too many magnitudes."""
    problem, incumbent = state.problem, state.incumbent
    held, values = problem.held_in(incumbent.bundles), incumbent.values
    for power in (0.0, -4.0, -16.0, -64.0):
        if incumbent.objective.p < min(2 * power, -1):
            goal = mean_goal(problem, incumbent.weights, power, values, incumbent.served)
            solver = GoalSolver(problem, goal, state.resources, Relay(incumbent), held)
            solver.open(state.goal_plan)
            held, values = solver.held, solver.values


def maximise_mean(state: SolveState) -> None:
    solver = _opened(state)
    if start_from_paper(state):
        solver.offer(state.problem.held_in(state.incumbent.bundles))
    solver.close_gap(state.goal_plan)
    while solver.watcher.satisfied and not state.incumbent.closed:
        solver = _opened(state)
        solver.close_gap(state.goal_plan)


def _opened(state: SolveState) -> GoalSolver:
    """Return a solver for the objective that has its first prices, at a scale that suits."""
    problem, incumbent = state.problem, state.incumbent
    while True:
        goal = goal_for(problem, incumbent.weights, incumbent.objective.p, incumbent.values, state.most_served)
        solver = GoalSolver(problem, goal, state.resources, MeanRelay(incumbent), problem.held_in(incumbent.bundles))
        solver.open(state.goal_plan)
        if incumbent.closed or not solver.watcher.satisfied:
            return solver


def reported_prices(certificate: Certificate, objective: Objective, values: Floats, weights: Floats) -> Floats:
    """Restate prices for weights that sum to 1, and for the scale of the final allocation."""
    prices = certificate.prices / len(weights)
    if objective.p in (0, -math.inf) or not prices.any():
        return prices
    exponent = objective.p * math.log(certificate.scale / scale_of(values, weights, objective.p))
    return prices * math.exp(min(exponent, 600.0))
