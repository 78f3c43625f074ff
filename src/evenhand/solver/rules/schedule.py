"""The course of one goal under rules. The ordinary steps give first prices, and the rules' own tree does the rest."""

import numpy as np

from evenhand.arrays import Floats, Ints
from evenhand.solver.bounds import first_prices
from evenhand.solver.rules.columns import takes_one_each
from evenhand.solver.rules.parameters import Tuning
from evenhand.solver.rules.settled import improve_within_rules
from evenhand.solver.rules.tree import RuleTree
from evenhand.solver.state.goal_solver import GoalPlan, GoalSolver
from evenhand.solver.state.solve_state import SolveState


def _no_prices(solver: GoalSolver) -> tuple[Floats, Ints]:
    return np.zeros(solver.problem.good_count), solver.held


def _branch(solver: GoalSolver) -> None:
    tree, pause = RuleTree(solver), Tuning.rounds_between_dives
    tree.solve_root()
    while not solver.done and tree.columns.rounds < solver.rounds:
        if not tree.dive():
            pause *= 2
        tree.advance(min(pause, solver.rounds))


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
    state.goal_plan = _PLAN
