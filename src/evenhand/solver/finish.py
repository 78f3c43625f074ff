"""Bring an allocation into its promised form. This needs no compiler and always runs, even when time is up."""

import heapq
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from evenhand.arrays import Floats, Ints, Matrix
from evenhand.audit.feasibility import unallocated
from evenhand.audit.holdable import flattened, matrix_row
from evenhand.audit.shares import own_values
from evenhand.clock import OutOfTime
from evenhand.methods.leftovers import hand_out_leftovers
from evenhand.methods.round_robin import picking
from evenhand.methods.run import Run
from evenhand.model.data import InstanceData
from evenhand.model.queries import no_queries
from evenhand.solver.rules.returns import without_useless
from evenhand.valuations.additive import sums_without_each
from evenhand.valuations.base import Bundle

#: Above this many values, finishing takes a noticeable time: about so many seconds for each.
_MANY_CELLS, _SECONDS_A_CELL = 500_000, 5e-8
#: With limits no goods are moved, and little is left but the audit. Without, agents may pick all goods in turn.
_AUDIT_SECONDS_A_CELL, _SECONDS_A_NAME = 6e-9, 8e-6
#: Under limits, the audit of envy takes this long for each copy that is held beside an agent's first.
#: It is less in proportion where goods have fewer holders than so many.
_SECONDS_A_COPY, _MANY_HOLDERS = 2.2e-5, 50


def cell_count(instance: InstanceData) -> int:
    return len(instance.agents) * len(instance.goods) if instance.matrix is None else int(instance.matrix.size)


def finishing_seconds(instance: InstanceData) -> float:
    """Return the time to keep back for finishing and auditing."""
    sparse = instance.matrix is not None and not isinstance(instance.matrix, np.ndarray)
    a_cell = _AUDIT_SECONDS_A_CELL if instance.matrix is not None and instance.limits.in_use else _SECONDS_A_CELL
    for_cells = cell_count(instance) * a_cell * (6 if sparse else 1)
    limits, count = instance.limits, len(instance.agents)
    held = min(limits.copies.sum(), np.minimum(limits.max_goods, len(instance.goods)).sum()) if limits.in_use else 0
    for_copies = _SECONDS_A_COPY * max(int(held) - count, 0) * min(int(held) / len(instance.goods) / _MANY_HOLDERS, 1.0)
    return for_cells + for_copies + _SECONDS_A_NAME * (count + len(instance.goods))


def finish(run: Run, bundles: list[Bundle], values: Floats, *, far_off: bool = False) -> list[Bundle]:
    """Without limits, give every good an owner. With limits, take back what adds nothing. The welfare never falls.

    `far_off` says that the allocation may be far from the best.
    """
    instance = run.instance
    if instance.limits.in_use:
        return without_useless(run, bundles, values)
    leftovers = np.flatnonzero(unallocated(instance, bundles))
    if instance.matrix is None:
        with suppress(OutOfTime):
            return hand_out_leftovers(run, bundles) if len(leftovers) else bundles
        shares = np.array_split(leftovers, run.agent_count)
        return [np.concatenate(parts) for parts in zip(bundles, shares, strict=True)]
    if (far_off or 2 * len(leftovers) > run.good_count) and cell_count(instance) > _MANY_CELLS:
        # Taking turns is EF1 too, and far quicker than single moves from a poor start.
        picked = _take_turns(run, instance.matrix)
        picked[0] = np.append(picked[0], np.flatnonzero(unallocated(instance, picked)))
        rank = partial(run.objective.rank, weights=run.weights)
        if rank(own_values(instance, picked, run.valuations)) > rank(values):
            return picked
    holders, goods = flattened(bundles)
    owner = np.empty(run.good_count, np.int64)
    owner[goods] = holders
    if len(leftovers):
        owner[leftovers] = _keenest_owners(run, leftovers, values)
    if run.objective.p == 0 and instance.equal_entitlements:
        _move_single_goods(instance.matrix, owner)
    return _bundles(owner, run.agent_count)


