"""The configuration LP with the rules' rows, on one warm HiGHS model. It only suggests multipliers and allocations.

A row about single agents enters once a solution breaks it. Each row can be broken at the edges of a box around the
best multipliers, which keeps the LP feasible in every branch, and its duals steady.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from evenhand.arrays import Bools, Floats, Ints
from evenhand.clock import Clock, OutOfTime
from evenhand.optimize import highs
from evenhand.solver.kernels.arrays import FORBIDDEN, REQUIRED, States
from evenhand.solver.objectives.goal import Goal
from evenhand.solver.rules.parameters import Tuning
from evenhand.solver.rules.pricing import Priced, RulePricer

if TYPE_CHECKING:
    from scipy.sparse import csr_array

#: Gains are cut off here, which only over-states bundles that no good allocation has.
_LOWEST_GAIN = -1e7
_NOISE = 1e-6


@dataclass(frozen=True, eq=False)
class Mixture:
    """A solution of the LP."""

    score: float
    multipliers: Floats
    #: By tier and agent: the surplus that a new bundle has to beat.
    hurdles: Floats
    #: Whether it breaks a row at the box's price.
    boxed: bool
    #: By bundle.
    shares: Floats
    #: By pair, and then by cancellable good.
    usage: Floats


class RuleMaster:
    def __init__(self, pricer: RulePricer, goal: Goal, clock: Clock) -> None:
        from scipy.sparse import csr_array

        self._pricer, self._problem, self._goal, self._clock = pricer, pricer.problem, goal, clock
        self._model = highs.new_model(presolve="off", dual_feasibility_tolerance=1e-9, simplex_strategy=0)
        places = np.append(np.ones(self._problem.agent_count), goal.quotas[1:]).astype(np.float64)
        self._add_rows(places, places, csr_array((len(places), 0)))
        self._places, run_count = len(places), pricer.matrix.shape[1] - self._problem.pair_count
        self._runs = self._add_columns(np.zeros(run_count), csr_array((run_count, len(places))))
        #: The pairs of each bundle, and its agent, tier and gain.
        self.bundles, self.agents = csr_array((0, pricer.matrix.shape[1])), np.zeros(0, np.int64)
        self.tiers, self.gains = np.zeros(0, np.int64), np.zeros(0)
        #: The model's column for each bundle, and its two for each of the pricer's rows that it has.
        self._columns, self._box = np.zeros(0, np.int32), np.zeros((2, 0), np.int32)
        self._rows, self._open, self._reduced = np.zeros(0, np.int64), np.zeros(0, bool), np.zeros(0)
        self._known: dict[tuple[int, int, bytes], None] = {}
        self._edges = np.zeros((2, len(pricer.lower)))
        self._enter(np.arange(pricer.shared))

    def add(self, priced: Priced, mixture: Mixture | None = None) -> int:
        """Add the new bundles that agents buy; given a solution, only those that would improve it. Count them."""
        quote, added = priced.quote, 0
        for tier, (terms, sizes, picked) in enumerate(zip(quote.terms, quote.sizes, quote.picked, strict=True)):
            wanted = terms > -np.inf
            if mixture is not None:
                paid = np.bincount(self._problem.agent[picked], priced.costs[picked], len(sizes))
                gains = np.maximum(terms + self._goal.bonus[tier], _LOWEST_GAIN)
                wanted &= gains - paid > mixture.hurdles[tier] + 1e-10
            added += self.add_bundles(
                tier, np.flatnonzero(wanted), terms[wanted], sizes[wanted], picked[wanted.repeat(sizes)]
            )
        return added

    def add_bundles(self, tier: int, agents: Ints, terms: Floats, sizes: Ints, pairs: Ints) -> int:
        """Add those of these bundles that are new, and count them. `pairs` lists them one after another."""
        from scipy.sparse import csr_array, hstack, vstack

        starts, listing, fresh = np.append(0, sizes.cumsum()), pairs.astype(np.int64).tobytes(), []
        ends = (8 * starts).tolist()
        for at, agent in enumerate(agents.tolist()):
            if (key := (tier, agent, listing[ends[at] : ends[at + 1]])) not in self._known:
                self._known[key] = None
                fresh.append(at)
        if not fresh:
            return 0
        new = csr_array((np.ones(len(pairs)), pairs, starts), shape=(len(agents), self.bundles.shape[1]))[fresh]
        agents, count = agents[fresh], len(fresh)
        rows = np.column_stack([agents] + [np.full(count, self._problem.agent_count + tier - 1)] * (tier > 0))
        starts = np.arange(count + 1) * rows.shape[1]
        places = csr_array((np.ones(rows.size), rows.ravel(), starts), shape=(count, self._places))
        gains = np.maximum(terms[fresh] + self._goal.bonus[tier, agents], _LOWEST_GAIN)
        columns = self._add_columns(gains, hstack([places, new @ self._by_pair], format="csr"))
        self.bundles, self.agents = vstack([self.bundles, new], format="csr"), np.append(self.agents, agents)
        self.tiers, self.gains = np.append(self.tiers, np.full(count, tier)), np.append(self.gains, gains)
        self._columns, self._open = np.append(self._columns, columns), np.append(self._open, np.ones(count, bool))
        return count

    def add_broken_rows(self, mixture: Mixture) -> bool:
        """Add the rows that a solution breaks, and some that are likely to follow. Tell whether it breaks any."""
        pricer = self._pricer
        sums = pricer.matrix @ mixture.usage
        broken = (sums > pricer.upper + _NOISE) | (sums < pricer.lower - _NOISE)
        broken[self._rows] = False
        if not broken.any():
            return False
        if len(broken) <= Tuning.few_rows:
            broken[:] = True
        elif broken[: pricer.links].any():
            # With only the broken ones, partners would part again at the next good.
            broken[: pricer.links] |= abs(pricer.matrix[: pricer.links]) @ self.bundles.sum(axis=0) > 0
        broken[self._rows] = False
        self._enter(np.flatnonzero(broken))
        return True

    def _enter(self, rows: Ints) -> None:
        from scipy.sparse import csr_array, hstack

        pricer, count, first = self._pricer, len(rows), self._model.getNumRow()
        own = pricer.matrix[rows]
        entries = hstack([own[:, self._problem.pair_count :], own @ self.bundles.T], format="csr")
        columns = np.append(self._runs, self._columns)[entries.indices]
        entries = csr_array((entries.data, columns, entries.indptr), shape=(count, self._model.getNumCol()))
        self._add_rows(pricer.lower[rows], pricer.upper[rows], entries)
        breaks = (np.repeat([1.0, -1.0], count), first + np.tile(np.arange(count), 2), np.arange(2 * count + 1))
        box = self._add_columns(self._edges[:, rows].ravel(), csr_array(breaks, shape=(2 * count, first + count)))
        self._rows, self._box = np.append(self._rows, rows), np.hstack([self._box, box.reshape(2, count)])
        self._by_pair = pricer.matrix[self._rows].T.tocsr()

    def set_box(self, lowest: Floats, highest: Floats) -> None:
        self._edges = np.array([lowest, -highest])
        self._model.changeColsCost(self._box.size, self._box.ravel(), self._edges[:, self._rows].ravel())

    def restrict(self, state: States) -> None:
        """Close the bundles that break a branch's decisions, and open all others."""
        self._forget_worst()
        problem, model, runs = self._problem, self._model, state[self._problem.pair_count :]
        required = np.bincount(problem.agent[state[: problem.pair_count] == REQUIRED], minlength=problem.agent_count)
        fits = (self.bundles @ (state == FORBIDDEN) == 0) & (
            self.bundles @ (state == REQUIRED) == required[self.agents]
        )
        changed, self._open = np.flatnonzero(fits != self._open), fits
        upper = np.where(fits[changed], np.inf, 0.0)
        model.changeColsBounds(len(changed), self._columns[changed], np.zeros(len(changed)), upper)
        model.changeColsBounds(len(runs), self._runs, 1.0 * (runs == REQUIRED), 1.0 * (runs != FORBIDDEN))

    def _forget_worst(self) -> None:
        """Keep the LP small by dropping the bundles that looked worst at its last solution."""
        room = Tuning.bundles_a_row * (self._places + self._pricer.shared) + Tuning.fewest_bundles
        if len(self._reduced) <= room:
            return
        keep: Bools = np.ones(len(self._columns), bool)
        keep[: len(self._reduced)] = self._reduced >= min(np.sort(self._reduced)[-room // 2], -1e-8)
        gone = self._columns[~keep]
        self._model.deleteCols(len(gone), gone)
        self._known = {key: None for key, stays in zip(self._known, keep.tolist(), strict=True) if stays}
        self.bundles, self.agents, self._open = self.bundles[keep], self.agents[keep], self._open[keep]
        self.tiers, self.gains = self.tiers[keep], self.gains[keep]
        self._columns, self._box = (
            (old - gone.searchsorted(old)).astype(np.int32) for old in (self._columns[keep], self._box)
        )
        self._reduced = np.zeros(0)

    def solve(self) -> Mixture | None:
        """Return the LP's solution, or None if HiGHS finds none."""
        if highs.run(self._model, self._clock) is not highs.Status.OPTIMAL:
            if self._clock.expired:
                raise OutOfTime
            self._model.clearSolver()
            return None
        solution, count = self._model.getSolution(), self._problem.agent_count
        amounts, duals = np.array(solution.col_value), np.array(solution.row_dual)
        self._reduced = np.array(solution.col_dual)[self._columns]
        multipliers = self._pricer.signed(duals[self._places :], self._rows)
        hurdles = duals[:count] + np.append(0.0, duals[count : self._places])[:, None]
        usage = amounts[self._columns] @ self.bundles
        usage[self._problem.pair_count :] = amounts[self._runs]
        boxed = bool((amounts[self._box] > 1e-7).any())
        return Mixture(self._model.getObjectiveValue(), multipliers, hurdles, boxed, amounts[self._columns], usage)

    def _add_rows(self, lower: Floats, upper: Floats, entries: "csr_array") -> None:
        starts, columns = entries.indptr[:-1].astype(np.int32), entries.indices.astype(np.int32)
        self._model.addRows(len(lower), lower, upper, entries.nnz, starts, columns, entries.data)

    def _add_columns(self, gains: Floats, entries: "csr_array") -> Ints:
        count, first = len(gains), self._model.getNumCol()
        starts, rows = entries.indptr[:-1].astype(np.int32), entries.indices.astype(np.int32)
        self._model.addCols(
            count, gains, np.zeros(count), np.full(count, np.inf), entries.nnz, starts, rows, entries.data
        )
        return np.arange(first, first + count, dtype=np.int32)
