"""The figures of a result that follow from its allocation alone."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from evenhand.arrays import Ints
from evenhand.audit.fairness import FIGURES, fairness, unknown_fairness
from evenhand.audit.feasibility import cancelled, unallocated
from evenhand.audit.money import fairness_with_money, values_with_money
from evenhand.audit.places import rank_counts
from evenhand.audit.settlement import left_over
from evenhand.audit.shares import own_values
from evenhand.clock import Clock, OutOfTime
from evenhand.model.data import InstanceData
from evenhand.model.money import Settlement
from evenhand.model.queries import Metered, metered, no_queries
from evenhand.model.welfare import Objective
from evenhand.valuations.base import Bundle, SetFunction
from evenhand.valuations.names import Name


def figures(
    instance: InstanceData,
    objective: Objective,
    bundles: Sequence[Bundle],
    clock: Clock,
    settlement: Settlement | None = None,
) -> dict[str, Any]:
    """Return them under the names of `Result`'s fields. A division by amounts comes with its `settlement`."""
    agents, weights, audit = instance.agents, instance.weights, unknown_fairness(instance)
    if settlement is None:
        values, left = own_values(instance, bundles, instance.valuations), unallocated(instance, bundles)
        with suppress(OutOfTime):
            audit = fairness(instance, bundles, timed_valuations(instance, clock))
    else:
        values = np.maximum(values_with_money(instance, bundles, settlement), 0.0)
        left = left_over(instance, bundles, settlement)
        audit |= zip(FIGURES, fairness_with_money(instance, bundles, settlement), strict=True)
    closed = cancelled(instance, bundles)
    if settlement is not None:
        closed = np.setdiff1d(closed, np.flatnonzero(instance.money.divisible)[settlement.shares.any(axis=0)])
    return {
        "allocation": {agent: _names(instance, own) for agent, own in zip(agents, bundles, strict=True)},
        "unallocated": _repeated(instance, np.flatnonzero(left), left[left > 0]),
        "values": dict(zip(agents, values.tolist(), strict=True)),
        "welfare": objective.welfare(values, weights),
        "unserved": [agents[agent] for agent in np.flatnonzero(values == 0)],
        "served_welfare": objective.served_welfare(values, weights),
        "fairness": audit,
        "rank_counts": rank_counts(instance, bundles),
        "cancelled": instance.good_names(closed) if instance.limits.cancellable.any() else None,
        **(_settled(instance, settlement) if settlement is not None and instance.money.in_use else {}),
    }


def _settled(instance: InstanceData, settlement: Settlement) -> dict[str, object]:
    divisible, sold = instance.good_names(np.flatnonzero(instance.money.divisible)), settlement.sold
    shares = {
        agent: {good: share for good, share in zip(divisible, own, strict=True) if share}
        for agent, own in zip(instance.agents, settlement.shares.tolist(), strict=True)
    }
    return {
        "shares": {agent: own for agent, own in shares.items() if own},
        "sold": _repeated(instance, np.flatnonzero(sold), sold[sold > 0]),
        "payments": dict(zip(instance.agents, settlement.payments.tolist(), strict=True)),
    }


def _names(instance: InstanceData, bundle: Bundle) -> list[Name]:
    if len(bundle) <= len(instance.goods):
        return list(map(instance.goods.__getitem__, sorted(bundle.tolist())))
    return _repeated(instance, *np.unique(bundle, return_counts=True))


def _repeated(instance: InstanceData, goods: Ints, counts: Ints) -> list[Name]:
    """List each good once for each copy, without a step in Python for each."""
    names: list[Name] = []
    for name, count in zip(instance.good_names(goods), counts.tolist(), strict=True):
        names += [name] * count
    return names


def timed_valuations(instance: InstanceData, clock: Clock) -> Sequence[SetFunction]:
    """Return valuations that raise `OutOfTime` once `clock` has expired. Additive ones are quick, and never do."""
    return metered(instance, no_queries(), clock) if instance.matrix is None else instance.valuations


def timed(valuation: SetFunction, clock: Clock) -> SetFunction:
    return Metered(valuation, no_queries(), clock)
