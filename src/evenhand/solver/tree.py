"""Branch on agent-good pairs until every branch's bound is down to the best allocation."""

import heapq
import itertools
import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from evenhand.solver.attempt import Attempt
from evenhand.solver.columns import Columns, Solved
from evenhand.solver.kernels.arrays import FORBIDDEN, FREE, REQUIRED, SUM
from evenhand.solver.pricing import Quote
from evenhand.valuations.names import Floats, Ints

TUNE = [0.3]


class Branch(NamedTuple):
    bound: float
    state: Any
    prices: Floats


class Tree:
    """Best bound first, but each branch is followed down to a leaf, as that reuses the LP's basis and finds leaves."""

    def __init__(self, attempt: Attempt, seeds: Iterable[Quote] = ()) -> None:
        self._attempt, self._problem = attempt, attempt.problem
        self.columns = Columns(attempt, seeds)
        self._waiting: list[tuple[float, int, Branch]] = []
        self._order = itertools.count()
        self._next: Branch | None = None
        #: The highest bound of any branch that was dropped.
        self._dropped = -math.inf

    def solve_root(self, rounds: int = 10**9) -> Solved:
        attempt = self._attempt
        solved = self.columns.solve(self._problem.state, attempt.quote.prices, root=True, rounds=rounds)
        self._round(solved)
        self._next = Branch(attempt.bound, self._problem.state, attempt.quote.prices)
        return solved

    def advance(self, rounds: int) -> None:
        """Work on branches for about `rounds` LP solves."""
        attempt, end = self._attempt, self.columns.rounds + rounds
        while not attempt.done and self.columns.rounds < end:
            attempt.context.checkpoint("branching")
            branch, self._next = self._next or heapq.heappop(self._waiting)[2], None
            self._visit(branch)
            open_bounds = [each.bound for each in (self._next, self._waiting[0][2] if self._waiting else None) if each]
            attempt.tighten(max([self._dropped, *open_bounds]))

    def dive(self, solved: Solved) -> None:
        """Seek a good allocation by fixing the LP's likeliest bundles, a few at a time."""
        attempt, master = self._attempt, self.columns.master
        state, fixed = self._problem.state.copy(), np.zeros(self._problem.agent_count, bool)
        while solved.relaxed is not None and solved.quote.bound > attempt.cutoff and not attempt.done:
            columns, shares = solved.relaxed.columns, solved.relaxed.shares
            split = np.flatnonzero((shares < 1 - 1e-6) & ~fixed[master.agents[columns]])
            if not len(split):
                break
            split = split[np.argsort(-shares[split], kind="stable")]
            for column in columns[split[: max(1, min(len(split) // 40, int((shares[split] > 0.5).sum())))]]:
                pairs, agent = master.pairs_of(column[None]), master.agents[column]
                if (state[pairs] != FORBIDDEN).all():
                    state[self._problem.pairs.start[agent] : self._problem.pairs.start[agent + 1]] = FORBIDDEN
                    self._require(state, pairs)
                fixed[agent] = True
            solved = self.columns.solve(state, solved.quote.prices, rounds=4)
            self._round(solved)

    def _visit(self, branch: Branch) -> None:
        attempt = self._attempt
        bound = branch.bound
        if bound > attempt.cutoff:
            self.columns.rounds += 1
            solved = self.columns.solve(branch.state, branch.prices, patience=TUNE[0])
            bound = min(bound, solved.quote.bound)
            if bound > attempt.cutoff:
                self._round(solved)
        if bound <= attempt.cutoff or attempt.done:
            self._dropped = max(self._dropped, bound)
            return
        state = self._without_losers(branch.state, solved.quote.prices)
        pair = self._choose(state, solved)
        if pair is None:
            self._settle(state)
            return
        with_pair, without_pair = state.copy(), state.copy()
        self._require(with_pair, self._copies_of(pair, upto=True))
        for twin in self._twin_pairs(state, pair):
            without_pair[self._copies_of(twin, upto=False)] = FORBIDDEN
        self._next = Branch(bound, with_pair, solved.quote.prices)
        heapq.heappush(self._waiting, (-bound, -next(self._order), Branch(bound, without_pair, solved.quote.prices)))

    def _round(self, solved: Solved) -> None:
        if solved.usage is not None and not self._attempt.done:
            used = np.flatnonzero(solved.usage > 1e-6)
            wishes = self._problem.lifted(used[np.argsort(-solved.usage[used], kind="stable")])
            self._attempt.search(wishes, prices=solved.quote.prices)

    def _without_losers(self, state: Any, prices: Floats) -> Any:
        """Forbid the pairs that cannot be part of anything better in this branch."""
        quote = self.columns.pricer.quote(prices, state, losses=True)
        room = quote.bound - (self._attempt.cutoff if self._attempt.goal.is_flat else self._attempt.score) + 1e-9
        return np.where((state == FREE) & (quote.losses > room), np.int8(FORBIDDEN), state)

    def _choose(self, state: Any, solved: Solved) -> int | None:
        """Return the dearest pair that the LP splits; failing that, any that is still free."""
        free = np.flatnonzero(state == FREE)
        if not len(free):
            return None
        prices = np.abs(solved.quote.prices)
        stake = prices[self._problem.pairs.good[free]] + 0.1 * prices.mean() + 1e-9
        share = np.zeros(len(free)) if solved.usage is None else solved.usage[free]
        return int(free[np.argmax(stake * (np.minimum(share, 1.3 * (1 - share)) + 1e-9 * share))])

    def _settle(self, state: Any) -> None:
        """A branch without free pairs is one allocation at most."""
        held = np.flatnonzero(state == REQUIRED)
        if self._problem.fits_supply(held) and self.columns.pricer.quote(self._attempt.quote.prices, state).bound > -math.inf:
            self._attempt.offer(self._problem.lifted(held))

    def _require(self, state: Any, pairs: Ints) -> None:
        """Require pairs, and forbid all others on the goods that this uses up."""
        goods = self._problem.pairs.good
        state[pairs] = REQUIRED
        taken = np.bincount(goods[state == REQUIRED], minlength=self._problem.good_count)
        state[(state == FREE) & (taken >= self._problem.copies)[goods]] = FORBIDDEN

    def _copies_of(self, pair: int, *, upto: bool) -> Ints:
        """Return a pair with its agent's earlier copies of the good, or with the later ones."""
        pairs, agent = self._problem.pairs, self._problem.agent[pair]
        near = np.arange(pairs.start[agent], pair + 1) if upto else np.arange(pair, pairs.start[agent + 1])
        return near[pairs.good[near] == pairs.good[pair]]

    def _twin_pairs(self, state: Any, pair: int) -> list[int]:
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
        problem, goal = self._problem, self._attempt.goal
        pairs, numbers = problem.pairs, {}
        kinds = np.empty(problem.agent_count, np.int64)
        for agent in range(problem.agent_count):
            own = slice(pairs.start[agent], pairs.start[agent + 1])
            parts = pairs.good[own], pairs.value[own], pairs.least[agent], pairs.most[agent], goal.curves[:, agent]
            plain = problem.shapes is None or problem.shapes.kind[agent] == SUM
            kinds[agent] = numbers.setdefault(b"".join(part.tobytes() for part in parts) if plain else agent, agent)
        return kinds