def _take_turns(run: Run, matrix: Matrix) -> list[Bundle]:
    """Round robin. Sparse rows are short enough to sort, after which a turn takes no call to NumPy."""
    order = run.rng.permutation(run.agent_count)
    if isinstance(matrix, np.ndarray):
        return picking(replace(run, queries=no_queries()), order)
    rows = (matrix_row(matrix, agent) for agent in order.tolist())
    wishes = [iter(goods[np.argsort(-values)].data) for goods, values in rows]
    free, picked = [True] * run.good_count, [list[int]() for _ in order]
    shares, turns = run.instance.entitlements[order].tolist(), [(0.0, place) for place in range(len(order))]
    left = np.count_nonzero(np.bincount(matrix.indices))
    while turns and left:
        place = turns[0][1]
        if (good := next(filter(free.__getitem__, wishes[place]), None)) is None:
            heapq.heappop(turns)
        else:
            free[good], left = False, left - 1
            picked[place].append(good)
            heapq.heapreplace(turns, (len(picked[place]) / shares[place], place))
    return [np.array(picked[place], np.int64) for place in np.argsort(order).tolist()]


def _bundles(owner: Ints, agent_count: int) -> list[Bundle]:
    goods, ends = np.argsort(owner, kind="stable"), np.bincount(owner, minlength=agent_count).cumsum().tolist()
    return [goods[start:end] for start, end in zip([0, *ends], ends, strict=False)]


def _keenest_owners(run: Run, goods: Ints, values: Floats) -> Ints:
    """Give each good to whom it is the largest share of their total; a worthless one to whoever has least."""
    matrix = run.instance.matrix
    assert matrix is not None
    totals = np.asarray(matrix.sum(axis=1)).ravel() + 1e-300
    owner, bid = np.full(run.good_count, np.argmin(values / totals / run.weights)), np.zeros(run.good_count)
    nudges = 1 + 1e-9 * run.rng.random(run.good_count + run.agent_count)
    worthless = not np.asarray(matrix[:, goods].sum(axis=0)).any() if len(goods) < 1000 else False
    for agent in range(0 if worthless else run.agent_count):
        own, worth = matrix_row(matrix, agent)
        offers = worth * (run.weights[agent] / totals[agent]) * nudges[own + agent]
        higher = offers > bid[own]
        owner[own[higher]], bid[own[higher]] = agent, offers[higher]
    return owner[goods]


def _move_single_goods(matrix: Any, owner: Ints) -> None:
    """Move one good at a time for as long as that raises the Nash welfare, which leaves the allocation EF1.

    A move pays if the taker's value grows by a larger factor than the giver's would by getting the good back.
    """
    count, goods = matrix.shape[0], np.arange(matrix.shape[1])
    worth = np.asarray(matrix[owner, goods], dtype=np.float64).ravel()
    values, hold = np.bincount(owner, worth, count), np.zeros(len(goods))
    bundles = _bundles(owner, count)

    def revalue(agent: int) -> None:
        own = worth[bundles[agent]]
        values[agent] = own.sum()
        hold[bundles[agent]] = np.where(own > 0, own / sums_without_each(own), 0.0) * (1 + 1e-12)

    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        hold[:] = np.where(worth > 0, worth / (values[owner] - worth), 0.0) * (1 + 1e-12)
        for agent in np.unique(owner[hold > 1e3]).tolist():
            revalue(agent)
        if isinstance(matrix, np.ndarray) and matrix.size < _MANY_CELLS and not (matrix / values[:, None] > hold).any():
            return
        moved = True
        while moved:
            moved = False
            for taker in range(count):
                wanted, offers = matrix_row(matrix, taker)
                while (pays := np.flatnonzero(offers / values[taker] > hold[wanted])).size:
                    at = pays[np.argmax(offers[pays] / hold[wanted[pays]])]
                    good, giver = wanted[at], owner[wanted[at]]
                    bundles[giver] = bundles[giver][bundles[giver] != good]
                    bundles[taker] = np.append(bundles[taker], good)
                    owner[good], worth[good], moved = taker, offers[at], True
                    revalue(giver)
                    revalue(taker)
