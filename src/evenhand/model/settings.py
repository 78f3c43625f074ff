"""The forms in which users give entitlements and limits, as types that a checker can hold their code to."""

from collections.abc import Iterable, Mapping
from typing import Any, NotRequired, TypeAlias, TypedDict

from evenhand.errors import InputError, suggestion
from evenhand.valuations.names import Name

#: One number for all, a list in order, or a mapping by name. None leaves the default.
PerName: TypeAlias = float | Iterable[float | None] | Mapping[Any, float | None] | None
#: True or False for all goods, a list of those in order, a mapping by name, or a list of the goods meant.
Marked: TypeAlias = bool | Iterable[Name] | Mapping[Any, bool | None] | None
#: Lists of goods by agent, or (agent, good) pairs.
GivenPairs: TypeAlias = Mapping[Any, Iterable[Name]] | Iterable[Iterable[Name]] | None


class GivenCategory(TypedDict):
    goods: Iterable[Name]
    max_per_agent: NotRequired[int | None]
    min_per_agent: NotRequired[int | None]
    max_total: NotRequired[int | None]
    name: NotRequired[str]


class Settings(TypedDict, total=False):
    """Everything about an instance but its names and values."""

    entitlements: PerName
    copies: PerName
    min_copies: PerName
    max_per_agent: PerName
    min_goods: PerName
    max_goods: PerName
    forbidden: GivenPairs
    required: GivenPairs
    categories: Iterable[GivenCategory] | None
    cancellable: Marked
    together: Iterable[Iterable[Name]] | None
    divisible: Marked
    sale_price: PerName
    payments: bool | None
    max_payment: PerName


def check_keys(settings: Settings) -> None:
    known = Settings.__annotations__
    for key in settings:
        if key not in known:
            raise InputError(f"unknown setting {key!r}{suggestion(key, known)}")
