"""A matching for the large goods and a moving knife for the small: any p-mean within about 8n.

Barman, Bhaskar, Krishna and Sundaram, "Tight Approximation Algorithms for p-Mean Welfare Under Subadditive
Valuations", Algorithms 1 and 2, and section 4.
"""

from bisect import bisect_left
from collections.abc import Sequence

import numpy as np

from evenhand.arrays import Floats, Ints
from evenhand.methods.matching import UNMATCHED, match_by_mean, no_goods, own_values, single_values, with_matched
from evenhand.methods.run import Outcome, Run
from evenhand.model.data import InstanceData
from evenhand.valuations.base import Bundle, SetFunction


def matching_moving_knife(run: Run) -> Outcome:
    """Lower each agent's estimate of what the unmatched goods will bring, until every estimate is met."""
    singles = single_values(run)
    estimates = initial_estimates(run, singles)
    # One order for all rounds: the bundles then change little between rounds, and the estimates settle sooner.
    agents, order = run.rng.permutation(run.agent_count).tolist(), run.rng.permutation(run.good_count)
    rounds = 0
    while True:
        rounds += 1
        matching = estimated_matching(run, singles, estimates)
        large, waiting, goods = large_goods(run, singles, agents, order[~np.isin(order, matching)])
        pieces = moving_knife(run, waiting, goods)
        bundles = [np.concatenate(parts) for parts in zip(large, pieces, strict=True)]
        values = own_values(run, bundles)
        if (values >= estimates).all():
            break
        estimates = lowered_estimates(estimates, values, run.good_count)
    run.trace["rounds"] = rounds
    run.trace["estimates"] = dict(zip(run.instance.agents, estimates.tolist(), strict=True))
    run.record("matching", with_matched(no_goods(run), matching))
    run.record("large_goods", large)
    run.record("moving_knife", pieces)
    return Outcome(with_matched(bundles, matching), factor(run.instance))


def factor(instance: InstanceData) -> float:
    """Return the factor that the proof of Lemma 8 reaches. With one good no estimate is ever lowered."""
    goods = len(instance.goods)
    return 8 * len(instance.agents) * goods / max(goods - 1, 1)


def initial_estimates(run: Run, singles: Floats) -> Floats:
    """Lines 2-9: the value of everything, or 0 for an agent who values at most 2n goods."""
    totals = own_values(run, [np.arange(run.good_count)] * run.agent_count)
    return np.where(np.count_nonzero(singles, axis=1) > 2 * run.agent_count, totals, 0.0)


def estimated_matching(run: Run, singles: Floats, estimates: Floats) -> Ints:
    """Lines 11-12: the matching with the best welfare if each agent also got their estimate."""
    matching = match_by_mean(singles + estimates[:, None], run.objective.p, run.weights, run.rng)
    return np.where(singles[np.arange(run.agent_count), matching] > 0, matching, UNMATCHED)


def large_goods(
    run: Run, singles: Floats, agents: Sequence[int], goods: Bundle
) -> tuple[list[Bundle], list[int], Bundle]:
    """Lines 14-16: settle each agent who values one good at a 2n-th of all that remain.

    Return the bundles, the agents who are still waiting, and the goods that are left.
    """
    bundles, waiting = no_goods(run), list(agents)
    before = None
    while len(waiting) != before:
        before = len(waiting)
        for agent in tuple(waiting):
            values = singles[agent, goods]
            if not values.any():
                waiting.remove(agent)
            elif values.max() >= _share(run, agent, goods):
                best = values.argmax()
                bundles[agent], goods = goods[[best]], np.delete(goods, best)
                waiting.remove(agent)
    return bundles, waiting, goods


def moving_knife(run: Run, agents: Sequence[int], goods: Bundle) -> list[Bundle]:
    """Algorithm 2: sweep over `goods`, and cut as soon as the piece is worth a 2n-th of them all to somebody.

    The last of `agents` also takes what lies behind the last cut.
    """
    pieces = no_goods(run)
    shares = {agent: _share(run, agent, goods) for agent in agents}
    while shares:
        caller, length = None, len(goods) + 1
        for agent, share in shares.items():
            # Values are monotone, so one query tells whether this agent calls before the earliest so far.
            if run.valuations[agent].value(goods[: length - 1]) >= share:
                caller, length = agent, _shortest_piece(run.valuations[agent], goods[: length - 1], share)
        if caller is None:
            break
        pieces[caller], goods = goods[:length], goods[length:]
        del shares[caller]
    if agents:
        pieces[agents[-1]] = np.concatenate((pieces[agents[-1]], goods))
    return pieces


def lowered_estimates(estimates: Floats, values: Floats, good_count: int) -> Floats:
    """Line 19, in longer steps: Lemma 5 shows that an estimate may fall at once to the value that was received."""
    return np.where(values >= estimates, estimates, np.minimum((1 - 1 / good_count) * estimates, values))


def _share(run: Run, agent: int, goods: Bundle) -> float:
    return run.valuations[agent].value(goods) / (2 * run.agent_count)


def _shortest_piece(valuation: SetFunction, goods: Bundle, share: float) -> int:
    """Return how many of the first `goods` it takes to reach `share`, which all of them do."""
    return bisect_left(range(len(goods)), True, lo=1, key=lambda length: valuation.value(goods[:length]) >= share)
