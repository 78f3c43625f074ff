"""Spread what nobody wants: the pairs that are held only because a minimum asks for them.

Such a pair is worth no more to its holder than any other good would be, so another can take its place at no cost.
They are handed out anew so that the squares of the agents' loads, and of how full the goods are, sum to the least.
"""

from contextlib import closing
from typing import NamedTuple

import numpy as np

from evenhand.arrays import Bools, Floats, Ints
from evenhand.audit.feasibility import violations
from evenhand.methods.run import Run
from evenhand.model.earlier import Earlier
from evenhand.optimize.min_cost_flow import OUTSIDE, CostNetwork, cheapest_flow
from evenhand.optimize.runtime import Runner
from evenhand.solver.flows import FLOW_LIMITS
from evenhand.solver.problem import spans
from evenhand.solver.start.feasibility.minima import sample_pairs
from evenhand.solver.start.feasibility.program import AllocationProgram
from evenhand.solver.start.feasibility.room import Room, as_pairs, distinct, times_in
from evenhand.valuations.base import Bundle


class Spreading:
    """How many pairs are on offer, and how the costs rank."""

    #: All pairs are on offer up to this many. Beyond that, this many for each that is to be placed.
    all_pairs, choices = 20_000, 12
    #: A load is counted one by one up to twice the average and this many more.
    further_steps = 8
    #: Against the steepest step in load: handing out one more pair, and one that its holder did not rank.
    pair_cost, unranked_cost = 1000.0, 30.0
    #: One flow over so many pairs is quicker in plain Python than loading compiled code is.
    plain_pairs = 5000
    #: HiGHS's nodes, where a flow cannot state the limits.
    nodes = 50


#: The limits that a flow can state. Categories are left out of it, and checked afterwards.
_FLOW_LIMITS = FLOW_LIMITS | {"categories"}


class _Steps(NamedTuple):
    """The convex cost of each agent's or good's load, in pieces."""

    owner: Ints
    width: Ints
    cost: Floats


def spread_evenly(run: Run, bundles: list[Bundle], earlier: Earlier | None) -> list[Bundle]:
    """What agents hold of an `earlier` allocation stays as it is. The welfare never falls. Raises `OutOfTime`."""
    held, limits = as_pairs(bundles, run.good_count), run.instance.limits
    unwanted, floors = _unwanted(run, held)
    movable = np.ones(run.agent_count, bool)
    if earlier is not None:
        movable = ~earlier.stayed(bundles)
        unwanted &= ~np.isin(held, as_pairs(earlier.bundles, run.good_count))
    if not unwanted.any():
        return bundles
    spread = _Spread(run, Room(limits, held[~unwanted]), held[unwanted], floors, movable)
    for way in (spread.by_flow, spread.by_program)[not _FLOW_LIMITS.issuperset(limits.in_use) :]:
        found = way()
        if found is not None and not violations(run.instance, found):
            return found
    return bundles


def _unwanted(run: Run, held: Ints) -> tuple[Bools, Floats]:
    """Mark the held pairs that add the least that any good could. Also return that least, by agent."""
    instance, floors = run.instance, np.zeros(run.agent_count)
    agents, goods = np.divmod(held, run.good_count)
    optional = np.arange(len(held)) - np.searchsorted(held, held) >= times_in(Room(instance.limits).held, held)
    if instance.matrix is not None and len(held):
        if isinstance(instance.matrix, np.ndarray):
            floors = instance.matrix.min(axis=1)
        return optional & (np.asarray(instance.matrix[agents, goods]).ravel() <= floors[agents]), floors
    unwanted = np.zeros(len(held), bool)
    for agent in np.unique(agents).tolist():
        own, valuation = np.arange(*np.searchsorted(agents, [agent, agent + 1])), run.valuations[agent]
        value = valuation.value(goods[own])
        while (idle := optional[own] & (valuation.without_each(goods[own]) >= value)).any():
            unwanted[own[idle.argmax()]] = True
            own = np.delete(own, idle.argmax())
    return unwanted, floors


