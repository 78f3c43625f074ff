"""Search for an allocation that is better for somebody and worse for nobody."""

import copy
import math
from collections.abc import Iterator

import numpy as np

from evenhand.analysis.accounts.capacity import Capacity
from evenhand.analysis.changes import transferred
from evenhand.arrays import Floats
from evenhand.audit.feasibility import unallocated, violations
from evenhand.audit.figures import timed_valuations
from evenhand.audit.holdable import allowed, flattened, has_room_for, within_copy_limits
from evenhand.audit.shares import own_values, supply
from evenhand.audit.tolerance import TOLERANCE, exceeds
from evenhand.clock import Clock
from evenhand.model.data import InstanceData
from evenhand.optimize.highs import Status
from evenhand.optimize.proof import solve_proved
from evenhand.solver.start.feasibility.program import AllocationProgram
from evenhand.solver.start.feasibility.room import Room, as_bundles
from evenhand.valuations.base import Bundle

#: A gain counts if it is more than this fraction of what the agent has.
SMALLEST_GAIN = 1e-9
#: HiGHS has coarser tolerances, and is asked only for this much. Smaller gains are left to the proof.
SMALLEST_PROGRAM_GAIN = 1e-6
#: The sizes up to which enumeration is tried, is quicker than an integer program, and that program is tried.
MOST_COPIES_TO_SEARCH = 60
FEW_ALLOCATIONS = 100_000
MOST_PAIRS = 50_000
#: HiGHS's tolerances are absolute, so relative gains are scaled up.
_GAIN_SCALE = 1e3


