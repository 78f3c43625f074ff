"""The fairness notions as their definitions state them, by enumeration."""

import itertools

import numpy as np

from evenhand.model.instance import data_of
from tests import brute_force

SLACK = 1 + 1e-12


def random_bundles(instance, rng):
    """Give each copy to a random agent, or now and then to nobody, whatever the limits."""
    count = len(instance.agents)
    goods = np.arange(len(instance.goods)).repeat(data_of(instance).limits.copies)
    holders = np.where(rng.random(len(goods)) < 0.1, -1, rng.integers(count, size=len(goods)))
    return [goods[holders == agent] for agent in range(count)]


def allowed(instance, agent, bundle):
    return [good for good in bundle if good not in data_of(instance).limits.forbidden[agent]]


def worth(instance, agent, bundle):
    """Return the value of the best part of `bundle` that is within the agent's own limits."""
    goods = allowed(instance, agent, bundle)
    parts = set(itertools.combinations(goods, min(len(goods), data_of(instance).limits.max_goods[agent])))
    return max(brute_force.value(instance, agent, part) for part in parts)


def less_each(bundle):
    return [np.delete(bundle, at) for at in range(len(bundle))]


def fairness(instance, bundles):
    """Return the figures of the audit, and the pairs that break EF1."""
    weights, own = instance.entitlements, brute_force.values_of(instance, bundles)
    ef, ratio, broken = True, 1.0, []
    for agent, other in itertools.permutations(range(len(bundles)), 2):
        scale = weights[agent] / weights[other]
        whole = worth(instance, agent, bundles[other]) * scale
        if whole <= own[agent] * SLACK:
            continue
        ef = False
        rests = [worth(instance, agent, rest) * scale for rest in less_each(bundles[other])]
        ratio = min([ratio, *(own[agent] / rest for rest in rests if rest > own[agent] * SLACK)])
        added = best_with_one(instance, agent, bundles[agent], bundles[other]) if np.ptp(weights) else 0
        if min(rests) > own[agent] * SLACK and whole > added * SLACK:
            broken.append((agent, other))
    prop, prop1 = zip(*(proportional(instance, agent, own) for agent, own in enumerate(bundles)), strict=True)
    figures = {"ef": ef, "ef1": not broken, "efx": ratio == 1, "efx_ratio": ratio}
    return figures | {"prop": all(prop), "prop1": all(prop1)}, broken


def best_with_one(instance, agent, bundle, offers):
    if data_of(instance).valuations[agent].is_oracle:
        offers = [good for good in offers if list(bundle).count(good) < data_of(instance).limits.max_per_agent[good]]
    larger = [[*bundle, good] for good in allowed(instance, agent, offers)]
    return max(brute_force.value(instance, agent, each) for each in [bundle, *larger])


def proportional(instance, agent, bundle):
    limits, goods = data_of(instance).limits, np.arange(len(instance.goods))
    copies = np.minimum(limits.copies, limits.max_per_agent * len(instance.agents))
    lots = [np.clip(copies - at * limits.max_per_agent, 0, limits.max_per_agent) for at in range(copies.max())]
    total = sum(brute_force.value(instance, agent, allowed(instance, agent, goods.repeat(lot))) for lot in lots)
    ceiling = worth(instance, agent, goods.repeat(np.minimum(copies, limits.max_per_agent)))
    share = min(total * instance.entitlements[agent] / instance.entitlements.sum(), ceiling) / SLACK
    outside = goods[np.minimum(copies, limits.max_per_agent) > np.bincount(bundle, minlength=len(goods))]
    return brute_force.value(instance, agent, bundle) >= share, best_with_one(instance, agent, bundle, outside) >= share
