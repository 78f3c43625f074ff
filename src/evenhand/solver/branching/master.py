"""The configuration LP over the bundles found so far, on one warm HiGHS model.

Its duals only suggest prices, and its solutions only suggest allocations: no bound rests on its tolerances.
Each good can also be bought or sold at the edges of a box around the best prices. That keeps the LP feasible in
every branch, and stops its duals from leaping about.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from evenhand.arrays import Floats, Ints
from evenhand.clock import OutOfTime
from evenhand.optimize import highs
from evenhand.solver.kernels.arrays import FORBIDDEN, REQUIRED
from evenhand.solver.objectives.goal import Goal
from evenhand.solver.pricing.pricer import Quote
from evenhand.solver.problem import Problem, spans
from evenhand.solver.state.resources import Resources

#: Costs are cut off here, which only over-states bundles that no good allocation has.
_LOWEST_COST = -1e7


@dataclass(frozen=True, eq=False)
class Relaxed:
    """A solution of the LP."""

    score: float
    prices: Floats
    #: By tier and agent: the gain that a new bundle has to beat.
    hurdles: Floats
    #: Whether it buys or sells at the box, and so is no solution of the configuration LP itself.
    boxed: bool
    #: The bundles in use, and their shares.
    columns: Ints
    shares: Floats


class Master:
    def __init__(self, problem: Problem, goal: Goal, resources: Resources) -> None:
        self._problem, self._goal, self._clock = problem, goal, resources.clock
        goods, agents = problem.good_count, problem.agent_count
        quotas = goal.quotas[1:]
        # Strategy 4 is the primal simplex method, as new columns and costs leave a basis feasible.
        self._model = model = highs.new_model(
            presolve="off", dual_feasibility_tolerance=1e-9, simplex_scale_strategy=0, simplex_strategy=4
        )
        lower = np.concatenate([np.where(problem.min_copies > 0, problem.min_copies, -np.inf), np.ones(agents), quotas])
        upper = np.concatenate([problem.copies, np.ones(agents), quotas], dtype=float)
        model.addRows(len(lower), lower, upper, 0, np.zeros(len(lower), np.int32), np.zeros(0, np.int32), np.zeros(0))
        self._box = np.arange(2 * goods, dtype=np.int32)
        self._add_columns(np.zeros(2 * goods), self._box, self._box % max(goods, 1), np.repeat([-1.0, 1.0], goods))
        self._row_count = len(lower)
        # A bundle is known by the sum of its pairs' random keys.
        keys = resources.rng.integers(0, 2**63, problem.pair_count + goal.bonus.size, dtype=np.uint64)
        self._pair_keys, self._owner_keys = keys[: problem.pair_count], keys[problem.pair_count :]
        self._known: set[int] = set()
        self._keys = np.zeros(0, np.uint64)
        self.agents = self.sizes = self.pieces = self._pairs = np.zeros(0, np.int64)
        self._open = np.zeros(0, bool)
        self._reduced = np.zeros(0)

    def add(self, quote: Quote, relaxed: Relaxed | None = None) -> int:
        """Add the new bundles of a quote; given a solution, only those that would improve it. Return how many."""
        added = 0
        for tier, (terms, sizes, picked) in enumerate(zip(quote.terms, quote.sizes, quote.picked, strict=True)):
            costs = terms + self._goal.bonus[tier]
            wanted = costs > -np.inf
            if relaxed is not None:
                paid = np.bincount(
                    self._problem.agent[picked], relaxed.prices[self._problem.pairs.good[picked]], len(sizes)
                )
                wanted &= np.maximum(costs, _LOWEST_COST) - paid > relaxed.hurdles[tier] + 1e-10
            added += self.add_bundles(
                tier,
                np.flatnonzero(wanted),
                costs[wanted],
                sizes[wanted],
                picked[wanted.repeat(sizes)],
                quote.pieces[tier][wanted],
            )
        return added

    def add_bundles(self, tier: int, agents: Ints, costs: Floats, sizes: Ints, pairs: Ints, pieces: Ints) -> int:
        """Add those of these bundles that are new. `pairs` lists them one after another; a piece of -1 is unknown."""
        problem = self._problem
        keys = _sums(self._pair_keys[pairs], sizes) + self._owner_keys[tier * problem.agent_count + agents]
        if problem.shapes is not None:
            keys += pieces.astype(np.uint64)
        known, fresh = self._known, []
        for at, key in enumerate(keys.tolist()):
            if key not in known:
                known.add(key)
                fresh.append(at)
        if not fresh:
            return 0
        new = np.array(fresh)
        pairs, agents, sizes = pairs[spans((sizes.cumsum() - sizes)[new], sizes[new])], agents[new], sizes[new]
        column = np.arange(len(new))
        owners = [column.repeat(sizes), column] + [column] * (tier > 0)
        rows = [problem.pairs.good[pairs], problem.good_count + agents]
        rows += [np.full(len(new), problem.good_count + problem.agent_count + tier - 1)] * (tier > 0)
        places, counts = np.unique(np.concatenate(owners) * self._row_count + np.concatenate(rows), return_counts=True)
        starts = np.searchsorted(places, column * self._row_count)
        self._add_columns(np.maximum(costs[new], _LOWEST_COST), starts, places % self._row_count, counts)
        self.agents, self.sizes = np.concatenate([self.agents, agents]), np.concatenate([self.sizes, sizes])
        self.pieces = np.concatenate([self.pieces, pieces[new]])
        self._pairs, self._keys = np.concatenate([self._pairs, pairs]), np.concatenate([self._keys, keys[new]])
        self._open = np.concatenate([self._open, np.ones(len(new), bool)])
        return len(new)

    def _add_columns(self, costs: Floats, starts: NDArray, rows: NDArray, entries: NDArray) -> None:
        count = len(costs)
        self._model.addCols(
            count, costs, np.zeros(count), np.full(count, np.inf),
            len(rows), starts.astype(np.int32), rows.astype(np.int32), entries.astype(np.float64),
        )  # fmt: skip

    def set_box(self, lowest: Floats, highest: Floats) -> None:
        self._model.changeColsCost(len(self._box), self._box, np.concatenate([-highest, lowest]))

    def restrict(self, state: NDArray[np.int8]) -> None:
        """Close the bundles that break a branch's decisions, and open all others."""
        self._forget_worst()
        states, problem = state[self._pairs], self._problem
        required = np.bincount(problem.agent[state[: problem.pair_count] == REQUIRED], minlength=problem.agent_count)
        fits = _sums(states == FORBIDDEN, self.sizes) == 0
        fits &= _sums(states == REQUIRED, self.sizes) == required[self.agents]
        if problem.shapes is not None and (closed := state[problem.pair_count :] == FORBIDDEN).any():
            restricted = _sums(closed, problem.shapes.rows)[self.agents] > 0
            own = problem.shapes.piece_start[self.agents[restricted]] + self.pieces[restricted]
            fits[restricted] &= (self.pieces[restricted] >= 0) & ~closed[own]
        changed = np.flatnonzero(fits != self._open)
        self._open = fits
        columns = (changed + len(self._box)).astype(np.int32)
        self._model.changeColsBounds(len(changed), columns, np.zeros(len(changed)), np.where(fits[changed], np.inf, 0))

    def _forget_worst(self) -> None:
        """Keep the LP small by dropping the bundles that looked worst at its last solution."""
        room = 6 * self._row_count + 500
        if len(self._reduced) <= room:
            return
        worst = np.argsort(self._reduced, kind="stable")[: len(self._reduced) - room // 2]
        worst = np.sort(worst[self._reduced[worst] < -1e-8])
        self._model.deleteCols(len(worst), (worst + len(self._box)).astype(np.int32))
        self._known.difference_update(self._keys[worst].tolist())
        keep = np.ones(len(self.sizes), bool)
        keep[worst] = False
        self._pairs = self._pairs[keep.repeat(self.sizes)]
        self.agents, self.sizes, self.pieces = self.agents[keep], self.sizes[keep], self.pieces[keep]
        self._keys, self._open = self._keys[keep], self._open[keep]
        self._reduced = np.zeros(0)

    def solve(self) -> Relaxed | None:
        """Return the LP's solution, or None if HiGHS finds none."""
        status = highs.run(self._model, self._clock)
        if status is not highs.Status.OPTIMAL:
            if self._clock.expired:
                raise OutOfTime
            self._model.clearSolver()
            return None
        problem, solution, box = self._problem, self._model.getSolution(), len(self._box)
        amounts, duals = np.array(solution.col_value), np.array(solution.row_dual)
        if len(self.sizes) > 6 * self._row_count + 500:
            self._reduced = np.array(solution.col_dual)[box:]
        goods, agents = problem.good_count, problem.agent_count
        hurdles = duals[goods : goods + agents] + np.append(0.0, duals[goods + agents :])[:, None]
        columns = np.flatnonzero(amounts[box:] > 1e-7)
        prices = np.maximum(duals[:goods], problem.lowest_prices)
        # Selling a spare copy for nothing is no use of the box.
        boxed = (amounts[:goods] > 1e-7).any() or (amounts[goods:box][prices != problem.lowest_prices] > 1e-7).any()
        return Relaxed(self._model.getObjectiveValue(), prices, hurdles, bool(boxed), columns, amounts[box + columns])

    def pairs_of(self, columns: Ints) -> Ints:
        return self._pairs[spans((self.sizes.cumsum() - self.sizes)[columns], self.sizes[columns])]

    def usage(self, relaxed: Relaxed) -> Floats:
        """Return the share of each pair in a solution."""
        shares = relaxed.shares.repeat(self.sizes[relaxed.columns])
        return np.bincount(self.pairs_of(relaxed.columns), shares, self._problem.pair_count).astype(np.float64)


def _sums(entries: NDArray, sizes: Ints) -> NDArray:
    """Sum consecutive stretches of the given sizes, which may be 0."""
    totals = np.zeros(len(entries) + 1, np.uint64 if entries.dtype == np.uint64 else np.int64)
    np.cumsum(entries, out=totals[1:])
    ends = sizes.cumsum()
    return totals[ends] - totals[ends - sizes]
