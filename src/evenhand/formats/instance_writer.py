"""An instance as the content of an instance file, or as the rows of a table."""

from collections.abc import Iterator

import numpy as np

from evenhand.arrays import Floats, Matrix
from evenhand.errors import InputError
from evenhand.formats.json_document import JsonObject
from evenhand.formats.spreadsheet import Row, plain_number
from evenhand.model.data import InstanceData
from evenhand.model.limits import UNLIMITED

INSTANCE_FORMAT = "evenhand-instance/1"
GOOD_DEFAULTS = {"copies": 1, "min_copies": 0, "max_per_agent": 1}
AGENT_DEFAULTS = {"entitlement": 1, "min_goods": 0, "max_goods": UNLIMITED}


def instance_document(instance: InstanceData) -> JsonObject:
    """Return the instance file's content, leaving out whatever has its default."""
    goods = [str(good) for good in instance.goods]
    document = {
        "format": INSTANCE_FORMAT,
        "goods": [_good_entry(instance, good) for good in range(len(goods))],
        "agents": [_agent_entry(instance, agent, goods) for agent in range(len(instance.agents))],
        "categories": [
            {"name": each.name, "goods": [goods[good] for good in each.goods], "max_per_agent": each.max_per_agent}
            for each in instance.limits.categories
        ],
    }
    return {key: content for key, content in document.items() if content}


def stated_settings(instance: InstanceData, defaults: dict[str, int], at: int) -> dict[str, float]:
    def setting(key: str) -> float:
        return plain_number((instance.entitlements if key == "entitlement" else getattr(instance.limits, key))[at])

    return {key: setting(key) for key, default in defaults.items() if setting(key) != default}


def _good_entry(instance: InstanceData, good: int) -> str | JsonObject:
    name, settings = str(instance.goods[good]), stated_settings(instance, GOOD_DEFAULTS, good)
    return {"name": name, **settings} if settings else name


def _agent_entry(instance: InstanceData, agent: int, goods: list[str]) -> JsonObject:
    entry: JsonObject = {"name": str(instance.agents[agent]), **stated_settings(instance, AGENT_DEFAULTS, agent)}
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
    if beyond:
        raise InputError(f"a table cannot hold {' or '.join(beyond)}; write the instance as .json")
    by_agent = [stated_settings(instance, AGENT_DEFAULTS, agent) for agent in range(len(instance.agents))]
    columns = [key for key in AGENT_DEFAULTS if any(key in own for own in by_agent)]
    yield ["agent", *columns, *map(str, instance.goods)]
    for agent, name in enumerate(instance.agents):
        cells = _plain_numbers(instance.valuations[agent].singles())
        for good, place in () if instance.ranks is None else _places(instance.ranks, agent).items():
            cells[good] = f"{cells[good]} ({_ordinal(place)} choice)"
        for rule in ("forbidden", "required"):
            for good in getattr(limits, rule)[agent]:
                cells[good] = rule
        own = {"entitlement": 1, "min_goods": 0, "max_goods": ""} | by_agent[agent]
        yield [str(name), *(own[key] for key in columns), *cells]
    for key, default in GOOD_DEFAULTS.items():
        if (getattr(limits, key) != default).any():
            yield [key, *[""] * len(columns), *getattr(limits, key).tolist()]
