"""One good each: any p-mean with p <= 0 within m - n + 1, for subadditive valuations.

Barman, Bhaskar, Krishna and Sundaram, "Tight Approximation Algorithms for p-Mean Welfare Under Subadditive
Valuations", Theorem 11.
"""

import math

from evenhand.methods.matching import match_by_mean, no_goods, single_values, with_matched
from evenhand.methods.run import Outcome, Run
from evenhand.model.data import InstanceData


def single_matching(run: Run) -> Outcome:
    """Return the best allocation of one good to each agent."""
    bundles = with_matched(no_goods(run), match_by_mean(single_values(run), run.objective.p, run.weights, run.rng))
    run.record("matching", bundles)
    return Outcome(bundles, factor(run.instance))


def factor(instance: InstanceData) -> float:
    """Return the most goods that one agent can hold while everybody has one."""
    spare = len(instance.goods) - len(instance.agents)
    return spare + 1.0 if spare >= 0 else math.inf
