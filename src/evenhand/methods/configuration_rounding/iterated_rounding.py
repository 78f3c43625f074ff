"""Iterated rounding (Algorithm 1): round for social welfare again and again, until every agent is satisfied."""

from collections.abc import Mapping

import numpy as np

from evenhand.errors import InputError
from evenhand.methods.configuration_rounding.lottery import Lotteries, Rounding
from evenhand.methods.run import Run
from evenhand.valuations.base import EMPTY, Bundle
from evenhand.valuations.names import Name

#: A draw of a built-in rounding reaches its factor with a chance above 1/56, so this many all fail below 1e-15.
MOST_DRAWS = 2000


def iterated_rounding(run: Run, lotteries: Lotteries, rounding: Rounding, factor: float) -> list[Bundle]:
    """Phase 4: an agent leaves in the first round that offers them delta of their lottery's value.

    Each good belongs to one random round, and an agent keeps only those goods of the offer that belong to theirs.
    """
    delta = 1 / (7 * factor)
    targets = {agent: lottery.expected_value(run.valuations[agent]) for agent, lottery in lotteries.items()}
    round_of_good = run.rng.geometric(delta, run.good_count)
    bundles = [EMPTY] * run.agent_count
    rounds: list[dict[Name, list[Name]]] = []
    waiting = dict(lotteries)
    while waiting:
        offers, shares = _round_well(run, waiting, targets, rounding, factor)
        leaving = [agent for agent in waiting if shares[agent] >= delta]
        rounds.append({run.instance.agents[agent]: run.instance.good_names(offers[agent]) for agent in leaving})
        for agent in leaving:
            bundles[agent] = offers[agent][round_of_good[offers[agent]] == len(rounds)]
            del waiting[agent]
    run.trace["rounds"] = rounds
    run.record("iterated_rounding", bundles)
    return bundles


def _round_well(
    run: Run, lotteries: Lotteries, targets: Mapping[int, float], rounding: Rounding, factor: float
) -> tuple[dict[int, Bundle], dict[int, float]]:
    """Draw until the agents average 1/factor of their targets, which Theorem 1 needs of every round.

    Returns the bundles, and each agent's value as a share of their target.
    """
    best = 0.0
    for _ in range(MOST_DRAWS):
        bundles = rounding(lotteries, run.good_count, run.rng)
        shares = {agent: run.valuations[agent].value(bundles[agent]) / targets[agent] for agent in lotteries}
        average = float(np.mean(list(shares.values())))
        if average >= 1 / factor:
            return bundles, shares
        best = max(best, average)
    raise InputError(
        f"rounding: in {MOST_DRAWS:,} draws the agents averaged at most {best:.3g} of their lotteries' values, "
        f"and rounding_factor={factor:.3g} needs {1 / factor:.3g}; give a larger rounding_factor"
    )
