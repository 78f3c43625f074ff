"""Round robin: agents take turns to pick the good that adds most to their bundle."""

import heapq

import numpy as np

from evenhand.arrays import Ints
from evenhand.audit.holdable import matrix_row
from evenhand.methods.matching import seeded_argmax
from evenhand.methods.run import Outcome, Run
from evenhand.valuations.base import Bundle, Kind


def round_robin(run: Run) -> Outcome:
    """Pick in a seeded order. Additive values give EF1, or weighted EF1 with entitlements, and no welfare factor."""
    order = run.rng.permutation(run.agent_count)
    run.trace["order"] = [run.instance.agents[agent] for agent in order.tolist()]
    run.record("picking", bundles := picking(run, order))
    return Outcome(bundles, None)


def picking(run: Run, order: Ints) -> list[Bundle]:
    """Give each turn to the agent who has picked least for their entitlement, the earliest in `order` on a tie."""
    bundles: list[list[int]] = [[] for _ in order]
    matrix, entitlements, free = run.instance.matrix, run.instance.entitlements, np.ones(run.good_count)
    turns, left = [(0.0, *turn) for turn in enumerate(order.tolist())], run.good_count
    while turns and left:
        _, place, agent = heapq.heappop(turns)
        if matrix is None:
            goods: Ints | None = (on_offer := np.flatnonzero(free))
            offers = run.valuations[agent].marginals(np.array(bundles[agent], dtype=np.int64), on_offer)
        else:  # only the stored values are read, and each good that is left counts as one query
            run.clock.check()
            run.queries["value"] += left
            goods, values = (None, matrix[agent]) if isinstance(matrix, np.ndarray) else matrix_row(matrix, agent)
            offers = values * (free if goods is None else free.take(goods))
        # Submodular marginal values only fall, so once nothing adds value, nothing ever will.
        if offers.max(initial=0) > 0 or (matrix is None and run.valuations[agent].kind > Kind.SUBMODULAR):
            best = seeded_argmax(offers, run.rng)
            bundles[agent].append(good := best if goods is None else goods.item(best))
            free[good], left = 0.0, left - 1
            heapq.heappush(turns, (len(bundles[agent]) / entitlements.item(agent), place, agent))
    return [np.array(bundle, dtype=np.int64) for bundle in bundles]
