"""Divisions that need no linear program: the one with the largest total, and a greedy one."""

import math
from copy import copy

import numpy as np

from evenhand.arrays import Floats, Ints
from evenhand.methods.run import Run
from evenhand.solver.money.filling import fill
from evenhand.solver.money.goals import Goal
from evenhand.solver.money.market import FORCING, Market
from evenhand.solver.start.feasibility.room import as_pairs, times_in
from evenhand.solver.start.serving import serve_most


def with_largest_total(market: Market) -> tuple[Market, Floats]:
    """Narrow a market to amounts that can have the largest total. Return it, and the value of each good's last copy.

    Each copy goes to whoever values it most, or is sold. Where limits tie the goods together, only shares are narrowed.
    """
    narrowed, worth = copy(market), market.worth
    if market.separable:
        prices = _last_bids(market, worth)
        narrowed.lower = np.where(worth > prices[market.goods], market.upper, market.lower)
        narrowed.upper = np.where(worth < prices[market.goods], market.lower, market.upper)
        return narrowed, prices
    shares, prices = market.shares, np.zeros(market.width)
    goods, group = market.goods[shares], market.leading
    means = np.bincount(group, worth[shares])[group] / np.bincount(group)[group]
    np.maximum.at(prices, goods, means)
    narrowed.upper = market.upper.copy()
    narrowed.upper[shares] *= means >= prices[goods]
    return narrowed, prices


def _last_bids(market: Market, bids: Floats) -> Floats:
    """Return for each good the lowest bid that still wins a copy, or 0 if all bids do and copies are left."""
    order = np.lexsort((-bids, market.goods))
    goods, room = market.goods[order], (market.upper - market.lower)[order]
    taken = room.cumsum() - (room.cumsum() - room)[goods.searchsorted(goods)]
    prices, losing = np.zeros(market.width), taken >= market.left(market.lower)[goods]
    np.maximum.at(prices, goods[losing], bids[order][losing])
    return prices


def first_bound(market: Market, goal: Goal, values: Floats) -> float:
    """Bound a goal by letting each agent bid for goods and money at the rate that Nash welfare has at `values`."""
    if not values[goal.agents].all():
        return math.inf
    rates = np.zeros(market.count)
    rates[goal.agents] = market.weights[goal.agents] * (values[goal.agents].min() / values[goal.agents])
    bids = np.append(rates, rates.max())[market.agents] * market.worth
    prices = _last_bids(market, bids)
    total = bids @ market.lower + prices @ market.left(market.lower)
    total += np.maximum(bids - prices[market.goods], 0) @ (market.upper - market.lower)
    total += (rates.max() - rates) @ np.minimum(market.instance.money.caps, market.own(market.upper)[0])
    cost = goal.cost(rates, np.ones(market.count, bool))
    return float(total) / cost * (1 + 1e-9) if cost > 1e-290 and total > 1e-290 else math.inf


def first_division(market: Market, run: Run) -> Floats:
    """Return amounts within the limits. Raises `InfeasibleError` with the cause, or `TimeLimitError`."""
    amounts, limits = market.lower.copy(), market.instance.limits
    if limits.categories or not FORCING.isdisjoint(limits.in_use):
        goods = market.whole_goods
        bundles = serve_most(goods, goods.valuations, run.clock, run.rng, False).bundles
        amounts[market.holds] = times_in(as_pairs(bundles, market.width), market.pairs[market.holds])
    if not limits.categories and not limits.together:
        _deal(market, amounts)
    sales, shares = market.sales, market.shares
    left = market.left(amounts)
    left[market.goods[shares][market.upper[shares] * market.worth[shares] > 0]] = 0
    amounts[sales] = np.minimum(amounts[sales] + left[market.goods[sales]], market.upper[sales])
    return market.refilled(market.tidied(amounts), run.objective.p)


def _deal(market: Market, amounts: Floats) -> None:
    """Hand out whole goods, the largest first, each to those whose Nash term it would raise most."""
    limits, holds = market.instance.limits, market.holds
    agents, goods, worth = market.agents[holds], market.goods[holds], market.worth[holds]
    space = limits.max_goods - np.bincount(agents, amounts[holds], market.count)
    room = (market.upper - amounts)[holds] * (worth > 0)
    left = market.left(amounts) * (limits.quorum <= 1)
    if market.separable:
        uncontested = (np.bincount(goods, room, market.width) <= left)[goods]
        amounts[holds] += room * uncontested
        room *= ~uncontested
    values = market.own(amounts)[0]
    # What an agent can still expect counts as theirs, or the first goods would go to whoever has none yet.
    to_come = np.bincount(agents, worth * np.minimum(room, left[goods]), market.count)
    sizes = np.bincount(goods, worth * (room > 0) / np.maximum(to_come[agents], 1e-300), market.width)
    for good in np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)].tolist():
        at = market.by_good[good]
        at = at[room[at] > 0]
        takers, weights = agents[at], market.weights[agents[at]]
        to_come[takers] = np.maximum(to_come[takers] - worth[at] * np.minimum(room[at], left[good]), 0.0)
        with np.errstate(over="ignore"):
            has = np.minimum((values[takers] + weights * to_come[takers]) / worth[at], 1e150)
        taken = _copies_for_each(has, weights, np.minimum(room[at], space[takers]), left[good])
        amounts[at] += taken
        values[takers] += taken * worth[at]
        space[takers] -= taken


def _copies_for_each(has: Floats, weights: Floats, room: Floats, copies: float) -> Floats:
    """Divide copies among agents whose values are `has`, counted in copies."""
    taken = np.minimum(np.floor(fill(has, weights, copies)), room) if copies > 1 else np.zeros(len(has))
    order: Ints = np.argsort((has + taken + 0.5) / weights, kind="stable")
    for most in (1.0, np.inf):
        offers = np.minimum(room - taken, most)[order]
        taken[order] += np.clip(copies - taken.sum() - (offers.cumsum() - offers), 0, offers)
    return taken
