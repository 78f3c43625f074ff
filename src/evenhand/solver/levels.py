"""Maximise the minimum, and for leximin each next value, by asking whether thresholds can be reached.

Prices refute a threshold when the cheapest bundles that reach it cost more, together, than all the goods do.
"""

import math

import numpy as np

from evenhand.arrays import Floats
from evenhand.model.welfare import per_head
from evenhand.solver.attempt import Attempt, Watcher
from evenhand.solver.board import CLOSED, Board, Certificate
from evenhand.solver.context import Context
from evenhand.solver.goal import no_loss_goal, threshold_goal
from evenhand.solver.means import Relay
from evenhand.solver.problem import Problem
from evenhand.solver.steps import close_gap, open_with_market

#: Thresholds are halved down to this log gap, with this many LP solves each; then the next step up is settled.
_NEAR, _PROBE_ROUNDS = 2e-3, 80
#: Leximin counts values this close, relatively, as equal.
_TIE = 1e-11
_FREE_GAINS_ROUNDS = 1000


def raise_minimum(problem: Problem, board: Board, context: Context) -> None:
    ceiling, prices = board.upper, None
    caps = problem.worths[:, 0]
    # Where every minimum is a whole number, refuting a threshold also refutes all down to the next whole number.
    whole = problem.has_whole_values and not np.ptp(board.weights) and (np.floor(caps) == caps).all()
    while not board.closed:
        ceiling = min(ceiling, board.upper)
        final = ceiling - board.rank <= max(_NEAR, 2 * board.target)
        rank = board.rank + board.target * (1 - 1e-6) if final else 0.6 * board.rank + 0.4 * ceiling
        thresholds = np.where(np.sort(board.values) > 0, math.exp(rank), 0.0)
        attempt = _ask(problem, board, context, thresholds, prices, math.inf if final else _PROBE_ROUNDS)
        prices = attempt.quote.prices
        if attempt.score < 0:
            ceiling = rank
            if attempt.done:
                below = math.ceil(math.exp(rank)) - 1
                board.tighten(min(rank, math.log(max(below, 1))) if whole else rank)
            if attempt.price_bound <= attempt.cutoff:
                board.certify(Certificate(attempt.certified_prices, rank))


def raise_later_levels(problem: Problem, board: Board, context: Context) -> None:
    """With the minimum settled, raise the second lowest value as far as it goes, then the third, and so on."""
    # A tie is nearly exact, as the level above may differ widely; so the minimum is settled to that precision too.
    step = math.expm1(board.target) if board.target > CLOSED else _TIE
    level, prices = problem.agent_count - board.served + (board.log_gap <= step), None
    while level < problem.agent_count:
        ordered = np.sort(per_head(board.values, board.weights))
        thresholds = ordered * (1 - 1e-13)
        thresholds[level:] = ordered[level] * (1 + step)
        attempt = _ask(problem, board, context, thresholds, prices, math.inf)
        prices = attempt.quote.prices
        if attempt.score < 0:
            level += 1
        else:
            board.take(problem.bundles(attempt.held), attempt.values)


def take_free_gains(problem: Problem, board: Board, context: Context) -> bool:
    """Raise some agents' values wherever that lowers nobody's. Tell whether it is proved that no more can be."""
    goal = no_loss_goal(problem, board.weights, board.values)
    tolerance = board.target * problem.agent_count if board.target > CLOSED else 1e-9
    attempt = Attempt(problem, goal, context, Watcher(tolerance), problem.held_in(board.bundles))
    try:
        open_with_market(attempt)
        close_gap(attempt, _FREE_GAINS_ROUNDS)
    finally:
        board.take(problem.bundles(attempt.held), attempt.values)
    return attempt.done


def _ask(
    problem: Problem, board: Board, context: Context, thresholds: Floats, prices: Floats | None, rounds: float
) -> Attempt:
    goal = threshold_goal(problem, board.weights, thresholds)
    attempt = Attempt(problem, goal, context, Relay(board), problem.held_in(board.bundles))
    if prices is None or not prices.any():
        open_with_market(attempt)
    else:
        attempt.start_at(prices)
    close_gap(attempt, rounds)
    return attempt
