"""Divide the goods of a few linked agents anew, exactly: a strong move where the whole is too large to close."""

import math

import numpy as np

from evenhand.arrays import Floats, Ints
from evenhand.solver.bounds.subgradient import Descent
from evenhand.solver.branching.tree import Tree
from evenhand.solver.state.goal_solver import GoalSolver, Watcher

#: The LP solves that one group may take, and about how many goods the first group holds.
_ROUNDS, _FIRST_GOODS = 40, 15


class Neighbourhoods:
    """Picks groups around agents who would rather buy something else, and sizes them so that most can be closed."""

    def __init__(self, solver: GoalSolver) -> None:
        self._solver = solver
        self._size = min(10.0, max(_FIRST_GOODS * solver.problem.agent_count / max(len(solver.held), 1), 2.0))
        self._draw_shortlist()

    def _draw_shortlist(self) -> None:
        solver = self._solver
        self._problem = solver.shortlist(12)
        quote, problem = solver.quote, self._problem
        gains = quote.slopes[0][problem.agent] * problem.pairs.value - quote.tolls[0][problem.agent]
        self._distance = np.maximum(quote.prices[problem.pairs.good] - gains, 0.0)
        self._distance[problem.lowered(solver.problem.lifted(quote.demand))] = 0.0

    def advance(self, rounds: int) -> bool:
        """Work for about `rounds` LP solves, and tell whether that found a better allocation."""
        solver, improved = self._solver, False
        while rounds > 0 and not solver.done:
            if len(self._problem.lowered(solver.held)) < len(solver.held):
                self._draw_shortlist()
            held = self._problem.lowered(solver.held)
            if len(held) < len(solver.held):
                break
            work, better = self._resolve(held)
            rounds, improved = rounds - work - 5, improved or better
            self._size = min(max(self._size * (1.06 if work < _ROUNDS else 0.8), 2.0), 0.8 * self._problem.agent_count)
        return improved

    def _resolve(self, held: Ints) -> tuple[int, bool]:
        solver, problem = self._solver, self._problem
        terms = solver.goal.terms(solver.values, solver.resources.runner)
        tiers = solver.goal.combine(terms)[1]
        agents = self._group(held, self._regrets(held, terms, tiers))
        part, pairs, goods = problem.among(agents, held)
        goal = solver.goal.among(agents, tiers)
        if not part.pair_count or goal.is_flat:
            return 0, False
        inside = np.isin(problem.agent[held], agents)
        inner = GoalSolver(part, goal, solver.resources, Watcher(1e-9), np.searchsorted(pairs, held[inside]))
        before = inner.score
        inner.consider(inner.pricer.quote(solver.quote.prices[goods]))
        descent, work = Descent(inner), 0
        descent.advance(60)
        if not inner.done:
            tree = Tree(inner, descent.sample(6))
            tree.solve_root(_ROUNDS)
            tree.advance(_ROUNDS - tree.columns.rounds)
            work = tree.columns.rounds
        merged = np.sort(np.concatenate([held[~inside], pairs[inner.held]]))
        return work, inner.score > before and solver.offer(problem.lifted(merged))

    def _regrets(self, held: Ints, terms: Floats, tiers: Ints) -> Floats:
        """Return each agent's share of the gap: what their best buy would gain over their own bundle."""
        problem, quote = self._problem, self._solver.quote
        paid = np.bincount(problem.agent[held], quote.prices[problem.pairs.good[held]], problem.agent_count)
        return np.maximum((quote.upper - terms)[tiers, np.arange(len(tiers))] + paid, 0.0) + 1e-12

    def _group(self, held: Ints, regrets: Floats) -> Ints:
        """Grow a group by adding the agents who most nearly want its goods, or hold the goods that it wants."""
        problem, rng = self._problem, self._solver.resources.rng
        count, goods = problem.agent_count, problem.pairs.good
        owner = np.full(problem.good_count, -1)
        shuffled = rng.permutation(held)
        owner[goods[shuffled]] = problem.agent[shuffled]
        strength = np.exp(-self._distance / (regrets.mean() + 1e-9) / 3) + 1e-6
        holders = owner[goods]
        inside, pull = np.zeros(count + 1, bool), np.zeros(count + 1)
        eagerness = np.sqrt(regrets + regrets.mean()) * rng.exponential(size=count)
        newest = int(rng.choice(count, p=regrets / regrets.sum()))
        for _ in range(math.ceil(self._size)):
            inside[newest] = True
            own, wanted = slice(*problem.pairs.start[newest : newest + 2]), np.flatnonzero(holders == newest)
            np.add.at(pull, holders[own], strength[own])
            np.add.at(pull, problem.agent[wanted], strength[wanted])
            newest = int(np.argmax(np.where(inside[:count], -1.0, (pull[:count] + 1e-9) * eagerness)))
        return np.flatnonzero(inside[:count])
