"""The public face of a division problem. Inside evenhand, code works on the `InstanceData` behind it."""

from collections.abc import Iterable
from typing import Any, TypeAlias, Unpack, cast

from evenhand.arrays import Floats
from evenhand.errors import counted
from evenhand.model.data import InstanceData, build_data
from evenhand.model.settings import GivenCategory, GivenPairs, PerName, Settings
from evenhand.model.values import GivenValues
from evenhand.valuations.names import Name, Names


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
        values: GivenValues,
        goods: Iterable[Name] | None = None,
        *,
        agents: Iterable[Name] | None = None,
        entitlements: PerName = None,
        copies: PerName = None,
        min_copies: PerName = None,
        max_per_agent: PerName = None,
        min_goods: PerName = None,
        max_goods: PerName = None,
        forbidden: GivenPairs = None,
        required: GivenPairs = None,
        categories: Iterable[GivenCategory] | None = None,
    ) -> None:
        self._data = build_data(
            values,
            goods,
            agents=agents,
            entitlements=entitlements,
            copies=copies,
            min_copies=min_copies,
            max_per_agent=max_per_agent,
            min_goods=min_goods,
            max_goods=max_goods,
            forbidden=forbidden,
            required=required,
            categories=categories,
        )

    @property
    def agents(self) -> Names:
        """The agents' names, as a tuple."""
        return self._data.agents

    @property
    def goods(self) -> Names:
        """The goods' names, as a tuple."""
        return self._data.goods

    @property
    def entitlements(self) -> Floats:
        """Each agent's entitlement as given, in the order of `agents`."""
        return self._data.entitlements

    @property
    def notes(self) -> tuple[str, ...]:
        """How the file was read, and anything in it that looks like a slip."""
        return self._data.notes

    def value(self, agent: Name, goods: Iterable[Name]) -> float:
        """Return what `agent` thinks `goods` are worth together."""
        return self._data.value(agent, goods)

    def replace(self, **changes: Unpack[Settings]) -> "Instance":
        """Return the same agents, goods and values with other entitlements or limits."""
        return public(self._data.replace(**changes))

    def __repr__(self) -> str:
        return f"<Instance: {counted(len(self.agents), 'agent')}, {counted(len(self.goods), 'good')}>"

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Also open the pickles of release 0.1, in which the instance held its parts itself."""
        if "_profile" in state:
            own = state["_profile"]
            parts = state["_entitlements"], state["_limits"], state["_notes"]
            state = {"_data": InstanceData(own.agents, own.goods, own.valuations, own.matrix, *parts)}
        self.__dict__.update(state)


#: What the public functions take for an instance.
GivenInstance: TypeAlias = Instance | InstanceData | GivenValues


def public(data: InstanceData) -> Instance:
    """Return the face that users are given."""
    instance = Instance.__new__(Instance)
    instance._data = data
    return instance


def data_of(given: GivenInstance, **settings: Unpack[Settings]) -> InstanceData:
    """Return the data of an instance, or of anything that `Instance` takes, with the settings that are not None."""
    if isinstance(given, Instance):
        given = given._data
    data = given if isinstance(given, InstanceData) else build_data(given)
    changes = cast(Settings, {key: setting for key, setting in settings.items() if setting is not None})
    return data.replace(**changes) if changes else data
