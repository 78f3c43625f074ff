"""How one allocation stands to another under an objective."""

import math

import numpy as np

from evenhand.arrays import Floats
from evenhand.model.result import Result
from evenhand.model.welfare import Objective


def welfare_ratio(objective: Objective, weights: Floats, values: Floats, reference: Floats) -> float:
    """Return the factor on `reference` that makes it as good as `values`: 0 or infinite if more or fewer are served.

    That is the ratio of their welfares, except where they serve different agents with different entitlements:
    then `served_welfare` is on two scales, and only the objective's ranking compares them.
    """
    served, score = objective.rank(values, weights)[:2]
    served_there, score_there = objective.rank(reference, weights)[:2]
    if (served, score) == (served_there, score_there):
        return 1.0
    if served != served_there or math.isinf(score - score_there):
        return math.inf if (served, score) > (served_there, score_there) else 0.0
    slope = float(weights[reference > 0].sum()) if objective.p == 0 else 1.0
    return math.exp(min((score - score_there) / slope, 700))


def values_of(result: Result) -> Floats:
    return np.array([result.values[agent] for agent in result.instance.agents])
