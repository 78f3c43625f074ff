"""How a branch is split. A branch is a state: a decision for each pair, and then one for each piece."""

from functools import cached_property

import numpy as np

from evenhand.arrays import Ints
from evenhand.solver.branching.columns import Solved
from evenhand.solver.branching.master import Master
from evenhand.solver.kernels.arrays import FORBIDDEN, FREE, REQUIRED, States
from evenhand.solver.objectives.goal import Goal
from evenhand.solver.problem import Problem
from evenhand.valuations.form import SUM


class Splitter:
    def __init__(self, problem: Problem, goal: Goal, master: Master) -> None:
        self._problem, self._goal, self._master = problem, goal, master

    def split(self, state: States, solved: Solved) -> tuple[States, States] | None:
        """Return two states that cover `state`, the likelier first; or None if it has no free pair."""
        return self._by_piece(state, solved) or self._by_pair(state, solved)

    def require(self, state: States, pairs: Ints) -> None:
        """Require pairs, and forbid all others on the goods that this uses up."""
        problem, by_pair = self._problem, state[: self._problem.pair_count]
        by_pair[pairs] = REQUIRED
        taken = np.bincount(problem.pairs.good[by_pair == REQUIRED], minlength=problem.good_count)
        by_pair[(by_pair == FREE) & (taken >= problem.copies)[problem.pairs.good]] = FORBIDDEN

    def _by_piece(self, state: States, solved: Solved) -> tuple[States, States] | None:
        """Decide the clause or listed bundle of an agent whom the LP splits over several: that moves many goods."""
        shapes, relaxed, master = self._problem.shapes, solved.relaxed, self._master
        if shapes is None or relaxed is None:
            return None
        agents, pieces = master.agents[relaxed.columns], master.pieces[relaxed.columns]
        known = (shapes.rows[agents] > 0) & (pieces >= 0)
        if not known.any():
            return None
        shares = np.bincount(
            shapes.piece_start[agents[known]] + pieces[known], relaxed.shares[known], shapes.rows.sum()
        )
        owners = np.arange(len(shapes.rows)).repeat(shapes.rows)
        doubt = np.minimum(shares, np.bincount(owners, shares)[owners] - shares) + 1e-3 * shares
        piece = int(doubt.argmax())
        if doubt[piece] < 0.1:
            return None
        inside, outside, offset = state.copy(), state.copy(), self._problem.pair_count
        inside[offset:][owners == owners[piece]] = FORBIDDEN
        inside[offset + piece], outside[offset + piece] = FREE, FORBIDDEN
        return inside, outside

    def _by_pair(self, state: States, solved: Solved) -> tuple[States, States] | None:
        """Decide the dearest pair that the LP splits; failing that, any that is still free."""
        free = np.flatnonzero(state[: self._problem.pair_count] == FREE)
        if not len(free):
            return None
        prices = np.abs(solved.quote.prices)
        stake = prices[self._problem.pairs.good[free]] + 0.1 * prices.mean() + 1e-9
        share = np.zeros(len(free)) if solved.usage is None else solved.usage[free]
        pair = int(free[np.argmax(stake * (np.minimum(share, 1.3 * (1 - share)) + 1e-9 * share))])
        inside, outside = state.copy(), state.copy()
        self.require(inside, self._copies_of(pair, earlier=True))
        for twin in self._twin_pairs(state, pair):
            outside[self._copies_of(twin, earlier=False)] = FORBIDDEN
        return inside, outside

    def _copies_of(self, pair: int, *, earlier: bool) -> Ints:
        """Return a pair with its agent's earlier copies of the good, or with the later ones."""
        pairs, agent = self._problem.pairs, self._problem.agent[pair]
        near = np.arange(pairs.start[agent], pair + 1) if earlier else np.arange(pair, pairs.start[agent + 1])
        return near[pairs.good[near] == pairs.good[pair]]

    def _twin_pairs(self, state: States, pair: int) -> list[int]:
        """Return the same pair of every agent who is interchangeable with its own, in this branch.

        If any of them held it they could trade places, so the branch that requires the pair covers them all.
        """
        starts, agent = self._problem.pairs.start, int(self._problem.agent[pair])
        own = state[starts[agent] : starts[agent + 1]]
        alike = np.flatnonzero(self._kinds == self._kinds[agent]).tolist()
        twins = [other for other in alike if np.array_equal(state[starts[other] : starts[other + 1]], own)]
        return [pair - starts[agent] + starts[other] for other in twins]

    @cached_property
    def _kinds(self) -> Ints:
        """A number for each agent, which is equal only for agents with the same sums, limits and curves."""
        problem, pairs = self._problem, self._problem.pairs
        numbers: dict[bytes, int] = {}
        kinds = np.arange(problem.agent_count)
        for agent in range(problem.agent_count):
            if problem.shapes is None or problem.shapes.kind[agent] == SUM:
                own = slice(pairs.start[agent], pairs.start[agent + 1])
                parts = (
                    pairs.good[own],
                    pairs.value[own],
                    pairs.least[agent],
                    pairs.most[agent],
                    self._goal.curves[:, agent],
                )
                kinds[agent] = numbers.setdefault(b"".join(part.tobytes() for part in parts), agent)
        return kinds
