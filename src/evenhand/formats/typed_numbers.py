"""Numbers as people type them, and the one decimal mark that a file uses."""

import math
import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

from evenhand.errors import InputError, counted
from evenhand.formats.notes import Notes, quoted
from evenhand.model.limits import LARGEST_COUNT
from evenhand.valuations.names import LARGEST_VALUE


class Typed(NamedTuple):
    """A cell's value if the decimal mark is a point, and if it is a comma; None where that mark does not fit."""

    point: float | None
    comma: float | None
    unit: str = ""

    def value(self, decimal: str) -> float | None:
        return self.point if decimal == "point" else self.comma


# Not NFKC: that would turn a footnote mark, as in 5², into a digit.
_PLAIN_FORMS = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | str.maketrans(
    "\xa0\u2007\u2009\u202f\u3000\u2212\u2013\u2014\u2019\u066b\u066a", "     ---'.%", "\u200b\u200e\u200f\ufeff"
)
_CURRENCY = (
    r"[A-Z]{0,2}\$|[£¥¢\u20a0-\u20bf\uffe1\uffe5\uffe6\u0e3f円元원]"
    r"|(?i:USD|EUR|GBP|CHF|JPY|CNY|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|INR|ILS|BRL|kr\.?|zł|Kč|Fr\.|Rs\.?)"
)
_NUMBER = re.compile(
    rf"(?P<sign>[-+])? ?(?P<before>{_CURRENCY})? ?(?P<late_sign>-)?(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?)"
    rf"(?P<exponent>[eE][-+]?\d{{1,4}})?(?:[.,]--?|\.)? ?(?:(?P<after>%|{_CURRENCY})|(?i:points?|pts?\.?))?"
)
_NOTHING = re.compile(rf"(?:{_CURRENCY})? *-{{1,3}} *(?:{_CURRENCY})?")
# The two commonest cells, a name and a decimal that no other style explains, skip the general pattern.
_WORD = re.compile(r"[A-Za-z]{4}|[A-Za-z]\d")
_PLAIN_DECIMAL = re.compile(r"\d+\.(?:\d\d?|\d{4,})")
_FRACTION = re.compile(r"(\d{1,15}) ?[/\u2044] ?(\d{1,15})")
_FRACTION_SIGNS = {"½": 1 / 2, "⅓": 1 / 3, "⅔": 2 / 3, "¼": 1 / 4, "¾": 3 / 4}
_NO_GAPS = str.maketrans("", "", ".,' ")
_LONGEST = 400


