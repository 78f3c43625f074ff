"""Maximise the minimum, and for leximin each next value, by asking whether thresholds can be reached.

Prices refute a threshold when the cheapest bundles that reach it cost more, together, than all the goods do.
"""

import math
from contextlib import closing, suppress
from dataclasses import replace

import numpy as np

from evenhand.arrays import Floats
from evenhand.clock import OutOfTime
from evenhand.model.welfare import per_head
from evenhand.solver.objectives.goal import no_loss_goal, threshold_goal
from evenhand.solver.objectives.p_mean import Relay
from evenhand.solver.state.goal_solver import GoalSolver, Watcher
from evenhand.solver.state.incumbent import CLOSED, Certificate
from evenhand.solver.state.resources import Resources
from evenhand.solver.state.solve_state import SolveState

#: Thresholds are halved down to this log gap, with this many LP solves each; then the next step up is settled.
_NEAR, _PROBE_ROUNDS = 2e-3, 80
#: Leximin counts values this close, relatively, as equal.
_TIE = 1e-11
#: The LP solves, and the share of the time, for the gains that cost nobody anything.
_FREE_GAINS_ROUNDS, _FREE_GAINS_SHARE = 1000, 0.1


def maximise_minimum(state: SolveState) -> None:
    clock = state.run.clock
    first = replace(state.resources, clock=clock.within(clock.remaining * (1 - _FREE_GAINS_SHARE)))
    with suppress(OutOfTime), closing(first):
        _raise_minimum(state, first)
        if state.run.objective.leximin:
            _raise_later_levels(state, first)
        state.settled = True
    # Each note stands unless its step runs to the end.
    state.notes.append("Gains that cost nobody anything were taken as far as they were found; some may be left.")
    if _take_free_gains(state, state.resources):
        state.notes.pop()
    if not state.settled:
        raise OutOfTime


def _raise_minimum(state: SolveState, resources: Resources) -> None:
    problem, incumbent = state.problem, state.incumbent
    ceiling, prices = incumbent.upper, None
    caps = problem.worths[:, 0]
    # Where every minimum is a whole number, refuting a threshold also refutes all down to the next whole number.
    whole = problem.has_whole_values and not np.ptp(incumbent.weights) and (np.floor(caps) == caps).all()
    while not incumbent.closed:
        ceiling = min(ceiling, incumbent.upper)
        final = ceiling - incumbent.rank <= max(_NEAR, 2 * incumbent.target)
        rank = incumbent.rank + incumbent.target * (1 - 1e-6) if final else 0.6 * incumbent.rank + 0.4 * ceiling
        thresholds = np.where(np.sort(incumbent.values) > 0, math.exp(rank), 0.0)
        solver = _ask(state, resources, thresholds, prices, math.inf if final else _PROBE_ROUNDS)
        prices = solver.quote.prices
        if solver.score < 0:
            ceiling = rank
            if solver.done:
                below = math.ceil(math.exp(rank)) - 1
                incumbent.tighten(min(rank, math.log(max(below, 1))) if whole else rank)
            if solver.price_bound <= solver.cutoff:
                incumbent.certify(Certificate(solver.certified_prices, rank))


def _raise_later_levels(state: SolveState, resources: Resources) -> None:
    """With the minimum settled, raise the second lowest value as far as it goes, then the third, and so on."""
    problem, incumbent = state.problem, state.incumbent
    # A tie is nearly exact, as the level above may differ widely; so the minimum is settled to that precision too.
    step = math.expm1(incumbent.target) if incumbent.target > CLOSED else _TIE
    level, prices = problem.agent_count - incumbent.served + (incumbent.log_gap <= step), None
    while level < problem.agent_count:
        ordered = np.sort(per_head(incumbent.values, incumbent.weights))
        thresholds = ordered * (1 - 1e-13)
        thresholds[level:] = ordered[level] * (1 + step)
        solver = _ask(state, resources, thresholds, prices, math.inf)
        prices = solver.quote.prices
        if solver.score < 0:
            level += 1
        else:
            incumbent.take(problem.bundles(solver.held), solver.values)
    incumbent.levels_proved = step == _TIE


def _take_free_gains(state: SolveState, resources: Resources) -> bool:
    """Raise some agents' values wherever that lowers nobody's. Tell whether it is proved that no more can be."""
    problem, incumbent = state.problem, state.incumbent
    goal = no_loss_goal(problem, incumbent.weights, incumbent.values)
    tolerance = incumbent.target * problem.agent_count if incumbent.target > CLOSED else 1e-9
    solver = GoalSolver(problem, goal, resources, Watcher(tolerance), problem.held_in(incumbent.bundles))
    try:
        solver.open(state.goal_plan)
        solver.close_gap(state.goal_plan, _FREE_GAINS_ROUNDS)
    finally:
        incumbent.take(problem.bundles(solver.held), solver.values)
    return solver.done


def _ask(
    state: SolveState, resources: Resources, thresholds: Floats, prices: Floats | None, rounds: float
) -> GoalSolver:
    problem, incumbent = state.problem, state.incumbent
    goal = threshold_goal(problem, incumbent.weights, thresholds)
    solver = GoalSolver(problem, goal, resources, Relay(incumbent), problem.held_in(incumbent.bundles))
    if prices is None or not prices.any():
        solver.open(state.goal_plan)
    else:
        solver.start_at(prices)
    solver.close_gap(state.goal_plan, rounds)
    return solver
