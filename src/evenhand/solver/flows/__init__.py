"""Engines for instances whose limits are those of a flow: loads for agents, copies of goods, and pairs in or out.

They read the values where they lie, with no array for each pair, and find their own first allocation.
"""

from contextlib import suppress

import numpy as np

from evenhand.clock import OutOfTime
from evenhand.model.limits import Limits
from evenhand.model.welfare import Objective
from evenhand.solver.finish import cell_count
from evenhand.solver.flows.one_each import OneEach
from evenhand.solver.flows.polish import polish
from evenhand.solver.flows.reweighting import Reweighting
from evenhand.solver.flows.transport import NoFlow
from evenhand.solver.state.solve_state import SolveState
from evenhand.valuations.base import Kind

FLOW_LIMITS = {"copies", "min_copies", "max_per_agent", "min_goods", "max_goods", "forbidden", "required"}


class Shapes:
    """Where flows take over from the general engine."""

    #: With several goods each, it proves tables of up to this many cells, or this many agents, as quickly.
    few_cells, few_agents = 10_000, 60
    #: It also does better where bundles have more goods than this on average.
    longest_bundles = 60
    #: With more values than this, the general engine never gets all pairs, but only those that prices leave in play.
    many_values = 2_000_000
    #: To pack all pairs and price them once takes about this many seconds for each value.
    seconds_a_value = 2e-7
    #: Closer to 0 than this, the constant in a power's term drowns the rest.
    least_power = 1e-3


def suits_flows(limits: Limits, objective: Objective) -> bool:
    return FLOW_LIMITS.issuperset(limits.in_use) and not 0 < abs(objective.p) < Shapes.least_power


def has_one_good_each(state: SolveState) -> bool:
    """Tell whether `max_goods` allows no more, or there are too few copies to give more and yet serve the most."""
    instance, limits = state.run.instance, state.run.instance.limits
    scarce = state.run.objective.serves_first and limits.copies.sum() <= state.run.agent_count
    scarce &= {"min_goods", "min_copies", "required"}.isdisjoint(limits.in_use)
    one_each = limits.max_goods.max() <= 1 or (scarce and instance.kind <= Kind.SUBADDITIVE)
    return one_each and suits_flows(limits, state.run.objective)


def assign_one_each(state: SolveState) -> None:
    run, matrix = state.run, state.run.instance.matrix
    singles = np.array([each.singles() for each in run.valuations]) if matrix is None else matrix
    with suppress(NoFlow):
        OneEach(state, singles, np.minimum(run.instance.limits.max_goods, 1)).solve()
    _hand_over(state)


def has_short_bundles(state: SolveState) -> bool:
    run, limits = state.run, state.run.instance.limits
    if run.instance.matrix is None or not suits_flows(limits, run.objective) or limits.max_goods.max() <= 1:
        return False
    large = run.agent_count > Shapes.few_agents and run.agent_count * run.good_count > Shapes.few_cells
    handed_out = min(limits.copies.sum(), np.minimum(limits.max_goods, limits.most_per_agent.sum()).sum())
    has_loads = not {"copies", "min_goods", "max_goods"}.isdisjoint(limits.in_use)
    return large and has_loads and handed_out <= Shapes.longest_bundles * run.agent_count


def reweight(state: SolveState) -> None:
    instance = state.run.instance
    assert instance.matrix is not None
    with suppress(NoFlow):
        engine = Reweighting(state, instance.matrix, instance.limits.max_goods)
        engine.solve()
        if engine.prices_the_objective:
            polish(state, engine.transport, to_the_end=instance.matrix.size > Shapes.many_values)
    _hand_over(state)


def _hand_over(state: SolveState) -> None:
    """Leave what is open to the general engine, unless it could not even get started in the time left."""
    state.settled |= state.incumbent.closed and state.run.objective.p > -np.inf
    values = cell_count(state.run.instance)
    too_slow = values > Shapes.many_values and values * Shapes.seconds_a_value > state.run.clock.remaining
    if too_slow and state.incumbent.bundles and not state.settled:
        raise OutOfTime
