"""A goal's first prices, each with the pairs to round in order of preference, and quick corrections to them."""

from evenhand.arrays import Floats, Ints
from evenhand.solver.bounds.marginals import marginal_prices
from evenhand.solver.bounds.market import market_prices
from evenhand.solver.parameters import Sizes
from evenhand.solver.state.goal_solver import GoalSolver


def from_market(solver: GoalSolver) -> tuple[Floats, Ints]:
    return market_prices(solver.problem, solver.goal, solver.resources)


def from_margins(solver: GoalSolver) -> tuple[Floats, Ints]:
    return marginal_prices(solver.problem, solver.goal, solver.held, solver.values), solver.held


def try_margins(solver: GoalSolver) -> None:
    if solver.problem.pair_count > Sizes.search_pairs:
        solver.search(solver.held, afresh=True, breadth=2)
    solver.consider(solver.pricer.quote(from_margins(solver)[0]))


def try_lower(solver: GoalSolver) -> None:
    for _ in range(8):
        if solver.done or not solver.consider(solver.pricer.quote(0.6 * solver.quote.prices)):
            break
