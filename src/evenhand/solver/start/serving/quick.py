"""A quick start under rules: choose the goods that run, let groups pick, and seat everybody else by flows."""

from dataclasses import replace
from functools import partial

import numpy as np

from evenhand.arrays import Bools, Ints, Matrix
from evenhand.audit.holdable import matrix_row
from evenhand.clock import Clock
from evenhand.solver.rules.linear import Rules
from evenhand.solver.start.feasibility.minima import complete
from evenhand.solver.start.feasibility.room import Room, as_bundles, distinct
from evenhand.solver.start.serving.matching import match_unserved, one_valued_good


def quick_start(room: Room, singles: Matrix, valued: Ints, rng: np.random.Generator) -> Room | None:
    """Return a feasible allocation that serves many, or None. It takes a few flows, and so ignores the clock."""
    limits, count, rules = room.limits, room.good_count, Rules(room.limits)
    given, fans = limits.copies - room.good_room, np.bincount(valued % count, minlength=count)
    fewest = np.maximum.reduce([given, limits.min_copies, limits.quorum * _running(room, fans) * (limits.quorum > 1)])
    most, least = rules.supplies.around(fewest)
    if (most > limits.copies).any():
        return None
    picked = _picked(Room(replace(limits, copies=most, min_copies=least), room.held), rules, singles, rng)
    if (picked.agent_need[rules.grouped] > 0).any():
        return None
    # A flow would part a group, so groups get nothing more.
    ranges = replace(picked.limits, max_goods=limits.max_goods - picked.agent_room * rules.grouped)
    loose, given = replace(ranges, min_goods=np.zeros_like(limits.min_goods)), most - picked.good_room

    # One matching fills the minima as far as it can, and another serves the most. Some third does both.
    filling = match_unserved(singles, Room(replace(loose, copies=np.maximum(least, given)), picked.held), rng)
    open_seats = Room(replace(loose, min_copies=given + np.bincount(filling % count, minlength=count)), picked.held)
    serving = match_unserved(singles, open_seats, rng)
    grouping = partial(one_valued_good, singles, serving // count)
    seated = complete(open_seats, distinct(valued, filling, serving), Clock(), rng, grouping)
    if not isinstance(seated, Room):
        return None
    found = complete(_with_room_for_minima(Room(ranges, seated.held), picked), valued, Clock(), rng)
    return kept if isinstance(found, Room) and (kept := Room(limits, found.held)).keeps_rules else None


def _running(room: Room, fans: Ints) -> Bools:
    """Run the goods that most agents value: all that those can fill, and more if the agents' minima need the seats."""
    limits = room.limits
    runs = (room.good_room < limits.copies) | (limits.quorum <= 1)
    order = np.argsort(-fans / np.maximum(limits.quorum, 1), kind="stable")
    order = order[~runs[order] & (limits.quorum <= limits.copies)[order]]
    seats_before = limits.copies[runs].sum() + limits.copies[order].cumsum() - limits.copies[order]
    minima = np.where(limits.quorum > 1, limits.quorum, limits.min_copies)
    fillable = minima[runs].sum() + minima[order].cumsum() <= limits.max_goods.sum()
    runs[order[fillable & ((fans >= minima)[order] | (seats_before < limits.min_goods.sum()))]] = True
    return runs


def _picked(room: Room, rules: Rules, singles: Matrix, rng: np.random.Generator) -> Room:
    """In turns, the largest group first, agents take the least that a category's minimum or their group asks for."""
    limits, count, heads = room.limits, room.good_count, rules.heads
    needs = [(each.goods, each.min_per_agent) for each in limits.categories if each.min_per_agent]
    leaders = rng.permutation(np.flatnonzero(heads > (0 if needs else 1)))
    stock, own, closed = room.good_room.copy(), room.bundles(), as_bundles(room.closed, room.agent_count, count)
    pairs: list[int] = []
    for leader in leaders[np.argsort(-heads[leaders], kind="stable")].tolist():
        group, holds = rules.group_of(leader), np.bincount(own[leader], minlength=count)
        appeal = np.where((stock >= len(group)) & (room.most_per_agent > 0), 0.0, -np.inf)
        for agent in group.tolist():
            goods, values = matrix_row(singles, agent)
            # To serve one more member counts for more than all values together.
            appeal[goods] += len(group) * (values > 0) + values / (values.max(initial=0.0) or 1.0)
            appeal[closed[agent]] = appeal[own[agent]] = -np.inf
        spare, size = room.agent_room[group].min(), max(limits.min_goods[group].max(), 1) * (len(group) > 1)
        for goods, need in (*needs, (np.arange(count), size)):
            while spare and holds[goods].sum() < need and appeal[good := goods[appeal[goods].argmax()]] > -np.inf:
                pairs += (group * count + good).tolist()
                spare, stock[good], holds[good], appeal[good] = spare - 1, stock[good] - len(group), 1, -np.inf
                for category in limits.categories:
                    if holds[category.goods].sum() >= category.max_per_agent:
                        appeal[category.goods] = -np.inf
    return room.plus(np.array(pairs, np.int64))


def _with_room_for_minima(seated: Room, required: Room) -> Room:
    """Take back copies of goods that are above their minimum, until agents have room for what the others lack."""
    lacking = int(seated.good_need.sum() - seated.agent_room.sum())
    surplus = np.bincount(seated.held % seated.good_count, minlength=seated.good_count) - seated.limits.min_copies
    keep = np.ones(len(seated.held), bool)
    for at in np.flatnonzero(~np.isin(seated.held, required.held)).tolist():
        if lacking > 0 and surplus[good := seated.held[at] % seated.good_count] > 0:
            keep[at], surplus[good], lacking = False, surplus[good] - 1, lacking - 1
    return Room(seated.limits, seated.held[keep])
