"""Whom it is best to serve, where there are too few goods for all.

If somebody must go without, no money can move, as any cent would serve them. Follow the goods that the unserved
value to their holders, the goods that those value to theirs, and so on. In every division that serves the most, the
copies so reached go to different agents so reached, who get nothing else of value: this is the Dulmage-Mendelsohn
decomposition. Their part of the welfare is therefore an assignment problem of its own.
"""

import math
from bisect import bisect_left

import numpy as np

from evenhand.arrays import Floats, Ints
from evenhand.solver.money.market import SEPARABLE, Market
from evenhand.solver.money.parameters import Effort


def with_best_served(market: Market, amounts: Floats, p: float) -> Floats | None:
    """Change amounts that are proved to serve the most into ones that serve the best agents for a p-mean, p <= 0.

    Return None where limits tie the goods together, or the assignment is too large.
    """
    from scipy.optimize import linear_sum_assignment

    if not (SEPARABLE | {"max_goods"}).issuperset(market.instance.limits.in_use):
        return None
    at = _contested(market, amounts)
    (agents, rows), (goods, columns) = (
        np.unique(each[at], return_inverse=True) for each in (market.agents, market.goods)
    )
    copies = np.arange(len(goods)).repeat(np.bincount(columns, amounts[at], len(goods)).astype(np.int64))
    if not 0 < len(agents) * len(copies) <= Effort.contest_cells:
        return None
    places = np.full((len(agents), len(goods)), -1)
    places[rows, columns] = at
    places = places[:, copies]
    costs = _costs(np.where(places >= 0, market.worth[places], 0.0), market.weights[agents, None], p)
    amounts = amounts.copy()
    amounts[at] = 0
    amounts[places[linear_sum_assignment(costs)]] = 1
    return amounts


def _contested(market: Market, amounts: Floats) -> Ints:
    """Return the places of the pairs that can be reached from the unserved."""
    free = np.flatnonzero(((market.worth > 0) & (market.lower < market.upper))[market.holds])
    agents, goods, held = market.agents[free], market.goods[free], (amounts > market.lower)[free]
    reached = market.values(amounts) == 0
    while not reached[holders := agents[held & np.isin(goods, goods[reached[agents]])]].all():
        reached[holders] = True
    return free[reached[agents]]


def _costs(worth: Floats, weights: Floats, p: float) -> Floats:
    """Return costs whose sum is least for the best assignment. Nash welfare settles what the minimum leaves open."""
    with np.errstate(divide="ignore", over="ignore"):
        nash, levels = -weights * np.log(worth), np.log(worth) - np.log(weights)
        if p == 0:
            return nash
        if p == -math.inf:
            return np.where(-levels <= _bottleneck(-levels), nash, math.inf)
        # On this scale the least sum is from 1 to the number of copies, so no term that matters is lost.
        logs = np.log(weights) + p * levels
        terms = np.exp(logs - _bottleneck(logs))
    return np.where(terms <= worth.shape[1], terms, math.inf)


def _bottleneck(costs: Floats) -> float:
    """Return the least cost up to which every column can have a row of its own."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_bipartite_matching

    steps = np.unique(costs)
    at = bisect_left(steps, True, key=lambda most: (maximum_bipartite_matching(csr_array(costs <= most)) >= 0).all())
    return float(steps[at])
