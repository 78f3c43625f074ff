"""The allocation that a solve starts from: feasible, and of some value to as many agents as can be.

A subadditive bundle has value only if one of its goods has, so serving is a matching on single goods. Minima
are then met by a flow. An integer program is left for the rare case that those two cannot settle together.
"""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from evenhand.arrays import Ints, Matrix
from evenhand.clock import Clock, OutOfTime
from evenhand.model.data import InstanceData
from evenhand.solver.rules import has_rules
from evenhand.solver.start.feasibility import meet_limits, required_room
from evenhand.solver.start.feasibility.minima import ALL_PAIRS, complete
from evenhand.solver.start.feasibility.room import Room
from evenhand.solver.start.serving.complements import Complements, find_complements
from evenhand.solver.start.serving.matching import (
    best_pairs,
    closed_of,
    match,
    match_unserved,
    one_valued_good,
    served_by_one,
    stock_of,
)
from evenhand.solver.start.serving.program import serve_by_program
from evenhand.solver.start.serving.quick import quick_start
from evenhand.solver.start.serving.rules import serve_under_rules
from evenhand.valuations.base import EMPTY, Bundle, Kind, SetFunction

#: The share of the time left that may go into serving more agents than a feasible allocation at hand does.
SERVING_SHARE = 0.5


class Start(NamedTuple):
    """A feasible allocation, how many agents it serves, and whether it is proved that none serves more."""

    bundles: list[Bundle]
    served: int
    proved: bool


def serve_most(
    instance: InstanceData,
    valuations: Sequence[SetFunction],
    clock: Clock,
    rng: np.random.Generator,
    serve: bool,
    *,
    exactly: bool = True,
) -> Start:
    """Return a feasible allocation that hands out little. With `serve`, it serves as many agents as any can.

    Unless `exactly`, no integer program is run to serve more than a matching, or else one listed bundle, does.
    Raises `InfeasibleError` with the cause, or `TimeLimitError`.
    """
    count = len(instance.agents)
    if not serve and not instance.limits.in_use:
        return Start([EMPTY] * count, 0, False)
    room = required_room(instance) if instance.limits.in_use else None
    singles, all_known = _singles(instance, valuations)
    step: Clock | None = None
    if room is None:
        pairs = match(singles, np.arange(count), instance.limits.copies, None, rng)
        if len(pairs) == count or instance.kind is not Kind.MONOTONE:
            return Start(_one_each(pairs, count, len(instance.goods)), len(pairs), all_known or len(pairs) == count)
        room, found, most = Room(instance.limits), Room(instance.limits, pairs), len(pairs)
    else:
        answer = None
        if serve and has_rules(instance.limits):
            step = clock.within(clock.remaining * SERVING_SHARE)
            with suppress(OutOfTime):
                answer = serve_under_rules(instance, room, singles, clock, step, rng)
        found, most = answer or _within_limits(instance, room, singles, clock, rng, serve)
    served = _served(instance, valuations, singles, found)
    proved = served == count
    if serve and not proved and (exactly or not served):
        complements = Complements()
        if instance.kind is Kind.MONOTONE:
            complements = find_complements(instance.valuations, valuations, singles, room, rng)
        proved = served >= most and not complements.bundles
        fitting = (each for each in complements.bundles if len(np.unique(each[1])) == len(each[1]))
        if not exactly and not instance.limits.in_use and (first := next(fitting, None)):
            found, served = Room(instance.limits, np.sort(first[0] * room.good_count + first[1])), 1
        elif not proved:
            step = step or clock.within(clock.remaining * SERVING_SHARE)
            better, proved = serve_by_program(room, found, singles, complements, step, rng)
            if (more := _served(instance, valuations, singles, better)) >= served:
                found, served = better, more
        proved = served == count or (proved and all_known and complements.exhaustive)
    return Start(found.bundles(), served, proved)


def _singles(instance: InstanceData, valuations: Sequence[SetFunction]) -> tuple[Matrix, bool]:
    """Return the value of each good alone, and whether time allowed for asking every oracle."""
    if instance.matrix is not None:
        return instance.matrix, True
    singles, all_known = np.zeros((len(instance.agents), len(instance.goods))), True
    for row, metered, own in zip(singles, valuations, instance.valuations, strict=True):
        try:
            row[:] = metered.singles()
        except OutOfTime:
            if own.is_oracle:
                all_known = False
            else:
                row[:] = own.singles()
    return singles, all_known


def _one_each(pairs: Ints, agent_count: int, good_count: int) -> list[Bundle]:
    bundles = [EMPTY] * agent_count
    for agent, good in zip((pairs // good_count).tolist(), (pairs % good_count)[:, None], strict=True):
        bundles[agent] = good
    return bundles


def _within_limits(
    instance: InstanceData, room: Room, singles: Matrix, clock: Clock, rng: np.random.Generator, serve: bool
) -> tuple[Room, int]:
    """Return a feasible allocation, and a number of agents that single goods cannot serve more than."""
    matched = match_unserved(singles, room, rng) if serve else EMPTY
    with_matched = room.plus(matched)
    most = int(served_by_one(singles, with_matched).sum())
    if room.meets_minima and with_matched.keeps_rules:
        return with_matched, most
    everybody = np.arange(room.agent_count)
    preferred = best_pairs(singles, everybody, stock_of(room), closed_of(room), ALL_PAIRS // room.agent_count + 1)
    if len(matched):
        with suppress(OutOfTime):
            if room.limits.categories:
                found = complete(with_matched, preferred, clock, rng)
            else:
                grouping = partial(one_valued_good, singles, matched // room.good_count)
                found = complete(room, np.concatenate([preferred, matched]), clock, rng, grouping)
            if isinstance(found, Room) and found.keeps_rules:
                return found, most
    found = quick_start(room, singles, preferred, rng) if serve and has_rules(room.limits) else None
    found = found or meet_limits(instance, room, preferred, clock, rng)
    fuller = found.plus(match_unserved(singles, found, rng)) if serve else found
    return fuller if fuller.keeps_rules else found, most


def _served(instance: InstanceData, valuations: Sequence[SetFunction], singles: Matrix, found: Room) -> int:
    served = served_by_one(singles, found)
    if instance.kind is Kind.MONOTONE:
        for agent, bundle in enumerate(found.bundles()):
            if not served[agent] and len(bundle) > 1:
                try:
                    served[agent] = valuations[agent].value(bundle) > 0
                except OutOfTime:
                    served[agent] = instance.valuations[agent].value(bundle) > 0
    return int(served.sum())
