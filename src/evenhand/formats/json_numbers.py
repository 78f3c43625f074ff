"""The numbers of a JSON file, which may be written as strings in any style that a table may use."""

from dataclasses import dataclass, field
from typing import Any

from evenhand.errors import InputError
from evenhand.formats.json_document import child, entries_of, wrong
from evenhand.formats.notes import Notes, quoted
from evenhand.formats.typed_numbers import Typed, decide_decimal, is_nothing, note_clipped, parse, why_not
from evenhand.valuations.names import LARGEST_VALUE


@dataclass(frozen=True)
class _Field:
    parent: Any
    key: Any
    path: str
    role: str


@dataclass
class JsonNumbers:
    """Collects the fields that must be numbers, then checks and converts them in place, all in one style.

    The roles of fields are those of `typed_numbers.why_not`.
    """

    notes: Notes
    decimal: str | None = None
    clip_negative: bool = False
    _fields: list[_Field] = field(default_factory=list)

    def expect(self, parent: Any, key: Any, path: str, role: str, depth: int = 0) -> None:
        """Register ``parent[key]``: a number, or lists and objects of numbers up to `depth` deep."""
        node, path = parent[key], child(path, key)
        if not depth or not isinstance(node, dict | list):
            self._fields.append(_Field(parent, key, path, role))
        elif role != "value" or not _all_plain(node.values() if isinstance(node, dict) else node):
            for inner, _ in entries_of(node):
                self.expect(node, inner, path, role, depth - 1)

    def convert(self) -> None:
        strings = {each.parent[each.key]: each for each in reversed(self._fields) if type(each.parent[each.key]) is str}
        typed = {
            text: Typed(0, 0) if is_nothing(text) and strings[text].role == "value" else parse(text) for text in strings
        }
        decimal = self.decimal or decide_decimal(
            [(text, readings) for text, readings in typed.items() if readings],
            ",",
            self.notes,
            lambda text, cause: InputError(f"{strings[text].path}: {cause}"),
        )
        clipped = 0
        for each in self._fields:
            number = _number(each, typed, decimal)
            if self.clip_negative and each.role == "value" and number < 0:
                number, clipped = 0, clipped + 1
            if cause := why_not(each.role, number):
                raise InputError(f"{each.path}: {cause}")
            each.parent[each.key] = int(number) if each.role == "count" else number
        note_clipped(clipped, self.notes)


def _all_plain(numbers: Any) -> bool:
    """Tell quickly whether a row of values needs no attention. NaN fails the comparison of the sum."""
    plain = set(map(type, numbers)) <= {int, float}
    in_range = plain and min(numbers, default=0) >= 0 and max(numbers, default=0) <= LARGEST_VALUE
    return in_range and sum(numbers) >= 0


def _number(each: _Field, typed: dict[str, Typed | None], decimal: str) -> float:
    node = each.parent[each.key]
    if isinstance(node, str):
        readings = typed[node]
        number = readings.value(decimal) if readings else None
        if number is None:
            style = f" with a decimal {decimal}" if readings else ""
            raise InputError(f"{each.path}: {quoted(node)} is not a number{style}")
        return number
    if type(node) not in (int, float):
        raise wrong(node, each.path, "a number")
    return node if not abs(node) > 1e308 else float("inf")