class _Spread:
    def __init__(self, run: Run, room: Room, unwanted: Ints, floors: Floats, movable: Bools) -> None:
        self._run, self._room = run, room
        instance, count = run.instance, len(unwanted)
        agents, goods = np.flatnonzero(movable & (room.agent_room > 0)), np.flatnonzero(room.good_room > 0)
        offers = [
            unwanted,
            sample_pairs(room, agents, goods, max(Spreading.all_pairs, Spreading.choices * count), run.rng),
        ]
        if instance.ranks is not None:
            holders = np.unique(unwanted // run.good_count)
            rows, ranked = instance.ranks[holders].nonzero()
            offers.append(holders[rows] * run.good_count + ranked)
        pairs = distinct(*offers)
        self._pairs = pairs[room.capacity(pairs) > 0]
        self._agents, self._goods = room.split(self._pairs)
        # A pair that is worth something may pass to another agent only if no more than the total counts.
        pooled = (floors == 0) | (run.objective.p == 1)
        self._pool = np.unique(np.where(pooled, floors, -1.0 - np.arange(len(floors))), return_inverse=True)[1]
        self._pool_most = np.bincount(self._pool[unwanted // run.good_count], minlength=self._pool.max() + 1)
        self._pool_least = self._pool_most * (np.bincount(self._pool, floors) > 0)
        limits, used = instance.limits, np.unique(self._goods)
        sizes = np.minimum(limits.copies, run.agent_count * limits.most_per_agent).clip(1)
        self._loads = _steps(agents, limits.max_goods - room.agent_room, room.agent_room, count, np.ones(len(floors)))
        self._fills = _steps(used, limits.copies - room.good_room, room.good_room, count, sizes / sizes[used].mean())
        steepest = max(self._loads.cost.max(), self._fills.cost.max())
        self._costs = np.full(len(self._pairs), Spreading.pair_cost * steepest)
        if instance.ranks is not None:
            places = np.asarray(instance.ranks[self._agents, self._goods]).ravel()
            self._costs += Spreading.unranked_cost * steepest * np.where(places > 0, places / (places.max() + 1), 2)

    def by_flow(self) -> list[Bundle] | None:
        run, room, network = self._run, self._room, CostNetwork()
        pools, most = network.add_nodes(len(self._pool_most)), int(self._pool_most.sum())
        (takers, agents), (goods, givers) = (
            (network.add_nodes(count), network.add_nodes(count)) for count in (run.agent_count, run.good_count)
        )
        network.add_arcs(OUTSIDE, pools, self._pool_most, self._pool_least)
        network.add_arcs(pools[self._pool], takers, most, room.agent_need)
        network.add_arcs(takers[self._loads.owner], agents[self._loads.owner], self._loads.width, 0, self._loads.cost)
        holds = network.add_arcs(agents[self._agents], goods[self._goods], room.capacity(self._pairs), 0, self._costs)
        network.add_arcs(goods[self._fills.owner], givers[self._fills.owner], self._fills.width, 0, self._fills.cost)
        network.add_arcs(givers, OUTSIDE, most, room.good_need)
        with closing(Runner(max(len(self._pairs) - Spreading.plain_pairs, 0), run.clock)) as runner:
            flow = cheapest_flow(network.arcs(), runner, run.clock, run.rng)
        return None if flow is None else room.plus(self._pairs.repeat(flow.amounts[holds])).bundles()

    def by_program(self) -> list[Bundle] | None:
        room = self._room
        program = AllocationProgram(room, self._pairs)
        program.set_gains(program.holds, -self._costs.max())
        columns = program.columns_of(self._pairs)
        program.set_gains(columns[columns >= 0], -self._costs[columns >= 0])
        held_agents, held_goods = room.split(room.held)
        for owners, held, steps, count in (
            (program.agents, held_agents, self._loads, room.agent_count),
            (program.goods, held_goods, self._fills, room.good_count),
        ):
            rows = program.add_rows(count, upper=np.bincount(held, minlength=count))
            program.add_entries(rows[owners], program.holds)
            pieces = program.add_columns(len(steps.owner), gain=-steps.cost, upper=steps.width)
            program.add_entries(rows[steps.owner], pieces, -1)
        settled = np.bincount(self._pool[held_agents], minlength=len(self._pool_most))
        rows = program.add_rows(len(settled), lower=settled + self._pool_least, upper=settled + self._pool_most)
        program.add_entries(rows[self._pool[program.agents]], program.holds)
        point = program.solve(self._run.clock, mip_max_nodes=Spreading.nodes).values
        return None if point is None else Room(room.limits, program.allocation(point)).bundles()


def _steps(owners: Ints, loads: Ints, rooms: Ints, count: int, sizes: Floats) -> _Steps:
    """Each further pair costs what it adds to the square of a load, over the owner's size. The last piece is wide."""
    rooms = np.minimum(rooms[owners], count)
    number = np.minimum(rooms, 2 * count // len(owners) + Spreading.further_steps)
    owner, step = owners.repeat(number), spans(np.zeros_like(number), number)
    width = np.where(step == (number - 1).repeat(number), (rooms - number + 1).repeat(number), 1)
    return _Steps(owner, width, (2 * (loads[owner] + step) + 1) / sizes[owner])
