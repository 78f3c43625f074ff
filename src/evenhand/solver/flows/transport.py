"""The allocation with the highest sum of gains, by min-cost flows on a growing shortlist.

Pairs without value are too many to list. Where minima need them, an agent takes *fillers* from a pool that any
good may supply, and they are given real goods afterwards. An agent for whom that fails has all goods listed instead.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from evenhand.arrays import Bools, Floats, Ints
from evenhand.methods.run import Run
from evenhand.optimize.min_cost_flow import OUTSIDE, Arcs, CostNetwork, Flow, cheapest_flow
from evenhand.optimize.runtime import Runner
from evenhand.solver.flows.scaling import crowd_prices, scaled_prices
from evenhand.solver.flows.shortlist import Shortlist
from evenhand.solver.flows.table import Table
from evenhand.solver.start.feasibility.room import times_in


class Listing:
    #: An agent's first list is this much longer than their bundle. One who misses a pair gets so many more.
    first_spare, more = 13, 8
    #: No more pairs than this are listed. Each takes about 300 bytes.
    most_pairs = 4_000_000
    #: Fillers that clash are dealt anew this often. After so many failures, all who take fillers are listed in full.
    deals, patience = 10, 2
    #: With so many agents for each good, and so many distinct costs, flows first round costs to shares of their spread.
    crowd, many_costs, grains = 10, 500, (1 / 16, 1 / 64, 1 / 256, 1 / 2048)
    #: They do so again after a round in which more agents than this missed a pair.
    many_misses = 300
    #: A crowd that takes one good each, out of few, has its prices guessed if it values more pairs than this.
    many_pairs = 30_000


class NoFlow(Exception):
    """The limits cannot be met, or too many pairs would have to be listed. Other steps have to take over."""


class Gains(NamedTuple):
    """A pair gains its agent's slope times its worth, which is 0 where the value is. A served agent gains the bonus."""

    worths: Table
    slopes: Floats
    bonus: Floats | None = None


class Layout(NamedTuple):
    """A network, its nodes by role, and its arcs by role. Pairs with worth leave from an agent's `served` node."""

    arcs: Arcs
    agents: Ints
    served: Ints
    goods: Ints
    loads: slice
    pairs: slice
    fillers: slice
    filled: slice
    supplies: slice


@dataclass(frozen=True)
class Round:
    #: The sorted pairs of a feasible allocation, with a repeat for each further copy, if the flow gave one.
    held: Ints | None
    #: No allocation gains more than `bound`, as `prices` prove.
    bound: float
    prices: Floats
    #: Whether the allocation reaches the bound.
    is_best: bool


