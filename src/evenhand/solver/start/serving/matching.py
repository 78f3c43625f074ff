"""Serve agents with one good each: a largest matching of agents to goods that they value."""

import numpy as np

from evenhand.arrays import Bools, Floats, Ints, Matrix
from evenhand.audit.holdable import matrix_row
from evenhand.optimize.bounded_flow import LARGEST_FLOW, SINK, SOURCE, Network
from evenhand.solver.start.feasibility.minima import Groups
from evenhand.solver.start.feasibility.room import Room, as_bundles
from evenhand.valuations.base import EMPTY, Bundle


def match(singles: Matrix, agents: Ints, stock: Ints, closed: list[Bundle] | None, rng: np.random.Generator) -> Ints:
    """Return pairs that give as many of `agents` as possible one good with a positive value in `singles`.

    `stock` is the copies at hand, and `closed` lists the goods that each agent may not take.
    """
    left, pairs, crowded_out = stock.copy(), [], False
    for agent in rng.permutation(agents).tolist():
        goods, values = _open_row(singles, agent, closed)
        if not len(goods):
            continue
        offers = values * (left[goods] > 0)
        if offers[best := offers.argmax()] > 0:
            left[goods[best]] -= 1
            pairs.append(agent * len(stock) + int(goods[best]))
        else:
            crowded_out = crowded_out or bool(values[stock[goods] > 0].any())
    if crowded_out and left.any():
        return _by_flow(best_pairs(singles, agents, stock, closed, len(agents)), agents, stock, rng)
    return np.array(pairs, dtype=np.int64)


def match_unserved(singles: Matrix, room: Room, rng: np.random.Generator) -> Ints:
    """Return pairs that fit into `room` and serve as many as possible of those whom it does not."""
    waiting = np.flatnonzero(~served_by_one(singles, room) & (room.agent_room > 0))
    return match(singles, waiting, stock_of(room), closed_of(room), rng)


def stock_of(room: Room) -> Ints:
    return room.good_room * (room.most_per_agent > 0)


def closed_of(room: Room) -> list[Bundle] | None:
    return as_bundles(room.closed, room.agent_count, room.good_count) if len(room.closed) else None


def is_valued(singles: Matrix, pairs: Ints) -> Bools:
    return singles[np.divmod(pairs, singles.shape[1])] > 0 if len(pairs) else np.zeros(0, dtype=bool)


def served_by_one(singles: Matrix, room: Room) -> Bools:
    """Tell for each agent whether they hold a good that they value on its own."""
    return np.bincount(room.held[is_valued(singles, room.held)] // room.good_count, minlength=room.agent_count) > 0


def one_valued_good(singles: Matrix, agents: Ints, room: Room, pairs: Ints) -> Groups:
    """Make a flow give each of `agents` at least one good that they value, whichever it may be."""
    lower = np.bincount(agents, minlength=room.agent_count)
    of_pair = np.where(is_valued(singles, pairs), pairs // room.good_count, -1)
    return Groups(of_pair, np.arange(room.agent_count), lower, LARGEST_FLOW)


def best_pairs(singles: Matrix, agents: Ints, stock: Ints, closed: list[Bundle] | None, count: int) -> Ints:
    """Return each agent's `count` best goods of positive value. With one for each rival, a matching needs no more."""
    parts = [EMPTY]
    for agent in agents.tolist():
        goods, values = _open_row(singles, agent, closed)
        wanted = np.flatnonzero(values * (stock[goods] > 0))
        if len(wanted) > count:
            wanted = wanted[np.argpartition(-values[wanted], count)[:count]]
        parts.append(agent * len(stock) + goods[wanted].astype(np.int64))
    return np.concatenate(parts)


def _open_row(singles: Matrix, agent: int, closed: list[Bundle] | None) -> tuple[Ints, Floats]:
    goods, values = matrix_row(singles, agent)
    if closed is not None and len(closed[agent]):
        values = np.where(np.isin(goods, closed[agent]), 0.0, values)
    return goods, values


def _by_flow(pairs: Ints, agents: Ints, stock: Ints, rng: np.random.Generator) -> Ints:
    network = Network(rng)
    agent_nodes, good_nodes = network.add_nodes(int(agents.max()) + 1), network.add_nodes(len(stock))
    network.add_arcs(SOURCE, agent_nodes, 1)
    network.add_arcs(good_nodes, SINK, stock)
    arcs = network.add_arcs(agent_nodes[pairs // len(stock)], good_nodes[pairs % len(stock)], 1)
    return pairs[network.largest_flow()[arcs] > 0]
