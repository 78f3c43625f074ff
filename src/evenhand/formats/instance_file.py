"""Read the instance file, evenhand-instance/1."""

import re
from dataclasses import replace
from typing import Any

from evenhand.errors import InputError
from evenhand.formats.instance_writer import AGENT_DEFAULTS, GOOD_DEFAULTS, INSTANCE_FORMAT, Defaults
from evenhand.formats.json_document import JsonObject, as_list, as_name, as_names, as_object, check_format, child, wrong
from evenhand.formats.json_numbers import JsonNumbers
from evenhand.formats.notes import quoted
from evenhand.formats.settings import FLAGS, kind_of_number
from evenhand.formats.value_rows import check_row, distinct_names, matrix_of_rows
from evenhand.model import size_limits
from evenhand.model.data import InstanceData, build_data
from evenhand.model.limits import CATEGORY_LIMITS
from evenhand.model.settings import GivenCategory
from evenhand.model.values import GivenValues
from evenhand.valuations.additive import Additive
from evenhand.valuations.base import Valuation
from evenhand.valuations.catalog import valuation_from_dict
from evenhand.valuations.names import Names

_KEYS = ("format", "goods", "agents", "categories", "together", "payments", "$schema")
_AGENT_KEYS = ("name", "values", "valuation", *AGENT_DEFAULTS, "ranks", "forbidden", "required")
_CATEGORY_KEYS = ("name", "goods", *CATEGORY_LIMITS)
#: The path at the start of an error.
_PLACE = re.compile(
    r"^(?:goods\[(?P<good>\d+)\]|agents\[(?P<agent>\d+)\])"
    r"(?:(?:\.valuation)?\.(?:values|ranks|(?:slots|needs|clauses)\[\d+\])(?:\[(?P<listed>\d+)\]|\.(?P<named>\w+)))?"
    r"(?:\.\w+|\[\d+\]|\['[^']*'\])*(?=: )"
)
#: The numeric fields of all valuation types: the role of their numbers, and how deep these lie.
_VALUATION_NUMBERS = {
    "values": ("value", 1),
    "slots": ("value", 2),
    "needs": ("value", 2),
    "clauses": ("value", 2),
    "weights": ("value", 1),
    "value": ("value", 0),
    "factors": ("amount", 1),
    "cap": ("amount", 0),
    "step": ("amount", 0),
}


def read_instance_file(document: JsonObject, numbers: JsonNumbers) -> InstanceData:
    try:
        return _read(document, numbers)
    except InputError as error:
        error.args = (_PLACE.sub(lambda path: _with_names(path, document), str(error)),)
        raise


def _with_names(path: re.Match[str], document: JsonObject) -> str:
    """Return a path such as ``agents[1].values[2]`` with the names of its agent and its good before it."""
    names = []
    for noun, at in (("agent", path["agent"]), ("good", path["good"] or path["listed"])):
        entries = document.get(f"{noun}s")
        entry = entries[int(at)] if at and isinstance(entries, list) and int(at) < len(entries) else None
        if isinstance(name := entry.get("name") if isinstance(entry, dict) else entry, str):
            names.append(f"{noun} {quoted(name)}")
    names += [f"good {quoted(path['named'])}"] if path["named"] else []
    return f"{', '.join(names)}, at {path[0]}" if names else path[0]


def _read(document: JsonObject, numbers: JsonNumbers) -> InstanceData:
    check_format(document, INSTANCE_FORMAT)
    as_object(document, "", _KEYS, needed=("goods", "agents"))
    good_entries = [_good(entry, path, numbers) for entry, path in _items(document, "goods")]
    agent_entries = [_agent(entry, path, numbers) for entry, path in _items(document, "agents")]
    goods = distinct_names([entry["name"] for entry in good_entries], "good", "goods")
    agents = distinct_names([entry["name"] for entry in agent_entries], "agent", "agents")
    categories = [_category(entry, path, goods, numbers) for entry, path in _items(document, "categories")]
    numbers.convert()
    settings: JsonObject = {key: [entry.get(key) for entry in good_entries] for key in GOOD_DEFAULTS}
    settings |= {key: [entry.get(key) for entry in agent_entries] for key in AGENT_DEFAULTS}
    for key in ("forbidden", "required"):
        settings[key] = {
            entry["name"]: _known(entry[key], f"agents[{at}].{key}", goods)
            for at, entry in enumerate(agent_entries)
            if entry.get(key) is not None
        }
    settings["entitlements"] = settings.pop("entitlement")
    settings["together"] = [_known(group, path, agents) for group, path in _items(document, "together")]
    settings["payments"] = _flag(document, "payments", "")
    numbers.notes.form = "an instance file"
    instance = build_data(_values(agent_entries, goods), goods, agents=agents, categories=categories, **settings)
    if all(entry.get("ranks") is None for entry in agent_entries):
        return instance
    numbers.notes.scored = True
    paths = [f"agents[{at}].ranks" for at in range(len(agents))]
    return replace(instance, ranks=matrix_of_rows([entry.get("ranks") or {} for entry in agent_entries], paths, goods))


