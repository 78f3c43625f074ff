"""Quick ways to an EF1 allocation, with little regard for its welfare."""

import heapq
from collections.abc import Sequence

import numpy as np

from evenhand.audit.fairness import ef1_violations
from evenhand.audit.holdable import matrix_row
from evenhand.methods.envy_cycle import complete_by_envy_cycles
from evenhand.methods.round_robin import picking
from evenhand.methods.run import Run
from evenhand.solver.rules.returns import Returns
from evenhand.valuations.base import Bundle


def construct(run: Run, bundles: Sequence[Bundle]) -> list[Bundle] | None:
    """Return a feasible allocation that is EF1 wherever one is sure to exist.

    That is so under limits that force nothing on anybody, and without limits for additive values or equal
    entitlements. Elsewhere the result may fail the audit, or be None.
    """
    instance = run.instance
    if instance.limits.in_use:
        return withhold(run, bundles)
    if instance.matrix is not None:
        return additive_picking(run)
    if instance.equal_entitlements:
        return complete_by_envy_cycles(run, withhold(run, bundles) or [])
    return picking(run, run.rng.permutation(run.agent_count))


def additive_picking(run: Run) -> list[Bundle]:
    """The picking sequence of `round_robin`, reading only stored values, so that it suits a large sparse table."""
    entitlements, owners = run.instance.entitlements, np.full(run.good_count, -1)
    queue = [(0.0, place, agent, 0) for place, agent in enumerate(run.rng.permutation(run.agent_count).tolist())]
    while queue:
        _, place, agent, picks = heapq.heappop(queue)
        goods, values = matrix_row(run.instance.matrix, agent)
        offers = values * (owners[goods] < 0)
        if offers.any():
            owners[goods[offers.argmax()]] = agent
            heapq.heappush(queue, ((picks + 1) / entitlements[agent], place, agent, picks + 1))
    worthless = np.flatnonzero(owners < 0)
    owners[worthless] = run.rng.integers(run.agent_count, size=len(worthless))
    return np.split(np.argsort(owners, kind="stable"), np.bincount(owners, minlength=run.agent_count).cumsum()[:-1])


def withhold(run: Run, bundles: Sequence[Bundle]) -> list[Bundle] | None:
    """Take goods away from the envied until the rest is EF1. Return None if the limits let no more go."""
    returns = Returns(run.instance.limits, [np.sort(bundle) for bundle in bundles])
    while pairs := ef1_violations(run.instance, returns.bundles, run.valuations):
        stuck = True
        for agent in sorted({envied for _, envied in pairs}):
            if len(own := returns.bundles[agent]):
                goods = own[np.argsort(-run.valuations[agent].without_each(own), kind="stable")].tolist()
                if change := next(filter(None, (returns.without(agent, good) for good in goods)), None):
                    returns.apply(change)
                    stuck = False
        if stuck:
            return None
    return returns.bundles
