"""From fractional amounts to whole ones."""

import numpy as np

from evenhand.arrays import Floats
from evenhand.solver.money.market import Market


def rounded(market: Market, amounts: Floats) -> Floats:
    """Round down, and give each good's spare copies to those who lost most. Limits on loads may be broken."""
    whole = np.where(market.whole, np.floor(amounts + 1e-6), amounts)
    lost = amounts - whole
    at = np.flatnonzero(lost > 1e-6)
    at = at[np.lexsort((-lost[at], market.goods[at]))]
    goods = market.goods[at]
    spare = np.rint(np.bincount(goods, lost[at], market.width))
    whole[at] += np.arange(len(at)) - goods.searchsorted(goods) < spare[goods]
    return whole
