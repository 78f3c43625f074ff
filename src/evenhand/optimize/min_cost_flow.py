"""The cheapest flow within lower and upper bounds, and the potentials that prove it.

Flow is conserved at every node but `OUTSIDE`, which is both source and sink. To give two agents one seat each:

    network = CostNetwork()
    agents, rooms = network.add_nodes(2), network.add_nodes(2)
    network.add_arcs(OUTSIDE, agents, upper=1, lower=1)
    pairs = network.add_arcs(agents[[0, 0, 1]], rooms[[0, 1, 0]], upper=1, cost=[-5.0, -4.0, -3.0])
    network.add_arcs(rooms, OUTSIDE, upper=1)
    flow = cheapest_flow(network.arcs(), runner, clock, rng)    # flow.amounts[pairs] is [0, 1, 1]

- Costs may have any sign, and arcs may be parallel. A convex cost is one arc for each of its slopes.
- To break ties by a second cost, solve again on `arcs.tied_with(flow)._replace(cost=second)`.
- After a small change to costs or bounds, pass the last flow's `amounts` and `potentials` to start from them.
- Costs are rounded to about 14 digits of the largest, so whole numbers below `EXACT_COSTS` stay exact.
  `Arcs.least_cost` is a bound that does not rest on that rounding.

The method is that of successive shortest paths (Ahuja, Magnanti and Orlin, "Network Flows", sections 9.7 and 9.8).
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from evenhand.arrays import Floats, Ints
from evenhand.clock import Clock
from evenhand.optimize.runtime import Runner
from evenhand.optimize.shortest_paths import Residual, Scratch, augment_singly, augment_together, lay_out

OUTSIDE = 0
#: Costs are multiples of the largest one over 2 to this power, which makes their sums, and so all ties, exact.
_COST_BITS = 46
EXACT_COSTS = 2 ** (_COST_BITS - 4)
#: Single searches come back to the clock after looking at every edge once, or at this many.
_LEAST_BUDGET = 20_000
#: The share of its best recent yield that a search of the whole graph is still credited with after one more.
_FADING = 0.6


class Flow(NamedTuple):
    #: By arc.
    amounts: Ints
    #: By node, with 0 at `OUTSIDE`.
    potentials: Floats
    #: By arc: its cost, plus its tail's potential, less its head's. Below 0 the arc is full; above 0, at its least.
    reduced_costs: Floats


class Arcs(NamedTuple):
    node_count: int
    tail: Ints
    head: Ints
    lower: Ints
    upper: Ints
    cost: Floats

    def tied_with(self, flow: Flow) -> "Arcs":
        """Return the arcs with the bounds that leave just the flows that are as cheap as `flow`, a cheapest one."""
        fixed = flow.reduced_costs != 0
        return self._replace(
            lower=np.where(fixed, flow.amounts, self.lower), upper=np.where(fixed, flow.amounts, self.upper)
        )

    def least_cost(self, potentials: Floats) -> float:
        """Return a cost that no flow is below, whatever the potentials are."""
        reduced = self.cost + (potentials[self.tail] - potentials[self.head])
        parts = reduced * np.where(reduced > 0, self.lower, self.upper)
        return float(parts.sum() - 4e-15 * np.abs(parts).sum())


class CostNetwork:
    """Collects nodes and arcs. It starts with the node `OUTSIDE`."""

    def __init__(self) -> None:
        self._node_count, self._arc_count = 1, 0
        self._blocks: list[tuple[np.ndarray, ...]] = []

    def add_nodes(self, count: int) -> Ints:
        self._node_count += count
        return np.arange(self._node_count - count, self._node_count)

    def add_arcs(
        self, tails: ArrayLike, heads: ArrayLike, upper: ArrayLike, lower: ArrayLike = 0, cost: ArrayLike = 0.0
    ) -> slice:
        """Add arcs, and return where they stand in a flow."""
        self._blocks.append(np.broadcast_arrays(np.atleast_1d(tails), heads, lower, upper, cost))
        first, self._arc_count = self._arc_count, self._arc_count + len(self._blocks[-1][0])
        return slice(first, self._arc_count)

    def arcs(self) -> Arcs:
        *wholes, costs = zip(*self._blocks, strict=True)
        tail, head, lower, upper = (np.concatenate(column).astype(np.int64, copy=False) for column in wholes)
        return Arcs(self._node_count, tail, head, lower, upper, np.concatenate(costs, dtype=np.float64))


def cheapest_flow(
    arcs: Arcs,
    runner: Runner,
    clock: Clock,
    rng: np.random.Generator,
    amounts: Ints | None = None,
    potentials: Floats | None = None,
) -> Flow | None:
    """Return a cheapest flow, or None if no flow keeps the bounds. Ties follow `rng`. Raises `OutOfTime`.

    `amounts` and `potentials` are where to start. They need not be feasible, and bear only on the time and on ties.
    """
    count, tail, head, lower, upper, cost = arcs
    if (lower > upper).any():
        return None
    potentials = np.zeros(count) if potentials is None else potentials - potentials[OUTSIDE]
    largest = max(np.abs(cost).max(initial=0.0), np.abs(potentials).max(), 1e-290)
    unit = 2.0 ** (math.frexp(largest)[1] - _COST_BITS)
    cost, potentials = np.rint(cost / unit), np.rint(potentials / unit)
    reduced = cost + potentials[tail] - potentials[head]
    # What was a tie before the rounding stays one.
    tied = np.abs(reduced) <= 2
    cost -= reduced * tied
    amounts = lower if amounts is None else np.clip(amounts, lower, upper)
    amounts = np.where(tied, amounts, np.where(reduced < 0, upper, lower))

    surplus = np.zeros(count, np.int64)
    np.add.at(surplus, head, amounts)
    np.subtract.at(surplus, tail, amounts)
    free = rng.permutation(np.flatnonzero(lower < upper))
    start = np.append(0, np.bincount(np.append(tail[free], head[free]), minlength=count).cumsum())
    edges, edge = 2 * len(free), np.empty(len(tail), np.int64)
    far, mate, room = (np.empty(size, np.int64) for size in (edges, edges, 2 * edges))
    graph = Residual(start, surplus, potentials, far, mate, np.empty(edges), room)
    runner(lay_out, graph, free, tail, head, cost, upper - amounts, amounts - lower, start.copy(), edge)
    if not _balance(graph, runner, clock, rng):
        return None
    amounts[free] = upper[free] - room[2 * edge[free]]
    return Flow(amounts, potentials * unit, (cost + potentials[tail] - potentials[head]) * unit)


def _balance(graph: Residual, runner: Runner, clock: Clock, rng: np.random.Generator) -> bool:
    """Send every surplus away, then fill every shortage, in whichever way last found most paths for its work."""
    count, edges = len(graph.surplus), len(graph.head)
    via, place, settled, reached = np.zeros((4, count), np.int64)
    keys, entries = np.empty(edges + 1), np.empty(edges + 1, np.int64)
    scratch = Scratch(np.full(count, math.inf), via, place, settled, reached, keys, entries)
    order, budget = 1 + rng.permutation(count - 1), max(edges, _LEAST_BUDGET)
    for side, sign in enumerate((1, -1)):
        origins, yields = order, {augment_singly: math.inf, augment_together: math.inf}
        while len(origins := origins[sign * graph.surplus[origins] > 0]):
            clock.check()
            # A search of the whole graph cannot find more paths than there is left to send.
            left = sign * int(graph.surplus[origins].sum())
            together = min(yields[augment_together], left / (8 * budget)) > yields[augment_singly]
            augment = augment_together if together else augment_singly
            paths, work = runner(augment, graph, scratch, side, origins, budget)
            if paths < 0:
                return False
            # A search of the whole graph often finds few paths just before it finds many, so its record fades slowly.
            record = _FADING * yields[augment] if together and yields[augment] < math.inf else 0.0
            yields[augment] = max(paths / (work + 1), record)
            yields[augment_together] /= 1.0 if together else _FADING**0.2
    return True
