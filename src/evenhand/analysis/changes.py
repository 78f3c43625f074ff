"""Who gains and who loses between two divisions of the same goods."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from evenhand.analysis.welfare_ratio import values_of, welfare_ratio
from evenhand.audit.money import SHARE_TOLERANCE
from evenhand.audit.tolerance import exceeds
from evenhand.errors import counted
from evenhand.model.instance import data_of
from evenhand.model.result import Result
from evenhand.model.welfare import Objective
from evenhand.valuations.base import Bundle
from evenhand.valuations.names import Name
from evenhand.wording.choices import as_choices
from evenhand.wording.figures import amounts, listed, percent


@dataclass(frozen=True)
class Change:
    """What one agent gains and loses. `before` and `after` are in that agent's own values."""

    agent: Name
    gained: tuple[Name, ...]
    lost: tuple[Name, ...]
    before: float
    after: float
    #: Where money is in use: the agent's fractions of divisible goods, and the money that they receive.
    shares_before: dict[Name, float] | None = None
    shares_after: dict[Name, float] | None = None
    payment_before: float | None = None
    payment_after: float | None = None
    #: With ranks: what is gained and lost, each with its place. Scores would look like places, so the text has none.
    _as_choices: tuple[list[str], list[str]] | None = field(default=None, repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        return {
            "agent": str(self.agent),
            "gained": list(map(str, self.gained)),
            "lost": list(map(str, self.lost)),
            "before": self.before,
            "after": self.after,
            **({} if self.payment_after is None else self._money_in_json()),
        }

    def _money_in_json(self) -> dict[str, object]:
        return {
            "shares_before": {str(good): share for good, share in (self.shares_before or {}).items()},
            "shares_after": {str(good): share for good, share in (self.shares_after or {}).items()},
            "payment_before": self.payment_before,
            "payment_after": self.payment_after,
        }

    def __str__(self) -> str:
        gained, lost = self._as_choices or (self.gained, self.lost)
        moves = [f"{verb} {listed(goods)}" for verb, goods in (("gets", gained), ("gives up", lost)) if goods]
        return f"{self.agent} {', and '.join([*moves, *self._money_moves()])}: {self._effect()}."

    def _money_moves(self) -> Iterator[str]:
        had, has = self.shares_before or {}, self.shares_after or {}
        for good in had | has:
            if abs((share := has.get(good, 0.0)) - (earlier := had.get(good, 0.0))) > SHARE_TOLERANCE:
                yield f"has {_part(share)} of {good} instead of {_part(earlier)}"
        if (self.payment_after or 0.0) != (self.payment_before or 0.0):
            yield self._payment_move()

    def _payment_move(self) -> str:
        payment, earlier = self.payment_after or 0.0, self.payment_before or 0.0
        verb = "pays" if (payment or earlier) < 0 else "receives"
        other = "" if payment * earlier >= 0 else "paying " if earlier < 0 else "receiving "
        return f"{verb} {_sum(payment)} instead of {other}{_sum(earlier)}"

    def _effect(self) -> str:
        before, after = amounts(self.before, self.after)
        if not (exceeds(self.after, self.before) or exceeds(self.before, self.after)):
            return "no better or worse off" + ("" if self._as_choices else f", at {after}")
        if self._as_choices:
            return "better off" if self.after > self.before else "worse off"
        size = f" {percent(abs(self.after / self.before - 1))}," if self.before and self.after else ""
        return f"{'up' if self.after > self.before else 'down'}{size} from {before} to {after}"


def _part(share: float) -> str:
    return "none" if not share else "all" if share == 1 else percent(share)


def _sum(payment: float) -> str:
    return f"{abs(payment):,.2f}" if payment else "nothing"


@dataclass(frozen=True)
class Changes:
    """The agents whose goods or payments change, the greatest gain first, and what the change costs."""

    agents: tuple[Change, ...]
    #: The fraction of the welfare that is lost: negative for a gain, and None for a gain from nothing.
    cost: float | None
    #: The cost in one sentence.
    summary: str

    @property
    def gainers(self) -> tuple[Name, ...]:
        return tuple(change.agent for change in self.agents if exceeds(change.after, change.before))

    @property
    def losers(self) -> tuple[Name, ...]:
        return tuple(change.agent for change in self.agents if exceeds(change.before, change.after))

    def to_dict(self) -> dict[str, Any]:
        return {
            "cost": self.cost,
            "gainers": list(map(str, self.gainers)),
            "losers": list(map(str, self.losers)),
            "changes": [change.to_dict() for change in self.agents],
            "summary": self.summary,
        }

    def __str__(self) -> str:
        return "\n".join([self.summary, *(f"  {change}" for change in self.agents)])


def changes(before: Result, after: Result) -> Changes:
    """Compare two results for the same agents and values, by the objective of the first."""
    moved = [change for agent in before.instance.agents if (change := _change(before, after, agent))]
    moved.sort(key=_relative_gain, reverse=True)
    objective = Objective.parse(before.objective)
    ratio = welfare_ratio(objective, data_of(before.instance).weights, values_of(after), values_of(before))
    if not (exceeds(ratio, 1.0) or exceeds(1.0, ratio)):
        ratio = 1.0
    cost = 1 - ratio if math.isfinite(ratio) else None
    return Changes(tuple(moved), cost, _summary(before, after, objective, ratio) if moved else "Nothing changes.")


def _change(before: Result, after: Result, agent: Name) -> Change | None:
    had, has = Counter(before.allocation[agent]), Counter(after.allocation[agent])
    gained, lost = tuple((has - had).elements()), tuple((had - has).elements())
    change = Change(agent, gained, lost, before.values[agent], after.values[agent])
    if (gained or lost) and (instance := data_of(before.instance)).ranks is not None:
        change = replace(change, _as_choices=(as_choices(instance, agent, gained), as_choices(instance, agent, lost)))
    if before.payments is not None or after.payments is not None:
        change = replace(
            change,
            shares_before=(before.shares or {}).get(agent, {}),
            shares_after=(after.shares or {}).get(agent, {}),
            payment_before=(before.payments or {}).get(agent, 0.0),
            payment_after=(after.payments or {}).get(agent, 0.0),
        )
    return change if gained or lost or any(change._money_moves()) else None


def _relative_gain(change: Change) -> float:
    return (change.after - change.before) / (max(change.after, change.before) or 1.0)


def _summary(before: Result, after: Result, objective: Objective, ratio: float) -> str:
    more_unserved = len(after.unserved) - len(before.unserved)
    if more_unserved and objective.serves_first:
        word = "more" if more_unserved > 0 else "fewer"
        people = counted(abs(more_unserved), f"{word} person", f"{word} people")
        return f"That leaves {people} with nothing of value."
    measure = objective.title + (" of those who get something" if before.unserved and objective.serves_first else "")
    if ratio == 1:
        return f"That costs nothing: the {measure} stays the same."
    if math.isinf(ratio):
        return f"That raises the {measure} from 0."
    return f"That {'lowers' if ratio < 1 else 'raises'} the {measure} by {percent(abs(1 - ratio))}."


def transferred(bundles: list[Bundle], good: int, giver: int, taker: int) -> list[Bundle]:
    """Return the allocation after one copy of `good` goes from `giver` (-1 for nobody) to `taker`."""
    after = list(bundles)
    after[taker] = np.append(after[taker], good)
    if giver >= 0:
        after[giver] = np.delete(after[giver], np.argmax(after[giver] == good))
    return after
