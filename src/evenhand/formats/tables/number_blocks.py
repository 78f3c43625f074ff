"""The fast path for text: lines that are a few names and then plain numbers go to NumPy's parser in bulk."""

import csv
import re
from dataclasses import dataclass
from itertools import chain

import numpy as np

from evenhand.arrays import Floats, Ints
from evenhand.formats.tables.grid import TEXT, kind_of

_MOST_HEADS = 8
_BARRING = ("conflict", "forbidden")
#: A mark that cannot stand between thousands: not three digits after it, or a lone 0 or four digits before it.
_SURELY_DECIMAL = {
    mark: re.compile(rf"[{mark}](?:\d\d?(?!\d)|\d{{4}}|\d+[eE]|(?:(?<=\D0[{mark}])|(?<=\d{{4}}[{mark}]))\d)")
    for mark in ".,"
}


@dataclass(frozen=True)
class NumberBlock:
    """Rows of `head_width` texts and then numbers, as `GridBuilder.add_numbers` takes them."""

    heads: list[str]
    head_width: int
    numbers: Floats
    #: Where each row's numbers start in the block's text.
    starts: Ints
    decimal: str | None


def parse_block(text: str, separator: str, decimal: str | None) -> NumberBlock | None:
    """Parse whole lines, or return None if any of them needs a closer look. `decimal` is the mark, if known."""
    lines = text.removesuffix("\n").split("\n")
    head_width = _head_width(lines[-1], separator)
    cut = _cut_heads(lines, separator, head_width, '"' in text) if head_width <= _MOST_HEADS else None
    if cut is None:
        return None
    heads, tails = cut
    body = "\n".join(tails)
    mark = "," if separator != "," and "," in body else "." if "." in body else None
    if mark:
        style = "point" if mark == "." else "comma"
        if decimal != style and (decimal or not _shows_decimal_mark(body, separator, mark)):
            return None
        decimal = style
    numbers = _numbers(body, separator, mark or ".")
    if numbers is None or len(numbers) != len(lines):
        return None
    ends = np.cumsum(np.fromiter(map(len, lines), np.int64) + 1) - 1
    return NumberBlock(heads, head_width, numbers, ends - np.fromiter(map(len, tails), np.int64), decimal)


def _shows_decimal_mark(body: str, separator: str, mark: str) -> bool:
    cells = body.count(separator) + body.count("\n") + 1
    is_fixed_point = mark == "." and separator != ";" and body.count(".") == cells >= 100
    return is_fixed_point or bool(_SURELY_DECIMAL[mark].search(body))


def _head_width(line: str, separator: str) -> int:
    try:
        cells = next(csv.reader([line[:2000]], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return 1
    return max((at + 1 for at, cell in enumerate(cells[:_MOST_HEADS]) if kind_of(cell) == TEXT), default=1)


def _cut_heads(lines: list[str], separator: str, width: int, has_quotes: bool) -> tuple[list[str], list[str]] | None:
    if not has_quotes and separator != " ":
        rows = [line.split(separator, width) for line in lines]
        if min(map(len, rows)) <= width:
            return None
        tails = [row.pop() for row in rows]
        return list(chain.from_iterable(rows)), tails
    mark = re.escape(separator)
    head = re.compile(rf'(?: *+(?:"[^"]*"|[^"{mark}]*){mark}){{{width}}}')
    matches = [match for match in map(head.match, lines) if match and match.end() < csv.field_size_limit()]
    if len(matches) < len(lines):
        return None
    records = csv.reader((match[0] for match in matches), delimiter=separator, skipinitialspace=True)
    return [cell for row in records for cell in row[:width]], [match.string[match.end() :] for match in matches]


def _numbers(body: str, separator: str, mark: str) -> Floats | None:
    allowed = f"0123456789eE+- \n{mark}{separator}".encode()
    barred = 0
    if body.encode().translate(None, allowed):
        barred = sum(map(body.count, _BARRING))
        if "inf" in body:
            return None
        for word in _BARRING:
            body = body.replace(word, "inf")
        if body.encode().translate(None, allowed) != b"inf" * barred or "-inf" in body or "+inf" in body:
            return None
    body = body.replace(",", ".") if mark == "," else body
    numbers = _load(body, separator)
    if numbers is None and separator != " ":
        numbers = _load(_with_empty_as_nan(body, separator), separator)
    # A number beyond the range of floats also comes out infinite, and must not pass for a forbidden pair.
    return None if numbers is None or np.count_nonzero(np.isinf(numbers)) != barred else numbers


def _with_empty_as_nan(body: str, separator: str) -> str:
    body = f"\n{body}\n"
    for before, after in ((separator, separator), ("\n", "\n")) * 2 + (("\n", separator), (separator, "\n")):
        body = body.replace(before + after, f"{before}nan{after}")
    return body[1:-1]


def _load(body: str, separator: str) -> Floats | None:
    if not body or body.isspace():
        return None
    try:
        return np.loadtxt(body.split("\n"), delimiter=None if separator == " " else separator, comments=None, ndmin=2)
    except ValueError:
        return None
