"""Find the names of an instance in the cells of a typed division."""

import re
from collections.abc import Collection

from evenhand.errors import suggestion
from evenhand.formats.notes import quoted
from evenhand.formats.scores import word_key
from evenhand.formats.tables import labels
from evenhand.formats.tables.grid import DASH, EMPTY, Grid
from evenhand.formats.typed_numbers import parse
from evenhand.valuations.names import Names

_NONE = ("nothing", "none", "nobody", "no one", "unallocated")
_AMOUNT = r"(?P<amount>\d[\d.,/]{0,20}(?: ?%)?)"
#: As in "chair x 4", "4 x chair", "25% of savings" and "savings (25%)".
_WITH_AMOUNT = tuple(
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"(?P<good>.+) [x\xd7] ?{_AMOUNT}",
        rf"{_AMOUNT} ?(?:[x\xd7]|of) (?P<good>.+)",
        rf"(?P<good>.+) \(?{_AMOUNT}(?<=%)\)?",
    )
)


class Finder:
    """Finds a name as it is written; failing that, the only one that differs just in spaces or letter case."""

    def __init__(self, names: Names, grid: Grid, is_past: bool) -> None:
        self._names, self._grid, self._is_past = names, grid, is_past
        self._exact = set(map(str, names))
        self._loose: dict[str, str | None] = {}
        for name in map(str, names):
            key = word_key(labels.clean_name(name))
            self._loose[key] = None if key in self._loose else name

    def find(self, text: str) -> str | None:
        typed, cleaned = self._grid.as_typed(text), self._grid.as_typed(labels.clean_name(text))
        return next(
            (each for each in (typed, text, cleaned) if each in self._exact), self._loose.get(word_key(cleaned))
        )

    def says(self, row: int, column: int, known: Collection[str]) -> bool:
        text = self._grid.text(row, column)
        return word_key(text).strip("()") in known and self.find(text) is None

    def in_cell(self, row: int, column: int, several: bool) -> list[tuple[str, float]]:
        """Return the names in a cell with their amounts: none, one, or if `several` a list such as "car, chair x 4"."""
        text = self._grid.text(row, column)
        if text and (whole := self._with_amount(text, several)):
            return [whole]
        if self._grid.kinds[row, column] in (EMPTY, DASH) or self.says(row, column, _NONE):
            return []
        parts = [*filter(str.strip, re.split(r"(?<!x \d),|,(?!\d{3})|[;\n]", text))] if several else [text]
        found = [self._with_amount(part, several) for part in parts]
        if not self._is_past and None in found:
            part = parts[found.index(None)].strip()
            cause = f"unknown {self._names.noun} {quoted(part)}{suggestion(part, self._names)}"
            raise self._grid.error(row, column, cause)
        if not any(found):
            return [(text.strip(), 1)]
        return [each or (part.strip(), 1) for each, part in zip(found, parts, strict=True)]

    def _with_amount(self, text: str, may_have_one: bool) -> tuple[str, float] | None:
        if (name := self.find(text)) is not None:
            return name, 1
        for match in filter(None, (each.fullmatch(text.strip()[:1000]) for each in _WITH_AMOUNT if may_have_one)):
            number = parse(match["amount"])
            if number and (name := self.find(match["good"])) is not None:
                return name, (number.comma or 0) if number.point is None else number.point
        return None
