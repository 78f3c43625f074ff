"""The options that settle how a file is read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from evenhand.errors import InputError, suggestion

#: ``"5,3,1"`` or ``[5, 3, 1]`` by rank or category; ``"yes=5,maybe=3"`` or a mapping by word.
ScoresOption: TypeAlias = str | Sequence[float] | Mapping[str, float]

CHOICES = {
    "agents_in": ("rows", "columns"),
    "layout": ("wide", "long", "no-names", "no-header", "bare"),
    "decimal": ("point", "comma"),
    "totals": ("keep", "drop"),
}
#: The options that set one limit for every agent or every good.
LIMITS = ("min_goods", "max_goods", "copies", "min_copies")


@dataclass(frozen=True, kw_only=True)
class Options:
    """See `evenhand.read`."""

    agents_in: str | None = None
    sheet: str | None = None
    scores: ScoresOption | None = None
    min_goods: int | None = None
    max_goods: int | None = None
    copies: int | None = None
    min_copies: int | None = None
    clip_negative: bool = False
    layout: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    totals: str | None = None

    def __post_init__(self) -> None:
        for option, choices in CHOICES.items():
            given = getattr(self, option)
            if given is not None and given not in choices:
                known = " or ".join(map(repr, choices))
                raise InputError(f"{flag(option)}: expected {known}, got {given!r}{suggestion(given, choices)}")


def flag(option: str) -> str:
    """Return an option as the command line spells it."""
    return "--" + option.replace("_", "-")
