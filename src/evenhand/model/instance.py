"""A division problem: who, what, what it is worth to them, and the limits."""

import copy
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from evenhand.errors import InputError, counted, suggestion
from evenhand.model.limits import Limits, build_limits, per_name
from evenhand.model.values import profile
from evenhand.valuations.base import Bundle, Kind, SetFunction
from evenhand.valuations.names import Floats, Name, Names, as_value, frozen


class Instance:
    """A division problem, validated once and then immutable.

    `values` is an array, nested list, dict of dicts, DataFrame or SciPy sparse matrix with agents in rows, or
    a dict or list of valuations. Each of `entitlements`, `copies`, `min_copies`, `max_per_agent`, `min_goods`
    and `max_goods` is one number for all, a list in order, or a dict by name. `forbidden` and `required` map
    agents to lists of goods, or list ``(agent, good)`` pairs. Each category is a dict with `goods`,
    `max_per_agent` and an optional `name`.
    """

    def __init__(
        self,
        values: Any,
        goods: Iterable[Name] | None = None,
        *,
        agents: Iterable[Name] | None = None,
        entitlements: Any = None,
        copies: Any = None,
        min_copies: Any = None,
        max_per_agent: Any = None,
        min_goods: Any = None,
        max_goods: Any = None,
        forbidden: Any = None,
        required: Any = None,
        categories: Iterable[Mapping[str, Any]] | None = None,
    ) -> None:
        self._profile = profile(values, agents, goods)
        self._notes: tuple[str, ...] = ()
        self._settle(
            {
                "entitlements": entitlements,
                "copies": copies,
                "min_copies": min_copies,
                "max_per_agent": max_per_agent,
                "min_goods": min_goods,
                "max_goods": max_goods,
                "forbidden": forbidden,
                "required": required,
                "categories": categories,
            }
        )

    def _settle(self, settings: Mapping[str, Any]) -> None:
        self._entitlements = _entitlements(settings["entitlements"], self.agents)
        self._weights: Floats = frozen(self._entitlements / self._entitlements.sum())
        self._limits: Limits = build_limits(self.agents, self.goods, settings)

    @property
    def agents(self) -> Names:
        """The agents' names, as a tuple."""
        return self._profile.agents

    @property
    def goods(self) -> Names:
        """The goods' names, as a tuple."""
        return self._profile.goods

    @property
    def entitlements(self) -> Floats:
        """Each agent's entitlement as given, in the order of `agents`."""
        return self._entitlements

    @property
    def notes(self) -> tuple[str, ...]:
        """How the file was read, and anything in it that looks like a slip."""
        return self._notes

    def value(self, agent: Name, goods: Iterable[Name]) -> float:
        """Return what `agent` thinks `goods` are worth together."""
        return self._valuations[self.agents.position(agent)].value(self.goods.positions(goods))

    def replace(self, **changes: Any) -> "Instance":
        """Return the same agents, goods and values with other entitlements or limits."""
        settings = self._settings()
        for key in changes:
            if key not in settings:
                raise InputError(f"unknown setting {key!r}{suggestion(key, settings)}")
        changed = copy.copy(self)
        changed._settle(settings | changes)
        return changed

    def __repr__(self) -> str:
        return f"<Instance: {counted(len(self.agents), 'agent')}, {counted(len(self.goods), 'good')}>"

    # The rest is for evenhand's own layers, which work by position.

    @property
    def _valuations(self) -> Sequence[SetFunction]:
        return self._profile.valuations

    @property
    def _matrix(self) -> Any:
        """The values as a dense or CSR array if all are additive, else None."""
        return self._profile.matrix

    @property
    def _kind(self) -> Kind:
        """The narrowest class that holds every agent's valuation."""
        return Kind.ADDITIVE if self._matrix is not None else max(each.kind for each in self._valuations)

    @property
    def _equal_entitlements(self) -> bool:
        return bool(np.ptp(self._entitlements) == 0)

    def _values_of(self, bundles: Sequence[Bundle]) -> Floats:
        """Return each agent's value for their own bundle."""
        return np.array([each.value(bundle) for each, bundle in zip(self._valuations, bundles, strict=True)])

    def _good_names(self, bundle: Bundle) -> list[Name]:
        return [self.goods[good] for good in bundle.tolist()]

    def _with_notes(self, notes: Iterable[str]) -> "Instance":
        noted = copy.copy(self)
        noted._notes = (*self._notes, *notes)
        return noted

    def _settings(self) -> dict[str, Any]:
        """Return the entitlements and limits in the form that the constructor takes."""
        limits = self._limits

        def by_agent(bundles: Sequence[Bundle]) -> dict[Name, list[Name]]:
            pairs = zip(self.agents, bundles, strict=True)
            return {agent: self._good_names(bundle) for agent, bundle in pairs if len(bundle)}

        return {
            "entitlements": self._entitlements,
            "copies": limits.copies,
            "min_copies": limits.min_copies,
            "max_per_agent": limits.max_per_agent,
            "min_goods": limits.min_goods,
            "max_goods": limits.max_goods,
            "forbidden": by_agent(limits.forbidden),
            "required": by_agent(limits.required),
            "categories": [
                {
                    "name": each.name,
                    "goods": self._good_names(each.goods),
                    "max_per_agent": each.max_per_agent,
                }
                for each in limits.categories
            ],
        }


def as_instance(values: Any, **settings: Any) -> Instance:
    """Return `values` as an instance, with each setting that is not None applied."""
    instance = values if isinstance(values, Instance) else Instance(values)
    given = {key: setting for key, setting in settings.items() if setting is not None}
    return instance.replace(**given) if given else instance


def _entitlements(given: Any, agents: Names) -> Floats:
    entitlements = np.ones(len(agents))
    for at, raw in enumerate(per_name(given, agents, "entitlements")):
        if raw is not None:
            where = f"entitlement of agent {agents[at]!r}"
            entitlements[at] = as_value(raw, where)
            if entitlements[at] == 0:
                raise InputError(f"{where}: must be more than 0; leave out an agent who is entitled to nothing")
    return frozen(entitlements)