class Improvements:
    """Every step raises `OutOfTime` once `clock` has expired."""

    def __init__(self, instance: InstanceData, bundles: list[Bundle], values: Floats, clock: Clock) -> None:
        self._instance, self._bundles, self._values, self._clock = instance, bundles, values, clock
        self._valuations = timed_valuations(instance, clock)
        self._capacity = Capacity(instance)

    def by_one_move(self) -> list[Bundle] | None:
        """Try each copy that is unallocated, or that its holder would not miss, on everybody who would gain."""
        instance, bundles = self._instance, self._bundles
        spare = [(-1, good) for good in np.flatnonzero(unallocated(instance, bundles)).tolist()]
        spare += self._unmissed()
        if not spare:
            return None
        goods = np.array([good for _, good in spare], dtype=np.int64)
        for taker, valuation in enumerate(self._valuations):
            self._clock.check()
            wanted = has_room_for(instance, bundles[taker])[goods] & ~np.isin(goods, instance.limits.forbidden[taker])
            wanted[wanted] = valuation.marginals(bundles[taker], goods[wanted]) > self._values[taker] * SMALLEST_GAIN
            held = bundles[taker].tolist()
            for giver, good in (spare[at] for at in np.flatnonzero(wanted)):
                if giver != taker and self._capacity.fits(taker, held, good):
                    better = transferred(bundles, good, giver, taker)
                    if self._improves(better):
                        return better
        return None

    def _unmissed(self) -> Iterator[tuple[int, int]]:
        instance = self._instance
        holders, goods = flattened(self._bundles)
        if not len(goods):
            return iter(())
        if instance.matrix is not None:
            unmissed = instance.matrix[holders, goods] == 0
        else:
            rests = [each.without_each(own) for each, own in zip(self._valuations, self._bundles, strict=True)]
            unmissed = np.concatenate(rests) >= self._values[holders]
        return zip(holders[unmissed].tolist(), goods[unmissed].tolist(), strict=True)

    def by_any_change(self) -> tuple[list[Bundle] | None, bool]:
        """Return an improvement or None, and whether the search was complete."""
        instance = self._instance
        count, copies = len(instance.agents), int(supply(instance).sum())
        if copies <= MOST_COPIES_TO_SEARCH and (instance.matrix is None or count**copies <= FEW_ALLOCATIONS):
            return self._by_enumeration(), True
        if instance.matrix is not None and count * len(instance.goods) <= MOST_PAIRS:
            return self._by_program()
        return None, False

    def _by_program(self) -> tuple[list[Bundle] | None, bool]:
        """Seek an allocation in which nobody loses and the relative gains add up to something."""
        instance, served = self._instance, self._values > 0
        count, goods = len(instance.agents), len(instance.goods)
        program = AllocationProgram(Room(instance.limits), np.arange(count * goods))
        assert instance.matrix is not None
        worth = instance.matrix[program.agents, program.goods] if len(program.pairs) else np.zeros(0)
        # Anything over twice what the agent has is a gain all the same, and so needs no large coefficient.
        own = self._values[program.agents]
        relative = np.where(own > 0, np.minimum(worth, 2 * own) / np.where(own > 0, own, 1), worth > 0)
        each = program.add_rows(count, lower=served * (1 - TOLERANCE))
        program.add_entries(each[program.agents], program.holds, np.minimum(relative, 1))
        program.set_gains(program.holds, relative * _GAIN_SCALE)

        def judge(values: Floats) -> float:
            return math.inf if self._improves(as_bundles(program.allocation(values), count, goods)) else -math.inf

        hint = self._suggestion(copy.deepcopy(program), relative)
        least = served.sum() + SMALLEST_GAIN * 0.99
        found = solve_proved(program, self._clock, judge, above=least * _GAIN_SCALE, hint=hint)
        if found.values is None:
            return None, found.status is Status.INFEASIBLE
        return as_bundles(program.allocation(found.values), count, goods), True

    def _suggestion(self, program: AllocationProgram, relative: Floats) -> Floats | None:
        """HiGHS is quicker than the proof to find a clear improvement."""
        in_all = program.add_rows(1, lower=np.count_nonzero(self._values) + SMALLEST_PROGRAM_GAIN)
        program.add_entries(in_all, program.holds, relative)
        return program.solve(self._clock, mip_feasibility_tolerance=1e-9, mip_max_improving_sols=1).values

    def _improves(self, bundles: list[Bundle]) -> bool:
        self._clock.check()
        values = own_values(self._instance, bundles, self._valuations)
        return self._could_improve(values) and not violations(self._instance, bundles)

    def _could_improve(self, values: Floats) -> bool:
        return not exceeds(self._values, values).any() and bool((values > self._values * (1 + SMALLEST_GAIN)).any())

    def _by_enumeration(self) -> list[Bundle] | None:
        """Give out the copies one by one, while everybody could still match their value with all that is left."""
        instance, count = self._instance, len(self._bundles)
        singles = np.array([each.singles() / (each.singles().sum() or 1.0) for each in self._valuations])
        order = np.argsort(-singles.max(axis=0), kind="stable")
        copies = order.repeat(supply(instance)[order])
        forbidden = instance.limits.forbidden
        held: list[list[int]] = [[] for _ in range(count)]
        # Under limits a copy may go to nobody, who is numbered last.
        takers = count + bool(instance.limits.in_use)

        def with_rest(agent: int, start: int) -> float:
            goods = np.concatenate([np.array(held[agent], dtype=np.int64), allowed(copies[start:], forbidden[agent])])
            return self._valuations[agent].value(within_copy_limits(instance, goods))

        def search(at: int, ceilings: Floats, previous: int) -> list[Bundle] | None:
            self._clock.check()
            if at == len(copies):
                bundles = [np.array(own, dtype=np.int64) for own in held]
                return bundles if self._improves(bundles) else None
            good = int(copies[at])
            without = np.array([with_rest(agent, at + 1) for agent in range(count)])
            for taker in range(previous if at and copies[at - 1] == good else 0, takers):
                after = np.where(np.arange(count) == taker, ceilings, without)
                if not self._could_improve(after):
                    continue
                if taker < count and (good in forbidden[taker] or not self._capacity.fits(taker, held[taker], good)):
                    continue
                bundle = held[taker] if taker < count else []
                bundle.append(good)
                if better := search(at + 1, after, taker):
                    return better
                bundle.pop()
            return None

        return search(0, np.array([with_rest(agent, 0) for agent in range(count)]), 0)
