"""What an allocation must respect besides giving each copy to at most one agent."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from evenhand.arrays import Bools, Ints, frozen
from evenhand.errors import InputError, counted, suggestion
from evenhand.model.settings import GivenCategory, Marked, Settings
from evenhand.valuations.base import EMPTY, Bundle
from evenhand.valuations.names import Name, Names

#: The value of `max_goods` for an agent who has no maximum.
UNLIMITED = 2**40
LARGEST_COUNT = 10**9
#: The labels that a table reserves for a number for each agent, and for each good.
AGENT_SETTINGS = ("entitlement", "min_goods", "max_goods", "value_cap")
GOOD_SETTINGS = ("copies", "min_copies", "max_per_agent")
CATEGORY_LIMITS = ("max_per_agent", "min_per_agent", "max_total")


@dataclass(frozen=True, eq=False)
class Category:
    """Goods with limits on their copies taken together: for each agent, and for all agents. UNLIMITED is no limit."""

    name: str
    goods: Ints
    max_per_agent: int = UNLIMITED
    min_per_agent: int = 0
    max_total: int = UNLIMITED

    def given(self, goods: Names) -> GivenCategory:
        """Return the category as `Instance` takes it, without the limits that it does not set."""
        given: GivenCategory = {"name": self.name, "goods": [goods[good] for good in self.goods.tolist()]}
        if self.max_per_agent != UNLIMITED:
            given["max_per_agent"] = self.max_per_agent
        if self.max_total != UNLIMITED:
            given["max_total"] = self.max_total
        if self.min_per_agent or len(given) == 2:
            given["min_per_agent"] = self.min_per_agent
        return given


@dataclass(frozen=True, eq=False)
class Limits:
    """Limits by position. `required` repeats a good once for each copy that the agent must get."""

    copies: Ints
    #: The copies that must be handed out whatever happens. For a cancellable good that is 0.
    min_copies: Ints
    max_per_agent: Ints
    min_goods: Ints
    max_goods: Ints
    forbidden: tuple[Bundle, ...]
    required: tuple[Bundle, ...]
    categories: tuple[Category, ...]
    cancellable: Bools
    #: For a cancellable good, the fewest copies to hand out if any are: what users give as its `min_copies`. Else 0.
    quorum: Ints
    #: Disjoint groups of two or more agents who hold the same goods.
    together: tuple[Ints, ...] = ()

    @cached_property
    def most_per_agent(self) -> Ints:
        """The most copies of each good that one agent can hold."""
        return np.minimum(self.copies, self.max_per_agent)

    @cached_property
    def in_use(self) -> tuple[str, ...]:
        """The names of the limits that this instance sets. Empty for an instance without limits."""
        used = {
            "copies": (self.copies != 1).any(),
            "min_copies": self.min_copies.any(),
            "max_per_agent": (self.max_per_agent == 0).any(),
            "min_goods": self.min_goods.any(),
            "max_goods": (self.max_goods != UNLIMITED).any(),
            "forbidden": any(len(goods) for goods in self.forbidden),
            "required": any(len(goods) for goods in self.required),
            "categories": bool(self.categories),
            "min_per_agent": any(each.min_per_agent for each in self.categories),
            "max_total": any(each.max_total != UNLIMITED for each in self.categories),
            "cancellable": self.quorum.any(),
            "together": bool(self.together),
        }
        return tuple(name for name, is_used in used.items() if is_used)


def build_limits(agents: Names, goods: Names, given: Settings) -> Limits:
    """Validate limits as `Instance` takes them. Whether they can all be met is the solver's question."""
    cancellable = marked(given.get("cancellable"), goods, "cancellable")
    minima = _counts(given.get("min_copies"), goods, "min_copies", 0)
    return Limits(
        copies=_counts(given.get("copies"), goods, "copies", 1),
        min_copies=frozen(minima * ~cancellable),
        max_per_agent=_counts(given.get("max_per_agent"), goods, "max_per_agent", 1),
        min_goods=_counts(given.get("min_goods"), agents, "min_goods", 0),
        max_goods=_counts(given.get("max_goods"), agents, "max_goods", UNLIMITED),
        forbidden=tuple(
            np.unique(own) if len(own) else own for own in _pairs(given.get("forbidden"), agents, goods, "forbidden")
        ),
        required=_pairs(given.get("required"), agents, goods, "required"),
        categories=_categories(given.get("categories"), goods),
        cancellable=cancellable,
        quorum=frozen(minima * cancellable),
        together=_groups(given.get("together"), agents),
    )


def per_name(given: Any, names: Names, label: str) -> list[Any]:
    """Spread one setting, a list in order, or a mapping by name over all names. None marks "not set"."""
    if hasattr(given, "items"):
        spread: list[Any] = [None] * len(names)
        for name, setting in given.items():
            spread[names.position(name, label)] = setting
        return spread
    if isinstance(given, str) or not isinstance(given, Iterable):
        return [given] * len(names)
    spread = list(given)
    if len(spread) != len(names):
        raise InputError(f"{label}: {counted(len(spread), 'entry', 'entries')} for {counted(len(names), names.noun)}")
    return spread