class Transport:
    """Solves one instance for any gains, each time starting from the last flow."""

    def __init__(self, run: Run, table: Table, most: Ints, runner: Runner) -> None:
        self.run, self.table, self.runner, self.limits = run, table, runner, run.instance.limits
        #: By agent: the most goods that they can hold.
        self.most = np.minimum(most, self.limits.most_per_agent.sum())
        self.shortlist = Shortlist(table, self.limits, self.most)
        self.prices: Floats | None = None
        self._most_fillers = self.most.copy() if self.limits.min_copies.any() else self.limits.min_goods.copy()
        self._failures, self._far_off = 0, True

    @cached_property
    def usual_load(self) -> Ints:
        share = -(-int(self.limits.copies.sum()) // self.run.agent_count)
        return np.minimum(self.most, np.maximum(2 * share, self.limits.min_goods))

    @property
    def _is_crowd_with_few_choices(self) -> bool:
        crowd = len(self.most) >= Listing.crowd * self.table.width and len(self.table.value) > Listing.many_pairs
        return crowd and not self.table.is_dense and self.most.max() <= 1

    def values(self, held: Ints) -> Floats:
        agents, goods = np.divmod(held, self.table.width)
        return np.bincount(agents, self.table.at(self.table.cells_of(agents, goods)), len(self.most)).astype(float)

    def restart(self, *, guess_prices: bool) -> None:
        """Forget the last flow, for gains that are unlike the last. The shortlist stays."""
        self.prices, self.shortlist.held[:] = None if guess_prices else np.zeros(self.table.width), 0

    def rounds(self, gains: Gains) -> Iterator[Round]:
        """Yield rounds up to the one with the best allocation."""
        while not (found := self.round(gains)).is_best:
            yield found
        yield found

    def round(self, gains: Gains) -> Round:
        """Find the best flow on the shortlist, then price all other pairs and list those that are missed."""
        run, shortlist = self.run, self.shortlist
        tools = self.runner, run.clock, run.rng
        if self.prices is None:
            self._far_off = True
            counts, self.prices = self.usual_load + Listing.first_spare, np.zeros(run.good_count)
            if self._is_crowd_with_few_choices:
                self.prices = crowd_prices(gains.worths, gains.slopes, self.limits.copies, run.clock)
            elif len(self.table.value) > 2 * counts.sum():
                self.prices = scaled_prices(gains.worths, gains.slopes, self.limits, self.most, run.clock, run.rng)
            tolls = np.full(run.agent_count, np.inf)
            self.extend(shortlist.candidates(gains.worths, gains.slopes, self.prices, tolls, counts, *tools).pairs)
        layout = self.layout(gains)
        for grain in self._grains(layout) if self._far_off else ():
            coarse = layout.arcs._replace(cost=np.rint(layout.arcs.cost / grain) * grain)
            self._flow(layout._replace(arcs=coarse), np.rint(self.prices / grain) * grain)
        flow = self._flow(layout, self.prices)
        potentials = self._with_highest_tolls(layout, flow)
        counts, tolls = np.maximum(self.usual_load // 2, Listing.more), potentials[layout.served]
        others = shortlist.candidates(gains.worths, gains.slopes, self.prices, tolls, counts, *tools)
        bound = float(others.missed.sum()) - layout.arcs.least_cost(potentials)
        misses = others.missed > 1e-13 * np.abs(potentials).max()
        self._far_off = int(misses.sum()) > Listing.many_misses
        held = self.allocation(layout, flow, insist=not misses.any())
        if misses.any():
            self.extend(others.pairs[misses[others.pairs // run.good_count]])
        prices = np.where(self.limits.min_copies > 0, self.prices, np.maximum(self.prices, 0.0)) + 0.0
        return Round(held, bound, prices, held is not None and not misses.any())

    def _flow(self, layout: Layout, prices: Floats) -> Flow:
        flow = cheapest_flow(layout.arcs, self.runner, self.run.clock, self.run.rng, *self._warm_start(layout, prices))
        if flow is None:
            raise NoFlow
        self.shortlist.held, self.prices = flow.amounts[layout.pairs], -flow.potentials[layout.goods]
        return flow

    def _grains(self, layout: Layout) -> list[float]:
        """Return the units that costs are rounded to at first. Ties let many agents move in one search."""
        costs = layout.arcs.cost[layout.pairs]
        sample = np.unique(costs[:: len(costs) // 1000 + 1])
        if len(self.most) < Listing.crowd * self.table.width or len(sample) < Listing.many_costs:
            return []
        spread = float(np.ptp(np.quantile(sample, [0.25, 0.75])))
        return [2.0 ** math.floor(math.log2(spread * share)) for share in Listing.grains]

    def extend(self, pairs: Ints) -> None:
        if len(self.shortlist.pairs) + len(pairs) > Listing.most_pairs:
            raise NoFlow
        self.shortlist.add(pairs)

    def layout(self, gains: Gains) -> Layout:
        limits, listed, network = self.limits, self.shortlist, CostNetwork()
        agents, goods, pool = (network.add_nodes(size) for size in (len(self.most), self.table.width, 1))
        loads, served = network.add_arcs(OUTSIDE, agents, self.most, limits.min_goods), agents
        if gains.bonus is not None:
            served = network.add_nodes(len(agents))
            network.add_arcs(agents, served, 1, cost=-gains.bonus)
            network.add_arcs(agents, served, self.most)
        worths = gains.worths.at(listed.cell)
        tails, costs = np.where(worths > 0, served[listed.agent], agents[listed.agent]), gains.slopes[listed.agent]
        pairs = network.add_arcs(tails, goods[listed.good], listed.upper, listed.lower, -costs * worths)
        fillers = network.add_arcs(agents, pool, self._most_fillers)
        room = np.minimum(limits.copies, limits.most_per_agent * np.count_nonzero(self._most_fillers))
        filled = network.add_arcs(pool, goods, room)
        supplies = network.add_arcs(goods, OUTSIDE, limits.copies, limits.min_copies)
        return Layout(network.arcs(), agents, served, goods, loads, pairs, fillers, filled, supplies)

    def _warm_start(self, layout: Layout, prices: Floats) -> tuple[Ints, Floats]:
        """Keep the prices and the pairs held. Each agent's toll is what their best other pair would gain."""
        arcs, listed, count = layout.arcs, self.shortlist, len(self.most)
        amounts, potentials = np.zeros(len(arcs.cost), np.int64), np.zeros(arcs.node_count)
        amounts[layout.pairs] = listed.held
        amounts[layout.loads] = loads = np.bincount(listed.agent, listed.held, count)
        amounts[layout.supplies] = np.bincount(listed.good, listed.held, len(prices))
        potentials[layout.goods] = -prices
        potentials[arcs.head[layout.fillers]] = filler = -prices.min()
        net, open_ = -arcs.cost[layout.pairs] - prices[listed.good], listed.held < listed.upper
        tolls = np.full(count, min(net.min(initial=0.0), 0.0))
        np.maximum.at(tolls, listed.agent[open_], net[open_])
        potentials[layout.served] = tolls
        tolls = np.where(self._most_fillers > 0, np.maximum(tolls, filler), tolls)
        may_drop = (loads > self.limits.min_goods) | (self.limits.min_goods == 0)
        potentials[layout.agents] = np.where(may_drop, np.maximum(tolls, 0.0), tolls)
        return amounts, potentials

    def _with_highest_tolls(self, layout: Layout, flow: Flow) -> Floats:
        """Raise each agent's potential as far as the flow stays the cheapest, so that fewer pairs seem to be missed."""
        arcs, rise = layout.arcs, np.full(layout.arcs.node_count, np.inf)
        for nodes, sign, movable in (
            (arcs.tail, -1, flow.amounts > arcs.lower),
            (arcs.head, 1, flow.amounts < arcs.upper),
        ):
            np.minimum.at(rise, nodes[movable], sign * flow.reduced_costs[movable])
        potentials = flow.potentials.copy()
        potentials[layout.served] += np.minimum(rise[layout.served], 2 * np.abs(potentials).max() - arcs.cost.min())
        return potentials

    def allocation(self, layout: Layout, flow: Flow, *, insist: bool) -> Ints | None:
        """Return the flow's pairs with goods dealt to its fillers. If that fails, `insist` changes the next flow."""
        width, rng, listed = self.table.width, self.run.rng, self.shortlist
        held = listed.pairs.repeat(flow.amounts[layout.pairs])
        takers = np.arange(len(self.most)).repeat(flow.amounts[layout.fillers])
        goods = rng.permutation(np.arange(width).repeat(flow.amounts[layout.filled]))
        for _ in range(Listing.deals):
            dealt = takers * width + goods
            pairs = np.sort(np.append(held, dealt))
            clashes: Bools = times_in(pairs, dealt) > listed.room_for(dealt)
            if not clashes.any():
                return pairs
            again = np.union1d(np.flatnonzero(clashes), rng.integers(len(goods), size=2 * clashes.sum()))
            goods[again] = rng.permutation(goods[again])
        if insist:
            self._failures += 1
            agents = np.unique(takers[clashes] if self._failures <= Listing.patience else takers)
            if self._failures > 2 * Listing.patience:
                agents = np.union1d(agents, listed.forbidden // width)
            if len(agents) * width > 10 * Listing.most_pairs:
                raise NoFlow
            everything = (agents[:, None] * width + np.arange(width)).ravel()
            self.extend(everything[listed.room_for(everything) > 0])
            self._most_fillers[agents] = 0
        return None
