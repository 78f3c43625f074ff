"""An instance as evenhand's own layers see it: read-only, by position, and with plain attributes."""

import dataclasses
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Unpack

import numpy as np

from evenhand.arrays import Floats, Matrix, frozen
from evenhand.errors import InputError
from evenhand.model.limits import Limits, build_limits, per_name
from evenhand.model.money import Money, build_money
from evenhand.model.settings import Settings, check_keys
from evenhand.model.values import GivenValues, profile
from evenhand.valuations.base import Bundle, Kind, SetFunction
from evenhand.valuations.names import Name, Names, as_value


@dataclass(frozen=True, eq=False, repr=False)
class InstanceData:
    """What an `Instance` holds. Make one with `build_data`, which validates."""

    agents: Names
    goods: Names
    valuations: Sequence[SetFunction]
    #: The values as a dense or CSR array if all are additive, else None.
    matrix: Matrix | None
    entitlements: Floats
    limits: Limits
    money: Money
    #: How the file was read, and anything in it that looks like a slip.
    notes: tuple[str, ...] = ()
    #: If the values were scored from ranks: the place at which each agent put each good, with 0 for unranked.
    ranks: Matrix | None = None

    @cached_property
    def weights(self) -> Floats:
        """The entitlements, scaled to sum to 1."""
        return frozen(self.entitlements / self.entitlements.sum())

    @cached_property
    def equal_entitlements(self) -> bool:
        return bool(np.ptp(self.entitlements) == 0)

    @property
    def kind(self) -> Kind:
        """The narrowest class that holds every agent's valuation."""
        return Kind.ADDITIVE if self.matrix is not None else max(each.kind for each in self.valuations)

    def value(self, agent: Name, goods: Iterable[Name]) -> float:
        return self.valuations[self.agents.position(agent)].value(self.goods.positions(goods))

    def values_of(self, bundles: Sequence[Bundle]) -> Floats:
        """Return each agent's value for their own bundle."""
        return np.array([each.value(bundle) for each, bundle in zip(self.valuations, bundles, strict=True)])

    def good_names(self, bundle: Bundle) -> list[Name]:
        return [self.goods[good] for good in bundle.tolist()]

    def with_notes(self, notes: Iterable[str]) -> "InstanceData":
        return dataclasses.replace(self, notes=(*self.notes, *notes))

    def replace(self, **changes: Unpack[Settings]) -> "InstanceData":
        """Return the same agents, goods and values with other entitlements or limits."""
        check_keys(changes)
        settings = self.settings() | changes
        limits = build_limits(self.agents, self.goods, settings)
        money = build_money(self.agents, self.goods, limits, settings, additive=self.matrix is not None)
        return dataclasses.replace(self, entitlements=_entitlements(settings, self.agents), limits=limits, money=money)

    def named_pairs(self, bundles: Sequence[Bundle]) -> dict[Name, list[Name]]:
        """Return the goods of each agent who has any in `bundles`, by name."""
        return {agent: self.good_names(own) for agent, own in zip(self.agents, bundles, strict=True) if len(own)}

    def settings(self) -> Settings:
        """Return the entitlements and limits in the form that `build_data` takes."""
        limits = self.limits
        return {
            "entitlements": self.entitlements,
            "copies": limits.copies,
            "min_copies": limits.min_copies + limits.quorum,
            "max_per_agent": limits.max_per_agent,
            "min_goods": limits.min_goods,
            "max_goods": limits.max_goods,
            "forbidden": self.named_pairs(limits.forbidden),
            "required": self.named_pairs(limits.required),
            "categories": [each.given(self.goods) for each in limits.categories],
            "cancellable": limits.cancellable,
            "together": [[self.agents[agent] for agent in group.tolist()] for group in limits.together],
            **self.money.settings(),
        }


def build_data(
    values: GivenValues,
    goods: Iterable[Name] | None = None,
    *,
    agents: Iterable[Name] | None = None,
    **settings: Unpack[Settings],
) -> InstanceData:
    """Validate what `Instance` takes."""
    own = profile(values, agents, goods)
    entitlements, limits = _entitlements(settings, own.agents), build_limits(own.agents, own.goods, settings)
    money = build_money(own.agents, own.goods, limits, settings, additive=own.matrix is not None)
    return InstanceData(own.agents, own.goods, own.valuations, own.matrix, entitlements, limits, money)


def _entitlements(settings: Settings, agents: Names) -> Floats:
    entitlements = np.ones(len(agents))
    for at, raw in enumerate(per_name(settings.get("entitlements"), agents, "entitlements")):
        if raw is not None:
            where = f"entitlement of agent {agents[at]!r}"
            entitlements[at] = as_value(raw, where)
            if entitlements[at] == 0:
                raise InputError(f"{where}: must be more than 0; leave out an agent who is entitled to nothing")
    return frozen(entitlements)
