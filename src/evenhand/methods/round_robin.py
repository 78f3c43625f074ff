"""Round robin: agents take turns to pick the good that adds most to their bundle."""

import heapq

import numpy as np

from evenhand.arrays import Floats, Ints
from evenhand.audit.holdable import matrix_row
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
    turns, draws = [(0.0, *turn) for turn in enumerate(order.tolist())], run.rng.random(run.good_count).tolist()
    while turns and draws:
        _, place, agent = heapq.heappop(turns)
        if matrix is None:
            goods: Ints | None = (left := np.flatnonzero(free))
            offers = run.valuations[agent].marginals(np.array(bundles[agent], dtype=np.int64), left)
        else:  # only the stored values are read, and each good that is left counts as one query
            run.clock.check()
            run.queries["value"] += len(draws)
            goods, values = (None, matrix[agent]) if isinstance(matrix, np.ndarray) else matrix_row(matrix, agent)
            offers = values * (free if goods is None else free.take(goods))
        best = _highest(offers, int(draws[-1] * len(offers))) if len(offers) else None
        # Submodular marginal values only fall, so once nothing adds value, nothing ever will.
        if best is not None and (offers[best] > 0 or (matrix is None and run.valuations[agent].kind > Kind.SUBMODULAR)):
            bundles[agent].append(good := best if goods is None else goods.item(best))
            free[good] = 0.0
            draws.pop()
            heapq.heappush(turns, (len(bundles[agent]) / entitlements.item(agent), place, agent))
    return [np.array(bundle, dtype=np.int64) for bundle in bundles]


def _highest(offers: Floats, start: int) -> int:
    """Return the first highest offer from `start` on, going round. A random start breaks ties in one pass."""
    later = start + int(offers[start:].argmax())
    return earlier if start and offers[earlier := int(offers[:start].argmax())] > offers[later] else later
