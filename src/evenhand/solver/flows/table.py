"""Additive values as flat rows, and the pass over them that finds the pairs which a shortlist lacks."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evenhand.arrays import Floats, Ints, Matrix, frozen
from evenhand.optimize.heap import sink
from evenhand.optimize.runtime import entry

#: A dense matrix is copied into sparse rows if at most this share of it has value.
_SPARSE_SHARE = 0.15
#: Rows are read this many cells at a time, which keeps temporary arrays small and the clock in view.
BLOCK_CELLS = 2**20


class Table(NamedTuple):
    """Agent `a` has the cells from `start[a]` to `start[a + 1]`. If `good` is empty, rows hold all goods in order."""

    start: Ints
    good: NDArray[np.int32]
    value: Floats
    width: int

    @property
    def is_dense(self) -> bool:
        return len(self.good) < len(self.value)

    def blocks(self) -> Iterator[tuple[slice, slice]]:
        """Yield runs of agents, each with its cells."""
        count = len(self.start) - 1
        step = max(1, BLOCK_CELLS * count // max(len(self.value), 1))
        for first in range(0, count, step):
            last = min(first + step, count)
            yield slice(first, last), slice(self.start[first], self.start[last])

    def by_cell(self, by_agent: Floats, agents: slice) -> Floats:
        return by_agent[agents].repeat(np.diff(self.start[agents.start : agents.stop + 1]))

    def row_maxima(self) -> Floats:
        maxima, filled = np.zeros(len(self.start) - 1), np.diff(self.start) > 0
        maxima[filled] = np.maximum.reduceat(self.value, self.start[:-1][filled])
        return maxima

    def cells_of(self, agents: Ints, goods: Ints) -> Ints:
        """Return the cell of each pair, or -1 if it has none."""
        cells, ends = self.start[agents], self.start[agents + 1]
        if self.is_dense:
            return cells + goods
        if not len(self.good):
            return np.full(len(agents), -1)
        for bit in reversed(range(int((ends - cells).max(initial=0)).bit_length())):
            beyond = np.minimum(cells + (1 << bit), ends)
            cells = np.where(self.good[beyond - 1] < goods, beyond, cells)
        return np.where((cells < ends) & (self.good.take(cells, mode="clip") == goods), cells, -1)

    def pairs_of(self, cells: Ints) -> Ints:
        return cells if self.is_dense else (self.start.searchsorted(cells, "right") - 1) * self.width + self.good[cells]

    def at(self, cells: Ints) -> Floats:
        return np.where(cells >= 0, self.value[cells], 0.0) if len(self.value) else np.zeros(len(cells))


def table_of(matrix: Matrix) -> Table:
    count, width = matrix.shape
    if not isinstance(matrix, np.ndarray):
        return Table(matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32), frozen(matrix.data[:]), width)
    values, starts = frozen(matrix.ravel()), np.arange(count + 1) * width
    sample = matrix[:: count // 100 + 1]
    if np.count_nonzero(sample) > _SPARSE_SHARE * sample.size:
        return Table(starts, np.zeros(0, np.int32), values, width)
    cells = np.flatnonzero(values > 0)
    return Table(cells.searchsorted(starts), (cells % width).astype(np.int32), frozen(values[cells]), width)


class Scan(NamedTuple):
    #: By agent: what a unit of value gains, the gain above its price from which a pair is missed, and where to begin.
    slope: Floats
    toll: Floats
    offset: Ints
    #: By good: its price, the copies that one agent may hold, and the last agent who was to pass over it.
    price: Floats
    units: Ints
    stamp: Ints
    #: The goods that each agent passes over, as they are listed already or forbidden.
    skip_start: Ints
    skip: Ints
    #: For each agent, a heap of the best other cells by their gain above the price.
    best_start: Ints
    best_gain: Floats
    best_cell: Ints
    #: By agent: what all missed pairs together would gain.
    missed: Floats


@entry
def scan_rows(table: Table, scan: Scan, first: int, last: int) -> None:
    start, good, value, _ = table
    price, stamp, gains, dense = scan.price, scan.stamp, scan.best_gain, len(good) < len(value)
    for agent in range(first, last):
        for at in range(scan.skip_start[agent], scan.skip_start[agent + 1]):
            stamp[scan.skip[at]] = agent
        slope, toll, base = scan.slope[agent], scan.toll[agent], scan.best_start[agent]
        room, begin, end = scan.best_start[agent + 1] - base, start[agent], start[agent + 1]
        floor, missed, middle = -math.inf, 0.0, begin + scan.offset[agent]
        # Each agent begins somewhere else in the row, so that among ties they do not all list the same goods.
        for half in range(2):
            for cell in range(begin if half else middle, middle if half else end):
                own = cell - begin if dense else good[cell]
                gain = slope * value[cell] - price[own]
                if gain > floor and value[cell] > 0 and stamp[own] != agent:
                    if gain > toll:
                        missed += (gain - toll) * scan.units[own]
                    if gain > gains[base]:
                        sink(gains, scan.best_cell, base, room, gain, cell)
                        floor = min(gains[base], toll)
        scan.missed[agent] = missed
