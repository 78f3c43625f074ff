"""EF1 for additive values as an integer program, for instances of middling size."""

import math

import numpy as np

from evenhand.arrays import Floats
from evenhand.audit.tolerance import TOLERANCE
from evenhand.methods.run import Run
from evenhand.model.data import InstanceData
from evenhand.model.welfare import OPTIMAL_GAP
from evenhand.optimize.highs import Option, Status
from evenhand.optimize.proof import solve_proved
from evenhand.solver.ef1.best_found import BestFound
from evenhand.solver.ef1.envy_table import dense_values
from evenhand.solver.start.feasibility.program import AllocationProgram
from evenhand.solver.start.feasibility.room import Room, as_bundles, as_pairs
from evenhand.valuations.base import Bundle

#: The program has a column for each pair of agents and good. HiGHS finds little in seconds beyond this many.
MOST_COLUMNS = 12_000
#: Improving gives up after this many nodes times columns: a count of work, so that a run can be repeated.
MOST_WORK = 400_000
#: Each agent's term is bounded by its tangents at these multiples of their current value.
TANGENTS = np.exp(np.concatenate([np.linspace(-0.3, 0.3, 25), [-3, -2, -1.4, -0.9, -0.6, -0.4, 0.5, 0.8, 1.2, 2]]))
#: Below this p the tangents are too steep for HiGHS, and the minimum is a close stand-in.
LOWEST_P = -20.0
STEEPEST = 1e6
#: Strong branching and restarts serve a proof, and double the time in which the same allocations are found.
_IMPROVING: dict[str, Option] = {"mip_pscost_minreliable": 0, "mip_allow_restart": False}


def fits(instance: InstanceData) -> bool:
    return instance.matrix is not None and len(instance.agents) ** 2 * len(instance.goods) <= MOST_COLUMNS


def proves_none(run: Run, best: BestFound) -> bool:
    """Offer `best` any EF1 allocation at all. Return True if it is proved that there is none."""
    program, _ = _ef1_program(run)

    def judge(values: Floats) -> float:
        return math.inf if best.offer(_bundles(program, run, values)) else -math.inf

    found = program.solve(run.clock).values
    # The program counts another's bundle in full, which asks too much of an agent with less room.
    if (found is not None and judge(found) > 0) or np.ptp(run.instance.limits.max_goods):
        return False
    return solve_proved(program, run.clock, judge).status is Status.INFEASIBLE


def optimise(run: Run, best: BestFound) -> None:
    """Improve on `best` for as long as the welfare, approximated around it, shows a way."""
    while best.bundles is not None and best.values is not None:
        program, matrix = _ef1_program(run)
        _add_welfare(program, run, matrix, best.values)
        start = program.counts(as_pairs(best.bundles, run.good_count))
        nodes = MOST_WORK // program.column_count + 1
        values = program.solve(
            run.clock, start=start, mip_max_nodes=nodes, mip_rel_gap=OPTIMAL_GAP, **_IMPROVING
        ).values
        if values is None or not best.offer(_bundles(program, run, values)) or run.objective.p == 1:
            return


def _ef1_program(run: Run) -> tuple[AllocationProgram, Floats]:
    matrix, limits = dense_values(run.instance), run.instance.limits
    program = AllocationProgram(Room(limits), np.arange(matrix.size))
    if not limits.in_use:
        program.add_entries(program.add_rows(run.good_count, lower=1)[program.goods], program.holds)
    _forbid_envy(program, run, matrix)
    return program, matrix


def _forbid_envy(program: AllocationProgram, run: Run, matrix: Floats) -> None:
    """For each pair, the envious agent picks one good of the other's to strike out, or to imagine a copy of."""
    weights = run.weights
    for agent, row in enumerate(matrix):
        values = row[program.goods] / (row.max() or 1.0)
        own, theirs = program.agents == agent, np.flatnonzero((program.agents != agent) & (values > 0))
        holders = program.agents[theirs]
        ratios = weights[agent] / weights[holders]
        picked = program.add_columns(len(theirs))
        held = program.add_rows(len(theirs), lower=0)
        program.add_entries(held, program.holds[theirs])
        program.add_entries(held, picked, -1)
        program.add_entries(program.add_rows(run.agent_count, upper=1)[holders], picked)
        content = program.add_rows(run.agent_count, lower=0)
        program.add_entries(content[:, None], program.holds[own], values[own] * (1 + 2 * TOLERANCE))
        program.add_entries(content[holders], program.holds[theirs], -ratios * values[theirs])
        program.add_entries(content[holders], picked, np.maximum(ratios, 1) * values[theirs])


def _add_welfare(program: AllocationProgram, run: Run, matrix: Floats, current: Floats) -> None:
    """Maximise the welfare as seen from the `current` values. For p <= 0, of the agents whom those serve."""
    p, weights = run.objective.p, run.weights
    counted = np.flatnonzero(current > 0 if run.objective.serves_first else matrix.any(axis=1))
    if not len(counted):
        return
    units = np.where(current > 0, current, matrix.max(axis=1))
    relative = program.add_columns(len(counted), upper=math.inf)
    definitions = np.full(run.agent_count, -1)
    definitions[counted] = program.add_rows(len(counted), lower=0)
    inside = definitions[program.agents] >= 0
    agents, goods = program.agents[inside], program.goods[inside]
    shares = np.minimum(matrix[agents, goods] / units[agents], STEEPEST)
    program.add_entries(definitions[agents], program.holds[inside], shares)
    program.add_entries(definitions[counted], relative, -1)
    per_head = (units / weights)[counted]
    if p < LOWEST_P:
        rows = program.add_rows(len(counted), lower=0)
        program.add_entries(rows, relative, np.minimum(per_head / per_head.min(), STEEPEST))
        program.add_entries(rows, program.add_columns(1, gain=1, upper=math.inf), -1)
        return
    logs = np.log(weights[counted]) + p * np.log(per_head)
    terms = program.add_columns(len(counted), gain=np.exp(logs - logs.max()), lower=-math.inf, upper=math.inf)
    for point in [1.0] if p == 1 else TANGENTS[abs(np.log(TANGENTS) * (p - 1)) < 10]:
        height, slope = math.expm1(p * math.log(point)) / p if p else math.log(point), point ** (p - 1)
        rows = program.add_rows(len(counted), upper=height - slope * point)
        program.add_entries(rows, terms)
        program.add_entries(rows, relative, -slope)


def _bundles(program: AllocationProgram, run: Run, values: Floats) -> list[Bundle]:
    return as_bundles(program.allocation(values), run.agent_count, run.good_count)
