"""The Pareto check: can somebody be made better off without anybody being made worse off?"""

from contextlib import suppress
from dataclasses import dataclass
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
    search = Improvements(data_of(result.instance), bundles_of(result), values_of(result), clock)
    settled = _follows_from_optimality(result)
    with suppress(OutOfTime):
        # The proof of optimality has a tolerance, which a good worth 1e-9 beside 1e12 slips through.
        better = search.by_one_move()
        if better is None and not settled:
            better, settled = search.by_any_change()
        if better is not None:
            return _improvable(result, better)
    if settled:
        return Pareto("optimal")
    return Pareto("unknown") if result.gap is None else Pareto("bounded", common_gain=result.gap)


def _follows_from_optimality(result: Result) -> bool:
    """An improvement would raise the welfare. Far below p = 0 it might do so by less than the proof's tolerance."""
    return result.status == "optimal" and Objective.parse(result.objective).p >= -1


def _improvable(result: Result, better: list[Bundle]) -> Pareto:
    instance = data_of(result.instance)
    gains = instance.values_of(better) > values_of(result) * (1 + SMALLEST_GAIN)
    allocation = {agent: instance.good_names(np.sort(own)) for agent, own in zip(instance.agents, better, strict=True)}
    return Pareto("improvable", allocation, tuple(instance.agents[agent] for agent in np.flatnonzero(gains)))
