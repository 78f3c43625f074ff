"""Flows with lower and upper bounds, on SciPy's maximum flow."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from evenhand.arrays import Bools, Ints

if TYPE_CHECKING:
    from scipy.sparse import csr_array

#: SciPy counts flow in 32 bits.
LARGEST_FLOW = 2**30
SOURCE, SINK = 0, 1


@dataclass(frozen=True)
class Shortfall:
    """Why no flow meets the lower bounds: no path with room leads from a node in `unsent` to one in `unfilled`."""

    residual: "csr_array"
    unsent: Ints
    unfilled: Ints

    def reached(self, nodes: Ints, *, backwards: bool = False) -> Bools:
        """Tell for each node whether a path with room leads to it from `nodes`, or from it to them."""
        from scipy.sparse.csgraph import dijkstra

        graph = self.residual.T if backwards else self.residual
        return np.isfinite(dijkstra(graph, indices=nodes, unweighted=True, min_only=True))


class Network:
    """A graph that starts with the nodes `SOURCE` and `SINK`. Two nodes share at most one arc."""

    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self._size = 2
        self._arcs: list[Ints] = []

    def add_nodes(self, count: int) -> Ints:
        self._size += count
        return np.arange(self._size - count, self._size)

    def add_arcs(self, tails: ArrayLike, heads: ArrayLike, upper: ArrayLike, lower: ArrayLike = 0) -> slice:
        """Add arcs, and return where they stand in a flow."""
        first = sum(block.shape[1] for block in self._arcs)
        self._arcs.append(np.array(np.broadcast_arrays(tails, heads, upper, lower), dtype=np.int64))
        return slice(first, first + self._arcs[-1].shape[1])

    def largest_flow(self) -> Ints:
        """Return a largest flow from source to sink, in a network without lower bounds."""
        tails, heads, upper, _ = np.hstack(self._arcs)
        return self._push(tails, heads, upper, SOURCE, SINK)

    def least_flow(self) -> Ints | Shortfall:
        """Return a least flow from source to sink that keeps all bounds."""
        tails, heads, upper, lower = np.hstack(self._arcs)
        size, count = self._size, len(tails)
        # Lower bounds are taken as sent. Two further nodes supply and drain the imbalance that this leaves.
        excess = (np.bincount(heads, lower, size) - np.bincount(tails, lower, size)).astype(np.int64)
        over, under = np.flatnonzero(excess > 0), np.flatnonzero(excess < 0)
        all_tails = np.concatenate([tails, [SINK], np.full(len(over), size), under])
        all_heads = np.concatenate([heads, [SOURCE], over, np.full(len(under), size + 1)])
        room = np.concatenate([upper - lower, [LARGEST_FLOW], excess[over], -excess[under]])
        flow = self._push(all_tails, all_heads, room, size, size + 1)
        unsent, unfilled = np.split((flow < room)[count + 1 :], [len(over)])
        if unsent.any():
            starts, ends, spare = _residual(*(part[: count + 1] for part in (all_tails, all_heads, room, flow)))
            graph = _graph(starts[spare > 0], ends[spare > 0], 1, size)
            return Shortfall(graph, over[unsent], under[unfilled])
        returned = self._push(*_residual(tails, heads, room[:count], flow[:count]), SINK, SOURCE)
        return lower + flow[:count] + returned[:count]

    def _push(self, tails: Ints, heads: Ints, room: Ints, source: int, sink: int) -> Ints:
        """Return the net flow along each arc. Nodes are shuffled, so that none wins a tie by coming first."""
        from scipy.sparse.csgraph import maximum_flow

        label = self._rng.permutation(self._size + 2)
        tails, heads, used = label[tails], label[heads], room > 0
        graph = _graph(tails[used], heads[used], np.minimum(room[used], LARGEST_FLOW), len(label))
        flow = maximum_flow(graph, int(label[source]), int(label[sink])).flow
        flow.sum_duplicates()  # which sorts each row, so that a look-up need not scan it
        return np.asarray(flow[tails, heads], dtype=np.int64).ravel()


def _residual(tails: Ints, heads: Ints, room: Ints, flow: Ints) -> tuple[Ints, Ints, Ints]:
    return np.concatenate([tails, heads]), np.concatenate([heads, tails]), np.concatenate([room - flow, flow])


def _graph(tails: Ints, heads: Ints, room: ArrayLike, size: int) -> "csr_array":
    from scipy.sparse import csr_array

    entries = np.broadcast_to(room, tails.shape).astype(np.int32)
    return csr_array((entries, (tails.astype(np.int32), heads.astype(np.int32))), shape=(size, size))
