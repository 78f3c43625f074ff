"""The pairs that a flow may use. It starts with each agent's best, and grows by those that the prices ask for."""

import math
from typing import NamedTuple

import numpy as np

from evenhand.arrays import Floats, Ints
from evenhand.clock import Clock
from evenhand.model.limits import Limits
from evenhand.optimize.runtime import Runner
from evenhand.solver.flows.table import Scan, Table, scan_rows
from evenhand.solver.start.feasibility.room import as_pairs, distinct, times_in


class Candidates(NamedTuple):
    """The best pairs outside the shortlist; and by agent, the most that all those outside could gain."""

    pairs: Ints
    missed: Floats


class Shortlist:
    """A pair is ``agent * goods + good``. The other arrays run parallel to `pairs`, which is sorted."""

    def __init__(self, table: Table, limits: Limits, most: Ints) -> None:
        self._table, self._limits, self._most = table, limits, most
        self._required, self.forbidden = (
            as_pairs(getattr(limits, name), table.width) if name in limits.in_use else np.zeros(0, np.int64)
            for name in ("required", "forbidden")
        )
        #: How many copies of each pair the last flow handed out.
        self.pairs = self.held = np.zeros(0, np.int64)
        self.add(self._required)

    def add(self, pairs: Ints) -> None:
        """List the pairs that are not forbidden. One that is also required is listed with bounds that cross."""
        before, held = self.pairs, self.held
        self.pairs = distinct(before, pairs[times_in(self.forbidden, pairs) == 0], self._required)
        self.agent, self.good = np.divmod(self.pairs, self._table.width)
        self.cell = self._table.cells_of(self.agent, self.good)
        self.lower, self.upper = times_in(self._required, self.pairs), self.room_for(self.pairs)
        self.held = np.zeros(len(self.pairs), np.int64)
        self.held[self.pairs.searchsorted(before)] = held

    def room_for(self, pairs: Ints) -> Ints:
        agents, goods = np.divmod(pairs, self._table.width)
        units = np.minimum(self._limits.most_per_agent[goods], self._most[agents])
        return units * (times_in(self.forbidden, pairs) == 0)

    def candidates(
        self,
        worths: Table,
        slopes: Floats,
        prices: Floats,
        tolls: Floats,
        counts: Ints,
        runner: Runner,
        clock: Clock,
        rng: np.random.Generator,
    ) -> Candidates:
        """Find each agent's `counts` best other pairs. One is missed if it gains more than its price and the toll."""
        count, width, sizes = len(slopes), worths.width, np.diff(worths.start)
        skipped, units = distinct(self.pairs, self.forbidden), self._limits.most_per_agent
        counts = np.maximum(np.minimum(counts, sizes), 1)
        scan = Scan(
            slope=slopes,
            toll=tolls,
            offset=(rng.random(count) * sizes).astype(np.int64),
            price=np.where(units > 0, prices, math.inf),
            units=units.copy(),
            stamp=np.full(width, -1),
            skip_start=skipped.searchsorted(np.arange(count + 1) * width),
            skip=skipped % width,
            best_start=np.append(0, counts.cumsum()),
            best_gain=np.full(counts.sum(), -math.inf),
            best_cell=np.full(counts.sum(), -1),
            missed=np.zeros(count),
        )
        for agents, _ in worths.blocks():
            clock.check()
            runner(scan_rows, worths, scan, agents.start, agents.stop)
        return Candidates(worths.pairs_of(scan.best_cell[scan.best_cell >= 0]), scan.missed)
