"""What a run returns, and what it reports on the way."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from evenhand.model.display import Displayed
from evenhand.model.instance import Instance
from evenhand.model.welfare import GivenObjective
from evenhand.valuations.base import Bundle
from evenhand.valuations.names import Name

RESULT_FORMAT = "evenhand-result/1"


@dataclass(frozen=True)
class Progress:
    """A snapshot of a running solve. A figure that is not known yet is None."""

    seconds: float
    phase: str
    welfare: float | None
    upper_bound: float | None
    gap: float | None


@dataclass(frozen=True, kw_only=True)
class Result(Displayed):
    """An allocation and what is proved about it. The fields up to `notes` are those of the result file."""

    method: str
    objective: GivenObjective
    seed: int
    status: str
    allocation: dict[Name, list[Name]]
    unallocated: list[Name]
    values: dict[Name, float]
    welfare: float
    unserved: list[Name]
    served_welfare: float
    upper_bound: float | None
    gap: float | None
    price_bound: float | None
    prices: dict[Name, float] | None = field(repr=False)
    guarantee: float | None
    fairness: dict[str, Any]
    queries: dict[str, int]
    seconds: float
    require: str | None = None
    #: How far the welfare under `require` falls short of the best found without it, as a fraction.
    requirement_cost: float | None = None
    #: For an instance read from ranks: how many of the pairs handed out were at each place, or "unranked".
    rank_counts: dict[str, int] | None = None
    notes: list[str] = field(default_factory=list)
    #: The state after each phase of the method, by the phase's name.
    trace: Mapping[str, Any] = field(default_factory=dict, repr=False, compare=False)
    instance: Instance = field(repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """Return the result file's content: strict JSON, with every name as text."""
        return {
            "format": RESULT_FORMAT,
            "method": self.method,
            "objective": self.objective,
            "seed": self.seed,
            "status": self.status,
            "allocation": {str(agent): list(map(str, goods)) for agent, goods in self.allocation.items()},
            "unallocated": list(map(str, self.unallocated)),
            "values": {str(agent): value for agent, value in self.values.items()},
            "welfare": self.welfare,
            "unserved": list(map(str, self.unserved)),
            "served_welfare": self.served_welfare,
            "upper_bound": self.upper_bound,
            "gap": self.gap,
            "price_bound": self.price_bound,
            "prices": None if self.prices is None else {str(good): p for good, p in self.prices.items()},
            "guarantee": self.guarantee,
            "fairness": dict(self.fairness),
            "queries": dict(self.queries),
            "seconds": self.seconds,
            "require": self.require,
            "requirement_cost": self.requirement_cost,
            **({} if self.rank_counts is None else {"rank_counts": dict(self.rank_counts)}),
            "notes": list(self.notes),
        }


def bundles_of(result: Result) -> list[Bundle]:
    return [result.instance.goods.positions(result.allocation[agent]) for agent in result.instance.agents]
