"""A tight additive over-estimate of a groups, assignment or coverage valuation.

Each good has weighted links to slots (ranks in a group, or features), and a slot counts once. Charge any toll of
0 or more for each slot: then no bundle is worth more than all tolls together plus, for each of its goods, what its
links yield above the toll. The tolls that make this lowest solve a linear program; a few auction rounds come close.
"""

from evenhand.optimize.runtime import kernel
from evenhand.solver.kernels.arrays import Array, Links, Offer, Pairs, Shapes
from evenhand.solver.kernels.curve import Curve, touch
from evenhand.valuations.form import COVER


@kernel
def _yield(links: Links, tolls: Array, first: int, end: int, adds_up: bool) -> tuple[float, float]:
    """Return what a good's links yield above the tolls; and, where only one link counts, the runner-up."""
    best, second = 0.0, 0.0
    for link in range(first, end):
        above = links.weight[link] - tolls[links.slot[link]]
        if above > second:
            if adds_up:
                best += above
            elif above > best:
                best, second = above, best
            else:
                second = above
    return best, second


@kernel
def over_estimate(
    pairs: Pairs,
    shapes: Shapes,
    offer: Offer,
    agent: int,
    curve: Curve,
    top: float,
    count: int,
    size: int,
    slope: float,
    entry_toll: float,
    rounds: int,
) -> tuple[float, float]:
    """Improve `offer.tolls` for `rounds`, then write what each candidate adds at most into `offer.tolled`.

    Return the matching over-estimate of the `count` chosen pairs, and the slope that the tolls suit.
    """
    links, tolls, slots = shapes.links, offer.tolls, shapes.links.slot_count[agent]
    origin, adds_up = links.origin[agent], shapes.kind[agent] == COVER
    # After the tolls come each slot's highest bid, its second highest, and the weight of the highest.
    highest, second, weights = slots + 1, 2 * (slots + 1), 3 * (slots + 1)
    for _ in range(rounds if slope > 0 else 0):
        for slot in range(slots + 1):
            tolls[highest + slot], tolls[second + slot], tolls[weights + slot] = 0.0, 0.0, 0.0
        raw = 0.0
        for at in range(count + size):
            item = pairs.item[offer.chosen[at] if at < count else offer.pairs[at - count]]
            cost = 0.0 if at < count else (offer.costs[at - count] + entry_toll) / slope
            first, end = links.start[origin + item], links.start[origin + item + 1]
            best, runner_up = _yield(links, tolls, first, end, adds_up)
            for link in range(first, end):
                slot, weight = links.slot[link], links.weight[link]
                above = weight - tolls[slot] if weight > tolls[slot] else 0.0
                # The bid is the toll at which the good would stop using this slot.
                if adds_up:
                    bid = weight - (cost - best + above if cost > best - above else 0.0)
                else:
                    other = runner_up if above >= best else best
                    bid = weight - (cost if cost > other else other)
                if slot == slots:
                    raw += weight if bid > 0 else 0.0
                elif bid > tolls[highest + slot]:
                    tolls[second + slot] = bid if adds_up and at < count else tolls[highest + slot]
                    tolls[highest + slot], tolls[weights + slot] = bid, weight
                elif bid > tolls[second + slot]:
                    tolls[second + slot] = bid
        for slot in range(slots):
            tolls[slot] += 0.6 * (0.5 * (tolls[highest + slot] + tolls[second + slot]) - tolls[slot])
            raw += tolls[weights + slot]
        wanted = touch(curve, slope, top)[0]
        if raw + wanted > 0:
            slope *= 1 + 0.8 * (wanted - raw) / (wanted + raw)

    base = 0.0
    for slot in range(slots):
        base += tolls[slot]
    for at in range(count + size):
        item = pairs.item[offer.chosen[at] if at < count else offer.pairs[at - count]]
        best = _yield(links, tolls, links.start[origin + item], links.start[origin + item + 1], adds_up)[0]
        if at < count:
            base += best
        else:
            offer.tolled[at - count] = best
    return base * (1 + 1e-14), slope
