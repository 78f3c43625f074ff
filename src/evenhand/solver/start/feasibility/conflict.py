"""A minimal set of limits that cannot hold together, for conflicts that involve categories or the rules."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from evenhand.arrays import Ints
from evenhand.clock import Clock, OutOfTime
from evenhand.errors import counted
from evenhand.model.data import InstanceData
from evenhand.model.limits import UNLIMITED, Category, Limits
from evenhand.solver.start.feasibility.causes import agents_need, amounts, goods_need, named
from evenhand.solver.start.feasibility.room import Room
from evenhand.solver.start.feasibility.search import feasible_allocation
from evenhand.valuations.base import EMPTY

MOST_CLAUSES = 12
#: A category's limits, each with the setting that lifts it and its wording.
_OF_CATEGORIES = {
    "max_per_agent": (UNLIMITED, "allows each agent {}"),
    "min_per_agent": (0, "must give each agent {} (min_per_agent)"),
    "max_total": (UNLIMITED, "may hand out {} in all (max_total)"),
}


class _Limit(NamedTuple):
    """One entry of a field of `Limits`: that of one agent, good or group. Or one limit of one category."""

    field: str
    at: int


def minimal_conflict(instance: InstanceData, clock: Clock, rng: np.random.Generator) -> str:
    """Lift limits for as long as the rest still conflict, and list the rest. All together must be infeasible."""
    kept = list(_each_limit(instance.limits))
    step = len(kept)
    while step > 1 and not clock.expired:
        step, at = (step + 1) // 2, 0
        while at < len(kept) and not clock.expired:
            rest = kept[:at] + kept[at + step :]
            kept, at = (rest, at) if _conflicts(_only(instance.limits, rest), clock, rng) else (kept, at + step)
    clauses = list(_clauses(instance, kept))
    if len(clauses) > MOST_CLAUSES:
        clauses[MOST_CLAUSES - 1 :] = [f"and {len(clauses) - MOST_CLAUSES + 1:,} more"]
    return f"with {counted(len(instance.agents), 'agent')} and {counted(len(instance.goods), 'good')}, " + (
        "these cannot hold together: " + "; ".join(clauses)
    )


def _each_limit(limits: Limits) -> Iterator[_Limit]:
    """Those that come first are lifted first, so the likeliest to be beside the point lead."""
    is_set = {
        "copies": limits.copies < limits.most_per_agent * len(limits.min_goods),
        "min_copies": limits.min_copies,
        "max_goods": limits.max_goods != UNLIMITED,
        "min_goods": limits.min_goods,
        "required": [len(goods) for goods in limits.required],
        "forbidden": [len(goods) for goods in limits.forbidden],
        "quorum": limits.quorum > 1,
        "together": [1] * len(limits.together),
        **{
            field: [getattr(each, field) != lifted for each in limits.categories]
            for field, (lifted, _) in _OF_CATEGORIES.items()
        },
    }
    for field, flags in is_set.items():
        yield from (_Limit(field, at) for at in np.flatnonzero(np.asarray(flags)).tolist())


def _only(limits: Limits, kept: Sequence[_Limit]) -> Limits:
    """Return `limits` with all but `kept` lifted. What one agent may hold of one good stays as it is."""
    by_field = _by_field(kept)

    def counts(field: str, lifted: int | Ints) -> Ints:
        given = getattr(limits, field)
        return np.where(np.isin(np.arange(len(given)), by_field[field]), given, lifted)

    def pairs(field: str) -> tuple[Ints, ...]:
        keep = set(by_field[field])
        return tuple(goods if at in keep else EMPTY for at, goods in enumerate(getattr(limits, field)))

    categories: dict[int, Category] = {}
    for field in _OF_CATEGORIES:
        for at in by_field[field]:
            given = limits.categories[at]
            so_far = categories.get(at, Category(given.name, given.goods))
            categories[at] = replace(so_far, **{field: getattr(given, field)})
    return replace(
        limits,
        copies=counts("copies", np.maximum(limits.copies, limits.most_per_agent * len(limits.min_goods))),
        max_per_agent=limits.most_per_agent,
        min_copies=counts("min_copies", 0),
        min_goods=counts("min_goods", 0),
        max_goods=counts("max_goods", UNLIMITED),
        forbidden=pairs("forbidden"),
        required=pairs("required"),
        categories=tuple(categories.values()),
        quorum=counts("quorum", 0),
        together=tuple(limits.together[at] for at in by_field["together"]),
    )


def _by_field(kept: Sequence[_Limit]) -> dict[str, list[int]]:
    by_field = defaultdict(list)
    for field, at in kept:
        by_field[field].append(at)
    return by_field


def _conflicts(limits: Limits, clock: Clock, rng: np.random.Generator) -> bool:
    try:
        return feasible_allocation(Room(limits), EMPTY, clock, rng) is None
    except OutOfTime:
        return False


def _clauses(instance: InstanceData, kept: Sequence[_Limit]) -> Iterator[str]:
    limits, agents, goods, by_field = instance.limits, instance.agents, instance.goods, _by_field(kept)

    def alike(field: str) -> Iterator[tuple[Ints, Ints]]:
        positions = np.array(by_field[field], dtype=np.int64)
        numbers = getattr(limits, field)[positions]
        yield from ((positions[numbers == number], numbers[numbers == number]) for number in np.unique(numbers))

    for who, numbers in alike("min_goods"):
        yield f"{agents_need(named(agents, who), numbers)} (min_goods)"
    for what, numbers in alike("min_copies"):
        yield f"{goods_need(named(goods, what), numbers)} (min_copies)"
    for what, numbers in alike("quorum"):
        yield f"{goods_need(named(goods, what), numbers)} or not at all (min_copies, cancellable)"
    for at in by_field["together"]:
        yield f"{named(agents, limits.together[at])} must hold the same goods (together)"
    for field, (_, wording) in _OF_CATEGORIES.items():
        for category in (limits.categories[at] for at in by_field[field]):
            limit = wording.format(counted(getattr(category, field), "good"))
            yield f"the category {category.name!r} ({named(goods, category.goods) or 'no goods'}) {limit}"
    for who, numbers in alike("max_goods"):
        yield f"{named(agents, who)} may hold {amounts(numbers, 'good')} (max_goods)"
    for what, numbers in alike("copies"):
        yield f"{named(goods, what)} {'has' if len(what) == 1 else 'have'} {amounts(numbers, 'copy', 'copies')}"
    for agent in by_field["required"]:
        yield f"{agents[agent]!r} is required to get {named(goods, limits.required[agent])}"
    for agent in by_field["forbidden"]:
        yield f"{agents[agent]!r} may not get {named(goods, limits.forbidden[agent])}"
    must_take = by_field["min_goods"] or by_field["min_per_agent"]
    if len(unavailable := np.flatnonzero(limits.most_per_agent == 0)) and must_take:
        yield f"nobody can get {named(goods, unavailable)} (copies or max_per_agent is 0)"
