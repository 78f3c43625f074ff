"""One good each: any p-mean with p <= 0 within m - n + 1, for subadditive valuations.

Barman, Bhaskar, Krishna and Sundaram, "Tight Approximation Algorithms for p-Mean Welfare Under Subadditive
Valuations", Theorem 11, and the end of section 3.1 for the m/n of Nash welfare.
"""

import math

from evenhand.methods.matching import match_by_mean, no_goods, single_values, with_matched
from evenhand.methods.run import Outcome, Run
from evenhand.model.data import InstanceData
from evenhand.model.welfare import Objective


def single_matching(run: Run) -> Outcome:
    """Return the best allocation of one good to each agent."""
    bundles = with_matched(no_goods(run), match_by_mean(single_values(run), run.objective.p, run.weights, run.rng))
    run.record("matching", bundles)
    return Outcome(bundles, factor(run.instance, run.objective))


def factor(instance: InstanceData, objective: Objective) -> float:
    """Return how large the best bundles can be, as each is worth at most its size times its best good.

    None has more than m - n + 1 goods, and the geometric mean of their sizes is at most m/n.
    """
    agents, goods = len(instance.agents), len(instance.goods)
    if goods < agents:
        return math.inf
    return goods / agents if objective.p == 0 and instance.equal_entitlements else goods - agents + 1.0
