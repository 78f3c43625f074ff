"""How one allocation stands to another under an objective."""

import math

import numpy as np

from evenhand.arrays import Floats
from evenhand.audit.shares import totals
from evenhand.model.instance import data_of
from evenhand.model.result import Result
from evenhand.model.welfare import Objective
from evenhand.valuations.names import Name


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


def shares_of_total(result: Result) -> dict[Name, float | None]:
    """Return each agent's value as a fraction of what everything is worth to them; None if that is nothing."""
    wholes = totals(data_of(result.instance), data_of(result.instance).valuations).tolist()
    pairs = zip(result.instance.agents, wholes, strict=True)
    return {agent: result.values[agent] / whole if whole else None for agent, whole in pairs}
