"""Quick ways to an EF1 allocation, with little regard for its welfare."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from evenhand.audit.fairness import ef1_violations
from evenhand.audit.feasibility import unallocated
from evenhand.clock import Clock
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
    """Round robin, which is quick enough to run even when time is up. Anybody takes the goods that nobody values."""
    bundles = picking(replace(run, clock=Clock()), run.rng.permutation(run.agent_count))
    worthless = np.flatnonzero(unallocated(run.instance, bundles))
    owners = run.rng.integers(run.agent_count, size=len(worthless))
    for agent in np.unique(owners).tolist():
        bundles[agent] = np.append(bundles[agent], worthless[owners == agent])
    return bundles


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
