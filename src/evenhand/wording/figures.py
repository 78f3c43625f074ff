"""Figures and lists as they stand in a sentence."""

from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from itertools import groupby

from evenhand.valuations.names import Name


def amount(value: float) -> str:
    """Return a value as people write it: ``1,250``, ``1,250.5``, ``0.0312``."""
    if 100 <= abs(value) < 1e15:
        return f"{value:,.2f}".rstrip("0").rstrip(".")
    return f"{value:.4g}"


def cents(money: float) -> str:
    """Return a sum that changes hands: ``1,250.50``."""
    return f"{money:z,.2f}"


def amounts(first: float, second: float) -> tuple[str, str]:
    """Return two values that a sentence compares, with enough digits to show that they differ."""
    texts = amount(first), amount(second)
    if texts[0] == texts[1] and abs(first - second) > 1e-13 * abs(first):
        return f"{first:,.15g}", f"{second:,.15g}"
    return texts


def percent(fraction: float) -> str:
    """Return a fraction as a percentage. Only the whole reads 100%."""
    return _percent(fraction, 3, ROUND_FLOOR if 0.999 < fraction < 1 else ROUND_HALF_EVEN)


def percents(first: float, second: float) -> tuple[str, str]:
    """Return two fractions that a sentence compares, with enough digits to show that they differ."""
    for digits in range(3, 12):
        texts = _percent(first, digits, ROUND_HALF_EVEN), _percent(second, digits, ROUND_HALF_EVEN)
        if texts[0] != texts[1]:
            break
    return texts


def percent_at_most(fraction: float) -> str:
    """Round up, so that "at most" stays true."""
    return _percent(fraction, 2, ROUND_CEILING)


def percent_at_least(fraction: float) -> str:
    """Round down, so that "at least" stays true."""
    return _percent(fraction, 3, ROUND_FLOOR)


def factor_at_most(factor: float) -> str:
    return _rounded(factor, 4, ROUND_CEILING)


def _percent(fraction: float, digits: int, rounding: str) -> str:
    return _rounded(100 * fraction, digits, rounding) + "%"


def _rounded(number: float, digits: int, rounding: str) -> str:
    # Twelve digits first, or the float nearest to 7% would round up to 7.1%.
    rounded = Context(digits, rounding).create_decimal(Decimal(f"{number:.12g}")).normalize()
    return f"{rounded:,f}" if rounded == 0 or 1e-9 < abs(rounded) < 1e12 else f"{rounded:g}"


def listed(names: Sequence[Name], most: int = 12) -> str:
    """Return ``a, b and c``. Repeats in a row are counted, and a long list is cut short."""
    counts = [(name, len(list(run))) for name, run in groupby(names)]
    parts = [times(name, count) for name, count in counts[:most]]
    if len(counts) > most:
        parts.append(f"{len(counts) - most:,} more")
    return joined(parts) if parts else "nothing"


def joined(parts: Sequence[str]) -> str:
    return f"{', '.join(parts[:-1])} and {parts[-1]}" if len(parts) > 1 else parts[0]


def times(name: Name, copies: int) -> str:
    """Return ``chair x 4``, or the name alone for one copy. The sign is a letter, which every terminal can show."""
    return str(name) if copies == 1 else f"{name} x {copies:,}"


def part_of(name: Name, fraction: float) -> str:
    """Return ``41.667% of savings``, or the name alone for all of it."""
    return str(name) if fraction >= 1 else f"{_percent(fraction, 5, ROUND_HALF_EVEN)} of {name}"
