"""Round robin: agents take turns to pick the good that adds most to their bundle."""

import numpy as np

from evenhand.arrays import Ints
from evenhand.methods.matching import no_goods, seeded_argmax
from evenhand.methods.run import Outcome, Run
from evenhand.valuations.base import Bundle, Kind


def round_robin(run: Run) -> Outcome:
    """Pick in a seeded order. Additive values give EF1, or weighted EF1 with entitlements, and no welfare factor."""
    order = run.rng.permutation(run.agent_count)
    run.trace["order"] = [run.instance.agents[agent] for agent in order.tolist()]
    return Outcome(picking(run, order), None)


def picking(run: Run, order: Ints) -> list[Bundle]:
    """Give each turn to the agent who has picked least for their entitlement, the earliest in `order` on a tie."""
    bundles, goods = no_goods(run), np.arange(run.good_count)
    turns, entitlements = np.zeros(run.agent_count), run.instance.entitlements[order]
    while len(goods) and np.isfinite(turns).any():
        place = int((turns / entitlements).argmin())
        agent = order[place]
        marginals = run.valuations[agent].marginals(bundles[agent], goods)
        if marginals.max() <= 0 and run.valuations[agent].kind <= Kind.SUBMODULAR:
            turns[place] = np.inf  # marginal values only fall, so nothing that is left will ever add any
            continue
        best = seeded_argmax(marginals, run.rng)
        bundles[agent], goods = np.append(bundles[agent], goods[best]), np.delete(goods, best)
        turns[place] += 1
    run.record("picking", bundles)
    return bundles
