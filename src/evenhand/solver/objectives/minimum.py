"""Maximise the minimum, and for leximin each next value, by asking whether thresholds can be reached.

Prices refute a threshold when the cheapest bundles that reach it cost more, together, than all the goods do.
"""

import math

import numpy as np

from evenhand.arrays import Floats
from evenhand.model.welfare import per_head
from evenhand.solver.objectives.goal import no_loss_goal, threshold_goal
from evenhand.solver.objectives.p_mean import Relay
from evenhand.solver.problem import Problem
from evenhand.solver.state.goal_solver import GoalSolver, Watcher
from evenhand.solver.state.incumbent import CLOSED, Certificate, Incumbent
from evenhand.solver.state.resources import Resources
from evenhand.solver.steps import close_gap, open_with_market

#: Thresholds are halved down to this log gap, with this many LP solves each; then the next step up is settled.
_NEAR, _PROBE_ROUNDS = 2e-3, 80
#: Leximin counts values this close, relatively, as equal.
_TIE = 1e-11
_FREE_GAINS_ROUNDS = 1000


def raise_minimum(problem: Problem, incumbent: Incumbent, resources: Resources) -> None:
    ceiling, prices = incumbent.upper, None
    caps = problem.worths[:, 0]
    # Where every minimum is a whole number, refuting a threshold also refutes all down to the next whole number.
    whole = problem.has_whole_values and not np.ptp(incumbent.weights) and (np.floor(caps) == caps).all()
    while not incumbent.closed:
        ceiling = min(ceiling, incumbent.upper)
        final = ceiling - incumbent.rank <= max(_NEAR, 2 * incumbent.target)
        rank = incumbent.rank + incumbent.target * (1 - 1e-6) if final else 0.6 * incumbent.rank + 0.4 * ceiling
        thresholds = np.where(np.sort(incumbent.values) > 0, math.exp(rank), 0.0)
        solver = _ask(problem, incumbent, resources, thresholds, prices, math.inf if final else _PROBE_ROUNDS)
        prices = solver.quote.prices
        if solver.score < 0:
            ceiling = rank
            if solver.done:
                below = math.ceil(math.exp(rank)) - 1
                incumbent.tighten(min(rank, math.log(max(below, 1))) if whole else rank)
            if solver.price_bound <= solver.cutoff:
                incumbent.certify(Certificate(solver.certified_prices, rank))


def raise_later_levels(problem: Problem, incumbent: Incumbent, resources: Resources) -> None:
    """With the minimum settled, raise the second lowest value as far as it goes, then the third, and so on."""
    # A tie is nearly exact, as the level above may differ widely; so the minimum is settled to that precision too.
    step = math.expm1(incumbent.target) if incumbent.target > CLOSED else _TIE
    level, prices = problem.agent_count - incumbent.served + (incumbent.log_gap <= step), None
    while level < problem.agent_count:
        ordered = np.sort(per_head(incumbent.values, incumbent.weights))
        thresholds = ordered * (1 - 1e-13)
        thresholds[level:] = ordered[level] * (1 + step)
        solver = _ask(problem, incumbent, resources, thresholds, prices, math.inf)
        prices = solver.quote.prices
        if solver.score < 0:
            level += 1
        else:
            incumbent.take(problem.bundles(solver.held), solver.values)


def take_free_gains(problem: Problem, incumbent: Incumbent, resources: Resources) -> bool:
    """Raise some agents' values wherever that lowers nobody's. Tell whether it is proved that no more can be."""
    goal = no_loss_goal(problem, incumbent.weights, incumbent.values)
    tolerance = incumbent.target * problem.agent_count if incumbent.target > CLOSED else 1e-9
    solver = GoalSolver(problem, goal, resources, Watcher(tolerance), problem.held_in(incumbent.bundles))
    try:
        open_with_market(solver)
        close_gap(solver, _FREE_GAINS_ROUNDS)
    finally:
        incumbent.take(problem.bundles(solver.held), solver.values)
    return solver.done


def _ask(
    problem: Problem,
    incumbent: Incumbent,
    resources: Resources,
    thresholds: Floats,
    prices: Floats | None,
    rounds: float,
) -> GoalSolver:
    goal = threshold_goal(problem, incumbent.weights, thresholds)
    solver = GoalSolver(problem, goal, resources, Relay(incumbent), problem.held_in(incumbent.bundles))
    if prices is None or not prices.any():
        open_with_market(solver)
    else:
        solver.start_at(prices)
    close_gap(solver, rounds)
    return solver
