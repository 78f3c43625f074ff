"""Read the JSON layout of fairpyx, whose keys are the arguments of its InstanceData."""

from typing import Any

from evenhand.errors import InputError, counted
from evenhand.formats.json_document import JsonObject, as_name, as_names, as_object, child, entries_of, wrong
from evenhand.formats.json_numbers import JsonNumbers
from evenhand.formats.value_rows import distinct_names, matrix_of_rows
from evenhand.model.data import InstanceData, build_data
from evenhand.model.limits import per_name
from evenhand.model.settings import GivenCategory
from evenhand.valuations.names import Names

_NUMBER_ROLES = {
    "agent_capacities": "count",
    "agent_entitlements": "entitlement",
    "item_capacities": "count",
    "item_weights": "amount",
}
_KEYS = ("valuations", *_NUMBER_ROLES, "agent_conflicts", "item_conflicts", "agents", "items")
_BY_AGENT = ("valuations", "agent_capacities", "agent_entitlements", "agent_conflicts")
_BY_GOOD = ("item_capacities", "item_weights", "item_conflicts")
_NO_EQUIVALENT = ("agent_target_weights", "item_categories", "agent_category_capacities", "category_capacities")


def is_fairpyx(document: JsonObject) -> bool:
    return "valuations" in document and "goods" not in document and "format" not in document


def read_fairpyx(document: JsonObject, numbers: JsonNumbers) -> InstanceData:
    """Capacities become `max_goods` and `copies`; conflicts become forbidden pairs and categories of two goods."""
    document = {key: content for key, content in document.items() if content is not None or key == "valuations"}
    for key in document.keys() & _NO_EQUIVALENT:
        raise InputError(f"{key}: this option of fairpyx has no equivalent here")
    as_object(document, "", _KEYS)
    valuations = document["valuations"]
    if not isinstance(valuations, dict | list):
        raise wrong(valuations, "valuations", "values by agent")
    numbers.expect(document, "valuations", "", "value", depth=2)
    for key in _NUMBER_ROLES:
        if key in document:
            numbers.expect(document, key, "", _NUMBER_ROLES[key], depth=1)
    numbers.convert()
    agents = _names(document, "agents", _keys([valuations]), "agent")
    _select(document, _BY_AGENT, _keys([valuations]), agents)
    rows = _for_each(document, "valuations", agents)
    capacities = document.get("item_capacities")
    goods = _names(document, "items", _keys([capacities] if isinstance(capacities, dict) else rows), "good")
    everything = _keys([*rows, capacities])
    _select(document, _BY_GOOD, everything, goods)
    rows = [_selected(row, everything, goods) for row in rows]
    for key in document.keys() & {"agent_conflicts", "item_conflicts"}:
        for owner, listed in entries_of(document[key]):
            if isinstance(listed, list):
                document[key][owner] = [each for each in listed if str(each) in goods or str(each) not in everything]
    if any(weight not in (None, 1) for weight in _for_each(document, "item_weights", goods)):
        raise InputError("item_weights: weights have no equivalent here, where a capacity counts goods; remove them")
    numbers.notes.form = "fairpyx's layout"
    return build_data(
        matrix_of_rows(rows, [child("valuations", str(agent)) for agent in agents], goods),
        goods,
        agents=agents,
        entitlements=_for_each(document, "agent_entitlements", agents),
        max_goods=_for_each(document, "agent_capacities", agents),
        copies=_for_each(document, "item_capacities", goods),
        forbidden=_conflicts(document, "agent_conflicts", agents, goods),
        categories=_clashes(_conflicts(document, "item_conflicts", goods, goods), numbers),
    )


def _select(document: JsonObject, keys: tuple[str, ...], everything: list[str], kept: Names) -> None:
    document |= {key: _selected(document[key], everything, kept) for key in keys if key in document}


def _selected(node: object, everything: list[str], kept: Names) -> object:
    """Drop the entries of those whom `agents` or `items` leaves out. A name that is nowhere else stays, as an error."""
    left_out = set(everything).difference(kept)
    if not left_out or not set(kept) <= set(everything) or not isinstance(node, dict | list):
        return node
    if isinstance(node, list) and everything[0] != "0":
        return node
    return {str(key): each for key, each in entries_of(node) if str(key) not in left_out}


def _keys(nodes: list[Any]) -> list[str]:
    """Return the keys of objects, or the positions in lists, in order of first mention."""
    return list(dict.fromkeys(str(key) for node in nodes for key, _ in entries_of(node)))


def _names(document: JsonObject, key: str, implied: list[str], noun: str) -> Names:
    if key in document:
        return distinct_names(as_names(document[key], key), noun, key)
    return distinct_names([as_name(name, "valuations") for name in implied], noun, "valuations")


def _for_each(document: JsonObject, key: str, names: Names) -> list[Any]:
    """Return a setting for each name. fairpyx has no default for a name that an object leaves out."""
    settings = per_name(document.get(key), names, key)
    if key in document and None in settings:
        raise InputError(f"{key}: there is no entry for the {names.noun} {names[settings.index(None)]!r}")
    return settings


def _conflicts(document: JsonObject, key: str, owners: Names, goods: Names) -> dict[str, list[str]]:
    if not isinstance(document.get(key, {}), dict | list):
        raise wrong(document[key], key, f"lists of goods by {owners.noun}")
    conflicts = {}
    for owner, listed in zip(map(str, owners), per_name(document.get(key) or None, owners, key), strict=True):
        if listed is not None:
            conflicts[owner] = as_names(listed, child(key, owner))
            goods.positions(conflicts[owner], child(key, owner))
    return conflicts


def _clashes(conflicts: dict[str, list[str]], numbers: JsonNumbers) -> list[GivenCategory]:
    pairs = {(good, other) for good, others in conflicts.items() for other in others if other != good}
    if one_way := sum((other, good) not in pairs for good, other in pairs):
        numbers.notes.add(f"{counted(one_way, 'clash', 'clashes')} listed one way only will hold both ways.")
    return [
        {"name": f"{first} or {second}", "goods": [first, second], "max_per_agent": 1}
        for first, second in sorted({(min(pair), max(pair)) for pair in pairs})
    ]