def _style(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"(?!0)\d{{1,3}}(?P<gap>[{other} '])\d{{3}}(?:(?P=gap)\d{{3}})*"
    in_lakhs = r"|(?!0)\d{1,2}(?:,\d\d)+,\d{3}" if other == "," else ""
    return re.compile(rf"(?P<whole>\d*|{grouped}{in_lakhs})(?:[{mark}](?P<part>\d+))?")


_STYLES = _style(".", ","), _style(",", ".")


def is_nothing(text: str) -> bool:
    """Tell whether a cell is a dash, which people and accounting formats write for nothing."""
    return bool(_NOTHING.fullmatch(text.translate(_PLAIN_FORMS).strip()))


def parse_all(texts: list[str]) -> list[Typed | None]:
    """Parse each text. In a tall table nearly all are names, which are passed over without a call."""
    return [None if word else parse(text) for text, word in zip(texts, map(_WORD.match, texts), strict=True)]


def parse(text: str) -> Typed | None:
    """Return the readings of a number, or None if the text is not one."""
    if len(text) > _LONGEST:
        return None
    if text.isdecimal():
        return Typed(float(text), float(text))
    if _WORD.match(text):
        return None
    if _PLAIN_DECIMAL.fullmatch(text):
        return Typed(float(text), None)
    text = " ".join(text.translate(_PLAIN_FORMS).split())
    in_brackets = text.startswith("(") and text.endswith(")")
    match = _NUMBER.fullmatch(text[1:-1] if in_brackets else text)
    if match is None:
        return _fraction(text)
    unit = match["after"] or match["before"] or ""
    sign = "-" if in_brackets or "-" in (match["sign"], match["late_sign"]) else ""
    exponent = int((match["exponent"] or "e0")[1:]) - 2 * (unit == "%")
    point, comma = (
        float(f"{sign}{fit['whole'].translate(_NO_GAPS)}.{fit['part'] or 0}e{exponent}") if fit else None
        for fit in (style.fullmatch(match["digits"]) for style in _STYLES)
    )
    return None if point is None and comma is None else Typed(point, comma, unit)


def _fraction(text: str) -> Typed | None:
    match = _FRACTION.fullmatch(text)
    value = int(match[1]) / int(match[2]) if match and int(match[2]) else _FRACTION_SIGNS.get(text)
    return None if value is None else Typed(value, value)


def decide_decimal(
    cells: Iterable[tuple[str, Typed]],
    separator: str | None,
    notes: Notes,
    error_at: Callable[[str, str], InputError],
    largest_elsewhere: float = 0,
) -> str:
    """Return the decimal mark, "point" or "comma", of a file's number cells.

    `error_at(text, cause)` makes the error for a cell. `largest_elsewhere` is the largest number not in `cells`.
    """
    only: dict[str, str] = {}
    either: list[tuple[str, Typed]] = []
    largest_plain = largest_elsewhere
    for text, typed in cells:
        if typed.point is None or typed.comma is None:
            only.setdefault("comma" if typed.point is None else "point", text)
        elif typed.point != typed.comma:
            either.append((text, typed))
        else:
            largest_plain = max(largest_plain, typed.point)
    if len(only) == 2:
        cause = f"{quoted(only['comma'])} has a decimal comma, but {quoted(only['point'])} has a decimal point"
        raise error_at(only["comma"], f"{cause}; write all numbers in one style")
    if only or not either:
        return next(iter(only), "point")
    text, typed = either[0]
    if not _point_is_safe(either, separator, largest_plain):
        readings = f"{typed.point:g} (--decimal point) or {typed.comma:g} (--decimal comma)"
        raise error_at(text, f"{quoted(text)} is ambiguous: it can mean {readings}")
    notes.add(f"{quoted(text)} was read as {typed.point:g}; with --decimal comma it is {typed.comma:g}.")
    return "point"


def _point_is_safe(either: list[tuple[str, Typed]], separator: str | None, largest_plain: float) -> bool:
    """Judge a file in which every mark has exactly three digits after it, as in 1.250 or 1,250."""
    units = {typed.unit for _, typed in either}
    with_comma = {(typed.point or 0) > (typed.comma or 0) for _, typed in either}
    if separator == ";" or len(with_comma) == 2:  # Semicolons are usual where the decimal mark is a comma.
        return False
    if with_comma == {True}:
        return units <= {"$", "£"} or (separator == "," and "€" not in units)
    # Prices do not have three decimals, and 1.250 beside 300 may well be the larger of the two.
    return units <= {"", "%"} and (largest_plain < 100 if separator == "," else largest_plain == 0)


def why_not(role: str, number: float) -> str | None:
    """Return why a number cannot be a "value", "count", "entitlement", "amount" or "figure"; None if it can."""
    if math.isnan(number):
        return "NaN is not a number" + "; write 0 for a good that is worth nothing" * (role == "value")
    if math.isinf(number) or (role != "figure" and abs(number) > LARGEST_VALUE):
        return f"{number:g} is too large; numbers are finite and go up to {LARGEST_VALUE:g}"
    if role == "count" and (number % 1 or not 0 <= number <= LARGEST_COUNT):
        return f"expected a whole number from 0 to {LARGEST_COUNT:,}, got {number:.12g}"
    if role == "entitlement" and number <= 0:
        return f"an entitlement must be more than 0, not {number:g}; leave out an agent who is entitled to nothing"
    if role != "figure" and number < 0:
        hint = ". With --clip-negative, negative values count as 0" * (role == "value")
        return f"{number:g} is negative; it must be 0 or more{hint}"
    return None


def note_clipped(count: int, notes: Notes) -> None:
    if count:
        notes.add(f"Counted {counted(count, 'negative value')} as 0.")
