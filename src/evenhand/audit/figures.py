"""The figures of a result that follow from its allocation alone."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from evenhand.audit.fairness import fairness, unknown_fairness
from evenhand.audit.feasibility import cancelled, unallocated
from evenhand.audit.places import rank_counts
from evenhand.audit.shares import own_values
from evenhand.clock import Clock, OutOfTime
from evenhand.model.data import InstanceData
from evenhand.model.queries import Metered, metered, no_queries
from evenhand.model.welfare import Objective
from evenhand.valuations.base import Bundle, SetFunction


def figures(instance: InstanceData, objective: Objective, bundles: Sequence[Bundle], clock: Clock) -> dict[str, Any]:
    """Return them under the names of `Result`'s fields."""
    agents, weights = instance.agents, instance.weights
    values = own_values(instance, bundles, instance.valuations)
    try:
        audit = fairness(instance, bundles, timed_valuations(instance, clock))
    except OutOfTime:
        audit = unknown_fairness(instance)
    left = np.arange(len(instance.goods)).repeat(unallocated(instance, bundles))
    return {
        "allocation": {agent: instance.good_names(np.sort(own)) for agent, own in zip(agents, bundles, strict=True)},
        "unallocated": instance.good_names(left),
        "values": dict(zip(agents, values.tolist(), strict=True)),
        "welfare": objective.welfare(values, weights),
        "unserved": [agents[agent] for agent in np.flatnonzero(values == 0)],
        "served_welfare": objective.served_welfare(values, weights),
        "fairness": audit,
        "rank_counts": rank_counts(instance, bundles),
        "cancelled": instance.good_names(cancelled(instance, bundles)) if instance.limits.cancellable.any() else None,
    }


def timed_valuations(instance: InstanceData, clock: Clock) -> Sequence[SetFunction]:
    """Return valuations that raise `OutOfTime` once `clock` has expired. Additive ones are quick, and never do."""
    return metered(instance, no_queries(), clock) if instance.matrix is None else instance.valuations


def timed(valuation: SetFunction, clock: Clock) -> SetFunction:
    return Metered(valuation, no_queries(), clock)
