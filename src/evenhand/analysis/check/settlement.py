"""Read the shares, sales and payments that a result states."""

import numpy as np

from evenhand.analysis.check.claims import Claims
from evenhand.model.data import InstanceData
from evenhand.model.money import Settlement
from evenhand.solver.money import by_amounts
from evenhand.valuations.base import Bundle


def read_settlement(
    instance: InstanceData, claims: Claims, bundles: list[Bundle]
) -> tuple[list[Bundle], Settlement | None]:
    """Return the whole goods and the rest, which is None for an instance that is not solved by amounts.

    A divisible good in somebody's list of goods is a share of all of it, as a typed division would put it.
    """
    money, agents, goods = instance.money, instance.agents, instance.goods
    stated = [key for key in ("shares", "sold", "payments") if claims.get(key)]
    if stated and not money.in_use:
        claims.problems.append(
            f"{stated[0]}: the result has them, but the instance sets none of divisible, sale_price and payments"
        )
    if not by_amounts(instance):
        return bundles, None
    settlement = Settlement.empty(money)
    for agent, given in claims.entries(claims.get("shares"), agents, "shares").items():
        if (shares := claims.numbers(given, goods, f"shares, agent {agents[agent]!r}")) is not None:
            settlement.shares[agent] = shares[money.divisible]
            for good in np.flatnonzero((shares != 0) & ~money.divisible).tolist():
                claims.problems.append(f"{agents[agent]!r} gets a share of {goods[good]!r}, which is not divisible")
    for agent, own in enumerate(bundles):
        settlement.shares[agent] += np.bincount(own, minlength=len(goods))[money.divisible]
    settlement.sold[:] = np.bincount(claims.goods(claims.get("sold") or [], "sold"), minlength=len(goods))
    if (payments := claims.numbers(claims.get("payments"), agents, "payments")) is not None:
        settlement.payments[:] = payments
    return [own[~money.divisible[own]] for own in bundles], settlement
