"""Maximise a p-mean with finite p."""

import math

import numpy as np

from evenhand.arrays import Floats, Ints
from evenhand.model.welfare import Objective
from evenhand.solver.attempt import Attempt, Watcher
from evenhand.solver.board import Board, Certificate
from evenhand.solver.context import Context
from evenhand.solver.goal import Goal, mean_goal, scale_of
from evenhand.solver.problem import Problem
from evenhand.solver.steps import close_gap, open_with_market


class Relay(Watcher):
    """Passes an attempt's allocations on to the board, which judges them by the true objective."""

    def __init__(self, board: Board) -> None:
        super().__init__(1e-9)
        self.board = board

    def allocation(self, attempt: Attempt, held: Ints, values: Floats) -> None:
        self.board.offer(values, lambda: attempt.whole.bundles(held))


class MeanRelay(Relay):
    """Also passes on the bounds of an attempt at the true objective, and ends it when its scale no longer suits."""

    def __init__(self, board: Board) -> None:
        super().__init__(board)
        self._scale = scale_of(board.values, board.weights, board.objective.p) if board.objective.p else 1.0
        self._values: Floats | None = None
        self._first_mass = self._mass = self._rank = 0.0

    def allocation(self, attempt: Attempt, held: Ints, values: Floats) -> None:
        super().allocation(attempt, held, values)
        if self._values is not attempt.values:
            self._values, self._mass = attempt.values, attempt.goal.mass(attempt.values)
            self._rank = self.board.objective.rank(attempt.values, self.board.weights)[1]
            self._first_mass = self._first_mass or self._mass
            self.tolerance = attempt.goal.excess(self.board.target * (1 - 1e-6), self._mass)
        self.satisfied = self.board.closed or self._outgrown(attempt)

    def _outgrown(self, attempt: Attempt) -> bool:
        """Far above its scale, a negative power's terms differ by less than rounding, and bounds mean nothing."""
        return attempt.goal.power < 0 and self._mass < self._first_mass / 4

    def bound(self, attempt: Attempt, prices: Floats | None) -> None:
        if self._outgrown(attempt):
            return
        excess = (attempt.bound if prices is None else attempt.price_bound) - attempt.score
        rank = self._rank + rank_rise(attempt.goal, max(excess, 0.0), self._mass)
        if prices is None:
            self.board.tighten(rank)
        else:
            self.board.certify(Certificate(prices, rank, self._scale))
        self.satisfied = self.satisfied or self.board.closed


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


def warm_up(problem: Problem, board: Board, context: Context) -> None:
    """Approach a steep objective through milder ones. From a poor allocation its terms span too many magnitudes."""
    held, p = problem.held_in(board.bundles), board.objective.p
    values = board.values
    for power in (0.0, -4.0, -16.0, -64.0):
        if p < min(2 * power, -1):
            goal = mean_goal(problem, board.weights, power, values, board.served)
            attempt = Attempt(problem, goal, context, Relay(board), held)
            open_with_market(attempt)
            held, values = attempt.held, attempt.values


def opening(problem: Problem, board: Board, context: Context, most_served: bool) -> Attempt:
    """Return an attempt at the board's objective that has been through the market, at a scale that suits."""
    while True:
        goal = goal_for(problem, board.weights, board.objective.p, board.values, most_served)
        attempt = Attempt(problem, goal, context, MeanRelay(board), problem.held_in(board.bundles))
        open_with_market(attempt)
        if board.closed or not attempt.watcher.satisfied:
            return attempt


def maximise_mean(attempt: Attempt, board: Board, most_served: bool) -> None:
    close_gap(attempt)
    while attempt.watcher.satisfied and not board.closed:
        attempt = opening(attempt.whole, board, attempt.context, most_served)
        close_gap(attempt)


def reported_prices(certificate: Certificate, objective: Objective, values: Floats, weights: Floats) -> Floats:
    """Restate prices for weights that sum to 1, and for the scale of the final allocation."""
    prices = certificate.prices / len(weights)
    if objective.p in (0, -math.inf) or not prices.any():
        return prices
    exponent = objective.p * math.log(certificate.scale / scale_of(values, weights, objective.p))
    return prices * math.exp(min(exponent, 600.0))