def _items(document: JsonObject, key: str) -> list[tuple[Any, str]]:
    entries = [] if document.get(key) is None else as_list(document[key], key)
    return [(entry, child(key, at)) for at, entry in enumerate(entries)]


def _named(entry: JsonObject, path: str, settings: Defaults, numbers: JsonNumbers) -> JsonObject:
    entry["name"] = as_name(entry["name"], child(path, "name"))
    for key in settings:
        if key in FLAGS:
            entry[key] = _flag(entry, key, path)
        elif entry.get(key) is not None:
            numbers.expect(entry, key, path, kind_of_number(key))
    return entry


def _flag(entry: JsonObject, key: str, path: str) -> bool:
    if not isinstance(entry.get(key), bool | None):
        raise wrong(entry[key], child(path, key), "true or false")
    return bool(entry.get(key))


def _good(entry: Any, path: str, numbers: JsonNumbers) -> JsonObject:
    if not isinstance(entry, dict):
        return {"name": as_name(entry, path)}
    return _named(as_object(entry, path, ("name", *GOOD_DEFAULTS), ("name",)), path, GOOD_DEFAULTS, numbers)


def _agent(entry: Any, path: str, numbers: JsonNumbers) -> JsonObject:
    as_object(entry, path, _AGENT_KEYS, ("name",))
    if ("values" in entry) == ("valuation" in entry):
        raise InputError(f"{path}: give either 'values' or 'valuation'{', not both' * ('values' in entry)}")
    if "values" in entry:
        numbers.expect(entry, "values", path, "value", depth=1)
    else:
        where = child(path, "valuation")
        _expect_numbers(as_object(entry["valuation"], where), where, numbers)
    if entry.get("ranks") is not None:
        numbers.expect(entry, "ranks", path, "count", depth=1)
    return _named(entry, path, AGENT_DEFAULTS, numbers)


def _expect_numbers(fields: JsonObject, path: str, numbers: JsonNumbers) -> None:
    for key, content in fields.items():
        if key in _VALUATION_NUMBERS:
            numbers.expect(fields, key, path, *_VALUATION_NUMBERS[key])
        elif key in ("groups", "bundles") and isinstance(content, list):
            for at, part in enumerate(content):
                where = child(child(path, key), at)
                _expect_numbers(as_object(part, where), where, numbers)


def _category(entry: Any, path: str, goods: Names, numbers: JsonNumbers) -> GivenCategory:
    as_object(entry, path, _CATEGORY_KEYS, needed=("goods",))
    if entry.get("name") is not None:
        entry["name"] = as_name(entry["name"], child(path, "name"))
    entry["goods"] = _known(entry["goods"], child(path, "goods"), goods)
    limits = [key for key in CATEGORY_LIMITS if entry.get(key) is not None]
    if not limits:
        raise InputError(f"{path}: the key 'max_per_agent' is missing; or give 'min_per_agent' or 'max_total'")
    for key in limits:
        numbers.expect(entry, key, path, "count")
    return entry


def _known(node: object, path: str, known: Names) -> list[str]:
    names = as_names(node, path)
    known.positions(names, path)
    return names


def _values(entries: list[JsonObject], goods: Names) -> GivenValues:
    paths = [f"agents[{at}].{'values' if 'values' in entry else 'valuation'}" for at, entry in enumerate(entries)]
    if all("values" in entry for entry in entries):
        return matrix_of_rows([entry["values"] for entry in entries], paths, goods)
    size_limits.check_cells(len(entries), len(goods))
    return [_valuation(entry, path, goods) for entry, path in zip(entries, paths, strict=True)]


def _valuation(entry: JsonObject, path: str, goods: Names) -> Valuation:
    if "valuation" in entry:
        return valuation_from_dict(entry["valuation"], path)
    check_row(entry["values"], goods, path)
    return Additive(entry["values"])
