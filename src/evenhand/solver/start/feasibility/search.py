"""Decide whether limits can be met: by a flow where that settles it, else by an integer program."""

from dataclasses import replace

import numpy as np

from evenhand.arrays import Ints
from evenhand.clock import Clock, OutOfTime
from evenhand.optimize.highs import Status
from evenhand.optimize.proof import solve_proved
from evenhand.solver.rules import has_rules
from evenhand.solver.rules.supplies import Supplies
from evenhand.solver.start.feasibility.minima import Impasse, complete
from evenhand.solver.start.feasibility.program import (
    FEW_PAIRS,
    AllocationProgram,
    pairs_for_minima,
    some_pairs,
    without_surplus,
)
from evenhand.solver.start.feasibility.room import Room

#: Under rules, a sample of the pairs is tried first, for up to this share of the time.
_SAMPLE_SHARE = 0.4


def feasible_allocation(room: Room, preferred: Ints, clock: Clock, rng: np.random.Generator) -> Room | None:
    """Return an allocation within the limits, or None if it is proved that there is none. May raise `OutOfTime`."""
    found = complete(room, preferred, clock, rng)
    if isinstance(found, Impasse):
        return None
    if found is not None and not found.keeps_rules:
        found = _with_fewest_running(room, found, preferred, clock, rng)
    if found is not None and found.keeps_rules:
        return found
    pairs, exhaustive = pairs_for_minima(room, rng)
    budget = FEW_PAIRS
    while has_rules(room.limits) and 3 * budget < len(pairs):
        program = AllocationProgram(room, some_pairs(room, budget, rng))
        values = program.best(clock.within(clock.remaining * _SAMPLE_SHARE)).values
        if values is not None:
            return Room(room.limits, program.allocation(values))
        budget *= 6
    program = AllocationProgram(room, pairs)
    found_by_highs = program.solve(clock, random_seed=int(rng.integers(2**31))).values
    solution = solve_proved(program, clock, hint=found_by_highs, first=program.runs)
    if solution.values is not None:
        return without_surplus(room, program.allocation(solution.values))
    if solution.status is Status.INFEASIBLE and exhaustive:
        return None
    raise OutOfTime


def _with_fewest_running(
    room: Room, loose: Room, preferred: Ints, clock: Clock, rng: np.random.Generator
) -> Room | None:
    """Try a flow in which just enough goods run to seat all that `loose` does, the fullest of its goods first."""
    limits = room.limits
    held, order = limits.copies - room.good_room, np.argsort(loose.good_room - limits.copies, kind="stable")
    runs = (held > 0) | (limits.quorum <= 1)
    order = order[~runs[order] & (limits.quorum <= limits.copies)[order]]
    seats = limits.copies[runs].sum() + limits.copies[order].cumsum() - limits.copies[order]
    runs[order[seats < len(loose.held)]] = True
    most, least = Supplies(limits).around(np.maximum.reduce([held, limits.min_copies, limits.quorum * runs]))
    found = complete(Room(replace(limits, copies=most, min_copies=least), room.held), preferred, clock, rng)
    return Room(limits, found.held) if isinstance(found, Room) and (most <= limits.copies).all() else None
