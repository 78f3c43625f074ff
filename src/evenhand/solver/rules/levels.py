"""Leximin under rules where each agent takes one good: for each value in turn, lift as many as can be above it."""

import numpy as np

from evenhand.arrays import Floats, Ints
from evenhand.audit.shares import own_values
from evenhand.model.welfare import per_head
from evenhand.optimize.highs import Status
from evenhand.solver.rules.columns import takes_one_each
from evenhand.solver.rules.linear import Rules
from evenhand.solver.rules.parameters import Tuning
from evenhand.solver.start.feasibility.pooled import PooledProgram
from evenhand.solver.start.feasibility.room import Room
from evenhand.solver.start.feasibility.search import feasible_allocation
from evenhand.solver.state.incumbent import TIE
from evenhand.solver.state.solve_state import SolveState


def has_few_levels(state: SolveState) -> bool:
    problem = state.problem
    if not (state.incumbent.levels_open and state.most_served and takes_one_each(problem)):
        return False
    few_pairs = int(np.count_nonzero(problem.pairs.value)) <= Tuning.level_pairs
    return few_pairs and len(_levels(state)) <= Tuning.most_levels


def _levels(state: SolveState) -> Floats:
    """Return the values per head that pairs give, with those that count as equal merged into the highest."""
    heights = np.unique(np.append(0.0, _heights(state)))
    return heights[np.append(heights[1:] > heights[:-1] * (1 + TIE), True)]


def _heights(state: SolveState) -> Floats:
    return state.problem.pairs.value * _per_value(state)[state.problem.agent]


def _per_value(state: SolveState) -> Floats:
    return per_head(np.ones(state.run.agent_count), state.run.weights)


def count_levels(state: SolveState) -> None:
    """Each level's count is that of a relaxation, so it is proved once an allocation reaches it."""
    run, problem, incumbent = state.run, state.problem, state.incumbent
    clock, room = run.clock.within(run.clock.remaining * Tuning.levels_share), Room(run.instance.limits)
    valued = np.flatnonzero(problem.pairs.value)
    pairs = problem.agent[valued].astype(np.int64) * problem.good_count + problem.pairs.good[valued]
    program = PooledProgram(room, Rules(room.limits).with_partners(np.append(pairs, room.held)))
    heights, columns = np.zeros(len(program.pairs)), program.columns_of(pairs)
    heights[columns[columns >= 0]] = _heights(state)[valued[columns >= 0]]
    for level in _levels(state)[:-1]:
        state.on_phase("branching")
        above = program.holds[heights > level]
        if level and _count_above(state, level) < incumbent.served:
            program.set_gains(program.holds, (heights > level) + _tie_break(heights, run.agent_count))
            solution = program.best(clock, 0.9, above=_count_above(state, level) + 0.99)
            held = None if solution.values is None else program.allocation(solution.values)
            if (held is not None and not _adopt(state, held)) or solution.status is Status.STOPPED:
                return
        if _count_above(state, level) < incumbent.served:
            incumbent.tighten(incumbent.rank)
        program.add_entries(program.add_rows(1, lower=_count_above(state, level)), above)
    incumbent.tighten(incumbent.rank)
    incumbent.levels_proved = state.settled = True


def _tie_break(heights: Floats, count: int) -> Floats:
    """Return gains that add up to less than a tenth of one agent. Among ties an LP is slower, and splits more."""
    return 0.05 * np.sqrt(heights / heights.max()) / count


def _count_above(state: SolveState, level: float) -> int:
    return int(np.count_nonzero(state.incumbent.values * _per_value(state) > level))


def _adopt(state: SolveState, held: Ints) -> bool:
    """Take the allocation that a solution leads to, and tell whether it leads to one."""
    run = state.run
    found = feasible_allocation(Room(run.instance.limits, held), held[:0], run.clock, run.rng)
    if found is not None:
        bundles = found.bundles()
        state.incumbent.take(bundles, own_values(run.instance, bundles, run.valuations))
    return found is not None
