"""Right answers for small instances, by trying every allocation.

Nothing here uses evenhand's welfare, audit or solver: only an instance's limits and `Instance.value`.
Keep ``agents ** goods`` (``(agents + 1) ** copies`` with limits) below about a million.
"""

import itertools
import math
from dataclasses import dataclass, replace
from decimal import Decimal, localcontext
from functools import lru_cache

import numpy as np

from evenhand.model.instance import data_of

POWERS = {"nash": 0.0, "utilitarian": 1.0, "egalitarian": -math.inf, "leximin": -math.inf}
TOLERANCE = 1e-12


@dataclass(frozen=True)
class Best:
    """An optimum. `served` counts the agents with a positive value; `bundles` holds positions of goods."""

    served: int
    served_welfare: float
    welfare: float
    values: np.ndarray
    bundles: list
    #: Values per head in rising order, which leximin compares.
    ordered: np.ndarray


def best(instance, objective="nash"):
    """Return the best feasible allocation, or None if there is none. `objective` is a name or a number p."""
    return _best_of(instance, objective, _choices(instance))


def best_ef1(instance, objective="nash", accept=None):
    """Return the best feasible EF1 allocation (complete, if there are no limits), or None.

    EF1 is weak weighted EF1 if entitlements differ. `accept(bundles)` replaces that test.
    """
    choices = _choices(instance)
    accept = accept or (lambda bundles: is_ef1(instance, bundles))
    for row in _ranked(instance, objective, choices):
        if accept(_bundles(instance, choices[row])):
            return _best_of(instance, objective, choices[row : row + 1])
    return None


def most_served(instance):
    """Return the most agents that a feasible allocation gives a positive value, or None if none is feasible."""
    choices = _choices(instance)
    return int((_values(instance, choices) > 0).sum(axis=1).max()) if len(choices) else None


def allocations(instance):
    """Yield every feasible allocation. Without limits, only those that hand out every good."""
    for choice in _choices(instance):
        yield _bundles(instance, choice)


def all_values(instance):
    """Return the agents' values, with one row for each of `allocations`."""
    return _values(instance, _choices(instance))


def value(instance, agent, bundle):
    return instance.value(instance.agents[agent], [instance.goods[good] for good in bundle])


def values_of(instance, bundles):
    return np.array([value(instance, agent, bundle) for agent, bundle in enumerate(bundles)])


def is_feasible(instance, bundles):
    limits = data_of(instance).limits
    counts = np.array([np.bincount(np.asarray(own, dtype=int), minlength=len(instance.goods)) for own in bundles])
    used = counts.sum(axis=0)
    return (
        len(bundles) == len(instance.agents)
        and bool(((limits.min_copies <= used) & (used <= limits.copies)).all())
        and all(_allowed(instance, agent, own[None, :])[0] for agent, own in enumerate(counts))
        and bool(_shared_rules_hold(limits, counts[:, None, :])[0])
    )


def is_ef1(instance, bundles):
    """Tell whether one good ends each envy. Bundles count in full, even if the envious agent could not hold them."""
    shares = _weights(instance)
    for agent, other in itertools.permutations(range(len(bundles)), 2):
        own, theirs = list(bundles[agent]), list(bundles[other])
        ratio = shares[agent] / shares[other] * (1 - TOLERANCE)
        held, envied = value(instance, agent, own), value(instance, agent, theirs)
        if held >= ratio * envied:
            continue
        less = min(value(instance, agent, theirs[:at] + theirs[at + 1 :]) for at in range(len(theirs)))
        if held >= ratio * less:
            continue
        if not np.ptp(shares) or max(value(instance, agent, [*own, good]) for good in theirs) < ratio * envied:
            return False
    return True


def nash_price_bound(instance, prices):
    """Return the bound that `prices` (by name, or in order) prove on Nash welfare with everybody served."""
    if hasattr(prices, "items"):
        by_text = {str(good): price for good, price in prices.items()}
        prices = [by_text.get(str(good), 0.0) for good in instance.goods]
    prices, limits = np.asarray(prices, dtype=float), data_of(instance).limits
    total = float(prices @ np.where(prices > 0, limits.copies, limits.min_copies))
    if "max_total" in limits.in_use:
        sales = np.array(list(itertools.product(*map(range, limits.min_copies, limits.copies + 1))))
        total = max(sales[_shared_rules_hold(replace(limits, together=()), [sales])] @ prices)
    for weight, (counts, values) in zip(_weights(instance), _menus(instance), strict=True):
        total += np.max(weight * np.log(values[values > 0]) - counts[values > 0] @ prices, initial=-math.inf)
    return math.exp(total)


def served_welfare(instance, values, objective="nash"):
    """Return the welfare of the served in 60-digit arithmetic. For p > 0 everybody counts."""
    p = _power(objective)
    with localcontext(prec=60):
        entitlements = [Decimal(float(each)) for each in instance.entitlements]
        weights = [each / sum(entitlements) for each in entitlements]
        served = [(w, Decimal(float(u))) for w, u in zip(weights, values, strict=True) if u > 0]
        if not served:
            return 0.0
        if p == -math.inf:
            return float(min(u / (len(weights) * w) for w, u in served))
        total = sum(w for w, _ in served) if p <= 0 else 1
        if p == 0:
            return float((sum(w * u.ln() for w, u in served) / total).exp())
        power = Decimal(p)
        return float(((sum(w * (u / (len(weights) * w)) ** power for w, u in served) / total).ln() / power).exp())