def as_flag(raw: object, where: str) -> bool:
    if raw is not None and not isinstance(raw, bool | np.bool_):
        raise InputError(f"{where}: expected True or False, got {raw!r}")
    return bool(raw)


def marked(given: Marked, names: Names, label: str) -> Bools:
    """Return which names a setting applies to: True or False is spread as by `per_name`, and a list may name them."""
    if given is None:
        return frozen(np.zeros(len(names), bool))
    if isinstance(given, Iterable) and not isinstance(given, str) and not hasattr(given, "items"):
        given = list(given)
        if not any(each is None or isinstance(each, bool | np.bool_) for each in given):
            given = {names[at]: True for at in names.positions(given, label)}
    spread = zip(names, per_name(given, names, label), strict=True)
    return frozen(np.array([as_flag(raw, f"{label} of {names.noun} {name!r}") for name, raw in spread]))


def _count(raw: Any, where: str) -> int:
    if isinstance(raw, bool) or not isinstance(raw, Real) or not 0 <= float(raw) <= LARGEST_COUNT or float(raw) % 1:
        raise InputError(f"{where}: expected a whole number from 0 to {LARGEST_COUNT:,}, got {raw!r}")
    return int(float(raw))


def _counts(given: Any, names: Names, label: str, default: int) -> Ints:
    counts = np.full(len(names), default, dtype=np.int64)
    no_limit = math.inf if default == UNLIMITED else default
    if given is not None:
        # One setting for all is checked once.
        spread = per_name(given, names, label)
        shared = isinstance(given, Real)
        for at, raw in enumerate(spread[:1] if shared else spread):
            is_default = raw is None or (isinstance(raw, Real) and raw in (default, no_limit))
            if not is_default:
                counts[slice(None) if shared else at] = _count(raw, f"{label} of {names.noun} {names[at]!r}")
    return frozen(counts)


def _pairs(given: Any, agents: Names, goods: Names, label: str) -> tuple[Bundle, ...]:
    if given is None:
        return (EMPTY,) * len(agents)
    if isinstance(given, np.ndarray) and given.dtype != bool:
        given = given.tolist()
    if not isinstance(given, Mapping):
        by_agent: dict[Any, list[Any]] = {}
        for pair in given if isinstance(given, Iterable) else [given]:
            if not isinstance(pair, tuple | list) or len(pair) != 2:
                raise InputError(f"{label}: expected goods by agent, or (agent, good) pairs; got {pair!r}")
            by_agent.setdefault(agents[agents.position(pair[0], label)], []).append(pair[1])
        given = by_agent
    return tuple(
        EMPTY if own is None else frozen(np.sort(goods.positions(own, f"{label} goods of agent {agent!r}")))
        for agent, own in zip(agents, per_name(given, agents, label), strict=True)
    )


def _groups(given: Iterable[Iterable[Name]] | None, agents: Names) -> tuple[Ints, ...]:
    """Lists that share an agent become one group."""
    if given is None:
        return ()
    if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
        raise InputError(f"together: expected a list of lists of agents, got {given!r}")
    group_of: dict[int, frozenset[int]] = {}
    for names in given:
        group = frozenset().union(*(group_of.get(at, {at}) for at in agents.positions(names, "together").tolist()))
        group_of.update(dict.fromkeys(group, group))
    groups = sorted(sorted(group) for group in set(group_of.values()) if len(group) > 1)
    return tuple(frozen(np.array(group, np.int64)) for group in groups)


def _categories(given: Any, goods: Names) -> tuple[Category, ...]:
    if given is None:
        return ()
    if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
        raise InputError(
            f"categories: expected a list of dicts with goods and a limit such as max_per_agent, got {given!r}"
        )
    return tuple(_category(entry, at, goods) for at, entry in enumerate(given))


def _category(entry: Any, at: int, goods: Names) -> Category:
    keys = ("name", "goods", *CATEGORY_LIMITS)
    if not isinstance(entry, Mapping):
        raise InputError(f"category {at + 1}: expected a mapping with the keys {', '.join(keys)}")
    name = str(entry.get("name") or f"category {at + 1}")
    where = f"category {name!r}"
    for key in entry:
        if key not in keys:
            raise InputError(f"{where}: unknown key {key!r}{suggestion(key, keys)}")
    if "goods" not in entry:
        raise InputError(f"{where}: 'goods' is missing")
    limits = {key: _count(entry[key], f"{where}, {key}") for key in CATEGORY_LIMITS if entry.get(key) is not None}
    if not limits:
        raise InputError(f"{where}: 'max_per_agent' is missing; or give 'min_per_agent' or 'max_total'")
    return Category(name, frozen(np.unique(goods.positions(entry["goods"], where))), **limits)
