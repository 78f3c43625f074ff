"""Whether a division with shares, sales and payments respects the instance."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from evenhand.arrays import Ints
from evenhand.audit.feasibility import unallocated, violations
from evenhand.audit.money import values_with_money
from evenhand.errors import counted
from evenhand.model.data import InstanceData
from evenhand.model.money import Settlement
from evenhand.valuations.base import Bundle

#: Shares, and sums of money, that are this close count as equal.
TOLERANCE = 1e-9


def violations_with_money(instance: InstanceData, bundles: Sequence[Bundle], settlement: Settlement) -> list[str]:
    """Return every broken limit. The bundles must hold no divisible good."""
    return [
        *violations(without_divisible(instance), bundles),
        *_shares(instance, settlement),
        *_sales(instance, bundles, settlement),
        *_payments(instance, bundles, settlement),
    ]


def without_divisible(instance: InstanceData) -> InstanceData:
    """Return the instance with no copy of any divisible good. Shares count towards no load and no category."""
    limits, whole = instance.limits, ~instance.money.divisible
    if whole.all():
        return instance
    limits = replace(
        limits,
        copies=limits.copies * whole,
        min_copies=limits.min_copies * whole,
        quorum=limits.quorum * whole,
        required=tuple(own[whole[own]] for own in limits.required),
    )
    return replace(instance, limits=limits)


def left_over(instance: InstanceData, bundles: Sequence[Bundle], settlement: Settlement) -> Ints:
    """Return how many copies of each good are neither held, nor shared, nor sold."""
    left = unallocated(instance, bundles) - settlement.sold
    left[instance.money.divisible] -= settlement.shares.any(axis=0)
    return np.maximum(left, 0)


def _shares(instance: InstanceData, settlement: Settlement) -> Iterator[str]:
    limits, agents = instance.limits, instance.agents
    for good, shares in zip(np.flatnonzero(instance.money.divisible).tolist(), settlement.shares.T, strict=True):
        name, total = instance.goods[good], float(shares.sum())
        if total > limits.most_per_agent[good] + TOLERANCE:
            yield f"the shares of {name!r} add up to {total:.10g}, but there is {limits.most_per_agent[good]} of it"
        if total < limits.min_copies[good] - TOLERANCE or (total and limits.quorum[good] > 1):
            least = limits.min_copies[good] + limits.quorum[good]
            yield f"the shares of {name!r} add up to {total:.10g}, but min_copies is {least}"
        if total and settlement.sold[good]:
            yield f"{name!r} is both sold and shared"
        for agent, share in enumerate(shares.tolist()):
            if share < 0:
                yield f"{agents[agent]!r} gets a negative share of {name!r}"
            if share and good in limits.forbidden[agent]:
                yield f"{agents[agent]!r} gets a share of {name!r}, which is forbidden"
            if share < 1 - TOLERANCE and good in limits.required[agent]:
                yield f"{agents[agent]!r} must get all of {name!r}, but gets {share:.10g} of it"
        for group in limits.together:
            if np.ptp(shares[group]) > TOLERANCE:
                yield f"{agents[group[0]]!r} and their group must stay together, but their shares of {name!r} differ"


def _sales(instance: InstanceData, bundles: Sequence[Bundle], settlement: Settlement) -> Iterator[str]:
    free = unallocated(instance, bundles)
    for good in np.flatnonzero(settlement.sold).tolist():
        name, sold = instance.goods[good], settlement.sold[good]
        if not instance.money.for_sale[good]:
            yield f"{name!r} is sold, but has no sale_price"
        elif sold > free[good]:
            yield f"{name!r} is sold {counted(sold, 'time')}, but {counted(free[good], 'copy is', 'copies are')} left"


def _payments(instance: InstanceData, bundles: Sequence[Bundle], settlement: Settlement) -> Iterator[str]:
    money, payments = instance.money, settlement.payments
    total, proceeds = math.fsum(payments), float(money.proceeds @ settlement.sold)
    values = values_with_money(instance, bundles, settlement)
    if abs(total - proceeds) > 1e-13 * (abs(payments).sum() + abs(values).sum()):
        yield f"the payments add up to {total:,.12g}, but the sales bring {proceeds:,.12g}"
    for agent in np.flatnonzero(payments < -money.caps * (1 + 1e-13)).tolist():
        limit = f"max_payment is {money.caps[agent]:,.12g}" if money.payments else "payments are not allowed"
        yield f"{instance.agents[agent]!r} pays {-payments[agent]:,.12g}, but {limit}"
    for agent in np.flatnonzero(values < 0).tolist():
        yield f"{instance.agents[agent]!r} pays {-values[agent]:,.12g} more than their goods are worth to them"
