"""SMatch: Nash welfare within 2n for additive values, and EF1 if entitlements are equal.

Garg, Kulkarni and Kulkarni, "Approximating Nash Social Welfare under Submodular Valuations through
(Un)Matchings", Algorithm 1.
"""

import numpy as np

from evenhand.arrays import Floats
from evenhand.methods.matching import (
    match_by_gain,
    no_goods,
    repeated_matchings,
    single_values,
    unallocated,
    with_matched,
)
from evenhand.methods.run import Outcome, Run
from evenhand.model.data import InstanceData
from evenhand.valuations.base import Bundle


def smatch(run: Run) -> Outcome:
    """Match repeatedly, with a first matching that looks ahead to what the later ones will bring."""
    singles = single_values(run)
    bundles = first_matching(run, singles, later_shares(run, singles))
    return Outcome(later_matchings(run, bundles), factor(run.instance))


def factor(instance: InstanceData) -> float:
    """Return the factor of Theorem 2.1."""
    return 2.0 * len(instance.agents)


def later_shares(run: Run, singles: Floats) -> Floats:
    """Line 1: the value that the later matchings are sure to bring, an n-th of all but the best 2n goods."""
    small = max(run.good_count - 2 * run.agent_count, 0)
    shares = np.sort(singles, axis=1)[:, :small].sum(axis=1) / run.agent_count
    run.trace["later_shares"] = dict(zip(run.instance.agents, shares.tolist(), strict=True))
    return shares


def first_matching(run: Run, singles: Floats, shares: Floats) -> list[Bundle]:
    """Lines 2-5: the best matching if each agent already held their later share."""
    bundles = with_matched(no_goods(run), match_by_gain(shares, singles, run.weights, run.rng))
    run.record("first_matching", bundles)
    return bundles


def later_matchings(run: Run, bundles: list[Bundle]) -> list[Bundle]:
    """Lines 6-11: match the remaining goods round after round."""
    bundles = repeated_matchings(run, bundles, unallocated(run, bundles))
    run.record("later_matchings", bundles)
    return bundles
