"""An instance as the content of an instance file, or as the rows of a table."""

from collections.abc import Iterator, Mapping
from typing import TypeAlias

import numpy as np

from evenhand.arrays import Floats, Matrix
from evenhand.errors import InputError
from evenhand.formats.json_document import JsonObject
from evenhand.formats.spreadsheet import Row, plain_number
from evenhand.model.data import InstanceData
from evenhand.model.limits import UNLIMITED

INSTANCE_FORMAT = "evenhand-instance/1"
#: What each setting is unless it is stated.
Defaults: TypeAlias = dict[str, int | None]
GOOD_DEFAULTS: Defaults = {
    "copies": 1,
    "min_copies": 0,
    "max_per_agent": 1,
    "cancellable": False,
    "divisible": False,
    "sale_price": None,
}
AGENT_DEFAULTS: Defaults = {"entitlement": 1, "min_goods": 0, "max_goods": UNLIMITED, "max_payment": None}


def instance_document(instance: InstanceData) -> JsonObject:
    """Return the instance file's content, leaving out whatever has its default."""
    goods, settings = [str(good) for good in instance.goods], instance.settings()
    of_goods, of_agents = (stated_settings(instance, defaults) for defaults in (GOOD_DEFAULTS, AGENT_DEFAULTS))

    def entry(name: object, stated: dict[str, dict[int, float]], at: int) -> JsonObject:
        return {"name": str(name), **{key: own[at] for key, own in stated.items() if at in own}}

    document = {
        "format": INSTANCE_FORMAT,
        "goods": [own if len(own := entry(good, of_goods, at)) > 1 else good for at, good in enumerate(goods)],
        "agents": [
            _with_values(entry(agent, of_agents, at), instance, at, goods) for at, agent in enumerate(instance.agents)
        ],
        "categories": [{**each, "goods": list(map(str, each["goods"]))} for each in settings["categories"] or ()],
        "together": [list(map(str, group)) for group in settings["together"] or ()],
        "payments": instance.money.payments,
    }
    return {key: content for key, content in document.items() if content}


def stated_settings(instance: InstanceData, defaults: Defaults) -> dict[str, dict[int, float]]:
    """Return the settings that differ from their default, by the position of their agent or good."""
    settings: JsonObject = {**instance.settings(), "entitlement": instance.entitlements}
    stated = {
        key: {
            at: own if isinstance(own, bool) else plain_number(own)
            for at, own in enumerate(np.asarray(settings[key]).tolist())
            if own != default
        }
        for key, default in defaults.items()
    }
    return {key: own for key, own in stated.items() if own}


def _with_values(entry: JsonObject, instance: InstanceData, agent: int, goods: list[str]) -> JsonObject:
    function = instance.valuations[agent]
    if function.is_oracle:
        raise InputError(f"agent {entry['name']!r} has an oracle, which is code and cannot be written to a file")
    if instance.matrix is None:
        entry["valuation"] = function.describe(instance.goods)
    else:
        values = function.singles()
        valued = np.flatnonzero(values)
        if isinstance(instance.matrix, np.ndarray) and len(goods) > 30 and 2 * len(valued) > len(goods):
            entry["values"] = _plain_numbers(values)
        else:
            entry["values"] = dict(zip((goods[good] for good in valued), _plain_numbers(values[valued]), strict=True))
    if instance.ranks is not None:
        entry["ranks"] = {goods[good]: place for good, place in _places(instance.ranks, agent).items()}
    for key in ("forbidden", "required"):
        if len(own := getattr(instance.limits, key)[agent]):
            entry[key] = [goods[good] for good in own]
    return entry


def _places(ranks: Matrix, agent: int) -> dict[int, int]:
    """Return the places of the goods that an agent ranked, best first."""
    row = ranks[agent] if isinstance(ranks, np.ndarray) else ranks[[agent]].toarray().ravel()
    ranked = np.flatnonzero(row)
    return {good: int(row[good]) for good in ranked[np.argsort(row[ranked], kind="stable")].tolist()}


def _ordinal(place: int) -> str:
    return f"{place}{'th' if 10 < place % 100 < 14 else {1: 'st', 2: 'nd', 3: 'rd'}.get(place % 10, 'th')}"


def _plain_numbers(values: Floats) -> list[str | float]:
    numbers, whole = values.astype(object), (values < 2**53) & (values % 1 == 0)
    numbers[whole] = values[whole].astype(np.int64)
    return list(numbers.tolist())


def instance_rows(instance: InstanceData) -> Iterator[Row]:
    """Yield the rows of a wide table. Refuses an instance that holds more than a table can say."""
    limits = instance.limits
    beyond = ["categories"] * bool(limits.categories)
    for agent, pinned in enumerate(limits.required):
        if len(pinned) and (instance.valuations[agent].value(pinned) or len(set(pinned.tolist())) < len(pinned)):
            beyond.insert(0, "required pairs that have values")
            break
    beyond += ["values that are not additive"] if instance.matrix is None else []
    beyond += ["payments, which the option --payments allows"] * instance.money.payments
    if beyond:
        raise InputError(f"a table cannot hold {' or '.join(beyond)}; write the instance as .json")
    columns: dict[str, Mapping[int, object]] = {**stated_settings(instance, AGENT_DEFAULTS)}
    if limits.together:
        columns["together"] = {agent: f"group {at}" for at, own in enumerate(limits.together, 1) for agent in own}
    yield ["agent", *columns, *map(str, instance.goods)]
    for agent, name in enumerate(instance.agents):
        cells = _plain_numbers(instance.valuations[agent].singles())
        for good, place in () if instance.ranks is None else _places(instance.ranks, agent).items():
            cells[good] = f"{cells[good]} ({_ordinal(place)} choice)"
        for rule in ("forbidden", "required"):
            for good in getattr(limits, rule)[agent]:
                cells[good] = rule
        unset = {"entitlement": 1, "min_goods": 0}
        yield [str(name), *(own.get(agent, unset.get(key, "")) for key, own in columns.items()), *cells]
    for key, stated in stated_settings(instance, GOOD_DEFAULTS).items():
        numbers = (stated.get(good, GOOD_DEFAULTS[key]) for good in range(len(instance.goods)))
        yield [key, *[""] * len(columns), *("" if each is None else plain_number(each) for each in numbers)]
