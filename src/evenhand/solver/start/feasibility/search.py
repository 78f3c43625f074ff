"""Decide whether limits can be met: by a flow where that settles it, else by an integer program."""

import numpy as np

from evenhand.arrays import Ints
from evenhand.clock import Clock, OutOfTime
from evenhand.optimize.highs import Status
from evenhand.optimize.proof import solve_proved
from evenhand.solver.start.feasibility.minima import Impasse, complete
from evenhand.solver.start.feasibility.program import AllocationProgram, pairs_for_minima, without_surplus
from evenhand.solver.start.feasibility.room import Room


def feasible_allocation(room: Room, preferred: Ints, clock: Clock, rng: np.random.Generator) -> Room | None:
    """Return an allocation within the limits, or None if it is proved that there is none. May raise `OutOfTime`."""
    found = complete(room, preferred, clock, rng)
    if isinstance(found, Impasse):
        return None
    if found is not None and found.keeps_rules:
        return found
    pairs, exhaustive = pairs_for_minima(room, rng)
    program = AllocationProgram(room, pairs)
    found_by_highs = program.solve(clock, random_seed=int(rng.integers(2**31))).values
    solution = solve_proved(program, clock, hint=found_by_highs)
    if solution.values is not None:
        return without_surplus(room, program.allocation(solution.values))
    if solution.status is Status.INFEASIBLE and exhaustive:
        return None
    raise OutOfTime
