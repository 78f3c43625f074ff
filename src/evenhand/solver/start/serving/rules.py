"""Whom to serve under rules, where a matching says too little: one program on the pairs that agents value."""

import numpy as np

from evenhand.arrays import Matrix
from evenhand.clock import Clock
from evenhand.model.data import InstanceData
from evenhand.optimize.highs import Status
from evenhand.solver.rules.linear import Rules
from evenhand.solver.start.feasibility import explained
from evenhand.solver.start.feasibility.pooled import PooledProgram
from evenhand.solver.start.feasibility.program import FEW_PAIRS, AllocationProgram, some_pairs
from evenhand.solver.start.feasibility.room import Room, distinct
from evenhand.solver.start.feasibility.search import feasible_allocation
from evenhand.solver.start.serving.matching import best_pairs, closed_of, served_by_one, stock_of
from evenhand.solver.start.serving.program import count_the_served

#: All valued pairs are listed if they are few, or if there are at most this many for each agent.
_LIST_LENGTH = 16
#: Values count for up to this much of one served agent in all, and sparing the pool for as much again. Among ties an
#: LP is slower and splits more, and its solution is a poorer start.
_TIE_BREAK = 0.05


def serve_under_rules(
    instance: InstanceData, room: Room, singles: Matrix, clock: Clock, step: Clock, rng: np.random.Generator
) -> tuple[Room, int] | None:
    """Return a feasible allocation, and a number that single goods cannot serve more than.

    The programs end with `step`. Returns None if none is found, and raises `InfeasibleError` if none exists.
    """
    length, most = max(FEW_PAIRS // room.agent_count, _LIST_LENGTH), room.agent_count
    lists_all = (singles > 0).sum() <= length * room.agent_count
    agents, length = np.arange(room.agent_count), room.good_count if lists_all else length // 2
    valued = distinct(room.held, best_pairs(singles, agents, stock_of(room), closed_of(room), length))
    valued = Rules(room.limits).with_partners(valued)
    if lists_all:
        chosen, proved = _solve(PooledProgram(room, valued), room, singles, step)
        if chosen is None and proved:
            raise explained(instance, clock, rng)
        if chosen is None:
            return None
        most = int(served_by_one(singles, chosen).sum()) if proved else most
        if found := feasible_allocation(chosen, valued[:0], clock, rng):
            return found, most
    program = AllocationProgram(room, distinct(valued, some_pairs(room, FEW_PAIRS, rng)))
    found = _solve(program, room, singles, step)[0]
    return None if found is None else (found, most)


def _solve(program: AllocationProgram, room: Room, singles: Matrix, clock: Clock) -> tuple[Room | None, bool]:
    """Return the listed pairs of a solution, and whether it is proved that none serves more, or none exists."""
    most_held = float(max(min(room.limits.copies.sum(), room.limits.max_goods.sum()), 1))
    worth = np.sqrt(singles[program.agents, program.goods]) if len(program.pairs) else np.zeros(0)
    gains = _TIE_BREAK / most_held * worth / (worth.max(initial=0.0) or 1.0)
    if (room.limits.max_goods <= 1).all():
        gains += worth > 0
    else:
        count_the_served(program, room, singles, [])
    program.set_gains(program.holds, gains)
    if isinstance(program, PooledProgram):
        program.set_gains(program.pooled, -_TIE_BREAK / most_held)
    solution = program.best(clock, margin=0.99 - 2 * _TIE_BREAK)
    if solution.values is None:
        return None, solution.status is Status.INFEASIBLE
    return Room(room.limits, program.allocation(solution.values)), solution.status is Status.OPTIMAL
