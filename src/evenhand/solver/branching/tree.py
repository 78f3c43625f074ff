"""Branch on agent-good pairs until every branch's bound is down to the best allocation."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from evenhand.arrays import Floats
from evenhand.solver.branching.columns import Columns, Solved
from evenhand.solver.branching.frontier import Frontier
from evenhand.solver.branching.splitter import Splitter
from evenhand.solver.kernels.arrays import FORBIDDEN, FREE, REQUIRED, States
from evenhand.solver.pricing.pricer import Quote
from evenhand.solver.state.goal_solver import GoalSolver

#: A branch is split once its bound could fall by no more than this share of its distance to the cutoff.
_PATIENCE = 0.15


class Branch(NamedTuple):
    bound: float
    state: States
    prices: Floats


class Tree:
    def __init__(self, solver: GoalSolver, seeds: Iterable[Quote] = ()) -> None:
        self._solver, self._problem = solver, solver.problem
        self.columns = Columns(solver, seeds)
        self._splitter = Splitter(self._problem, solver.goal, self.columns.master)
        self._frontier: Frontier[Branch] = Frontier()

    def solve_root(self, rounds: float = math.inf) -> None:
        solver = self._solver
        solved = self.columns.solve(self._problem.state, solver.quote.prices, root=True, rounds=rounds)
        self._round(solved)
        self._frontier.add(Branch(solver.bound, self._problem.branching_state(), solver.quote.prices))

    def advance(self, rounds: float) -> None:
        """Work on branches for about `rounds` LP solves."""
        solver, end = self._solver, self.columns.rounds + rounds
        while not solver.done and self.columns.rounds < end:
            solver.resources.checkpoint("branching")
            self._visit(self._frontier.take())
            solver.tighten(self._frontier.bound)

    def dive(self) -> bool:
        """Seek a good allocation by fixing the LP's likeliest bundles, a few at a time. Tell if that gained."""
        solver, master, problem = self._solver, self.columns.master, self._problem
        state, fixed = problem.state.copy(), np.zeros(problem.agent_count, bool)
        prices, before = solver.quote.prices, solver.score
        while not solver.done:
            solved = self.columns.solve(state, prices, rounds=4, hasty=True)
            self._round(solved)
            if solved.relaxed is None or solved.quote.estimate <= solver.cutoff:
                break
            columns, shares, prices = solved.relaxed.columns, solved.relaxed.shares, solved.quote.prices
            split = np.flatnonzero((shares < 1 - 1e-6) & ~fixed[master.agents[columns]])
            if not len(split):
                break
            # Some chance in the choice makes each dive a new one.
            split = split[np.argsort(-shares[split] * solver.resources.rng.uniform(0.7, 1.0, len(split)))]
            for column in columns[split[: max(1, min(len(split) // 40, int((shares[split] > 0.5).sum())))]]:
                pairs, agent = master.pairs_of(column[None]), master.agents[column]
                if (state[pairs] != FORBIDDEN).all():
                    state[problem.pairs.start[agent] : problem.pairs.start[agent + 1]] = FORBIDDEN
                    self._splitter.require(state, pairs)
                fixed[agent] = True
        return solver.score > before

    def _visit(self, branch: Branch) -> None:
        solver = self._solver
        bound = branch.bound
        if bound > solver.cutoff:
            self.columns.rounds += 1
            solved = self.columns.solve(branch.state, branch.prices, patience=_PATIENCE)
            bound = min(bound, solved.quote.bound)
            if bound > solver.cutoff:
                self._round(solved)
        if bound <= solver.cutoff or solver.done:
            self._frontier.drop(bound)
            return
        state = self._without_losers(branch.state, solved.quote.prices)
        halves = self._splitter.split(state, solved)
        if halves is None:
            self._settle(state)
        else:
            for half in halves:
                self._frontier.add(Branch(bound, half, solved.quote.prices))

    def _round(self, solved: Solved) -> None:
        if solved.usage is not None and not self._solver.done:
            used = np.flatnonzero(solved.usage > 1e-6)
            wishes = self._problem.lifted(used[np.argsort(-solved.usage[used], kind="stable")])
            self._solver.search(wishes, prices=solved.quote.prices)

    def _without_losers(self, state: States, prices: Floats) -> States:
        """Forbid the pairs that cannot be part of anything better in this branch."""
        quote = self.columns.pricer.quote(prices, state, losses=True)
        room = quote.bound - (self._solver.cutoff if self._solver.goal.is_flat else self._solver.score) + 1e-9
        assert quote.losses is not None
        state = state.copy()
        by_pair = state[: self._problem.pair_count]
        by_pair[(by_pair == FREE) & (quote.losses > room)] = FORBIDDEN
        return state

    def _settle(self, state: States) -> None:
        """A branch without free pairs is one allocation at most."""
        held = np.flatnonzero(state == REQUIRED)
        allowed = self.columns.pricer.quote(self._solver.quote.prices, state).bound > -math.inf
        if allowed and self._problem.fits_supply(held):
            self._solver.offer(self._problem.lifted(held))
