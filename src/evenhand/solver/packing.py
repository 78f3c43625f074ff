"""Pack an instance into a `Problem`, from the form in which each valuation describes itself."""

import math
from collections.abc import Sequence

import numpy as np

from evenhand.arrays import Floats, Ints, Matrix
from evenhand.errors import InputError
from evenhand.model.data import InstanceData
from evenhand.model.limits import UNLIMITED, Limits
from evenhand.solver.kernels import arrays
from evenhand.solver.kernels.arrays import Categories, Links, Pairs, Shapes
from evenhand.solver.problem import Problem
from evenhand.solver.rules import has_rules
from evenhand.solver.rules.linear import Rules
from evenhand.valuations.base import SetFunction
from evenhand.valuations.form import SUM, Form, offsets

#: Copies and minimums can ask for far more pairs than the input has values. This many take about 6 GB.
MOST_PAIRS = 120_000_000


def pack(instance: InstanceData, valuations: Sequence[SetFunction]) -> Problem:
    """Return the whole problem. `valuations` are the metered ones, through which oracles are asked."""
    limits, matrix, count = instance.limits, instance.matrix, len(instance.agents)
    shapes, worths, tops, own = None, np.tile((math.inf, 1.0, 0.0), (count, 1)), np.full(count, math.inf), None
    useful = None
    if matrix is None:
        everything = np.arange(len(instance.goods)).repeat(limits.most_per_agent)
        own = [asked if each.is_oracle else each for each, asked in zip(instance.valuations, valuations, strict=True)]
        forms = [each.form() for each in own]
        for agent in (agent for agent, form in enumerate(forms) if form.kind != SUM):
            tops[agent] = own[agent].value(everything)
        matrix = np.minimum([each.adds for each in forms], tops[:, None])
        shapes, worths = _shapes(forms, len(instance.goods)), np.array([each.worth for each in forms])
        if limits.most_per_agent.max() > 1:
            useful = np.array([each.useful_copies() for each in forms])
    pairs = _pairs(matrix, limits, useful)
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
        rules=Rules(limits) if has_rules(limits) else None,
    )
    if "required" in limits.in_use:
        problem.state[problem.held_in(limits.required)] = arrays.REQUIRED
    return problem


def _shapes(forms: list[Form], width: int) -> Shapes | None:
    if all(each.kind == SUM for each in forms):
        return None
    reals, wholes = [each.reals for each in forms], [each.wholes for each in forms]
    slot_counts, goods, slots, weights = zip(*(each.links for each in forms), strict=True)
    start = np.append(0, np.concatenate([np.bincount(own, minlength=width) for own in goods]).cumsum())
    origin, pieces = np.arange(len(forms)) * width, np.array([each.pieces for each in forms], np.int64)
    return Shapes(
        kind=np.array([each.kind for each in forms], np.int64),
        rows=pieces,
        piece_start=pieces.cumsum() - pieces,
        real_start=offsets(reals)[:-1],
        whole_start=offsets(wholes)[:-1],
        reals=np.concatenate(reals, dtype=np.float64),
        wholes=np.concatenate(wholes, dtype=np.int64),
        links=Links(origin, np.array(slot_counts), start, np.concatenate(slots), np.concatenate(weights, dtype=float)),
        width=width,
    )


def _pairs(matrix: Matrix, limits: Limits, useful: Ints | None) -> Pairs:
    """List the allowed pairs that add value, and those without value that a limit may force on an agent.

    `useful` has, by agent and good, the most copies that can add value.
    """
    count, width = matrix.shape
    if limits.in_use:
        start, good, value = _limited_rows(matrix, limits, useful)
    elif isinstance(matrix, np.ndarray):
        valued = matrix > 0
        start = np.append(0, np.count_nonzero(valued, axis=1).cumsum())
        good, value = np.broadcast_to(np.arange(width, dtype=np.int32), (count, width))[valued], matrix[valued]
    else:
        start, good, value = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32), matrix.data.copy()
    return Pairs(start, good, good, value, limits.min_goods.copy(), limits.max_goods.copy())


def _limited_rows(matrix: Matrix, limits: Limits, useful: Ints | None) -> tuple[Ints, np.ndarray, Floats]:
    goods, values, total = [], [], 0
    rules = Rules(limits)
    demanded, grouped = (limits.min_copies > 0) | rules.demanded, rules.grouped
    for agent in range(matrix.shape[0]):
        row = matrix[agent] if isinstance(matrix, np.ndarray) else matrix[[agent]].toarray()[0]
        wanted = np.maximum(
            (row > 0) * (limits.most_per_agent if useful is None else useful[agent]), limits.min_goods[agent]
        )
        units = np.where(demanded | grouped[agent], limits.most_per_agent, wanted)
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
    return offsets(goods), np.concatenate(goods), np.concatenate(values)


def _categories(limits: Limits) -> Categories | None:
    limiting = [each for each in limits.categories if each.max_per_agent != UNLIMITED]
    if not limiting:
        return None
    goods = np.concatenate([each.goods for each in limiting])
    member = np.arange(len(limiting)).repeat([len(each.goods) for each in limiting])
    start = np.append(0, np.bincount(goods, minlength=len(limits.copies)).cumsum())
    room = np.array([each.max_per_agent for each in limiting], np.int64)
    return Categories(start, member[np.argsort(goods, kind="stable")], room)
