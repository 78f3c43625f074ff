"""Pack an instance into a `Problem`. This is the only part of the solver that knows the valuation classes.

Each agent whose value is not a sum owns a stretch of `Shapes.reals` and of `Shapes.wholes`:

- CLAUSES: reals hold the clauses, one after another.
- LISTED: reals hold the bundles' values; wholes hold the bundles' offsets, then their sorted goods.
- GROUPS: reals hold the values, then the factors; wholes hold each good's group, then the factors' offsets.
- SLOTS: reals hold each good's value in every slot.
- COVER: reals hold the features' weights; wholes hold the goods' offsets, then their features.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from evenhand.arrays import Floats, Ints
from evenhand.errors import InputError
from evenhand.model.data import InstanceData
from evenhand.model.limits import Limits
from evenhand.solver.kernels import arrays
from evenhand.solver.kernels.arrays import Categories, Links, Pairs, Shapes
from evenhand.solver.problem import Problem, spans
from evenhand.valuations.additive import AdditiveFunction
from evenhand.valuations.assignment import AssignmentFunction
from evenhand.valuations.base import EMPTY, Kind, SetFunction
from evenhand.valuations.capped import CappedFunction
from evenhand.valuations.coverage import CoverageFunction
from evenhand.valuations.groups import GroupsFunction
from evenhand.valuations.stepped import SteppedFunction
from evenhand.valuations.table import TableFunction
from evenhand.valuations.xos import XOSFunction

#: Copies and minimums can ask for far more pairs than the input has values. This many take about 6 GB.
MOST_PAIRS = 120_000_000
_PLAIN = (math.inf, 1.0, 0.0)


class _Packed(NamedTuple):
    kind: int
    #: By good: the most that a copy can add to the raw value.
    adds: Floats
    rows: int = 0
    reals: Any = ()
    wholes: Any = ()
    worth: tuple[float, float, float] = _PLAIN
    top: float = math.inf
    #: The number of slots, and each link's good, slot and weight, by rising good.
    links: tuple[int, Any, Any, Any] = (0, EMPTY, EMPTY, EMPTY)


def pack(instance: InstanceData, valuations: Sequence[SetFunction]) -> Problem:
    """Return the whole problem. `valuations` are the metered ones, through which oracles are asked."""
    limits, matrix, count = instance.limits, instance.matrix, len(instance.agents)
    shapes, worths, tops, own = None, np.tile(_PLAIN, (count, 1)), np.full(count, math.inf), None
    if matrix is None:
        everything = np.arange(len(instance.goods)).repeat(limits.most_per_agent)
        own = [asked if each.is_oracle else each for each, asked in zip(instance.valuations, valuations, strict=True)]
        packed = [_pack_one(each, agent, everything) for agent, each in enumerate(own)]
        matrix, worths = np.array([each.adds for each in packed]), np.array([each.worth for each in packed])
        shapes, tops = _shapes(packed, len(instance.goods)), np.array([each.top for each in packed])
    pairs = _pairs(matrix, limits)
    sums = np.zeros(count)
    filled = pairs.start[:-1] < pairs.start[1:]
    sums[filled] = np.add.reduceat(pairs.value, pairs.start[:-1][filled])
    problem = Problem(
        pairs=pairs,
        shapes=shapes,
        categories=_categories(limits),
        copies=limits.copies.copy(),
        min_copies=limits.min_copies.copy(),
        state=np.zeros(len(pairs.good), np.int8),
        worths=worths,
        tops=np.minimum(tops, sums) * (1 + 1e-13),
        valuations=own,
    )
    if "required" in limits.in_use:
        problem.state[problem.held_in(limits.required)] = arrays.REQUIRED
    return problem


def _pack_one(function: SetFunction, agent: int, everything: Ints) -> _Packed:
    if isinstance(function, CappedFunction):
        return _Packed(arrays.SUM, function.values, worth=(function.cap, 1.0, 0.0))
    if isinstance(function, SteppedFunction):
        whole = function.step > 1 and function.step % 1 == 0 and not (function.values % 1).any()
        shift = 1 - 1 / function.step if whole else 1.0
        return _Packed(arrays.SUM, function.values, worth=(math.inf, function.step, shift + 1e-13))
    if isinstance(function, AdditiveFunction):
        return _Packed(arrays.SUM, function.values)
    top = function.value(everything)
    if isinstance(function, TableFunction):
        adds = np.zeros(function.size)
        for bundle, value in zip(function.bundles, function.values, strict=True):
            adds[bundle] = np.maximum(adds[bundle], value)
        # The most valuable come first, which lets pricing skip the rest early. The empty bundle is listed last.
        order = np.argsort(-function.values, kind="stable")
        listed = [*(np.sort(function.bundles[row]) for row in order), EMPTY]
        wholes = np.concatenate([_offsets(listed, len(listed) + 1), *listed])
        return _Packed(arrays.LISTED, adds, len(listed), np.append(function.values[order], 0), wholes, top=top)
    if function.is_oracle:
        adds = function.singles() if function.kind <= Kind.SUBADDITIVE else np.full(function.size, top)
        return _Packed(arrays.ORACLE, adds, top=top)
    return _pack_structure(function)._replace(top=top)


def _pack_structure(function: SetFunction) -> _Packed:
    adds = function.singles()
    if isinstance(function, XOSFunction):
        return _Packed(arrays.CLAUSES, adds, len(function.clauses), function.clauses.ravel())
    if isinstance(function, GroupsFunction):
        wholes = np.concatenate([function.group_of, _offsets(function.factors, function.size)])
        reals = np.concatenate([function.values, *function.factors])
        return _Packed(arrays.GROUPS, adds, 0, reals, wholes, links=_group_links(function))
    if isinstance(function, AssignmentFunction):
        goods, slots = np.nonzero(function.slots.T)
        links = len(function.slots), goods, slots, function.slots[slots, goods]
        return _Packed(arrays.SLOTS, adds, len(function.slots), function.slots.T.ravel(), links=links)
    assert isinstance(function, CoverageFunction)
    wholes = np.concatenate([function.starts + len(function.starts), function.features])
    goods = np.arange(function.size).repeat(np.diff(function.starts))
    links = len(function.weights), goods, function.features, function.weights[function.features]
    return _Packed(arrays.COVER, adds, len(function.weights), function.weights, wholes, links=links)


def _group_links(function: GroupsFunction) -> tuple[int, Ints, Ints, Floats]:
    """Each rank in a group is a slot. Goods in no group, numbered -1, get the last slot, which always counts."""
    factors = [*function.factors, np.ones(1)]
    starts = _offsets(factors, 0)
    sizes = np.diff(starts)[function.group_of]
    goods, slots = np.arange(function.size).repeat(sizes), spans(starts[:-1][function.group_of], sizes)
    return int(starts[-2]), goods, slots, function.values[goods] * np.concatenate(factors)[slots]


def _offsets(parts: Sequence[Any], first: int) -> Ints:
    return np.cumsum([first, *map(len, parts)], dtype=np.int64)


def _shapes(packed: list[_Packed], width: int) -> Shapes | None:
    if all(each.kind == arrays.SUM for each in packed):
        return None
    reals, wholes = [each.reals for each in packed], [each.wholes for each in packed]
    return Shapes(
        kind=np.array([each.kind for each in packed], np.int64),
        rows=np.array([each.rows for each in packed], np.int64),
        piece_start=np.cumsum([0, *(each.rows for each in packed[:-1])], dtype=np.int64),
        real_start=_offsets(reals, 0)[:-1],
        whole_start=_offsets(wholes, 0)[:-1],
        reals=np.concatenate(reals).astype(np.float64),
        wholes=np.concatenate(wholes).astype(np.int64),
        links=_links(packed, width),
        width=width,
    )


def _links(packed: list[_Packed], width: int) -> Links:
    slot_counts, goods, slots, weights = zip(*(each.links for each in packed), strict=True)
    start = np.append(0, np.concatenate([np.bincount(own, minlength=width) for own in goods]).cumsum())
    slot, weight = np.concatenate(slots).astype(np.int64), np.concatenate(weights).astype(np.float64)
    return Links(np.arange(len(packed)) * width, np.array(slot_counts, np.int64), start, slot, weight)


def _pairs(matrix: Any, limits: Limits) -> Pairs:
    """List the allowed pairs that add value, and those without value that a minimum or a requirement may need."""
    count, width = matrix.shape
    if limits.in_use:
        start, good, value = _limited_rows(matrix, limits)
    elif isinstance(matrix, np.ndarray):
        useful = matrix > 0
        start = np.append(0, np.count_nonzero(useful, axis=1).cumsum())
        good, value = np.broadcast_to(np.arange(width, dtype=np.int32), (count, width))[useful], matrix[useful]
    else:
        start, good, value = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32), matrix.data.copy()
    return Pairs(start, good, good, value, limits.min_goods.copy(), limits.max_goods.copy())


def _limited_rows(matrix: Any, limits: Limits) -> tuple[Ints, Any, Floats]:
    goods, values, total = [], [], 0
    for agent in range(matrix.shape[0]):
        row = matrix[agent] if isinstance(matrix, np.ndarray) else matrix[[agent]].toarray()[0]
        units = np.where((row > 0) | (limits.min_copies > 0), limits.most_per_agent, limits.min_goods[agent])
        units = np.maximum(units, np.bincount(limits.required[agent], minlength=len(row)))
        units = np.minimum(units, np.minimum(limits.most_per_agent, limits.max_goods[agent]))
        units[limits.forbidden[agent]] = 0
        total += int(units.sum())
        if total > MOST_PAIRS:
            raise InputError(
                f"the copies and minimums allow more than {MOST_PAIRS:,} pairs of an agent and a copy, which is more "
                "than the solver can hold; lower max_per_agent, forbid pairs, or drop the minimums"
            )
        goods.append(np.arange(len(row), dtype=np.int32).repeat(units))
        values.append(row[goods[-1]])
    return _offsets(goods, 0), np.concatenate(goods), np.concatenate(values)


def _categories(limits: Limits) -> Categories | None:
    if not limits.categories:
        return None
    goods = np.concatenate([each.goods for each in limits.categories])
    member = np.arange(len(limits.categories)).repeat([len(each.goods) for each in limits.categories])
    start = np.append(0, np.bincount(goods, minlength=len(limits.copies)).cumsum())
    room = np.array([each.max_per_agent for each in limits.categories], np.int64)
    return Categories(start, member[np.argsort(goods, kind="stable")], room)
