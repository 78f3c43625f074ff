"""Find an allocation that meets the limits, or say why there is none. Values play no part here."""

import numpy as np

from evenhand.arrays import Ints
from evenhand.clock import Clock, OutOfTime
from evenhand.errors import InfeasibleError, TimeLimitError
from evenhand.model.data import InstanceData
from evenhand.solver.start.feasibility.conflict import minimal_conflict
from evenhand.solver.start.feasibility.counts import counting_cause
from evenhand.solver.start.feasibility.room import Room
from evenhand.solver.start.feasibility.search import feasible_allocation
from evenhand.solver.start.feasibility.shortage import short_group

#: Once infeasibility is proved, at most this many seconds go into making its cause short.
EXPLAINING_SECONDS = 2.0


def required_room(instance: InstanceData) -> Room:
    """Return the room that the required pairs leave. Raises `InfeasibleError` if counting rules the limits out."""
    room = Room(instance.limits)
    if cause := counting_cause(instance, room):
        raise _infeasible(cause)
    return room


def meet_limits(instance: InstanceData, room: Room, preferred: Ints, clock: Clock, rng: np.random.Generator) -> Room:
    """Extend `required_room` to a feasible allocation, from the `preferred` pairs if they are enough."""
    try:
        found = feasible_allocation(room, preferred, clock, rng)
    except OutOfTime:
        raise TimeLimitError(
            "the run ended before it found an allocation that meets the limits, or proved that there is none; "
            "allow more time, or ease min_goods, min_copies, the categories or the groups"
        ) from None
    if found is None:
        raise explained(instance, clock, rng)
    return found


def explained(instance: InstanceData, clock: Clock, rng: np.random.Generator) -> InfeasibleError:
    """Return the error for limits that are proved infeasible, with as short a cause as there is time to find."""
    explaining = clock.within(EXPLAINING_SECONDS)
    return _infeasible(short_group(instance, explaining, rng) or minimal_conflict(instance, explaining, rng))


def _infeasible(cause: str) -> InfeasibleError:
    return InfeasibleError(f"the limits cannot all be met: {cause}")
