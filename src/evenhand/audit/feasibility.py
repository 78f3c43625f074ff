"""Whether an allocation respects the instance's limits."""

from collections.abc import Iterator, Sequence

import numpy as np

from evenhand.arrays import Ints
from evenhand.errors import counted
from evenhand.model.data import InstanceData
from evenhand.valuations.base import Bundle
from evenhand.valuations.names import Name


def violations(instance: InstanceData, bundles: Sequence[Bundle]) -> list[str]:
    """Return every broken limit in the user's own names. A feasible allocation has none."""
    sizes = np.array([len(bundle) for bundle in bundles])
    holders = np.repeat(np.arange(len(bundles)), sizes)
    goods = np.concatenate(bundles)
    return [
        *_copies(instance, holders, goods),
        *_repeats(instance, holders, goods),
        *_loads(instance, sizes),
        *_pairs(instance, bundles),
        *_categories(instance, holders, goods),
        *_groups(instance, bundles),
    ]


def unallocated(instance: InstanceData, bundles: Sequence[Bundle]) -> Ints:
    """Return how many copies of each good nobody holds."""
    given = np.bincount(np.concatenate(bundles), minlength=len(instance.goods))
    return np.maximum(instance.limits.copies - given, 0)


def cancelled(instance: InstanceData, bundles: Sequence[Bundle]) -> Ints:
    """Return the cancellable goods that nobody holds."""
    return np.setdiff1d(np.flatnonzero(instance.limits.cancellable), np.concatenate(bundles))


def _copies(instance: InstanceData, holders: Ints, goods: Ints) -> Iterator[str]:
    limits = instance.limits
    given = np.bincount(goods, minlength=len(instance.goods))
    for good in np.flatnonzero(given > limits.copies):
        names = ", ".join(repr(instance.agents[agent]) for agent in holders[goods == good][:5])
        yield (
            f"{instance.goods[good]!r} is given {counted(given[good], 'time')} "
            f"(to {names}{', ...' if given[good] > 5 else ''}), but has {_copies_of(limits.copies[good])}"
        )
    for good in np.flatnonzero(given < limits.min_copies):
        yield (
            f"{instance.goods[good]!r} is given {counted(given[good], 'time')}, "
            f"but min_copies is {limits.min_copies[good]}"
        )
    for good in np.flatnonzero((given > 0) & (given < limits.quorum)):
        yield (
            f"{instance.goods[good]!r} is given {counted(given[good], 'time')}, "
            f"but min_copies is {limits.quorum[good]} unless it is cancelled"
        )


def _repeats(instance: InstanceData, holders: Ints, goods: Ints) -> Iterator[str]:
    limits = instance.limits
    pairs, counts = np.unique(holders * len(instance.goods) + goods, return_counts=True)
    agents, held = np.divmod(pairs, len(instance.goods))
    most = limits.max_per_agent[held]
    # Where the copies run out first, that has been said already.
    for at in np.flatnonzero((counts > most) & (most < limits.copies[held])):
        yield (
            f"{instance.agents[agents[at]]!r} gets {_copies_of(counts[at])} of {instance.goods[held[at]]!r}, "
            f"but max_per_agent is {most[at]}"
        )


def _loads(instance: InstanceData, sizes: Ints) -> Iterator[str]:
    limits = instance.limits
    for label, limit, broken in (
        ("min_goods", limits.min_goods, sizes < limits.min_goods),
        ("max_goods", limits.max_goods, sizes > limits.max_goods),
    ):
        for agent in np.flatnonzero(broken):
            yield f"{instance.agents[agent]!r} gets {counted(sizes[agent], 'good')}, but {label} is {limit[agent]}"


def _pairs(instance: InstanceData, bundles: Sequence[Bundle]) -> Iterator[str]:
    limits = instance.limits
    for name, bundle, forbidden, required in zip(
        instance.agents, bundles, limits.forbidden, limits.required, strict=True
    ):
        if len(forbidden):
            for good in np.intersect1d(bundle, forbidden):
                yield f"{name!r} gets {instance.goods[good]!r}, which is forbidden"
        if len(required):
            yield from _missing(instance, name, bundle, required)


def _missing(instance: InstanceData, name: Name, bundle: Bundle, required: Bundle) -> Iterator[str]:
    for good, needed in zip(*np.unique(required, return_counts=True), strict=True):
        held = int((bundle == good).sum())
        if held < needed:
            yield f"{name!r} must get {_copies_of(needed)} of {instance.goods[good]!r}, but gets {held}"


def _categories(instance: InstanceData, holders: Ints, goods: Ints) -> Iterator[str]:
    for category in instance.limits.categories:
        counts = np.bincount(holders[np.isin(goods, category.goods)], minlength=len(instance.agents))
        for label, limit, broken in (
            ("max_per_agent", category.max_per_agent, counts > category.max_per_agent),
            ("min_per_agent", category.min_per_agent, counts < category.min_per_agent),
        ):
            for agent in np.flatnonzero(broken):
                yield (
                    f"{instance.agents[agent]!r} gets {counted(counts[agent], 'good')} of the category "
                    f"{category.name!r}, but its {label} is {limit}"
                )
        if counts.sum() > category.max_total:
            yield (
                f"{counted(counts.sum(), 'good')} of the category {category.name!r} are given in all, "
                f"but its max_total is {category.max_total}"
            )


def _groups(instance: InstanceData, bundles: Sequence[Bundle]) -> Iterator[str]:
    for first, *others in instance.limits.together:
        for other in others:
            if not np.array_equal(np.sort(bundles[first]), np.sort(bundles[other])):
                names = f"{instance.agents[first]!r} and {instance.agents[other]!r}"
                yield f"{names} must stay together, but their goods differ"


def _copies_of(number: int) -> str:
    return counted(number, "copy", "copies")
