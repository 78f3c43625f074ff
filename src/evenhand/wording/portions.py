"""What each agent gets, measured against their own total and their fair share."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from evenhand.audit.money import falls_short
from evenhand.audit.shares import fair_shares, totals
from evenhand.model.instance import data_of
from evenhand.model.result import Result
from evenhand.valuations.names import Name


@dataclass(frozen=True)
class Portion:
    """`share` and `fair_share` are fractions of the agent's own total, and None if that is 0 or not asked for."""

    position: int
    agent: Name
    goods: list[tuple[Name, int]]
    value: float
    share: float | None
    fair_share: float | None
    total: float = 0.0
    falls_short: bool = False
    #: The money received, which is negative if the agent pays.
    payment: float = 0.0

    @property
    def part_of_fair_share(self) -> float:
        return (self.share or 0.0) / self.fair_share if self.fair_share else 1.0


def with_copies(goods: Iterable[Name]) -> list[tuple[Name, int]]:
    """Return each good once, with its number of copies."""
    return list(Counter(goods).items())


def portions(result: Result, *, with_shares: bool) -> list[Portion]:
    """Return one portion for each agent. Unlike full accounts these are cheap, so a notebook shows them at once."""
    instance = data_of(result.instance)
    wholes = fair = [0.0] * len(instance.agents)
    if with_shares:
        wholes = totals(instance, instance.valuations).tolist()
        fair = fair_shares(instance, instance.valuations).tolist()
    return [
        Portion(
            position=at,
            agent=agent,
            goods=with_copies(result.allocation[agent]),
            value=result.values[agent],
            share=result.values[agent] / wholes[at] if wholes[at] else None,
            fair_share=fair[at] / wholes[at] if wholes[at] else None,
            total=wholes[at],
            falls_short=with_shares and bool(falls_short(instance, result.values[agent], fair[at])),
            payment=(result.payments or {}).get(agent, 0.0),
        )
        for at, agent in enumerate(instance.agents)
    ]
