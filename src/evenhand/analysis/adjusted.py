"""A division that was solved again with pairs required or forbidden, set against the first one.

A second search breaks ties in its own way, and under limits it leaves worthless goods without an owner. Neither
is a consequence of the adjustment, so neither should be shown as one.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from evenhand.analysis.changes import transferred
from evenhand.analysis.welfare_ratio import values_of
from evenhand.audit.feasibility import unallocated, violations
from evenhand.audit.figures import figures
from evenhand.audit.holdable import allowed
from evenhand.audit.shares import own_values
from evenhand.audit.tolerance import TOLERANCE
from evenhand.clock import Clock
from evenhand.model.data import InstanceData
from evenhand.model.instance import data_of
from evenhand.model.result import Result, bundles_of
from evenhand.model.welfare import Objective, gap_between
from evenhand.valuations.base import Bundle
from evenhand.wording.figures import percent_at_most


def least_disturbing(before: Result, after: Result, clock: Clock) -> Result:
    """Return `after`, or a division that is as good under its limits and closer to `before`."""
    if after.require is not None:
        return after
    instance, objective = data_of(after.instance), Objective.parse(after.objective)
    old, bundles, values = bundles_of(before), bundles_of(after), values_of(after)

    def try_instead(candidate: list[Bundle]) -> None:
        nonlocal bundles, values
        if not clock.expired and not violations(instance, candidate):
            reached = own_values(instance, candidate, instance.valuations)
            to_match = objective.rank(values, instance.weights)
            if objective.rank(reached * (1 + TOLERANCE), instance.weights) >= to_match:
                bundles, values = candidate, reached

    try_instead(_with_leftovers_returned(instance, old, bundles))
    for group in _trading_groups(old, bundles):
        try_instead([old[agent] if agent in group else own for agent, own in enumerate(bundles)])
    try_instead(_with_only_the_adjustment(instance, old))
    found = figures(instance, objective, bundles, clock)
    if found["fairness"]["ef"] is None:
        return after
    same_scale = found["unserved"] == after.unserved or not objective.serves_first
    if not same_scale and (len(found["unserved"]) != len(after.unserved) or not instance.equal_entitlements):
        return after  # Its bound speaks of those whom it serves.
    gap = None if after.upper_bound is None else gap_between(after.upper_bound, found["served_welfare"])
    return replace(after, **found, gap=gap)


def caveat(before: Result, after: Result) -> str | None:
    """Say why the cost of the adjustment is not exact, unless both divisions are proved best."""
    if before.status == after.status == "optimal":
        return None
    if before.gap is None or after.gap is None:
        return "The search ended before it proved both divisions best, so the true cost may differ."
    gap = percent_at_most(max(before.gap, after.gap))
    return f"The true cost may differ: each division is only proved to be within {gap} of the best of its kind."


def _less(bundle: Bundle, other: Bundle) -> list[int]:
    return list((Counter(bundle.tolist()) - Counter(other.tolist())).elements())


def _with_leftovers_returned(instance: InstanceData, old: list[Bundle], new: list[Bundle]) -> list[Bundle]:
    spare, bundles = unallocated(instance, new), list(new)
    for agent, had in enumerate(old):
        for good in _less(allowed(had, instance.limits.forbidden[agent]), new[agent]):
            if spare[good]:
                spare[good] -= 1
                bundles[agent] = np.append(bundles[agent], good)
    return bundles


def _trading_groups(old: list[Bundle], new: list[Bundle]) -> Iterator[set[int]]:
    """Yield the groups of agents whose changes involve nobody else, so that each can be undone on its own."""
    traded = {agent: _less(had, new[agent]) + _less(new[agent], had) for agent, had in enumerate(old)}
    traders: dict[int, list[int]] = {}
    for agent, goods in traded.items():
        for good in goods:
            traders.setdefault(good, []).append(agent)
    for first in range(len(old)):
        group, waiting = set(), [first]
        while waiting:
            agent = waiting.pop()
            for good in traded.pop(agent, ()):
                group.add(agent)
                waiting += traders.pop(good, ())
        if group:
            yield group


def _with_only_the_adjustment(instance: InstanceData, old: list[Bundle]) -> list[Bundle]:
    """Drop what is now forbidden, and take each copy that is now required from the spares or from a holder."""
    limits = instance.limits
    bundles = [allowed(own, forbidden) for own, forbidden in zip(old, limits.forbidden, strict=True)]
    for taker, required in enumerate(limits.required):
        for good in _less(required, bundles[taker]):
            givers = (at for at, own in enumerate(bundles) if good in own and good in _less(own, limits.required[at]))
            giver = -1 if unallocated(instance, bundles)[good] else next(givers, -1)
            bundles = transferred(bundles, good, giver, taker)
    return bundles
