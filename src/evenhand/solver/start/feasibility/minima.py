"""Meet `min_goods` and `min_copies` with as few copies as possible, by a flow from agents to goods."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from evenhand.arrays import Ints
from evenhand.clock import Clock
from evenhand.optimize.bounded_flow import LARGEST_FLOW, SINK, SOURCE, Network, Shortfall
from evenhand.solver.start.feasibility.room import Room, distinct
from evenhand.valuations.base import EMPTY

#: Up to this many pairs are all looked at. Beyond it, a flow starts from a sample and adds those it lacks.
ALL_PAIRS = 500_000


@dataclass(frozen=True)
class Groups:
    """Disjoint sets of one agent's pairs, each with bounds of its own. `of_pair` is -1 for a pair in none."""

    of_pair: Ints
    agents: Ints
    lower: Ints | int
    upper: Ints | int


@dataclass(frozen=True)
class Impasse:
    """A proof that the minima cannot be met. `agents` and `goods` are their nodes in `shortfall`."""

    shortfall: Shortfall
    agents: Ints
    goods: Ints


Grouping = Callable[[Room, Ints], Groups]


def disjoint_categories(room: Room, pairs: Ints) -> Groups:
    """Group pairs by as many categories as do not overlap, the most restrictive first."""
    categories = room.limits.categories
    of_good, of_pair = np.full(room.good_count, -1), np.full(len(pairs), -1)
    for at in sorted(range(len(categories)), key=lambda at: categories[at].max_per_agent - len(categories[at].goods)):
        if (of_good[categories[at].goods] < 0).all():
            of_good[categories[at].goods] = at
    agents, goods = room.split(pairs)
    inside = of_good[goods] >= 0
    if not inside.any():
        return Groups(of_pair, EMPTY, 0, 0)
    nodes, of_pair[inside] = np.unique(agents[inside] * len(categories) + of_good[goods[inside]], return_inverse=True)
    owners, category = np.divmod(nodes, len(categories))
    return Groups(of_pair, owners, 0, room.category_maxima[category] - room.category_loads[owners, category])


def complete(
    room: Room, preferred: Ints, clock: Clock, rng: np.random.Generator, grouping: Grouping = disjoint_categories
) -> Room | Impasse | None:
    """Add pairs until all minima are met. None means that overlapping categories led to a dead end.

    A flow cannot see overlapping categories, so each round keeps the part of it that respects them.
    """
    start = room
    while not room.meets_minima or grouping is not disjoint_categories:
        added = _flow_over_enough_pairs(room, preferred, clock, rng, grouping)
        if isinstance(added, Impasse):
            return added if room is start else None
        room, grouping = room.plus(room.within_categories(added, rng)), disjoint_categories
        if not room.meets_minima:
            clock.check()
    return room


def sample_pairs(room: Room, agents: Ints, goods: Ints, budget: int, rng: np.random.Generator) -> Ints:
    """Return all pairs of `agents` and `goods`, or about `budget` of them, spread evenly over both."""
    if len(agents) * len(goods) <= budget:
        return (agents[:, None] * room.good_count + goods).ravel()
    rounds = [rng.permutation(goods) for _ in range(math.ceil(budget / len(goods)))]
    picks = np.concatenate(rounds)
    return np.resize(rng.permutation(agents), len(picks)) * room.good_count + picks


def _flow_over_enough_pairs(
    room: Room, pairs: Ints, clock: Clock, rng: np.random.Generator, grouping: Grouping
) -> Ints | Impasse:
    agents, goods = np.flatnonzero(room.agent_room), np.flatnonzero(np.minimum(room.good_room, room.most_per_agent))
    budget, pairs = ALL_PAIRS, distinct(pairs)
    small = len(agents) * len(goods) <= budget
    if len(pairs):
        found, _ = _flow(room, pairs, rng, grouping)
        if not isinstance(found, Impasse):
            return found
    pairs = distinct(pairs, sample_pairs(room, agents, goods, budget, rng))
    while True:
        found, owners = _flow(room, pairs, rng, grouping)
        if small or not isinstance(found, Impasse):
            return found
        # Only a pair that leads out of the part of the network where flow is stuck can help.
        reached = found.shortfall.reached(found.shortfall.unsent)
        senders = np.intersect1d(owners[reached], agents)
        takers = goods[~reached[found.goods[goods]]]
        more = distinct(pairs, sample_pairs(room, senders, takers, budget, rng))
        if len(more) == len(pairs) and len(senders) * len(takers) <= budget:
            return found
        clock.check()
        pairs, budget = more, budget * 3 // 2 + 1


def _flow(room: Room, pairs: Ints, rng: np.random.Generator, grouping: Grouping) -> tuple[Ints | Impasse, Ints]:
    """Return the pairs to add, and for each node the agent whom it belongs to, or -1."""
    capacity = room.capacity(pairs)
    pairs, capacity = pairs[capacity > 0], capacity[capacity > 0]
    groups, (agents, goods) = grouping(room, pairs), room.split(pairs)
    network = Network(rng)
    good_nodes, agent_nodes = network.add_nodes(room.good_count), network.add_nodes(room.agent_count)
    group_nodes = network.add_nodes(len(groups.agents))
    network.add_arcs(SOURCE, agent_nodes, np.minimum(room.agent_room, LARGEST_FLOW), room.agent_need)
    network.add_arcs(agent_nodes[groups.agents], group_nodes, groups.upper, groups.lower)
    network.add_arcs(good_nodes, SINK, room.good_room, room.good_need)
    tails, grouped = agent_nodes[agents], groups.of_pair >= 0
    tails[grouped] = group_nodes[groups.of_pair[grouped]]
    arcs = network.add_arcs(tails, good_nodes[goods], capacity)
    flow = network.least_flow()
    owners = np.concatenate([np.full(agent_nodes[0], -1), np.arange(room.agent_count), groups.agents])
    return Impasse(flow, agent_nodes, good_nodes) if isinstance(flow, Shortfall) else pairs.repeat(flow[arcs]), owners
