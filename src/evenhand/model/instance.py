"""The public face of a division problem. Inside evenhand, code works on the `InstanceData` behind it."""

import dataclasses
from collections.abc import Iterable
from typing import Any, TypeAlias, Unpack, cast

import numpy as np

from evenhand.arrays import Floats
from evenhand.errors import InputError, counted
from evenhand.model.data import InstanceData, build_data
from evenhand.model.money import build_money
from evenhand.model.settings import GivenCategory, GivenPairs, Marked, PerName, Settings, check_keys
from evenhand.model.values import GivenValues
from evenhand.valuations.names import Name, Names


class Instance:
    """A division problem, validated once and then immutable.

    `values` is an array, nested list, dict of dicts, DataFrame or SciPy sparse matrix with agents in rows, or
    a dict or list of valuations. `agents` and `goods` name the rows and columns, if the values do not.

    - `entitlements`, `min_goods`, `max_goods` and `max_payment` are set for agents, and `copies`, `min_copies`,
      `max_per_agent` and `sale_price` for goods. Each is one number for all, a list in order, or a dict by name.
    - `forbidden` and `required` map agents to lists of goods, or list ``(agent, good)`` pairs.
    - Each of `categories` is a dict with `goods`, an optional `name`, and at least one of `max_per_agent`,
      `min_per_agent` and `max_total`.
    - `together` has lists of agents who must hold the same goods.
    - `cancellable` and `divisible` are True for all goods, a list of the goods meant, or a dict by name.
    - `payments` lets agents pay each other.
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
        cancellable: Marked = None,
        together: Iterable[Iterable[Name]] | None = None,
        divisible: Marked = None,
        sale_price: PerName = None,
        payments: bool | None = None,
        max_payment: PerName = None,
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
            cancellable=cancellable,
            together=together,
            divisible=divisible,
            sale_price=sale_price,
            payments=payments,
            max_payment=max_payment,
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

    def to_array(self) -> Floats:
        """Return additive values as a new dense array, with a row for each agent and a column for each good."""
        matrix = self._data.matrix
        if matrix is None:
            raise InputError("only additive values fit in an array; use instance.value(agent, goods) for the others")
        return matrix.copy() if isinstance(matrix, np.ndarray) else matrix.toarray()

    def replace(self, **changes: Unpack[Settings]) -> "Instance":
        """Return the same agents, goods and values with other entitlements or limits."""
        return public(self._data.replace(**changes))

    def __repr__(self) -> str:
        return f"<Instance: {counted(len(self.agents), 'agent')}, {counted(len(self.goods), 'good')}>"

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Also open the pickles of release 0.1, in which the instance held its parts itself."""
        if "_profile" in state:
            own, limits = state["_profile"], state["_limits"]
            none = np.zeros_like(limits.copies)
            limits = dataclasses.replace(limits, cancellable=none > 0, quorum=none)
            money = build_money(own.agents, own.goods, limits, {}, additive=False)
            parts = state["_entitlements"], limits, money, state["_notes"]
            state = {"_data": InstanceData(own.agents, own.goods, own.valuations, own.matrix, *parts)}
        self.__dict__.update(state)


#: What the public functions take for an instance.
GivenInstance: TypeAlias = Instance | InstanceData | GivenValues


def public(data: InstanceData) -> Instance:
    """Return the face that users are given."""
    instance = Instance.__new__(Instance)
    instance._data = data
    return instance


def data_of(
    given: GivenInstance,
    goods: Iterable[Name] | None = None,
    agents: Iterable[Name] | None = None,
    **settings: Unpack[Settings],
) -> InstanceData:
    """Return the data of an instance, or of anything that `Instance` takes, with the settings that are not None."""
    data = given._data if isinstance(given, Instance) else given
    if not isinstance(data, InstanceData):
        check_keys(settings)
        return build_data(data, goods, agents=agents, **settings)
    if goods is not None or agents is not None:
        raise InputError("an Instance has named its agents and goods already; leave out agents= and goods=")
    changes = cast(Settings, {key: setting for key, setting in settings.items() if setting is not None})
    return data.replace(**changes) if changes else data
