"""Phase III: the discrete moving knife over each agent's small goods (the paper's Algorithm 2)."""

from collections.abc import Sequence

import numpy as np

from evenhand.arrays import Floats, Ints
from evenhand.valuations.base import EMPTY, Bundle, SetFunction


def discrete_moving_knife(
    valuations: Sequence[SetFunction], singles: Floats, agents: Ints, goods: Bundle
) -> list[Bundle]:
    """Give each of `agents` a part of `goods` that is worth 1/(16n) of their small goods.

    The knife moves over `goods` in the order given. When several agents call at once, the first in `agents`
    is served, and the last in `agents` also takes whatever the knife did not reach.
    """
    share = 1 / (16 * len(valuations))
    bundles = [EMPTY] * len(valuations)
    is_small = np.zeros(singles.shape, dtype=bool)
    thresholds = {}
    for agent in agents.tolist():
        small = small_goods(valuations[agent], singles[agent], goods, share)
        is_small[agent, small] = True
        thresholds[agent] = share * valuations[agent].value(small)

    start = 0
    for end in range(1, len(goods) + 1):
        if not thresholds:
            break
        piece = goods[start:end]
        for agent, threshold in thresholds.items():
            if valuations[agent].value(piece[is_small[agent, piece]]) >= threshold:
                bundles[agent], start = piece, end
                del thresholds[agent]
                break
    if len(agents) and not thresholds:
        bundles[agents[-1]] = np.append(bundles[agents[-1]], goods[start:])
    return bundles


def small_goods(valuation: SetFunction, singles: Floats, goods: Bundle, share: float) -> Bundle:
    """Return the largest part of `goods` in which each good is worth less than `share` of that part.

    A good that is too large stays too large as the part shrinks, so all such goods can go at once.
    """
    while len(goods):
        small = singles[goods] < share * valuation.value(goods)
        if small.all():
            break
        goods = goods[small]
    return goods
