"""The Pareto check: can somebody be made better off without anybody being made worse off?"""

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from evenhand.analysis.accounts.improvements import SMALLEST_GAIN, Improvements
from evenhand.analysis.welfare_ratio import values_of
from evenhand.clock import Clock, OutOfTime
from evenhand.model.instance import data_of
from evenhand.model.result import Result, bundles_of
from evenhand.model.welfare import OPTIMAL_GAP, Objective
from evenhand.valuations.base import Bundle
from evenhand.valuations.names import Name
from evenhand.wording.figures import listed, percent_at_most

#: A proved optimum that can hide no larger gain counts as Pareto optimal, if this share of the time finds none.
NEGLIGIBLE_GAIN = 1e-4
SHARE_OF_TIME = 0.25
#: A gap of 0 still hides what rounding does.
ROUNDING = 1e-14


@dataclass(frozen=True)
class Pareto:
    """`status` is "optimal", "improvable", "bounded" or "unknown"."""

    status: str
    #: If improvable: an allocation that is worse for nobody, and the agents who gain by it.
    improvement: dict[Name, list[Name]] | None = None
    gainers: tuple[Name, ...] = ()
    #: If bounded: no allocation gives everybody more than this fraction on top of what they have.
    common_gain: float | None = None

    def to_dict(self) -> dict[str, Any]:
        better = self.improvement and {str(agent): list(map(str, goods)) for agent, goods in self.improvement.items()}
        gainers = list(map(str, self.gainers))
        return {"status": self.status, "improvement": better, "gainers": gainers, "common_gain": self.common_gain}

    def __str__(self) -> str:
        if self.status == "optimal":
            return "Nobody can be made better off without making somebody else worse off."
        if self.status == "improvable":
            return f"Another division is better for {listed(self.gainers)}, and worse for nobody."
        unknown = "It is not known whether somebody could gain at no cost to anybody else"
        if self.common_gain is None:
            return f"{unknown}."
        if self.common_gain <= OPTIMAL_GAP:
            return f"{unknown}, but no division is better for everybody."
        return f"{unknown}, but no division gives everybody more than {percent_at_most(self.common_gain)} extra."


def pareto(result: Result, clock: Clock) -> Pareto:
    """Search for an improvement while there is time. What the search leaves open, the result's bound may settle."""
    hidden = hidden_gain(result)
    search = partial(Improvements, data_of(result.instance), bundles_of(result), values_of(result))
    settled = hidden <= SMALLEST_GAIN
    with suppress(OutOfTime):
        better = search(clock).by_one_move()
        if better is None and not settled:
            share = SHARE_OF_TIME if hidden <= NEGLIGIBLE_GAIN else 1.0
            better, settled = search(clock.within(clock.remaining * share)).by_any_change()
        if better is not None:
            return _improvable(result, better)
    if settled or hidden <= NEGLIGIBLE_GAIN:
        return Pareto("optimal")
    return Pareto("unknown") if result.gap is None else Pareto("bounded", common_gain=result.gap)


def hidden_gain(result: Result) -> float:
    """Return the largest relative gain of one agent that could hide in the gap of a proved optimum.

    A gain raises the welfare by the agent's part in it, which is tiny if their values are tiny beside another's.
    """
    instance, p, values = data_of(result.instance), Objective.parse(result.objective).p, values_of(result).copy()
    if result.status != "optimal" or result.gap is None or p < -1:
        return math.inf
    for agent in np.flatnonzero((values == 0) & (p > 0)).tolist():
        singles = instance.valuations[agent].singles()
        values[agent] = singles[singles > 0].min() if singles.any() else 0.0
    weights = instance.weights[values > 0]
    parts = np.log(weights) + p * (np.log(values[values > 0]) - np.log(weights))
    with np.errstate(over="ignore"):
        return max(result.gap, ROUNDING) * float(np.exp(parts - parts.min(initial=math.inf)).sum())


def _improvable(result: Result, better: list[Bundle]) -> Pareto:
    instance = data_of(result.instance)
    gains = instance.values_of(better) > values_of(result) * (1 + SMALLEST_GAIN)
    allocation = {agent: instance.good_names(np.sort(own)) for agent, own in zip(instance.agents, better, strict=True)}
    return Pareto("improvable", allocation, tuple(instance.agents[agent] for agent in np.flatnonzero(gains)))
