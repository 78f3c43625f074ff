"""Improve an allocation by the ordinary search, with the rules settled the way that it settles them."""

from dataclasses import replace

import numpy as np

from evenhand.arrays import Floats, Ints
from evenhand.solver.bounds.subgradient import lower_prices
from evenhand.solver.kernels.arrays import REQUIRED
from evenhand.solver.parameters import Sizes
from evenhand.solver.problem import Problem
from evenhand.solver.rules.columns import takes_one_each
from evenhand.solver.state.goal_solver import GoalSolver, Watcher


def settled(problem: Problem, held: Ints) -> tuple[Problem, Ints]:
    """Return a problem without rules that has `held`, and only allocations that keep them; and which pairs it has.

    The same goods run, groups keep their goods, and everybody keeps what their categories' minima rest on.
    """
    assert problem.rules is not None
    rules, goods = problem.rules, problem.pairs.good
    used = np.bincount(goods[held], minlength=problem.good_count)
    copies, min_copies = rules.supplies.around(used)
    state, keep = problem.state.copy(), (copies[goods] > 0) & ~rules.grouped[problem.agent]
    keep[held] = True
    by_value = held[np.argsort(-problem.pairs.value[held], kind="stable")]
    state[by_value[rules.rest_on(problem.agent[by_value].astype(np.int64), goods[by_value])]] = REQUIRED
    fewer = replace(problem, state=state).restricted(keep)
    return replace(fewer, copies=copies, min_copies=min_copies, rules=None, origin=None), np.flatnonzero(keep)


class _Forward(Watcher):
    def __init__(self, outer: GoalSolver, pairs: Ints) -> None:
        super().__init__(outer.watcher.tolerance)
        self._outer, self._pairs = outer, pairs

    def allocation(self, solver: GoalSolver, held: Ints, values: Floats) -> None:
        self._outer.offer(self._pairs[held], values)
        self.satisfied = self._outer.done


def improve_within_rules(solver: GoalSolver) -> None:
    problem, pairs = settled(solver.whole, solver.held)
    if not problem.pair_count:
        return
    inner = GoalSolver(problem, solver.goal, solver.resources, _Forward(solver, pairs), pairs.searchsorted(solver.held))
    inner.start_at(np.maximum(solver.quote.prices, problem.lowest_prices))
    if not inner.done:
        inner.search(inner.held)
    if problem.pair_count > Sizes.search_pairs and not takes_one_each(problem):
        lower_prices(inner)
