"""The values and the fairness of a division with shares, sales and payments.

An agent's portion is their whole goods, their shares and their payment. "One good" is always a whole good.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from evenhand.arrays import Floats, Ints
from evenhand.audit.holdable import allowed_matrix, matrix_row
from evenhand.audit.shares import fair_shares
from evenhand.model.data import InstanceData
from evenhand.model.instance import data_of
from evenhand.model.money import CENT, Settlement
from evenhand.model.result import Result, bundles_of
from evenhand.valuations.base import Bundle

#: Shares are worked out to about this share of a value, so a smaller difference is none.
SHARE_TOLERANCE = 1e-7


def settlement_of(result: Result) -> Settlement:
    instance = data_of(result.instance)
    settlement, columns = Settlement.empty(instance.money), instance.money.divisible.cumsum() - 1
    for agent, shares in (result.shares or {}).items():
        settlement.shares[instance.agents.position(agent), columns[instance.goods.positions(shares)]] = [
            *shares.values()
        ]
    settlement.sold[:] = np.bincount(instance.goods.positions(result.sold or []), minlength=len(instance.goods))
    if result.payments:
        settlement.payments[:] = [result.payments[agent] for agent in instance.agents]
    return settlement


def counted_copies(bundles: Sequence[Bundle]) -> tuple[Ints, Ints, Ints]:
    """Return the holder, the good and the number of copies of each pair that is held."""
    goods, counts = zip(*(np.unique(own, return_counts=True) for own in bundles), strict=True)
    return np.arange(len(bundles)).repeat([len(own) for own in goods]), np.concatenate(goods), np.concatenate(counts)


def values_with_money(instance: InstanceData, bundles: Sequence[Bundle], settlement: Settlement) -> Floats:
    """Return each agent's value for their own portion. It is negative for one who pays more than they get."""
    assert instance.matrix is not None
    holders, goods, counts = counted_copies(bundles)
    sharers, columns = settlement.shares.nonzero()
    agents = np.concatenate([holders, sharers])
    goods = np.concatenate([goods, np.flatnonzero(instance.money.divisible)[columns]])
    amounts = np.concatenate([counts, settlement.shares[sharers, columns]])
    worth = np.asarray(instance.matrix[agents, goods]).ravel() if len(goods) else 0.0
    own = np.bincount(agents, worth * amounts, len(bundles))
    return np.where(abs(own + settlement.payments) <= 1e-14 * own, 0.0, own + settlement.payments)


class Sight(NamedTuple):
    """One agent's values, by holder: of each portion, and of its best and worst whole goods, 0 if it has none."""

    portions: Floats
    best: Floats
    #: The position of that best good, or -1.
    best_good: Ints
    #: What a portion loses without its best good, and without the good that matters least.
    most_lost: Floats
    least_lost: Floats
    #: The most that one more whole good would add to the agent's own portion.
    addition: float


def sights(instance: InstanceData, bundles: Sequence[Bundle], settlement: Settlement) -> Iterator[Sight]:
    """Yield how each agent sees all portions. Whole goods count for the best part that the agent could hold."""
    matrix, limits, count = allowed_matrix(instance), instance.limits, len(bundles)
    holders, goods, copies = counted_copies(bundles)
    owners, starts = np.unique(holders, return_index=True)
    ends, sizes = np.append(starts[1:], len(goods))[: len(owners)] - 1, np.bincount(holders, copies, count)
    for agent, room in enumerate(limits.max_goods.tolist()):
        row = np.bincount(*matrix_row(matrix, agent), len(instance.goods)).astype(np.float64)
        order = np.lexsort((-row[goods], holders))
        worth, counts = row[goods[order]], copies[order]
        before = counts.cumsum() - counts
        before -= before[holders.searchsorted(holders)]
        kept = np.bincount(holders, worth * np.clip(room - before, 0, counts), count)
        next_best = np.bincount(holders, worth * ((before <= room) & (room < before + counts)), count)
        (best, worst), best_good = np.zeros((2, count)), np.full(count, -1)
        best[owners], worst[owners], best_good[owners] = worth[starts], worth[ends], goods[order[starts]]
        portions = kept + settlement.shares @ row[instance.money.divisible] + settlement.payments
        held = np.bincount(goods[holders == agent], copies[holders == agent], len(row))
        addition = row[(held < limits.most_per_agent) & ~instance.money.divisible].max(initial=0.0)
        yield Sight(portions, best, best_good, best - next_best, worst * (sizes <= room), addition)


def portion_values(result: Result) -> Iterator[Floats]:
    """Yield each agent's value of everybody's portion."""
    return (sight.portions for sight in sights(data_of(result.instance), bundles_of(result), settlement_of(result)))


def envy_slack(instance: InstanceData, own_value: float, agent: int) -> Floats:
    """Return, by other agent, the envy that rounding alone can cause, in the envious agent's value."""
    cents = CENT * instance.money.changes_hands * (1 + instance.weights[agent] / instance.weights)
    return cents + _tolerance(instance) * abs(own_value)


def falls_short(instance: InstanceData, value: float, fair_share: float) -> bool:
    """Tell whether a value is below a fair share by more than rounding."""
    return bool(value + CENT * instance.money.changes_hands < fair_share * (1 - _tolerance(instance)))


def _tolerance(instance: InstanceData) -> float:
    return SHARE_TOLERANCE if instance.money.divisible.any() else 1e-12


def fairness_with_money(
    instance: InstanceData, bundles: Sequence[Bundle], settlement: Settlement
) -> tuple[bool, bool, bool, float, bool, bool]:
    """Return the figures of `fairness.FIGURES`, in that order."""
    ef = ef1 = prop = prop1 = True
    efx_ratio, weights, shares = 1.0, instance.weights, fair_shares(instance, instance.valuations)
    for agent, sight in enumerate(sights(instance, bundles, settlement)):
        own, scales = sight.portions[agent], weights[agent] / weights
        bars = own + envy_slack(instance, own, agent)
        envied = sight.portions * scales > bars
        beyond_one = envied & ((sight.portions - sight.most_lost) * scales > bars)
        if not instance.equal_entitlements:
            beyond_one &= sight.portions * scales > bars + sight.best
        rests = (sight.portions - sight.least_lost) * scales
        ratios = max(own, 0.0) / np.maximum(rests[envied & (rests > bars)], 1e-300)
        ef, ef1, efx_ratio = ef and not envied.any(), ef1 and not beyond_one.any(), float(ratios.min(initial=efx_ratio))
        prop = prop and not falls_short(instance, own, shares[agent])
        prop1 = prop1 and not falls_short(instance, own + sight.addition, shares[agent])
    return ef, ef1, efx_ratio == 1, efx_ratio, prop, prop1
