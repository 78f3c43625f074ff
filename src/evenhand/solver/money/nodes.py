"""What is done with one node of a search: solve it, round it, narrow its ranges, and split it."""

import math

import numpy as np

from evenhand.arrays import Floats
from evenhand.clock import Clock
from evenhand.solver.money.market import Market
from evenhand.solver.money.parameters import Grid
from evenhand.solver.money.relaxation import EMPTY, Relaxation, Relaxed

#: The branches that lead to a node: a column and its range for each.
Path = tuple[tuple[int, float, float], ...]
#: An amount this near to a whole number counts as one.
WHOLE = 1e-6


def settled(relaxation: Relaxation, clock: Clock, finest: float = Grid.for_search) -> Relaxed | None:
    """Solve a whole relaxation, with ever finer pieces until they are as fine as asked and fit the solution."""
    relaxed = None
    for _ in range(Grid.root_rounds):
        if (found := relaxation.solve(relaxation.lower, relaxation.upper, clock)) is None:
            break
        if found is EMPTY:
            return found
        # Ties can leave a later round with poor multipliers, and those of any round hold.
        best = found if relaxed is None or found.bound <= relaxed.bound else relaxed
        relaxed = best._replace(point=found.point, values=found.values)
        fits = relaxed.bound <= relaxation.goal.score(relaxed.values) * (1 + 5e-9)
        if (fits and relaxation.guide.spacing <= finest) or not relaxation.refine(relaxed, finest):
            break
    return relaxed


def rounded(market: Market, amounts: Floats) -> Floats:
    """Round down, and give each good's spare copies to those who lost most. Limits on loads may be broken."""
    whole = np.where(market.whole, np.floor(amounts + WHOLE), amounts)
    lost = amounts - whole
    at = np.flatnonzero(lost > WHOLE)
    at = at[np.lexsort((-lost[at], market.goods[at]))]
    goods = market.goods[at]
    spare = np.rint(np.bincount(goods, lost[at], market.width))
    whole[at] += np.arange(len(at)) - goods.searchsorted(goods) < spare[goods]
    return whole


def narrowed(
    relaxation: Relaxation, relaxed: Relaxed, lower: Floats, upper: Floats, needed: float
) -> tuple[Floats, Floats]:
    """Keep each whole amount as near its better end as it must be for the bound to reach what is needed."""
    if not math.isfinite(relaxed.bound):
        return lower.copy(), upper.copy()
    excess = (relaxed.bound - needed) * relaxed.cost + 1e-12 * relaxed.total
    with np.errstate(over="ignore"):
        steps = np.where(relaxation.integer, np.floor(excess / np.maximum(abs(relaxed.net), 1e-300)), math.inf)
    rising = relaxed.net > 0
    return (
        np.where(rising, np.maximum(lower, upper - steps), lower),
        np.where(rising, upper, np.minimum(upper, lower + steps)),
    )


def branches(relaxation: Relaxation, relaxed: Relaxed | None, lower: Floats, upper: Floats) -> Path | None:
    """Split the range of the fractional amount with most at stake. The part nearer the solution comes first."""
    undecided = relaxation.integer & (lower < upper)
    if not undecided.any():
        return None
    point = (lower + upper) / 2 if relaxed is None else np.clip(relaxed.point, lower, upper)
    doubt, stakes = abs(point - np.rint(point)), 1.0 if relaxed is None else relaxed.stakes + 1e-9 * relaxed.total
    urgency = np.where(doubt > WHOLE, np.sqrt(doubt), 1e-12) * stakes
    column = int(np.where(undecided, urgency, -1).argmax())
    cut = min(math.floor(point[column] + WHOLE), upper[column] - 1)
    below, above = (column, lower[column], cut), (column, cut + 1, upper[column])
    return (below, above) if point[column] - cut < 0.5 else (above, below)
