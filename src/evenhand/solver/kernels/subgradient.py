"""Subgradient steps on the prices, along an average of the recent excess demands (the volume algorithm)."""

from typing import NamedTuple

from evenhand.optimize.runtime import entry
from evenhand.solver.kernels.arrays import Array, Categories, Offer, Pairs, Probe, Shapes, Table
from evenhand.solver.kernels.pricing import Quotes, price_agents

#: The places in `Walk.figures`.
BEST, TARGET, ENOUGH, BOLDNESS, FAILURES, MEMORY, TOTAL = range(7)


class Walk(NamedTuple):
    """The state of a series of steps. All but the last two are by good."""

    copies: Array
    min_copies: Array
    #: How far a good's price moves for one copy of excess demand, relative to the others.
    reach: Array
    best_prices: Array
    average: Array
    demand: Array
    #: By pair: a running average of how often it is in demand.
    usage: Array
    #: The lowest estimate so far; the score that steps aim for; the estimate at which they stop; the share of a
    #: full step that they take; the rounds without progress; the weight of the past in the averages; and the sum
    #: to which prices are scaled after each step, or 0.
    figures: Array


@entry
def take_step(goods: Array, walk: Walk, picked: Array, count: int, profit: float, prices: Array) -> bool:
    """Move `prices`, at which agents demand the first `count` pairs of `picked`. Return False to stop."""
    figures, demand, memory = walk.figures, walk.demand, walk.figures[MEMORY]
    for pair in range(len(walk.usage)):
        walk.usage[pair] *= 0.9
    for good in range(len(prices)):
        demand[good] = 0.0
    for at in range(count):
        demand[goods[picked[at]]] += 1
        walk.usage[picked[at]] += 0.1

    estimate, length, clears = profit, 0.0, True
    for good in range(len(prices)):
        least, most = walk.min_copies[good], walk.copies[good]
        low, high = most if prices[good] > 0 else least, least if prices[good] < 0 else most
        estimate += prices[good] * low
        clears = clears and low <= demand[good] <= high
        average = walk.average[good] = memory * walk.average[good] + (1 - memory) * demand[good]
        demand[good] = average - high if average > high else average - low if average < low else 0.0
        length += demand[good] * demand[good] * walk.reach[good]
    figures[MEMORY] = 0.6

    if estimate < figures[BEST] or clears:
        figures[BEST], figures[FAILURES] = estimate, 0
        figures[BOLDNESS] = figures[BOLDNESS] * 1.1 if figures[BOLDNESS] < 1 else figures[BOLDNESS]
        for good in range(len(prices)):
            walk.best_prices[good] = prices[good]
    else:
        figures[FAILURES] += 1
        if figures[FAILURES] >= 4:
            figures[BOLDNESS], figures[FAILURES] = figures[BOLDNESS] * 0.6, 0
    if clears or length <= 0 or figures[BEST] <= figures[ENOUGH]:
        return False

    size, total = figures[BOLDNESS] * (figures[BEST] - figures[TARGET]) / length, 0.0
    for good in range(len(prices)):
        moved = prices[good] + size * demand[good] * walk.reach[good]
        # The bound has a kink where a price is 0, so a step stops there.
        prices[good] = 0.0 if moved * prices[good] < 0 or (moved < 0 and walk.min_copies[good] == 0) else moved
        total += abs(prices[good]) * walk.copies[good]
    for good in range(len(prices) if figures[TOTAL] > 0 and total > 0 else 0):
        prices[good] *= figures[TOTAL] / total
    return True


@entry
def price_rounds(
    pairs: Pairs,
    shapes: Shapes | None,
    categories: Categories | None,
    searches: int | None,
    curves: Array,
    tops: Array,
    state: Array,
    prices: Array,
    first_agent: int,
    end_agent: int,
    quotes: Quotes,
    probe: Probe,
    offer: Offer,
    table: Table,
    addend: Array,
    walk: Walk,
    rounds: int,
) -> int:
    """Run `price_agents` once; or, for all agents of one tier, for `rounds` with a step after each.

    One entry does both so that pricing is compiled once. It returns -1 if the steps have come to an end.
    """
    while True:
        end = price_agents(
            pairs, shapes, categories, searches, curves, tops, state, prices,
            first_agent, end_agent, quotes, probe, offer, table, addend,
        )  # fmt: skip
        if rounds == 0:
            return end
        profit = 0.0
        for agent in range(end_agent):
            profit += quotes.profit[agent] if quotes.profit[agent] > -1e300 else quotes.upper[agent]
        if not take_step(pairs.good, walk, quotes.picked, end, profit, prices):
            return -1
        rounds -= 1
        if rounds == 0:
            return end
