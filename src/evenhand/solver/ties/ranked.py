"""Nobody goes without while a good that they ranked is free, even if its place is scored 0."""

import numpy as np

from evenhand.audit.feasibility import unallocated, violations
from evenhand.audit.holdable import matrix_row
from evenhand.methods.run import Run
from evenhand.valuations.base import Bundle


def with_ranked_goods(run: Run, bundles: list[Bundle]) -> list[Bundle]:
    """Give each agent who holds nothing the best free good that they ranked and that the limits allow."""
    instance, limits = run.instance, run.instance.limits
    if instance.ranks is None:
        return bundles
    free = unallocated(instance, bundles) * (limits.max_per_agent > 0)
    for category in limits.categories:
        free[category.goods] *= category.max_per_agent > 0
    # Only these rules tie one agent's goods to another's, beyond the number of copies.
    linked = bool({"together", "cancellable", "max_total"} & {*limits.in_use})
    group_of = {agent: group.tolist() for group in limits.together for agent in group.tolist()}
    bundles = list(bundles)
    for agent in run.rng.permutation(np.flatnonzero([not len(own) for own in bundles])).tolist():
        if len(bundles[agent]) or not limits.max_goods[agent]:
            continue
        goods, places = matrix_row(instance.ranks, agent)
        offered = (places > 0) & (free[goods] > 0) & ~np.isin(goods, limits.forbidden[agent])
        for good in goods[offered][np.argsort(places[offered], kind="stable")].tolist():
            takers, own = group_of.get(agent, [agent]), np.array([good])
            if linked and violations(instance, [own if at in takers else held for at, held in enumerate(bundles)]):
                continue
            for taker in takers:
                bundles[taker] = own
            free[good] -= len(takers)
            break
    return bundles
