"""Give a solve its first allocation, unless an engine has found one and knows that it serves the most."""

import numpy as np

from evenhand.arrays import Ints
from evenhand.audit.holdable import matrix_row
from evenhand.audit.shares import own_values
from evenhand.clock import Clock
from evenhand.methods.run import Run
from evenhand.solver.flows import suits_flows
from evenhand.solver.start.feasibility import required_room
from evenhand.solver.start.feasibility.minima import complete
from evenhand.solver.start.feasibility.room import Room, distinct
from evenhand.solver.start.serving import serve_most
from evenhand.solver.state.solve_state import SolveState
from evenhand.valuations.base import EMPTY, Bundle

#: With more pairs than this, a run that has no time left does not find out how many agents can be served.
_MANY_PAIRS = 200_000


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
    large = run.instance.matrix is not None and run.agent_count * run.good_count > _MANY_PAIRS
    if large and suits_flows(run.instance.limits, run.objective):
        room = required_room(run.instance)
        share = max(int(room.good_room.sum()) // run.agent_count, 1)
        room = room.plus(_picks(run, room, np.minimum(room.agent_room, share)))
        room = room.plus(_picks(run, room, room.agent_room))
        if isinstance(found := complete(room, EMPTY, Clock(), run.rng), Room):
            _take(state, found.bundles())
            return
    serve_first(state)


def _take(state: SolveState, bundles: list[Bundle]) -> None:
    instance = state.run.instance
    state.incumbent.take(bundles, own_values(instance, bundles, instance.valuations))


def _picks(run: Run, room: Room, quotas: Ints) -> Ints:
    """In a random order, each agent takes their best goods that are left and that they do not hold."""
    assert run.instance.matrix is not None
    left, width = room.good_room * (room.most_per_agent > 0), run.good_count
    pairs: list[int] = []
    in_stock, total = (left > 0).astype(np.float64), int(left.sum())
    closed = distinct(room.closed, room.held)
    ends = closed.searchsorted(np.arange(run.agent_count + 1) * width).tolist()
    for agent in run.rng.permutation(np.flatnonzero(quotas)).tolist():
        goods, values = matrix_row(run.instance.matrix, agent)
        if len(pairs) == total or not len(goods):
            continue
        offers = values * (in_stock if len(goods) == width else in_stock[goods])
        for good in (closed[ends[agent] : ends[agent + 1]] % width).tolist():
            if goods[at := min(int(goods.searchsorted(good)), len(goods) - 1)] == good:
                offers[at] = 0.0
        for _ in range(quotas[agent]):
            if offers[at := int(offers.argmax())] <= 0:
                break
            good, offers[at] = int(goods[at]), 0.0
            left[good] -= 1
            in_stock[good] = left[good] > 0
            pairs.append(agent * width + good)
    return np.array(pairs, np.int64)
