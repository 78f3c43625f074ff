"""From amounts to what a result lists: bundles, shares, sales, and payments in cents."""

import math
from dataclasses import replace

import numpy as np

from evenhand.arrays import Bools, Floats
from evenhand.audit.settlement import left_over
from evenhand.methods.run import Run
from evenhand.model.data import InstanceData
from evenhand.model.money import CENT, Settlement
from evenhand.model.welfare import Objective
from evenhand.solver.money.filling import balancing_payments, fill, payments_in_cents
from evenhand.solver.money.market import FORCING, SEPARABLE, Market
from evenhand.solver.money.parameters import Effort
from evenhand.solver.rules.returns import without_useless
from evenhand.solver.start.feasibility.room import as_pairs
from evenhand.valuations.base import Bundle


def finished(market: Market, amounts: Floats, run: Run) -> tuple[list[Bundle], Settlement]:
    instance, money = market.instance, market.instance.money
    amounts = _with_least_paid(market, _with_leftovers(market, amounts))
    holds, shares, sales = market.holds, market.shares, market.sales
    # So that a quarter reads 0.25. A small share would lose too many of its digits.
    amounts = np.where(market.whole | (amounts < 1e-3), amounts, amounts.round(14))
    counts = amounts[holds].astype(np.int64)
    ends = np.bincount(market.agents[holds], counts, market.count).astype(np.int64).cumsum()
    bundles = np.split(market.goods[holds].repeat(counts), ends[:-1])
    own, proceeds = market.own(amounts)
    if not FORCING.isdisjoint(instance.limits.in_use) and counts @ (market.worth[holds] == 0) <= Effort.returns:
        bundles = without_useless(replace(run, instance=market.whole_goods), bundles, own)
    settlement = Settlement.empty(money)
    settlement.shares[market.agents[shares], (money.divisible.cumsum() - 1)[market.goods[shares]]] = amounts[shares]
    settlement.sold[market.goods[sales]] = amounts[sales]
    exact = balancing_payments(own, proceeds, money.caps, market.weights)
    cents = None
    if exact.any():
        cents = payments_in_cents(own, proceeds, money.caps, market.weights, lowest=run.objective.p == -math.inf)
    settlement.payments[:] = exact if cents is None else cents
    return bundles, settlement


def _with_leftovers(market: Market, amounts: Floats) -> Floats:
    """Give out or sell each copy that somebody gains by. A search that was cut short may have left some."""
    if not market.separable:
        return amounts
    amounts, left = amounts.copy(), np.rint(market.left(amounts))
    spare = np.flatnonzero(market.whole & (left[market.goods] > 0) & (amounts < market.upper))
    for at in spare[np.argsort(-market.worth[spare], kind="stable")].tolist():
        more = min(left[market.goods[at]], market.upper[at] - amounts[at])
        amounts[at] += more
        left[market.goods[at]] -= more
    return amounts


def _with_least_paid(market: Market, amounts: Floats) -> Floats:
    """Where shares are worth the same to several agents, as cash is, let them do the work of payments."""
    if not market.instance.money.changes_hands:
        return amounts
    values = market.values(amounts)
    for good in market.divisible:
        at = market.by_good[good]
        at = at[(market.worth[at] == market.worth[at[amounts[at].argmax()]]) & market.alone[market.agents[at]]]
        if len(at) > 1 and (worth := market.worth[at[0]]) > 0:
            agents, changed = market.agents[at], amounts.copy()
            owed = (values - market.own(amounts)[0])[agents] / worth + amounts[at]
            changed[at] = fill(owed.max() - owed, np.ones(len(at)), amounts[at].sum())
            changed = market.tidied(changed)
            if np.allclose(market.values(changed), values, rtol=1e-12, atol=0):
                amounts = changed
    return amounts


def with_owners_for_all(
    instance: InstanceData, bundles: list[Bundle], settlement: Settlement, staying: Bools | bool = False
) -> tuple[list[Bundle], Settlement]:
    """Give what is worth nothing to anybody an owner, if no limit counts goods.

    Such goods go round in turn, so that they do not move when other goods do. Those `staying` are asked last.
    """
    limits, money = instance.limits, instance.money
    if not money.in_use or not SEPARABLE.issuperset(limits.in_use):
        return bundles, settlement
    bundles, left = list(bundles), left_over(instance, bundles, settlement)
    barred, goods_barred = np.divmod(as_pairs(limits.forbidden, len(left)), len(left))
    holders, held = np.divmod(as_pairs(bundles, len(left)), len(left)) if left.any() else (barred[:0], barred[:0])
    turns = np.zeros(len(bundles), np.int64)
    for good in np.flatnonzero(left).tolist():
        room = limits.most_per_agent[good] - np.bincount(holders[held == good], minlength=len(bundles))
        room[barred[goods_barred == good]] = 0
        for agent in np.lexsort((turns, np.broadcast_to(staying, len(bundles)))).tolist():
            more = min(left[good], room[agent])
            left[good] -= more
            turns[agent] += more > 0
            if money.divisible[good]:
                settlement.shares[agent, money.divisible[:good].sum()] = more
            elif more:
                bundles[agent] = np.append(bundles[agent], np.full(more, good))
    return bundles, settlement


def before_rounding(instance: InstanceData, values: Floats, settlement: Settlement) -> Floats:
    """Return the values under the best payments for the same goods, if the given payments are those but for cents."""
    money, own = instance.money, np.maximum(values - settlement.payments, 0.0)
    exact = balancing_payments(own, float(money.proceeds @ settlement.sold), money.caps, instance.weights)
    near = abs(exact - settlement.payments).max() <= CENT * len(values)
    return own + exact if near and ((own + exact > 0) == (values > 0)).all() else values


def rounding_factor(instance: InstanceData, objective: Objective, values: Floats, settlement: Settlement) -> float:
    """Return the factor by which the welfare was higher before payments were rounded to the cent."""
    exact, rounded = (
        objective.served_welfare(each, instance.weights)
        for each in (before_rounding(instance, values, settlement), values)
    )
    return exact / rounded if exact > rounded > 0 else 1.0
