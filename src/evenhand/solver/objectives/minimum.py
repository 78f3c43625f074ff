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
from evenhand.solver.bounds.thresholds import Thresholds
from evenhand.solver.objectives import closing_in
from evenhand.solver.objectives.goal import Goal, no_loss_goal, threshold_goal
from evenhand.solver.objectives.p_mean import Relay
from evenhand.solver.state.goal_solver import GoalSolver, Watcher
from evenhand.solver.state.incumbent import CLOSED, TIE, Certificate
from evenhand.solver.state.resources import Resources
from evenhand.solver.state.solve_state import SolveState


class Minimum:
    """The tuning numbers for thresholds, and for the gains that cost nobody anything."""

    #: Thresholds are halved down to this log gap, with this many LP solves each; then the next step up is settled.
    near, probe_rounds = 2e-3, 80
    #: Free gains get so many LP solves divided by the number of pairs, up to a most; or none, if that is too few.
    free_work, most_free_rounds, fewest_free_rounds = 200_000, 1000, 10
    #: The share of the time that is kept back for them.
    free_share = 0.1


def maximise_minimum(state: SolveState) -> None:
    clock = state.run.clock
    first = replace(state.resources, clock=clock.within(clock.remaining * (1 - Minimum.free_share)))
    with suppress(OutOfTime), closing(first):
        _raise_minimum(state, first)
        if state.incumbent.levels_open:
            _raise_later_levels(state, first)
        state.settled = True
    if not state.incumbent.levels_proved and not _total_is_fixed(state):
        # The note stands unless its step runs to the end.
        state.notes.append("Gains that cost nobody anything were taken as far as they were found; some may be left.")
        if _take_free_gains(state, state.resources):
            state.notes.pop()
    if not state.settled:
        raise OutOfTime


def _raise_minimum(state: SolveState, resources: Resources) -> None:
    incumbent, thresholds = state.incumbent, Thresholds(state.problem, state.incumbent)
    if closing_in.has_plain_sums(state) and not closing_in.suits(state):
        thresholds.bound_without_pricing()
    ceiling, prices = incumbent.upper, None
    while not incumbent.closed:
        ceiling = min(ceiling, incumbent.upper)
        final = ceiling - incumbent.rank <= max(Minimum.near, 2 * incumbent.target)
        rank = incumbent.rank + incumbent.target * (1 - 1e-6) if final else 0.6 * incumbent.rank + 0.4 * ceiling
        solver = _ask(state, resources, thresholds.goal(rank), prices, math.inf if final else Minimum.probe_rounds)
        prices = solver.quote.prices
        if solver.score < 0:
            ceiling = thresholds.below(rank)
            if solver.done:
                incumbent.tighten(ceiling)
            if solver.price_bound <= solver.cutoff:
                incumbent.certify(Certificate(solver.certified_prices, ceiling))


def _raise_later_levels(state: SolveState, resources: Resources) -> None:
    """With the minimum settled, raise the second lowest value as far as it goes, then the third, and so on."""
    from evenhand.solver.objectives import level_counts  # loads SciPy

    problem, incumbent = state.problem, state.incumbent
    if closing_in.has_plain_sums(state) and level_counts.settle_levels(problem, incumbent, resources):
        return
    if closing_in.suits(state):
        closing_in.lift_every_level(state, resources)
    # A tie is nearly exact, as the level above may differ widely; so the minimum is settled to that precision too.
    step = math.expm1(incumbent.target) if incumbent.target > CLOSED else TIE
    settled, stride = problem.agent_count - incumbent.served + (incumbent.log_gap <= step), 1
    prices = None if incumbent.certificate is None else incumbent.certificate.prices
    while settled < problem.agent_count:
        ordered = np.sort(per_head(incumbent.values, incumbent.weights))
        # If not even the last of equal values can rise, none can. While they can, more are asked to at a time.
        place = max(int(np.searchsorted(ordered, ordered[settled] * (1 + TIE / 2))) - stride, settled)
        thresholds = ordered * (1 - 1e-13)
        thresholds[place:] = ordered[place] * (1 + step)
        solver = _ask(state, resources, threshold_goal(problem, incumbent.weights, thresholds), prices, math.inf)
        prices = solver.quote.prices
        if solver.score < 0:
            settled, stride = place + 1, 1
        else:
            incumbent.take(problem.bundles(solver.held), solver.values)
            stride = min(2 * stride, problem.agent_count)
    incumbent.levels_proved = step == TIE


def _total_is_fixed(state: SolveState) -> bool:
    """If all who value a good value it alike, one's gain is another's loss once the leftovers are handed out."""
    problem, worths = state.problem, np.zeros(state.problem.good_count)
    if problem.valuations is not None or state.run.instance.limits.in_use:
        return False
    worths[problem.pairs.good] = problem.pairs.value
    return bool((worths[problem.pairs.good] == problem.pairs.value).all())


def _take_free_gains(state: SolveState, resources: Resources) -> bool:
    """Raise some agents' values wherever that lowers nobody's. Tell whether it is proved that no more can be."""
    problem, incumbent = state.problem, state.incumbent
    goal = no_loss_goal(problem, incumbent.weights, incumbent.values)
    tolerance = incumbent.target * problem.agent_count if incumbent.target > CLOSED else 1e-9
    solver = GoalSolver(problem, goal, resources, Watcher(tolerance), problem.held_in(incumbent.bundles))
    rounds = min(Minimum.free_work // max(problem.pair_count, 1), Minimum.most_free_rounds)
    try:
        solver.open(state.goal_plan)
        if rounds >= Minimum.fewest_free_rounds:
            solver.close_gap(state.goal_plan, rounds)
        elif not solver.done:
            solver.search(solver.held, afresh=True)
    finally:
        incumbent.take(problem.bundles(solver.held), solver.values)
    return solver.done


def _ask(state: SolveState, resources: Resources, goal: Goal, prices: Floats | None, rounds: float) -> GoalSolver:
    problem, incumbent = state.problem, state.incumbent
    solver = GoalSolver(problem, goal, resources, Relay(incumbent), problem.held_in(incumbent.bundles))
    if prices is None or not prices.any():
        solver.open(state.goal_plan)
    else:
        solver.start_at(prices)
    solver.close_gap(state.goal_plan, rounds)
    return solver
