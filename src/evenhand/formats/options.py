"""The options that settle how a file is read."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias, get_args

from evenhand.errors import InputError, suggestion
from evenhand.formats.scores import BID_WORDS, parse_scores, word_key
from evenhand.formats.settings import FLAGS, RESERVED, SETTINGS
from evenhand.formats.source import NamedBytes, Source

#: ``"5,3,1"`` or ``[5, 3, 1]`` by rank or category; ``"yes=5,maybe=3"`` or a mapping by word.
ScoresOption: TypeAlias = str | Sequence[float] | Mapping[str, float]
AgentsIn: TypeAlias = Literal["rows", "columns"]
Layout: TypeAlias = Literal["wide", "long", "choices", "no-names", "no-header", "bare"]
Values: TypeAlias = Literal["points", "ranks"]
Decimal: TypeAlias = Literal["point", "comma"]
Totals: TypeAlias = Literal["keep", "drop"]

CHOICES: dict[str, tuple[str, ...]] = {
    "agents_in": get_args(AgentsIn),
    "layout": get_args(Layout),
    "values": get_args(Values),
    "decimal": get_args(Decimal),
    "totals": get_args(Totals),
}
#: What a column can hold.
ROLES = ("name", "good", "value", "choice", "conflict", "ignore", *SETTINGS["agent"], *SETTINGS["good"])
#: The options that set one limit for every agent or every good.
LIMITS = ("min_goods", "max_goods", "copies", "min_copies", "max_per_agent", "cancellable", "payments")


@dataclass(frozen=True, kw_only=True)
class Options:
    """See `evenhand.read`."""

    agents_in: AgentsIn | None = None
    sheet: str | None = None
    scores: ScoresOption | None = None
    min_goods: int | None = None
    max_goods: int | None = None
    copies: int | None = None
    min_copies: int | None = None
    cancellable: bool | None = None
    payments: bool | None = None
    max_per_agent: int | None = None
    divisible: Sequence[str] | None = None
    sale_price: Mapping[str, float] | None = None
    clip_negative: bool = False
    layout: Layout | None = None
    decimal: Decimal | None = None
    encoding: str | None = None
    totals: Totals | None = None
    values: Values | None = None
    columns: Mapping[str, str] | None = None
    conflict: str | float | None = None
    defaults: Mapping[str, float] | None = None
    goods_file: Source | NamedBytes | None = None
    agents_file: Source | NamedBytes | None = None
    #: Further files of values, or of limits.
    more_files: Sequence[NamedBytes] | None = None

    def __post_init__(self) -> None:
        for option, choices in CHOICES.items():
            if getattr(self, option) is not None:
                _expect(getattr(self, option), choices, flag(option))
        for given, name in (
            (self.columns, "--column"),
            (self.defaults, "--default"),
            (self.sale_price, "--sale-price"),
        ):
            if given is not None and not (isinstance(given, Mapping) and all(isinstance(key, str) for key in given)):
                raise InputError(f"{name}: expected a mapping by label, got {given!r}")
        for role in (self.columns or {}).values():
            _expect(role, ROLES, "--column")
        for key in self.defaults or ():
            _expect(key, [each for own in RESERVED.values() for each in own if each not in FLAGS], "--default")

    @cached_property
    def roles(self) -> dict[str, str]:
        """`columns`, by labels without regard to letter case and spacing."""
        return {word_key(label): role for label, role in (self.columns or {}).items()}

    @cached_property
    def answers(self) -> frozenset[str]:
        """The words that stand for values."""
        scores = parse_scores(self.scores)
        marks = () if self.conflict is None else [word_key(str(self.conflict))]
        return frozenset(scores if isinstance(scores, dict) else BID_WORDS).union(marks)


def _expect(given: object, choices: Collection[str], where: str) -> None:
    if given not in choices:
        raise InputError(
            f"{where}: expected {' or '.join(map(repr, choices))}, got {given!r}{suggestion(given, choices)}"
        )


def flag(option: str) -> str:
    """Return an option as the command line spells it."""
    return "--" + {"columns": "column", "defaults": "default"}.get(option, option).replace("_", "-")
