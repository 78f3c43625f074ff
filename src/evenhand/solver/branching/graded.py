"""Column generation with ever more effort in pricing, for agents whose goods overlap: facility and coverage.

An exact search for such an agent's best bundle costs as much as a hundred local searches. Prices that are steered by
local search alone learn its blind spots, but an LP remembers every bundle. So cheap rounds find most of the bundles,
and only the last few are exact.
"""

import numpy as np

from evenhand.solver.bounds.subgradient import Descent
from evenhand.solver.branching.columns import Columns
from evenhand.solver.parameters import Sizes
from evenhand.solver.pricing.pricer import Pricer
from evenhand.solver.state.goal_solver import GoalSolver, Watcher
from evenhand.valuations.form import COVER


class Grades:
    """The tuning numbers of this engine."""

    #: The effort at which pricing is little more than local search, and the batches of price steps taken with it.
    hasty, batches, batch_rounds = 2, 3, 40
    #: The effort of each grade, and its LP solves.
    efforts = ((2, 40), (200, 15), (1000, 6), (32_000, 4))
    #: With more agents and goods than this, the LP needs many more rounds.
    most_rows = 400


def suits_graded_pricing(solver: GoalSolver) -> bool:
    problem = solver.problem
    if problem.shapes is None or solver.goal.is_flat or problem.oracles.any():
        return False
    fits = problem.pair_count > Sizes.few_pairs and problem.agent_count + problem.good_count <= Grades.most_rows
    return fits and bool((problem.shapes.kind == COVER).any()) and solver.quote.shortfall > 0.01 * solver.room


def price_by_grades(solver: GoalSolver) -> None:
    problem, goal, resources = solver.problem, solver.goal, solver.resources
    # Hasty estimates are too low, so they stay in a solver of their own, where they cannot oust true ones.
    scout = GoalSolver(problem, goal, resources, Watcher(), problem.lowered(solver.held))
    scout.pricer = Pricer(problem, goal, resources, Grades.hasty)
    scout.start_at(solver.quote.prices)
    for _ in range(Grades.batches):
        solver.search(problem.lifted(Descent(scout).advance(Grades.batch_rounds)), prices=scout.quote.prices)
        scout.offer(problem.lowered(solver.held))
    columns, prices = Columns(scout, Descent(scout).sample(Grades.batch_rounds)), scout.quote.prices
    for effort, rounds in Grades.efforts:
        pricer = Pricer(problem, goal, resources, effort)
        for _ in range(rounds):
            resources.checkpoint("bundle prices")
            columns.centre(prices, 0.03)
            if solver.done or (relaxed := columns.master.solve()) is None:
                return
            prices, quote = relaxed.prices, pricer.quote(relaxed.prices)
            if effort == Grades.efforts[-1][0]:
                solver.consider(quote)
            usage = columns.master.usage(relaxed)
            if not columns.master.add(quote, relaxed) and not relaxed.boxed:
                break
        solver.search(problem.lifted(np.argsort(-usage, kind="stable")[: np.count_nonzero(usage)]), prices=prices)
