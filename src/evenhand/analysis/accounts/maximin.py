"""Maximin shares: what an agent can be sure of by splitting the goods into piles and taking the worst.

With entitlements there is a pile for each agent and piles are compared per unit of entitlement: the weighted
maximin share of Farhadi et al., "Fair Allocation of Indivisible Goods to Asymmetric Agents". Under limits every
pile must be one that the agent could hold, and goods may be left over.
"""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from evenhand.analysis.accounts.capacity import Capacity
from evenhand.analysis.accounts.piles import Piles
from evenhand.arrays import Floats, Ints
from evenhand.audit.figures import timed
from evenhand.audit.holdable import matrix_row, within_copy_limits
from evenhand.audit.shares import supply
from evenhand.clock import Clock, OutOfTime
from evenhand.model.data import InstanceData
from evenhand.valuations.base import Kind, SetFunction

#: Bounds that are this close, relatively, count as one figure.
PRECISION = 1e-9
#: Beyond these sizes a step would only use up the time: copies to search, and agents times copies to deal out.
MOST_TO_SEARCH = 80
MOST_TO_DEAL = 1_000_000
PILES_IGNORE = frozenset({"cancellable", "max_total", "min_per_agent", "together"})


@dataclass(frozen=True)
class Maximin:
    """The share is proved to lie between `lower` and `upper`. `status` is "exact", "bounded" or "unknown"."""

    status: str
    lower: float
    upper: float | None


def maximin_shares(instance: InstanceData, clock: Clock) -> list[Maximin]:
    """Return each agent's share. Time that one agent does not need passes to the next."""
    capacity, copies, count = Capacity(instance), supply(instance), len(instance.agents)
    shares = []
    for agent in range(count):
        turn = clock.within(clock.remaining / (count - agent))
        try:
            shares.append(_share(instance, agent, copies, capacity, turn))
        except OutOfTime:
            shares.append(Maximin("unknown", 0.0, None))
    return shares


def within_rules(instance: InstanceData, shares: list[Maximin]) -> list[Maximin]:
    """Piles are made without the `PILES_IGNORE` rules, under which their value is therefore only an upper bound."""
    if PILES_IGNORE.isdisjoint(instance.limits.in_use):
        return shares
    return [Maximin("bounded", 0.0, each.upper) if each.upper else each for each in shares]


def _share(instance: InstanceData, agent: int, copies: Ints, capacity: Capacity, clock: Clock) -> Maximin:
    """Work in levels: the least value per unit of weight over the piles."""
    weights = instance.weights
    valuation = None if instance.matrix is not None else timed(instance.valuations[agent], clock)
    goods, singles = _pool(instance, agent, valuation, copies)
    lower, upper = 0.0, _highest_level(instance, agent, valuation, goods, singles)
    if upper > 0 and len(goods) * len(weights) <= MOST_TO_DEAL:
        piles = Piles(agent, goods, singles, valuation, weights, capacity, clock)
        with suppress(OutOfTime):
            lower = piles.dealt()
            while len(goods) <= MOST_TO_SEARCH and lower * (1 + PRECISION) < upper:
                lower, upper = _narrowed(piles, lower, upper)
    weight = float(weights[agent])
    if lower * (1 + PRECISION) >= upper:
        return Maximin("exact", _tidy(lower * weight), _tidy(lower * weight))
    return Maximin("bounded", _tidy(lower * weight), _tidy(upper * weight))


def _narrowed(piles: Piles, lower: float, upper: float) -> tuple[float, float]:
    """Halve a wide range, so that both bounds are good if time runs out; then try to beat the lower one."""
    target = (lower + upper) / 2 if upper > lower * 1.01 and lower > 0 else lower
    reached = piles.above(target * (1 + PRECISION / 2))
    return (lower, target * (1 + PRECISION / 2)) if reached is None else (reached, upper)


def _pool(instance: InstanceData, agent: int, valuation: SetFunction | None, copies: Ints) -> tuple[Ints, Floats]:
    """Return every copy that can be of use to the agent, with its value on its own, the best first."""
    if valuation is None:
        goods, singles = matrix_row(instance.matrix, agent)
    else:
        goods, singles = np.arange(valuation.size), valuation.singles()
    useful = ~np.isin(goods, instance.limits.forbidden[agent])
    if valuation is None or valuation.kind <= Kind.SUBADDITIVE:
        useful &= singles > 0
    order = np.flatnonzero(useful)[np.argsort(-singles[useful], kind="stable")]
    order = order.repeat(copies[goods[order]])
    return goods[order].astype(np.int64), singles[order]


def _highest_level(
    instance: InstanceData, agent: int, valuation: SetFunction | None, goods: Ints, singles: Floats
) -> float:
    weights = instance.weights
    count, room = len(weights), int(instance.limits.max_goods[agent])
    if len(goods) < count or not room:
        return 0.0
    level = math.inf if valuation is None else valuation.value(within_copy_limits(instance, goods)) / weights.max()
    if valuation is None or valuation.kind <= Kind.SUBADDITIVE:
        # The k best copies lie in at most k piles. The other piles share the rest, and weigh at least as
        # much as the same number of the lightest.
        rests = singles[: count * room][::-1].cumsum()[::-1][:count]
        level = min(level, (rests / np.sort(weights).cumsum()[::-1]).min())
    return float(level)


def _tidy(value: float) -> float:
    """Undo the rounding of dividing by a weight and multiplying again, so that 300 is not 299.99999999999994."""
    return float(f"{value:.14g}")
