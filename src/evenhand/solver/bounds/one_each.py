"""The case in which every copy must serve a different agent, as with more agents than goods: an assignment problem."""

import numpy as np

from evenhand.arrays import Floats, Ints
from evenhand.solver.state.goal_solver import GoalSolver

_MOST_CELLS = 30_000_000


def is_one_each(solver: GoalSolver) -> bool:
    problem, goal = solver.problem, solver.goal
    served = np.count_nonzero(solver.values)
    if (
        problem.sizes.max() > served
        or served * problem.agent_count > _MOST_CELLS
        or (goal.power > 0 and not goal.is_flat)
    ):
        return False
    if problem.state.any() or problem.pairs.least.any() or goal.quotas[0] != served or len(goal.quotas) > 2:
        return False
    return served == problem.copies[np.unique(problem.pairs.good)].sum()


def assign_one_each(solver: GoalSolver) -> tuple[Floats, Ints]:
    """Return the best assignment's pairs, and prices at which nobody wants anything else."""
    from scipy.optimize import linear_sum_assignment

    problem = solver.problem
    goods = np.flatnonzero(np.bincount(problem.pairs.good, minlength=problem.good_count) * problem.copies)
    columns = goods.repeat(problem.copies[goods])
    gains = _gains(solver, goods)[:, np.searchsorted(goods, columns)]
    shuffled = solver.resources.rng.permutation(problem.agent_count)
    rows, taken = linear_sum_assignment(gains[shuffled], maximize=True)
    holders = shuffled[rows[np.argsort(taken)]]

    # The lowest prices that keep out the unserved, and keep each holder from preferring another's good.
    lowest = np.delete(gains, holders, axis=0).max(axis=0, initial=gains.min())
    envy = gains[holders] - gains[holders, np.arange(len(columns))][:, None]
    rising = np.arange(len(columns))
    for _ in columns:
        solver.resources.checkpoint("market prices")
        raised = (lowest[rising, None] + envy[rising]).max(axis=0)
        rising = np.flatnonzero(raised > lowest + 1e-13)
        lowest[rising] = raised[rising]
        if not len(rising):
            break
    # Each of the served pays a surcharge once, so it cancels in the bound; a second good is not worth paying it twice.
    best = solver.goal.terms(problem.highest_values, solver.resources.runner)[0]
    prices = np.zeros(problem.good_count)
    prices[columns] = lowest - lowest.min() + max(float(best.max() + np.ptp(solver.goal.bonus) - lowest.min()), 0.0) + 1
    keys = problem.agent * np.int64(problem.good_count) + problem.pairs.good
    return prices, np.flatnonzero(np.isin(keys, holders * problem.good_count + columns))


def _gains(solver: GoalSolver, goods: Ints) -> Floats:
    """Return what serving each agent with each good adds to the score; a low figure where that cannot be."""
    problem, goal = solver.problem, solver.goal
    worths = np.zeros((problem.good_count, problem.agent_count))
    worths[problem.pairs.good, problem.agent] = problem.pairs.value
    if problem.valuations is not None:
        singles = np.array([each.singles() for each in problem.valuations]).T
        worths = np.where(worths > 0, singles, 0.0)
    terms = np.array([goal.terms(worths[good], solver.resources.runner)[0] for good in goods]).T
    terms -= goal.bonus[1:].sum(axis=0)[:, None]
    finite = np.isfinite(terms)
    if not finite.any():
        return np.zeros(terms.shape)
    spread = float(np.ptp(terms[finite]))
    return np.where(finite, terms, terms[finite].min() - 1 - spread * len(goods))
