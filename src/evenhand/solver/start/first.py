"""Give a solve its first allocation, unless an engine has found one and knows that it serves the most."""

import itertools

import numpy as np

from evenhand.arrays import Ints
from evenhand.audit.holdable import matrix_row
from evenhand.audit.shares import own_values
from evenhand.clock import Clock
from evenhand.methods.run import Run
from evenhand.model.limits import UNLIMITED
from evenhand.solver.flows import FLOW_LIMITS, suits_flows
from evenhand.solver.start.feasibility import required_room
from evenhand.solver.start.feasibility.minima import complete
from evenhand.solver.start.feasibility.room import Room, as_pairs, distinct
from evenhand.solver.start.serving import serve_most
from evenhand.solver.state.solve_state import SolveState
from evenhand.valuations.base import EMPTY, Bundle

#: With more pairs than this, a run that has no time left does not find out how many agents can be served.
_MANY_PAIRS = 200_000
_LIMITS_ON_PICKS = FLOW_LIMITS | {"categories"}


def lacks_start(state: SolveState) -> bool:
    return not state.incumbent.bundles or (state.run.objective.serves_first and not state.most_served)


def serve_first(state: SolveState) -> None:
    run = state.run
    # With a clearly positive power, the number served decides nothing.
    start = serve_most(run.instance, run.valuations, run.clock, run.rng, True, exactly=run.objective.p < 1e-4)
    if not state.incumbent.bundles or start.served > state.incumbent.served:
        _take(state, start.bundles)
    state.most_served = start.proved


def start_in_haste(state: SolveState) -> None:
    """Time ran out before the flows had an allocation. Let agents pick, and meet the minima afterwards."""
    run = state.run
    if is_large(run) and suits_flows(run.instance.limits, run.objective):
        room = _filled(run, required_room(run.instance))
        if isinstance(found := complete(room, EMPTY, Clock(), run.rng), Room):
            _take(state, found.bundles())
            return
    serve_first(state)
    top_up(state)


def top_up(state: SolveState) -> None:
    """Time ran out on a poor allocation. Let the agents who have room pick from what is left."""
    run, limits = state.run, state.run.instance.limits
    if is_large(run) and limits.in_use and _LIMITS_ON_PICKS.issuperset(limits.in_use):
        room = Room(limits, as_pairs(state.incumbent.bundles, run.good_count))
        if len((filled := _filled(run, room)).held) > len(room.held):
            _take(state, filled.bundles())


def is_large(run: Run) -> bool:
    return run.instance.matrix is not None and run.agent_count * run.good_count > _MANY_PAIRS


def _filled(run: Run, room: Room) -> Room:
    """Everybody picks up to an even share first, and then as much as they have room for."""
    share = max(int(room.good_room.sum()) // run.agent_count, 1)
    for most in (share, UNLIMITED):
        if room.agent_room.any() and room.good_room.any():
            room = room.plus(_picks(run, room, np.minimum(room.agent_room, most)))
    return room


def _take(state: SolveState, bundles: list[Bundle]) -> None:
    instance = state.run.instance
    state.incumbent.take(bundles, own_values(instance, bundles, instance.valuations))


def _picks(run: Run, room: Room, quotas: Ints) -> Ints:
    """In a random order, each agent takes their best goods that are left and that they do not hold."""
    matrix, limits, width = run.instance.matrix, room.limits, run.good_count
    assert matrix is not None
    left = (room.good_room * (room.most_per_agent > 0)).tolist()
    in_stock, total, everything = np.minimum(left, 1.0), sum(left), np.arange(width)
    banned = distinct(as_pairs(limits.forbidden, width), room.held)
    banned_goods, held_goods = (_by_agent(pairs, run.agent_count, width) for pairs in (banned, room.held))
    maxima, categories_of = room.category_maxima.tolist(), [list[int]() for _ in range(width)]
    for at, category in enumerate(limits.categories):
        for good in category.goods.tolist():
            categories_of[good].append(at)
    pairs: list[int] = []
    order = run.rng.permutation(np.flatnonzero(quotas))
    for agent, quota in zip(order.tolist(), quotas[order].tolist(), strict=True):
        goods, values = (everything, matrix[agent]) if isinstance(matrix, np.ndarray) else matrix_row(matrix, agent)
        if len(pairs) == total or not len(goods):
            continue
        offers, closed = values * (in_stock if len(goods) == width else in_stock[goods]), set(banned_goods[agent])
        filled = [category for good in held_goods[agent] for category in categories_of[good]]
        while quota and offers[at := offers.argmax()] > 0:
            good, offers[at] = goods.item(at), 0.0
            if good not in closed and all(filled.count(each) < maxima[each] for each in categories_of[good]):
                filled += categories_of[good]
                left[good] -= 1
                in_stock[good], quota = left[good] > 0, quota - 1
                pairs.append(agent * width + good)
    return np.array(pairs, np.int64)


def _by_agent(pairs: Ints, agent_count: int, good_count: int) -> list[list[int]]:
    goods, ends = (pairs % good_count).tolist(), pairs.searchsorted(np.arange(agent_count + 1) * good_count).tolist()
    return [goods[start:end] for start, end in itertools.pairwise(ends)]
