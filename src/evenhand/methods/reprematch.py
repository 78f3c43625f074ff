"""RepReMatch: Nash welfare within 2n(log n + 2) for submodular valuations.

Garg, Kulkarni and Kulkarni, "Approximating Nash Social Welfare under Submodular Valuations through
(Un)Matchings", Algorithm 2.
"""

import math

import numpy as np

from evenhand.methods.matching import (
    match_by_logarithm,
    no_goods,
    rematching,
    repeated_matchings,
    single_values,
    unallocated,
    with_matched,
)
from evenhand.methods.run import Outcome, Run
from evenhand.model.data import InstanceData
from evenhand.valuations.base import Bundle


def reprematch(run: Run) -> Outcome:
    """Reserve the goods of a few matchings, hand out the rest by repeated matchings, and rematch the reserve."""
    reserved = reserving_matchings(run)
    bundles = growing_matchings(run, unallocated(run, reserved))
    return Outcome(rematching(run, bundles, np.concatenate(reserved)), factor(run.instance))


def reserving_rounds(agent_count: int) -> int:
    """Each round halves the agents who lack a good as valuable as the best in their optimal bundle (Lemma 3.3)."""
    return math.ceil(math.log2(agent_count)) + 1


def factor(instance: InstanceData) -> float:
    """Return the factor of Theorem 3.1 for the whole number of rounds that is run."""
    return 2.0 * len(instance.agents) * (reserving_rounds(len(instance.agents)) + 1)


def reserving_matchings(run: Run) -> list[Bundle]:
    """Phase 1: match on the values of single goods, each round among the goods that are left."""
    singles, reserved = single_values(run), no_goods(run)
    for _ in range(reserving_rounds(run.agent_count)):
        run.clock.check()
        goods = unallocated(run, reserved)
        reserved = with_matched(reserved, match_by_logarithm(singles[:, goods], run.weights, run.rng), goods)
    run.record("reserving_matchings", reserved)
    return reserved


def growing_matchings(run: Run, goods: Bundle) -> list[Bundle]:
    """Phase 2: grow bundles from nothing, by one matching of `goods` after another."""
    bundles = repeated_matchings(run, no_goods(run), goods)
    run.record("growing_matchings", bundles)
    return bundles
