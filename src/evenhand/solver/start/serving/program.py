"""Whom to serve, as an integer program: for complements, and for minima that stand in the way of a matching."""

import numpy as np

from evenhand.arrays import Ints, Matrix
from evenhand.clock import Clock
from evenhand.optimize.highs import Status
from evenhand.optimize.proof import solve_proved
from evenhand.solver.start.feasibility.program import AllocationProgram, pairs_for_minima, without_surplus
from evenhand.solver.start.feasibility.room import Room, distinct, times_in
from evenhand.solver.start.serving.complements import Complements
from evenhand.solver.start.serving.matching import best_pairs, closed_of, is_valued, stock_of


def serve_by_program(
    room: Room, start: Room, singles: Matrix, complements: Complements, clock: Clock, rng: np.random.Generator
) -> tuple[Room, bool]:
    """Return an allocation that serves at least as many as `start`, and whether none serves more."""
    for_minima, exhaustive = pairs_for_minima(room, rng)
    everybody = np.arange(room.agent_count)
    valued = best_pairs(singles, everybody, stock_of(room), closed_of(room), room.good_count)
    wholes = [np.sort(agent * room.good_count + bundle) for agent, bundle in complements.bundles]
    program = AllocationProgram(room, distinct(start.held, for_minima, valued, *wholes))
    count_the_served(program, room, singles, wholes)
    found_by_highs = program.solve(clock, start=program.counts(start.held), random_seed=int(rng.integers(2**31))).values
    solution = solve_proved(program, clock, hint=found_by_highs, first=program.runs)
    if solution.values is None:
        return start, False
    held = program.allocation(solution.values)
    serving = _serving_parts(held, singles, wholes)
    if len(serving) < len(_serving_parts(start.held, singles, wholes)):
        return start, False
    needed = distinct(room.held, *serving)
    times = np.maximum(times_in(room.held, needed), times_in(np.sort(np.concatenate([needed[:0], *serving])), needed))
    proved = exhaustive and solution.status is Status.OPTIMAL
    return without_surplus(Room(room.limits, needed.repeat(times)), held), proved


def count_the_served(program: AllocationProgram, room: Room, singles: Matrix, wholes: list[Ints]) -> None:
    """Gain 1 for each agent who holds a valued good, or the whole of a valued bundle."""
    rows = program.add_rows(room.agent_count, lower=0)
    program.add_entries(rows, program.add_columns(room.agent_count, gain=1, integer=True), -1)
    valued = is_valued(singles, program.pairs)
    program.add_entries(rows[program.agents[valued]], program.holds[valued])
    for whole in wholes:
        pairs, times = np.unique(whole, return_counts=True)
        columns = program.columns_of(pairs)
        if (columns >= 0).all():
            has_whole, parts = program.add_columns(1, integer=True), program.add_rows(len(pairs), lower=0)
            program.add_entries(parts, columns)
            program.add_entries(parts, has_whole, -times)
            program.add_entries(rows[whole[0] // room.good_count], has_whole)


def _serving_parts(held: Ints, singles: Matrix, wholes: list[Ints]) -> list[Ints]:
    """Return, for each agent whom `held` serves, pairs of it that are enough for that."""
    parts = [whole for whole in wholes if (times_in(held, whole) >= times_in(whole, whole)).all()]
    parts += list(held[is_valued(singles, held), None])
    return list({int(part[0]) // singles.shape[1]: part for part in parts}.values())
