"""Each person's account of a division: the figures, in their own values."""

from dataclasses import asdict, dataclass, replace
from typing import Any

from evenhand.analysis.accounts import amounts
from evenhand.analysis.accounts.maximin import Maximin, maximin_shares, within_rules
from evenhand.analysis.accounts.pareto import Pareto, pareto
from evenhand.analysis.accounts.views import Envy, views
from evenhand.audit.shares import fair_shares, totals
from evenhand.clock import Clock
from evenhand.errors import InputError
from evenhand.model.display import Displayed
from evenhand.model.instance import data_of
from evenhand.model.options import seconds
from evenhand.model.result import Result, bundles_of
from evenhand.solver.money import by_amounts
from evenhand.valuations.names import Name
from evenhand.wording.accounts import account_sentences
from evenhand.wording.overview import Overview


@dataclass(frozen=True, kw_only=True)
class Account:
    """One agent's account. Every value is in that agent's own terms."""

    agent: Name
    goods: tuple[Name, ...]
    value: float
    #: What all the goods are worth to the agent, and the agent's entitlement as a fraction of all entitlements.
    total: float
    weight: float
    fair_share: float
    #: What each agent's bundle is worth to this one. Beyond 1,000 agents, those worth nothing are left out.
    bundle_values: dict[Name, float]
    #: How many agents this one envies, and the strongest of those envies.
    envy_count: int
    envies: tuple[Envy, ...]
    maximin: Maximin
    #: The account in plain words.
    sentences: tuple[str, ...] = ()
    #: Where money is in use: the agent's fractions of divisible goods, and the money that they receive.
    shares: dict[Name, float] | None = None
    payment: float | None = None

    @property
    def share(self) -> float | None:
        """The value as a fraction of the total, or None if the agent values nothing."""
        return self.value / self.total if self.total else None

    @property
    def maximin_ratio(self) -> float | None:
        """The value over the maximin share; at least this if the share is only bounded. None if 0 or unknown."""
        return self.value / self.maximin.upper if self.maximin.upper else None

    def to_dict(self) -> dict[str, Any]:
        return {
            "agent": str(self.agent),
            "goods": list(map(str, self.goods)),
            "value": self.value,
            "total": self.total,
            "share": self.share,
            "weight": self.weight,
            "fair_share": self.fair_share,
            "bundle_values": {str(agent): value for agent, value in self.bundle_values.items()},
            "envy_count": self.envy_count,
            "envies": [envy.to_dict() for envy in self.envies],
            "maximin": asdict(self.maximin) | {"ratio": self.maximin_ratio},
            "sentences": list(self.sentences),
            **({} if self.shares is None else {"shares": {str(good): part for good, part in self.shares.items()}}),
            **({} if self.payment is None else {"payment": self.payment}),
        }

    def __str__(self) -> str:
        return "\n  ".join(self.sentences)


@dataclass(frozen=True)
class Accounts(Displayed):
    """Everybody's account, by name, and what holds for the division as a whole."""

    agents: dict[Name, Account]
    pareto: Pareto
    #: Three sentences: how good the division is proved to be, who envies, and whether all could do better.
    summary: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        return {
            "agents": {str(agent): account.to_dict() for agent, account in self.agents.items()},
            "pareto": self.pareto.to_dict(),
            "summary": list(self.summary),
        }

    def __str__(self) -> str:
        return "\n\n".join([*map(str, self.agents.values()), "\n".join(self.summary)])


def accounts(result: Result, *, time_limit: float = 2.0) -> Accounts:
    """Return each person's account of `result`, with maximin shares and a Pareto check.

    Those two are hard to compute. They share `time_limit` seconds, and say so where that was not enough.
    """
    if not isinstance(result, Result):
        raise InputError(f"accounts: expected the result of evenhand.solve, got {type(result).__name__}")
    instance, valuations = data_of(result.instance), data_of(result.instance).valuations
    clock = Clock(seconds(time_limit))
    if by_amounts(instance):
        efficiency = amounts.pareto(result, clock.within(clock.remaining / 2))
        maximins, seen = amounts.maximin_shares(instance, clock), amounts.views(result)
    else:
        efficiency = pareto(result, clock.within(clock.remaining / 2))
        maximins, seen = maximin_shares(instance, clock), views(instance, bundles_of(result))
    maximins = within_rules(instance, maximins)
    wholes, shares = totals(instance, valuations).tolist(), fair_shares(instance, valuations).tolist()
    overview, people = Overview(result), {}
    for at, (agent, view) in enumerate(zip(instance.agents, seen, strict=True)):
        account = Account(
            agent=agent,
            goods=tuple(result.allocation[agent]),
            value=result.values[agent],
            total=wholes[at],
            weight=float(instance.weights[at]),
            fair_share=shares[at],
            bundle_values=view.bundle_values,
            envy_count=view.envy_count,
            envies=view.envies,
            maximin=maximins[at],
            shares=None if result.shares is None else result.shares.get(agent, {}),
            payment=None if result.payments is None else result.payments[agent],
        )
        people[agent] = replace(account, sentences=tuple(account_sentences(overview, account)))
    return Accounts(people, efficiency, (overview.proof, overview.fairness, str(efficiency)))
