"""Leximin where many agents share each value: settle at once how few of them have to stay at a level.

Every allowed bundle is listed. For each level in turn, an LP over the list makes as many agents as it can pass the
level, and keeps the counts of the levels below. Its duals give a bound, worked out here on the whole list. Bundles
that lose more than the gap at those duals are in no leximin allocation, so the list shrinks from level to level.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, hstack

from evenhand.arrays import Floats, Ints
from evenhand.clock import OutOfTime
from evenhand.model.welfare import per_head
from evenhand.optimize import highs
from evenhand.optimize.proof import solve_proved
from evenhand.solver.pricing.bundle_list import BundleList, list_bundles
from evenhand.solver.problem import Problem
from evenhand.solver.state.incumbent import TIE, Incumbent
from evenhand.solver.state.resources import Resources

#: More than the rounding error of a bound on a count.
_ROUNDING = 1e-6


class Counting:
    """The tuning numbers of the engine."""

    #: It is used from this many agents for each distinct value on.
    agents_a_level = 4
    #: Listing may look at this many bundles, which takes about a second.
    most_bundles = 4_000_000
    #: The branches that HiGHS gets to suggest an allocation.
    nodes = 200
    #: An integer program has at most this many bundles. A larger one takes seconds just to set up.
    most_columns = 50_000


class _Relaxed(NamedTuple):
    #: No more agents can pass the level.
    bound: float
    #: By bundle: by how much holding it lowers that bound, and its share in the LP's solution.
    losses: Floats
    shares: Floats


def settle_levels(problem: Problem, incumbent: Incumbent, resources: Resources) -> bool:
    """Improve the incumbent, and tell if it is proved leximin. That fails where ties are few or bundles too many."""
    if len(np.unique(per_head(incumbent.values, incumbent.weights))) * Counting.agents_a_level > problem.agent_count:
        return False
    heads = 1 / per_head(np.ones(problem.agent_count), incumbent.weights)
    lowest = math.exp(incumbent.rank) * (1 - TIE)
    some_unserved = incumbent.served < problem.agent_count
    bundles = list_bundles(problem, lowest * heads, some_unserved, Counting.most_bundles, resources.clock)
    if bundles is None:
        return False
    levels = _Levels(problem, incumbent, resources, bundles, heads)
    while levels.settle_next():
        pass
    if levels.proved:
        incumbent.levels_proved = True
        incumbent.tighten(incumbent.rank)
    return levels.proved


class _Levels:
    """The rows of every program are the goods, the agents, and the count at or above each floor."""

    def __init__(
        self, problem: Problem, incumbent: Incumbent, resources: Resources, bundles: BundleList, heads: Floats
    ) -> None:
        self._problem, self._incumbent, self._resources = problem, incumbent, resources
        self._bundles, self._heads, self._height = bundles, heads, bundles.value / heads[bundles.agent]
        #: The lowest `_settled` values are final. At least `_counts[k]` agents have to reach `_floors[k]`.
        self._settled = problem.agent_count - incumbent.served
        #: Whether every count so far is proved to be the best.
        self.proved = True
        self._floors: list[float] = []
        self._counts: list[int] = []
        # A bundle is known by the sum of its goods' random keys, which are whole so that the sum is exact.
        keys = resources.rng.integers(2**46, size=problem.good_count).astype(np.float64)
        held = problem.held_in(incumbent.bundles)
        own = np.bincount(problem.agent[held], keys[problem.pairs.good[held]], problem.agent_count)
        #: The bundles of the allocation at hand, and those that the LP starts with.
        self._held = bundles.best(-np.abs(bundles.goods @ keys - own[bundles.agent]))
        self._pool = np.zeros(len(bundles), bool)

    def settle_next(self) -> bool:
        """Leave as few agents as possible at the lowest value that is not final. Tell whether any are above it."""
        level = float(np.sort(self._height[self._held])[self._settled])
        if self._counts[-1:] == [count := self._problem.agent_count - self._settled]:
            del self._floors[-1], self._counts[-1]
        self._floors.append(level * (1 - TIE))
        self._counts.append(count)
        self._passes = (self._height > level * (1 + TIE)).astype(np.float64)
        relaxed = self._relax()
        self._round(relaxed)
        self._settled = self._problem.agent_count - self._passing
        kept = np.flatnonzero(relaxed.losses <= relaxed.bound - self._passing)
        self._bundles, self._height, self._pool = self._bundles[kept], self._height[kept], self._pool[kept]
        self._held = np.searchsorted(kept, self._held)
        return self._settled < self._problem.agent_count

    @property
    def _passing(self) -> int:
        return int(self._passes[self._held].sum())

    def _row_limits(self) -> tuple[Floats, Floats]:
        problem, ones = self._problem, np.ones(self._problem.agent_count)
        lower = np.concatenate([np.where(problem.min_copies > 0, problem.min_copies, -np.inf), ones, self._counts])
        return lower, np.concatenate([problem.copies, ones, np.full(len(self._counts), np.inf)])

    def _columns(self, chosen: Ints) -> csr_array:
        """Return a row for each bundle, with its entries in a program's rows."""
        count = len(chosen)
        owner = (np.ones(count), self._bundles.agent[chosen], np.arange(count + 1))
        reached = csr_array(self._height[chosen, None] >= self._floors)
        parts = [self._bundles.goods[chosen], csr_array(owner, shape=(count, self._problem.agent_count)), reached]
        columns = hstack(parts, format="csr", dtype=np.float64)
        columns.sum_duplicates()
        return columns

    def _relax(self) -> _Relaxed:
        """Solve the LP, adding each agent's best bundle at its duals until none would improve it."""
        problem, bundles, goods = self._problem, self._bundles, self._problem.good_count
        program, (lower, upper) = highs.Program(), self._row_limits()
        program.add_rows(len(lower), lower=lower, upper=upper)
        model = program.model(relaxed=True, presolve="off", simplex_strategy=4)
        floors_reached = np.searchsorted(self._floors, self._height, side="right")
        self._pool[self._held] = True
        present, fresh, duals = np.zeros(0, np.int64), np.flatnonzero(self._pool), np.zeros(len(lower))
        shares = np.zeros(len(bundles))
        while len(fresh):
            self._resources.checkpoint("bundle prices")
            columns, zeros = self._columns(fresh), np.zeros(len(fresh))
            entries = columns.indptr[:-1].astype(np.int32), columns.indices.astype(np.int32), columns.data
            model.addCols(len(fresh), self._passes[fresh], zeros, zeros + np.inf, columns.nnz, *entries)
            present, self._pool[fresh] = np.concatenate([present, fresh]), True
            if highs.run(model, self._resources.clock) is highs.Status.OPTIMAL:
                solution = model.getSolution()
                duals, shares[present] = np.array(solution.row_dual), solution.col_value
            prices = np.maximum(duals[:goods], problem.lowest_prices)
            rewards = np.maximum(-duals[goods + problem.agent_count :], 0.0)
            profits = self._passes + np.append(0.0, rewards.cumsum())[floors_reached] - bundles.goods @ prices
            best = bundles.best(profits)
            fresh = best[(profits[best] > duals[goods : goods + problem.agent_count] + 1e-7) & ~self._pool[best]]
        terms = np.concatenate([profits[best], prices * problem.supply(prices), -rewards * self._counts])
        bound = math.fsum(terms) + _ROUNDING + 1e-13 * float(np.abs(terms).sum())
        return _Relaxed(bound, profits[best][bundles.agent] - profits, shares)

    def _round(self, relaxed: _Relaxed) -> None:
        """Find an allocation that meets the bound, first near the LP's solution; or prove that the best falls short."""
        most, clock, agent = math.floor(relaxed.bound), self._resources.clock, self._bundles.agent
        used = relaxed.shares > 1e-6
        split = np.bincount(agent[used], minlength=self._problem.agent_count)[agent] > 1
        close = relaxed.losses <= relaxed.bound - most
        for near in (used | (split & close & self._pool), close & self._pool, close):
            if self._passing < most and len(chosen := np.flatnonzero(near)) <= Counting.most_columns:
                self._resources.checkpoint("branching")
                found = self._program(chosen).solve(clock, mip_abs_gap=0.99, mip_max_nodes=Counting.nodes)
                self._offer(chosen, found.values)
        if self._passing < most:
            chosen = np.flatnonzero(relaxed.losses <= relaxed.bound - self._passing)
            if len(chosen) > Counting.most_columns:
                self.proved = False
                return
            found = solve_proved(self._program(chosen), clock, above=self._passing + 0.5)
            self._offer(chosen, found.values)
            if found.status is highs.Status.STOPPED:
                raise OutOfTime

    def _program(self, chosen: Ints) -> highs.Program:
        program, (lower, upper), entries = highs.Program(), self._row_limits(), self._columns(chosen).tocoo()
        program.add_rows(len(lower), lower=lower, upper=upper)
        program.add_columns(len(chosen), gain=self._passes[chosen], integer=True)
        program.add_entries(entries.col, entries.row, entries.data)
        return program

    def _offer(self, chosen: Ints, shares: Floats | None) -> None:
        """Take the bundles that have a share, if they are an allocation in which more agents pass."""
        if shares is None:
            return
        held, (lower, upper) = chosen[shares > 0.5], self._row_limits()
        sums = self._columns(held).sum(axis=0)
        if ((lower <= sums) & (sums <= upper)).all() and self._passes[held].sum() > self._passing:
            self._held, goods = held, self._bundles.goods[held]
            bundles = np.split(goods.indices.astype(np.int64), goods.indptr[1:-1])
            self._incumbent.take([np.sort(each) for each in bundles], self._bundles.value[held])
