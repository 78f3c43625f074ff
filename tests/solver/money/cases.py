"""Seeded small instances with money, and their right answers by enumeration and by SCIP."""

import math

import numpy as np

import evenhand as eh
from evenhand.model.instance import data_of
from tests import brute_force
from tests.random_instances import random_limits, random_values, with_random_rules

OBJECTIVES = ("nash", "utilitarian", "egalitarian", "leximin", 0.5, -2)


def money_case(seed, *, divisible=0, cash=True, limits=False):
    """Return an instance, and the same without money and without its divisible goods, which come last."""
    rng = np.random.default_rng(seed)
    agents, goods = [f"a{at}" for at in range(rng.integers(2, 5))], [f"g{at}" for at in range(rng.integers(1, 5))]
    split = [f"d{at}" for at in range(divisible)]
    style = ("whole", "real", "ties")[seed % 3]
    values = 100 * np.array([random_values(rng, len(goods + split), style) for _ in agents], float)
    values *= rng.random(values.shape) < rng.choice([0.5, 1, 1])
    settings = {"entitlements": rng.integers(1, 4, len(agents)) if rng.random() < 0.5 else None}
    if limits:
        settings |= random_limits(rng, agents, goods)
        if rng.random() < 0.5:
            settings = with_random_rules(rng, agents, goods, settings)
    whole = eh.Instance(values[:, : len(goods)], goods, agents=agents, **settings)
    settings = data_of(whole).settings()
    for key in ("copies", "min_copies", "max_per_agent", "cancellable", "sale_price"):
        settings[key] = dict(zip(goods, np.array(settings[key]).tolist(), strict=True))
    settings["divisible"] = dict.fromkeys(split, True)
    if cash:
        settings["payments"] = bool(rng.random() < 0.7)
        if settings["payments"]:
            settings["max_payment"] = [(None, 0, 25, 130.5)[rng.integers(4)] for _ in agents]
        sold = [at for at in range(len(goods + split)) if rng.random() < 0.4 or (at == 0 and not settings["payments"])]
        settings["sale_price"] = {
            (goods + split)[at]: round(values[:, at].mean() * rng.random() * 1.3, 2) for at in sold
        }
    loads = np.minimum(data_of(whole).limits.max_goods, 99)  # With any limit, enumeration may leave goods over.
    whole = eh.Instance(
        values[:, : len(goods)], goods, agents=agents, **data_of(whole).settings() | {"max_goods": loads}
    )
    return eh.Instance(values, goods + split, agents=agents, **settings), whole


def _poured(floors, slopes, spent, amounts):
    """Raise each row's values to a common level times `slopes`, by bisection on what that costs."""
    low, high = np.zeros(len(floors)), np.full(len(floors), 1e9)
    for _ in range(110):
        level = (low + high) / 2
        too_dear = (np.maximum(level[:, None] * slopes - floors, 0) * spent).sum(axis=1) > amounts
        low, high = np.where(too_dear, low, level), np.where(too_dear, level, high)
    return np.where(amounts[:, None] > 0, np.maximum(low[:, None] * slopes, floors), floors)


def by_enumeration(instance, whole, objective):
    """Return the best values, or None. It takes either money or one divisible good that all may hold."""
    data, p = data_of(instance), brute_force.POWERS.get(objective, objective)
    allocations = list(brute_force.allocations(whole))
    if not allocations:
        return None
    values, weights = brute_force.all_values(whole), data.weights
    if data.money.divisible.any():
        worth = data.matrix[:, -1] * ((p < 1) | (data.matrix[:, -1] == data.matrix[:, -1].max()))
        slopes = weights * (worth > 0) * (worth / (worth.max() or 1)) ** (1 / (1 - p) if p < 1 else 0)
        values = _poured(values, slopes, 1 / np.maximum(worth, 1e-99), np.ones(len(values)))
    else:
        used = np.array(
            [np.bincount(np.concatenate(each).astype(int), minlength=len(data.goods)) for each in allocations]
        )
        proceeds = (data.limits.copies - used) @ np.nan_to_num(data.money.sale_price)
        paid = np.minimum(values, data.money.max_payment * 1 if data.money.payments else 0)
        values = _poured(values - paid, weights, 1, proceeds + paid.sum(axis=1))
    return max(values, key=lambda each: score(each, weights, objective))


def score(values, weights, objective):
    """Return a key by which better values are larger, rounded so that later entries break ties."""
    p, served = brute_force.POWERS.get(objective, objective), values > 0
    levels, shares = (values / weights)[served], weights[served]
    nash = (int(served.sum()), float(shares @ np.log(values[served])))
    if p == -math.inf:
        key = (nash[0], *np.sort(levels)[: None if objective == "leximin" else 1])
    elif p == 1:
        key = (values.sum(), *nash)
    else:
        key = nash if p == 0 else (nash[0] * (p < 0), math.copysign(1, p) * (shares @ levels**p) ** (1 / abs(p)))
    return tuple(float(f"{each:.10g}") for each in key)
