"""Proportionality: each agent's fair share, and whether one more good would reach it."""

from collections.abc import Iterator, Sequence

import numpy as np

from evenhand.arrays import Floats, Ints
from evenhand.audit.holdable import allowed, allowed_matrix, best_addition, flattened, holdable, matrix_row
from evenhand.audit.tolerance import exceeds
from evenhand.model.data import InstanceData
from evenhand.valuations.base import Bundle, SetFunction


def supply(instance: InstanceData) -> Ints:
    """Return the copies of each good that there are to divide: those that could not all find a holder are not."""
    limits = instance.limits
    return np.minimum(limits.copies, limits.max_per_agent * len(instance.agents))


def own_values(instance: InstanceData, bundles: Sequence[Bundle], valuations: Sequence[SetFunction]) -> Floats:
    """Return each agent's value for their own bundle."""
    if instance.matrix is None:
        return np.array([each.value(bundle) for each, bundle in zip(valuations, bundles, strict=True)])
    holders, goods = flattened(bundles)
    if not len(goods):
        return np.zeros(len(bundles))
    return np.bincount(holders, instance.matrix[holders, goods], minlength=len(bundles)).astype(np.float64)


def totals(instance: InstanceData, valuations: Sequence[SetFunction]) -> Floats:
    """Return what all the goods that are not forbidden to them are worth to each agent.

    A copy that can be sold is worth at least its price to everybody.
    """
    if instance.matrix is not None:
        matrix, prices, copies = allowed_matrix(instance), instance.money.proceeds, supply(instance).astype(np.float64)
        if not prices.any():
            return np.asarray(matrix @ copies)
        rows = (matrix_row(matrix, agent) for agent in range(len(instance.agents)))
        above = [np.maximum(values - prices[goods], 0.0) @ copies[goods] for goods, values in rows]
        return np.array(above) + prices @ instance.limits.copies
    lots = list(_lots(instance))
    pairs = zip(valuations, instance.limits.forbidden, strict=True)
    return np.array(
        [sum(times * each.value(allowed(lot, banned)) for lot, times in lots) for each, banned in pairs], float
    )


def _lots(instance: InstanceData) -> Iterator[tuple[Bundle, int]]:
    """Cut the supply into lots of as many copies as one agent may hold. Yield each distinct lot and its number."""
    left = supply(instance)
    while left.any():
        lot = np.minimum(left, instance.limits.max_per_agent)
        times = int((left[lot > 0] // lot[lot > 0]).min())
        yield np.arange(len(lot)).repeat(lot), times
        left = left - times * lot


def fair_shares(instance: InstanceData, valuations: Sequence[SetFunction], enough: Floats | None = None) -> Floats:
    """Return each agent's weight times their total, but no more than they have room to hold, if all goods need room.

    A share of at most `enough` is left as it is, which saves finding out about the room.
    """
    shares = instance.weights * totals(instance, valuations)
    takes_no_room = instance.money.changes_hands or instance.money.divisible.any()
    if not takes_no_room and not {"copies", "max_goods"}.isdisjoint(instance.limits.in_use):
        agents = np.arange(len(shares)) if enough is None else np.flatnonzero(shares > enough)
        shares[agents] = np.minimum(shares[agents], np.fromiter(_ceilings(instance, valuations, agents), np.float64))
    return shares


def _ceilings(instance: InstanceData, valuations: Sequence[SetFunction], agents: Ints) -> Iterator[float]:
    limits = instance.limits
    if instance.matrix is None:
        most = np.arange(len(instance.goods)).repeat(limits.most_per_agent)
        yield from (holdable(instance, agent, valuations[agent]).value(most) for agent in agents.tolist())
        return
    matrix = allowed_matrix(instance)
    for agent, room in zip(agents.tolist(), limits.max_goods[agents].tolist(), strict=True):
        goods, values = matrix_row(matrix, agent)
        best = np.argpartition(-values, room)[:room] if room < len(values) else np.arange(len(values))
        best = best[np.argsort(-values[best])]
        held = np.minimum(limits.most_per_agent[goods[best]].cumsum(), room)
        yield float(values[best] @ np.diff(held, prepend=0))


def proportionality(
    instance: InstanceData, bundles: Sequence[Bundle], valuations: Sequence[SetFunction]
) -> tuple[bool, bool]:
    """Tell whether everybody has their fair share (PROP), and whether each would with one more good (PROP1)."""
    own = own_values(instance, bundles, valuations)
    shares = fair_shares(instance, valuations, enough=own)
    short = np.flatnonzero(exceeds(shares, own)).tolist()
    if not short:
        return True, True
    matrix = None if instance.matrix is None else allowed_matrix(instance)
    room = instance.limits.most_per_agent.copy()
    for agent in short:
        np.subtract.at(room, bundles[agent], 1)
        if matrix is None:
            _, gain = best_addition(instance, agent, valuations[agent], bundles[agent], np.flatnonzero(room > 0))
        else:
            goods, values = matrix_row(matrix, agent)
            gain = values[room[goods] > 0].max(initial=0.0)
        if exceeds(shares[agent], own[agent] + gain):
            return False, False
        np.add.at(room, bundles[agent], 1)
    return False, True
