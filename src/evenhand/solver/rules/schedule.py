"""The course of one goal under rules. The ordinary steps give first prices, and the rules' own tree does the rest."""

import itertools
import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from evenhand.arrays import Floats, Ints
from evenhand.clock import OutOfTime
from evenhand.model.welfare import Objective
from evenhand.solver.bounds import first_prices
from evenhand.solver.kernels.arrays import FORBIDDEN
from evenhand.solver.objectives.goal import mean_goal
from evenhand.solver.objectives.p_mean import MeanRelay
from evenhand.solver.parameters import Sizes
from evenhand.solver.rules.columns import takes_one_each, terms_of_pairs
from evenhand.solver.rules.levels import count_levels, has_few_levels
from evenhand.solver.rules.parameters import Tuning
from evenhand.solver.rules.recombine import recombine
from evenhand.solver.rules.settled import improve_within_rules
from evenhand.solver.rules.tree import RuleTree
from evenhand.solver.state.goal_solver import GoalPlan, GoalSolver
from evenhand.solver.state.incumbent import Incumbent
from evenhand.solver.state.resources import Resources
from evenhand.solver.state.solve_state import SolveState


def _no_prices(solver: GoalSolver) -> tuple[Floats, Ints]:
    return np.zeros(solver.problem.good_count), solver.held


def _branch(solver: GoalSolver) -> None:
    if takes_one_each(solver.problem):
        solver.keep_only(terms_of_pairs(solver).max(axis=0) > -np.inf, Tuning.restart_share)
    while not solver.done and _grow_tree(solver):
        pass


def _grow_tree(solver: GoalSolver) -> bool:
    """Search and branch in turn. Return True if so many pairs have been dropped that a new tree is worth its start."""
    tree, pause = RuleTree(solver), Tuning.rounds_between_dives
    tree.solve_root()
    for step in itertools.cycle(("dive", "branch", "recombine")):
        if solver.done or (step == "branch" and tree.columns.rounds >= solver.rounds):
            break
        state, count = tree.narrowed_root(), solver.problem.pair_count
        if count > Sizes.few_pairs and solver.keep_only(state[:count] != FORBIDDEN, Tuning.restart_share):
            return True
        if step == "branch":
            tree.advance(min(pause, solver.rounds))
        elif step == "recombine":
            recombine(solver, tree.columns, state, Tuning.recombining_nodes * pause)
            pause *= Tuning.pause_growth
        else:
            tree.dive()
    return False


_PLAN = GoalPlan(
    first_prices=(
        (lambda solver: takes_one_each(solver.problem), _no_prices),
        (lambda _: True, first_prices.from_market),
    ),
    opening=(
        (lambda solver: not solver.goal.is_flat and bool(solver.quote.prices.any()), first_prices.try_lower),
        (lambda _: True, improve_within_rules),
    ),
    closing=((lambda _: True, _branch),),
)


def apply(state: SolveState) -> bool:
    return state.problem.rules is not None


def use_own_plan(state: SolveState) -> None:
    """Have every goal follow the plan for rules, and prepare the objectives that it is slow to start on."""
    state.goal_plan = _PLAN
    if has_few_levels(state):
        count_levels(state)
    if state.settled or not state.incumbent.served or state.problem.pair_count <= Sizes.few_pairs:
        return
    clock = state.run.clock
    resources = replace(state.resources, clock=clock.within(clock.remaining * Tuning.milder_share), threads=1)
    with suppress(OutOfTime):
        for power in Tuning.milder_powers:
            if state.incumbent.objective.p < min(4 * power, -8):
                _solve_milder(state, resources, power)


def _solve_milder(state: SolveState, resources: Resources, power: float) -> None:
    """Local search cannot change which goods run, so a steep objective starts from the optima of milder ones."""
    problem, incumbent = state.problem, state.incumbent
    milder = Incumbent(Objective(power), incumbent.weights, Tuning.milder_gap, incumbent.bundles, incumbent.values)
    goal = mean_goal(problem, incumbent.weights, power, incumbent.values, incumbent.served)
    solver = GoalSolver(problem, goal, resources, MeanRelay(milder), problem.held_in(incumbent.bundles))
    try:
        solver.open(_PLAN)
        solver.close_gap(_PLAN, Tuning.milder_rounds)
    finally:
        incumbent.offer(milder.values, lambda: milder.bundles)
        # No mean is below the minimum.
        if power and incumbent.objective.p == -math.inf and incumbent.served == problem.agent_count:
            incumbent.tighten(milder.upper)
