"""Validate the fields of the built-in valuations, with errors that give the path to the field."""

from abc import abstractmethod
from collections.abc import Collection, Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any, TypeGuard

import numpy as np

from evenhand.arrays import Floats, frozen
from evenhand.errors import InputError, suggestion
from evenhand.valuations.additive import goods_of
from evenhand.valuations.base import Bundle, SetFunction, Valuation
from evenhand.valuations.names import Name, Names, value_vector


class BuiltIn(Valuation):
    """A valuation made of named fields, written in Python or read from an instance file."""

    #: Where the instance file holds this valuation, if it came from one.
    _path: str | None = None

    def _bind(self, goods: Names, where: str) -> SetFunction:
        return self._build(goods, f"{self._path}." if self._path else f"{where}, ")

    @abstractmethod
    def _build(self, goods: Names, prefix: str) -> SetFunction:
        """Validate against `goods`. Errors start with `prefix` and the name of the field."""


def is_list(raw: object) -> TypeGuard[Collection[Any]]:
    """Tell whether `raw` holds entries that can be read more than once, other than text or a mapping."""
    if isinstance(raw, np.ndarray):
        return raw.ndim > 0
    return isinstance(raw, Collection) and not isinstance(raw, str | bytes | Mapping)


def as_list(raw: object, where: str, what: str) -> list[Any]:
    if not is_list(raw):
        raise InputError(f"{where}: expected a list of {what}, got {brief(raw)}")
    return list(raw)


def brief(raw: object) -> str:
    """Return a repr that is short enough for a message."""
    text = repr(raw)
    return text if len(text) <= 60 else f"{text[:57]}..."


def fields(raw: object, keys: Sequence[str], where: str) -> list[Any]:
    """Return the given keys of a mapping that has no others. A tuple may hold them in order instead."""
    if isinstance(raw, tuple) and len(raw) == len(keys):
        return list(raw)
    wanted = ", ".join(map(repr, keys))
    if not isinstance(raw, Mapping):
        raise InputError(f"{where}: expected an object with the keys {wanted}, got {brief(raw)}")
    for key in raw:
        if key not in keys:
            raise InputError(f"{where}: unknown key {key!r}{suggestion(key, keys) or f'; the keys are {wanted}'}")
    for key in keys:
        if key not in raw:
            raise InputError(f"{where}: the key {key!r} is missing")
    return [raw[key] for key in keys]


def whole_number(raw: object, where: str, least: int) -> int:
    if isinstance(raw, bool) or not isinstance(raw, Integral) or int(raw) < least:
        raise InputError(f"{where}: expected a whole number of {least} or more, got {brief(raw)}")
    return int(raw)


def listed_goods(raw: object, goods: Names, where: str) -> Bundle:
    return goods.positions(as_list(raw, where, f"{goods.noun}s"), where)


def value_rows(raw: object, goods: Names, where: str) -> Floats:
    """Return a matrix with one row for each list of values, or mapping of values, in `raw`."""
    rows = as_list(raw, where, "lists of values")
    if not rows:
        raise InputError(f"{where}: the list is empty; give at least one list of values")
    return frozen(np.array([value_vector(row, goods, f"{where}[{at}]") for at, row in enumerate(rows)]))


def goods_in_rows(rows: object) -> Sequence[Name]:
    """Return the goods that rows of values mention. Malformed rows mention none, and fail when bound."""
    return merged(goods_of(row) for row in rows) if is_list(rows) else ()


def goods_in_entries(entries: object) -> Sequence[Name]:
    """Return the goods that groups or listed bundles mention. Malformed ones mention none, and fail when bound."""
    lists = []
    for entry in entries if is_list(entries) else ():
        goods = entry.get("goods") if isinstance(entry, Mapping) else next(iter(entry), ()) if is_list(entry) else ()
        if goods is not None and is_list(goods):
            # The order of a set of strings changes from one process to the next, and results must repeat.
            ordered = sorted(goods, key=str) if isinstance(goods, set | frozenset) else goods
            lists.append([good for good in ordered if not isinstance(good, list | dict | set)])
    return merged(lists)


def merged(mentions: Iterable[Sequence[Name]]) -> Sequence[Name]:
    """Join mentions of goods. Values given as a list fix the goods as their positions."""
    names: dict[Name, None] = {}
    for goods in mentions:
        if isinstance(goods, range):
            return goods
        names.update(dict.fromkeys(goods))
    return list(names)


def names_of(bundle: Bundle, goods: Names) -> list[str]:
    """Return a bundle as the instance file holds it."""
    return [str(goods[good]) for good in bundle.tolist()]
