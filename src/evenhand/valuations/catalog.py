"""The valuation types of the instance file, and how its `valuation` object is read."""

import re
from collections.abc import Callable, Mapping, Sequence

from evenhand.errors import InputError, suggestion
from evenhand.valuations.additive import AdditiveFunction, goods_of
from evenhand.valuations.assignment import Assignment
from evenhand.valuations.base import SetFunction, Valuation
from evenhand.valuations.capped import Capped
from evenhand.valuations.coverage import Coverage
from evenhand.valuations.facility import Facility
from evenhand.valuations.fields import BuiltIn, brief, fields
from evenhand.valuations.groups import Groups
from evenhand.valuations.names import Name, Names, Values, value_vector
from evenhand.valuations.stepped import Stepped
from evenhand.valuations.table import Table
from evenhand.valuations.xos import XOS


class _AdditiveEntry(BuiltIn):
    """Additive values whose errors give their path in the file."""

    def __init__(self, values: Values) -> None:
        self._values = values

    def _build(self, goods: Names, prefix: str) -> SetFunction:
        return AdditiveFunction(value_vector(self._values, goods, f"{prefix}values"))

    def _mentioned(self) -> Sequence[Name]:
        return goods_of(self._values)


#: Each type's class, and its fields in the order that the class takes them.
TYPES: dict[str, tuple[Callable[..., BuiltIn], tuple[str, ...]]] = {
    "additive": (_AdditiveEntry, ("values",)),
    "capped": (Capped, ("values", "cap")),
    "groups": (Groups, ("values", "groups")),
    "assignment": (Assignment, ("slots",)),
    "coverage": (Coverage, ("weights", "covers")),
    "facility": (Facility, ("needs",)),
    "xos": (XOS, ("clauses",)),
    "stepped": (Stepped, ("values", "step")),
    "table": (Table, ("bundles",)),
}


_PLAIN_NUMBER = re.compile(r"\s*[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?\s*")


def _plain_number(raw: object) -> object:
    if isinstance(raw, bool):  # Python would take it for 0 or 1
        return str(raw).lower()
    return float(raw) if isinstance(raw, str) and _PLAIN_NUMBER.fullmatch(raw) else raw


def valuation_from_dict(obj: object, where: str, number: Callable[[object], object] = _plain_number) -> Valuation:
    """Read the `valuation` object at the path `where`. Its fields are checked when an instance binds it.

    `number` sees whatever stands where a number belongs, and returns the number, or something that is then refused.
    """
    known = f"; the types are {', '.join(TYPES)}"
    if not isinstance(obj, Mapping):
        raise InputError(f"{where}: expected an object with the key 'type', got {brief(obj)}")
    if "type" not in obj:
        raise InputError(f"{where}: the key 'type' is missing{known}")
    name = obj["type"]
    if not isinstance(name, str) or name not in TYPES:
        raise InputError(f"{where}.type: unknown type {brief(name)}{suggestion(name, TYPES) or known}")
    written, keys = TYPES[name]
    given = zip(keys, fields(obj, ("type", *keys), where)[1:], strict=True)
    valuation = written(*(_read_field(key, raw, number) for key, raw in given))
    valuation._path = where
    return valuation


def _read_field(key: str, raw: object, number: Callable[[object], object]) -> object:
    """Read the numbers in a field, and leave its names alone, which may look like numbers."""
    if key in ("goods", "covers"):
        return raw
    if key in ("groups", "bundles") and isinstance(raw, list) and all(isinstance(entry, dict) for entry in raw):
        return [{inner: _read_field(inner, part, number) for inner, part in entry.items()} for entry in raw]
    return _read_numbers(raw, number)


def _read_numbers(raw: object, number: Callable[[object], object], depth: int = 2) -> object:
    if isinstance(raw, dict) and depth:
        return {name: _read_numbers(part, number, depth - 1) for name, part in raw.items()}
    if isinstance(raw, list) and depth:
        return [_read_numbers(part, number, depth - 1) for part in raw]
    return number(raw)