def _power(objective):
    objective = getattr(objective, "label", objective)
    return POWERS[objective] if objective in POWERS else float(objective)


def _weights(instance):
    return instance.entitlements / instance.entitlements.sum()


def _allowed(instance, agent, counts):
    """Tell which rows of `counts` (copies held of each good) the agent may hold."""
    limits, sizes = data_of(instance).limits, counts.sum(axis=1)
    allowed = (limits.min_goods[agent] <= sizes) & (sizes <= limits.max_goods[agent])
    allowed &= (counts <= limits.max_per_agent).all(axis=1)
    allowed &= (counts >= np.bincount(limits.required[agent], minlength=counts.shape[1])).all(axis=1)
    allowed &= ~counts[:, limits.forbidden[agent]].any(axis=1)
    for category in limits.categories:
        load = counts[:, category.goods].sum(axis=1)
        allowed &= (category.min_per_agent <= load) & (load <= category.max_per_agent)
    return allowed


def _shared_rules_hold(limits, counts):
    """Tell which allocations keep the rules that span agents. `counts` is by agent, allocation and good."""
    used = sum(counts)
    hold = ((used == 0) | (used >= limits.quorum)).all(axis=1)
    for category in limits.categories:
        hold &= used[:, category.goods].sum(axis=1) <= category.max_total
    for first, *others in limits.together:
        for other in others:
            hold &= (counts[first] == counts[other]).all(axis=1)
    return hold


@lru_cache(maxsize=4)
def _menus(instance):
    """Return, for each agent, the bundles that they may hold (as counts) and their values."""
    limits = data_of(instance).limits
    every = np.array(list(itertools.product(*map(range, np.minimum(limits.copies, limits.max_per_agent) + 1))))
    menus = []
    for agent in range(len(instance.agents)):
        counts = every[_allowed(instance, agent, every)]
        menus.append((counts, np.array([value(instance, agent, _as_bundle(own)) for own in counts])))
    return menus


@lru_cache(maxsize=4)
def _choices(instance):
    """Return one row for each feasible allocation: the entry of each agent's menu."""
    limits, menus = data_of(instance).limits, _menus(instance)
    least = limits.min_copies if limits.in_use else limits.copies
    choices, used = np.zeros((1, 0), dtype=np.int32), np.zeros((1, len(instance.goods)), dtype=np.int16)
    for agent, (counts, _) in enumerate(menus):
        # Many partial allocations use the same copies, so the fit is tested once for each distinct use.
        distinct, group = np.unique(used.view(f"V{used.strides[0]}").ravel(), return_inverse=True)
        totals = distinct.view(np.int16).reshape(-1, 1, used.shape[1]) + counts.astype(np.int16)
        fits = (totals <= limits.copies).all(axis=2)
        if agent == len(menus) - 1:
            fits &= (totals >= least).all(axis=2)
        rows, entries = np.nonzero(fits[group])
        if not len(rows):
            return np.zeros((0, len(menus)), dtype=np.int32)
        choices, used = np.column_stack([choices[rows], entries]), totals[group[rows], entries]
    if not limits.in_use:
        return choices
    held = [counts.astype(np.int16)[choices[:, agent]] for agent, (counts, _) in enumerate(menus)]
    return choices[_shared_rules_hold(limits, held)]


def _as_bundle(counts):
    return np.repeat(np.arange(len(counts)), counts)


def _bundles(instance, choice):
    return [_as_bundle(counts[entry]) for (counts, _), entry in zip(_menus(instance), choice, strict=True)]


def _values(instance, choices):
    return np.column_stack([values[choices[:, agent]] for agent, (_, values) in enumerate(_menus(instance))])


def _ranked(instance, objective, choices):
    """Return the rows of `choices`, best first."""
    p, weights, values = _power(objective), _weights(instance), _values(instance, choices)
    served = values > 0
    per_head = np.log(np.where(served, values / (len(weights) * weights), 1.0))
    if p == -math.inf:
        # Rounding keeps float noise in the minimum from hiding a real difference further up.
        keys = list(np.sort(np.where(served, per_head.round(11), 1e300), axis=1).T)
    elif p == 0:
        keys = [np.log(np.where(served, values, 1.0)) @ weights]
    elif abs(p) < 1e-3:
        # sum(w x^p) = sum(w) + sum(w (x^p - 1)), kept apart so that the second part does not round away.
        excess = np.expm1(p * per_head) @ weights
        keys = [((served @ weights).round(14) + excess) / p, excess / p]
    else:
        keys = [np.logaddexp.reduce(np.where(served, p * per_head + np.log(weights), -np.inf), axis=1) / p]
    if p <= 0:
        keys.insert(0, served.sum(axis=1))
    return np.lexsort(keys[::-1])[::-1]


def _best_of(instance, objective, choices):
    if not len(choices):
        return None
    choice = choices[_ranked(instance, objective, choices)[0]]
    values = _values(instance, choice[None, :])[0]
    of_served = served_welfare(instance, values, objective)
    return Best(
        served=int((values > 0).sum()),
        served_welfare=of_served,
        welfare=of_served if values.all() or _power(objective) > 0 else 0.0,
        values=values,
        bundles=_bundles(instance, choice),
        ordered=np.sort(values / (len(values) * _weights(instance))),
    )
