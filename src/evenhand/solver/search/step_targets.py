"""Choose how many steps each stepped agent should reach, and then search for an allocation that reaches them.

Between two steps a good adds nothing, so local search on the true values has no slope to follow. With a target for
everybody it has one: it lifts whoever is furthest below theirs.
"""

from dataclasses import replace

import numpy as np

from evenhand.arrays import Floats, Ints
from evenhand.solver.kernels.curve import CAP, FLOOR, POWER, SCALE, SHIFT, STEP, WEIGHT, apply_curves
from evenhand.solver.parameters import Sizes
from evenhand.solver.search.local_search import Search
from evenhand.solver.state.goal_solver import GoalSolver


class StepTargets:
    """The tuning numbers of this engine."""

    #: A target lies within this many steps of what the agent has.
    reach = 2
    #: The sets of targets that are tried, and the power of the mean of everybody's share of their target.
    trials, power = 8, -30.0
    #: The most that a chain may lose on its way, and the chains tried from each good.
    slack, breadth = 0.05, 3


def suits_step_targets(solver: GoalSolver) -> bool:
    problem, goal = solver.problem, solver.goal
    stepped = (goal.guide[:, SHIFT] > 0).all() and not goal.is_flat and len(goal.quotas) == 1
    return bool(stepped and solver.values.all()) and problem.pair_count > Sizes.few_pairs


def reach_step_targets(solver: GoalSolver) -> None:
    """Order all rises by their gain for their cost, and bisect on how many of them can be met together."""
    problem, count, steps = solver.shortlist(8), solver.problem.agent_count, solver.goal.guide[:, STEP]
    levels = np.maximum(solver.values[:, None] + np.arange(-StepTargets.reach, StepTargets.reach + 1), 1.0)
    needs = (levels - 1 + 1e-9) * steps[:, None]
    rises = _best_rises_first(solver, levels, needs)
    low, high, held = 0, len(rises) + 1, problem.lowered(solver.held)
    for _ in range(StepTargets.trials):
        if solver.done or high - low < 2:
            return
        middle = (low + high) // 2
        targets = needs[np.arange(count), np.bincount(rises[:middle], minlength=count)]
        guide = np.zeros_like(solver.goal.guide)
        guide[:, [POWER, WEIGHT, FLOOR, CAP, STEP]] = StepTargets.power, 1.0, 0.0, np.inf, 1.0
        guide[:, SCALE] = targets
        search = Search(problem, replace(solver.goal, guide=guide), solver.resources)
        search.start(held, solver.quote.prices)
        search.descend(StepTargets.slack, StepTargets.breadth)
        if (found := search.found()) is None:
            return
        held = found
        solver.offer(problem.lifted(held))
        met = np.bincount(problem.agent[held], problem.pairs.value[held], count) >= targets
        low, high = (middle, high) if met.all() else (low, middle)


def _best_rises_first(solver: GoalSolver, levels: Floats, needs: Floats) -> Ints:
    """Return the agent of each rise by a level. A level costs the cheapest whole goods that reach it."""
    problem, pairs = solver.problem, solver.problem.pairs
    costs, terms = np.empty(levels.shape), np.empty(levels.size)
    for agent, need in enumerate(needs):
        own = np.arange(pairs.start[agent], pairs.start[agent + 1])
        values, prices = pairs.value[own], np.maximum(solver.quote.prices[pairs.good[own]], 0.0)
        order = np.argsort(prices / (values + 1e-100))[: pairs.most[agent]]
        costs[agent] = np.append(prices[order].cumsum(), np.inf)[np.searchsorted(values[order].cumsum(), need)]
    curves = solver.goal.guide.repeat(levels.shape[1], axis=0).ravel()
    solver.resources.runner(apply_curves, curves, levels.ravel(), np.zeros(0), terms)
    with np.errstate(invalid="ignore"):
        rates = np.nan_to_num(np.diff(terms.reshape(levels.shape)) / (np.diff(costs) + 1e-12))
    rates[np.diff(levels) == 0] = np.inf
    order = np.argsort(-np.minimum.accumulate(rates, axis=1), axis=None, kind="stable")
    return np.arange(problem.agent_count).repeat(rates.shape[1])[order]
