"""Prices from the compact LP: a column for each pair, and each agent's term as straight segments.

Where values are few and tied, or loads bind, subgradient steps crawl, while this LP sees the whole structure.
With whole values its segments join whole numbers, which often makes it as tight as the configuration LP.
"""

from typing import Any

import numpy as np

from evenhand.arrays import Floats, Ints
from evenhand.optimize import highs
from evenhand.solver.kernels.arrays import REQUIRED
from evenhand.solver.kernels.curve import FLOOR
from evenhand.solver.problem import Problem
from evenhand.solver.state.goal_solver import GoalSolver

#: The segments' ends, as logarithmic distances from each agent's present value.
_SPREAD = np.array([0.003, 0.01, 0.02, 0.035, 0.05, 0.07, 0.1, 0.13, 0.16, 0.2, 0.25, 0.3, 0.4, 0.5, 0.7, 1, 1.5, 2.5])
_ENDS = np.exp(np.concatenate([-_SPREAD[::-1], [0.0], _SPREAD]))
_MOST_ROUNDS, _MOST_ROWS = 25, 30_000


def suits_compact_lp(solver: GoalSolver) -> bool:
    problem, goal = solver.problem, solver.goal
    sums = problem.shapes is None and problem.categories is None
    small = problem.agent_count + problem.good_count <= _MOST_ROWS
    return sums and small and not goal.is_flat and goal.power >= -8


def use_compact_lp(solver: GoalSolver) -> None:
    """Solve the LP, adding pairs as its duals ask for them; then take its prices, and round its solution."""
    problem, resources = solver.problem, solver.resources
    held = problem.lowered(solver.held)
    raws = np.bincount(problem.agent[held], problem.pairs.value[held], problem.agent_count).astype(np.float64)
    units = np.where(raws > 0, raws, problem.tops + 1e-300)
    model = model_without_pairs(solver, raws, units)
    segment_count = model.getNumCol()
    present, fresh = np.zeros(0, np.int64), np.flatnonzero(solver.promising(6))
    goods, agents = problem.good_count, problem.agent_count
    for _ in range(_MOST_ROUNDS):
        resources.checkpoint("market prices")
        _add_pairs(model, problem, fresh, units)
        present = np.concatenate([present, fresh])
        if highs.run(model, resources.clock) is not highs.Status.OPTIMAL:
            return
        solution = model.getSolution()
        prices, tolls, slopes = np.split(np.array(solution.row_dual), [goods, goods + agents])
        prices = np.maximum(prices, problem.lowest_prices)
        solver.consider(solver.pricer.quote(prices))
        gains = ((slopes / units)[problem.agent] * problem.pairs.value - tolls[problem.agent]) - prices[
            problem.pairs.good
        ]
        gains[present] = 0.0
        fresh = _most_wanted(problem, gains, resources.rng)
        if not len(fresh) or solver.done:
            break
    shares = np.array(solution.col_value)[segment_count:]
    used = np.flatnonzero(shares > 1e-6)
    if not solver.done:
        solver.search(
            problem.lifted(present[used[np.argsort(-shares[used], kind="stable")]]), prices=prices, afresh=True
        )


def model_without_pairs(solver: GoalSolver, raws: Floats, units: Floats) -> Any:
    """Return the LP's rows (goods, loads, then values in `units`) and the segments."""
    problem, count = solver.problem, solver.problem.agent_count
    ends = raws[:, None] * _ENDS
    if problem.has_whole_values:
        near = raws[:, None] + np.arange(-3, 4)
        ends = np.sort(np.maximum(np.hstack([np.round(ends), near]), 1.0), axis=1)
    cap, step, shift = problem.worths.T[:, :, None]
    floors = solver.goal.guide[:, [FLOOR]]
    lowest = np.maximum((floors - shift) * step * (1 + 1e-13), 0.0)
    ends = np.clip(ends, lowest, np.maximum(cap, lowest))
    worths = np.ascontiguousarray((ends / step + shift).T)
    terms = np.array([solver.goal.terms(column, solver.resources.runner)[0] for column in worths]).T
    with np.errstate(invalid="ignore", divide="ignore"):
        widths = np.diff(ends, axis=1) / units[:, None]
        slopes = np.diff(terms, axis=1) / widths
    real = (widths > 0) & np.isfinite(slopes) & (raws > 0)[:, None]

    program = highs.Program()
    program.add_rows(
        problem.good_count, lower=np.where(problem.min_copies > 0, problem.min_copies, -np.inf), upper=problem.copies
    )
    program.add_rows(count, lower=problem.pairs.least, upper=np.minimum(problem.pairs.most, problem.sizes + 1))
    value_rows = program.add_rows(count, upper=-np.where(raws > 0, np.minimum(ends[:, 0] / units, 1.0), 0.0))
    segments = program.add_columns(int(real.sum()), gain=slopes[real], upper=widths[real])
    program.add_entries(value_rows[np.nonzero(real)[0]], segments)
    return program.model(relaxed=True)


def _add_pairs(model: Any, problem: Problem, pairs: Ints, units: Floats) -> None:
    count, agents = len(pairs), problem.agent[pairs]
    loads = problem.good_count + agents
    rows = np.column_stack([problem.pairs.good[pairs], loads, loads + problem.agent_count]).astype(np.int32)
    entries = np.column_stack([np.ones((count, 2)), -np.minimum(problem.pairs.value[pairs] / units[agents], 1e6)])
    lower, starts = (problem.state[pairs] == REQUIRED).astype(np.float64), np.arange(0, 3 * count, 3, dtype=np.int32)
    model.addCols(count, np.zeros(count), lower, np.ones(count), 3 * count, starts, rows.ravel(), entries.ravel())


def _most_wanted(problem: Problem, gains: Floats, rng: np.random.Generator) -> Ints:
    """Return the pairs that would improve the LP, but only the best few for each good and for each agent."""
    wanted = rng.permutation(np.flatnonzero(gains > 1e-7))
    wanted = wanted[np.argsort(-gains[wanted], kind="stable")]
    keep = np.zeros(len(wanted), bool)
    for owners in (problem.pairs.good[wanted], problem.agent[wanted]):
        order = np.argsort(owners, kind="stable")
        keep[order[np.arange(len(order)) - np.searchsorted(owners[order], owners[order]) < 4]] = True
    return wanted[keep]
