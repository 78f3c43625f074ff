"""Split the goods into one pile for each agent, all judged by one agent's values."""

import heapq
import math
from collections.abc import Iterator
from itertools import accumulate

import numpy as np

from evenhand.analysis.accounts.capacity import Capacity
from evenhand.arrays import Floats, Ints
from evenhand.clock import Clock
from evenhand.valuations.base import Kind, SetFunction

#: Copies, by their place in the pool.
Places = tuple[int, ...]


class Piles:
    """A split's level is its least value per unit of weight. `valuation` is None where values are additive.

    `goods` lists every copy, in falling order of `singles`, their values on their own.
    """

    def __init__(
        self,
        agent: int,
        goods: Ints,
        singles: Floats,
        valuation: SetFunction | None,
        weights: Floats,
        capacity: Capacity,
        clock: Clock,
    ) -> None:
        self._agent, self._valuation, self._capacity, self._clock = agent, valuation, capacity, clock
        self._goods: list[int] = goods.tolist()
        self._singles: list[float] = singles.tolist()
        self._weights: tuple[float, ...] = tuple(sorted(weights.tolist(), reverse=True))
        # Where the sum of single values is no less than a pile's value, it can rule out a split early.
        self._sums_bound = valuation is None or valuation.kind <= Kind.SUBADDITIVE
        self._whole_numbers = valuation is None and not (singles % 1).any() and singles.sum() < 2**53
        # Copies of the same sort are interchangeable, so only one order of them is tried.
        self._sorts = self._singles if valuation is None and not capacity.is_limited else self._goods
        self._failed: set[tuple[Places, tuple[float, ...]]] = set()
        self._target = 0.0

    def dealt(self) -> float:
        """Return the level reached by giving each copy in turn to the poorest pile that has room for it."""
        piles: list[list[int]] = [[] for _ in self._weights]
        poorest = [(0.0, pile, 0.0) for pile in range(len(piles))]
        for good, single in zip(self._goods, self._singles, strict=True):
            self._clock.check()
            full = []
            while poorest and not self._capacity.fits(self._agent, piles[poorest[0][1]], good):
                full.append(heapq.heappop(poorest))
            if poorest:
                _, pile, value = poorest[0]
                piles[pile].append(good)
                value = self._value(piles[pile], value + single)
                heapq.heapreplace(poorest, (value / self._weights[pile], pile, value))
            for entry in full:
                heapq.heappush(poorest, entry)
        return poorest[0][0]

    def above(self, target: float) -> float | None:
        """Return the level of some split above `target`, or None if there is none."""
        if target < self._target:  # What failed at one level fails at higher ones, but not at lower.
            self._failed.clear()
        self._target = target
        return self._split(tuple(range(len(self._goods))), self._weights)

    def _value(self, goods: list[int], total: float) -> float:
        return total if self._valuation is None else self._valuation.value(np.array(goods, dtype=np.int64))

    def _need(self, weight: float) -> float:
        need = self._target * weight
        return math.floor(need) + 1.0 if self._whole_numbers else math.nextafter(need, math.inf)

    def _split(self, places: Places, weights: tuple[float, ...]) -> float | None:
        """The first copy is in some pile, or under limits perhaps in none: try each pile that it can start."""
        if not weights:
            return math.inf
        if len(places) < len(weights) or (places, weights) in self._failed:
            return None
        rest_needs = sum(map(self._need, weights))
        if self._sums_bound and sum(self._singles[place] for place in places) * (1 + 1e-14) < rest_needs:
            return None
        for at, weight in enumerate(weights):
            if weight in weights[:at]:
                continue
            others = weights[:at] + weights[at + 1 :]
            for value, rest in self._fill(places, self._need(weight), sum(map(self._need, others))):
                if (level := self._split(rest, others)) is not None:
                    return min(level, value / weight)
        if self._capacity.is_limited and (level := self._split(places[1:], weights)) is not None:
            return level
        self._failed.add((places, weights))
        return None

    def _fill(self, places: Places, need: float, others_need: float) -> Iterator[tuple[float, Places]]:
        """Yield each pile that starts with the first copy and stops on reaching `need`, with the copies it leaves."""
        singles = [self._singles[place] for place in places]
        tails = [*accumulate(reversed(singles), initial=0.0)][::-1]
        pile: list[int] = []

        def extend(start: int, end: int, total: float, passed: Places, left: float) -> Iterator[tuple[float, Places]]:
            self._clock.check()
            for at in range(start, end):
                if self._sums_bound and (total + tails[at]) * (1 + 1e-14) < need:
                    return
                good = self._goods[places[at]]
                repeat = at > start and self._sorts[places[at]] == self._sorts[places[at - 1]]
                starves = self._sums_bound and (left + tails[at + 1]) * (1 + 1e-14) < others_need
                if not (repeat or starves) and self._capacity.fits(self._agent, pile, good):
                    pile.append(good)
                    value = self._value(pile, total + singles[at])
                    if value >= need:
                        yield value, passed + places[start:at] + places[at + 1 :]
                    else:
                        yield from extend(at + 1, len(places), total + singles[at], passed + places[start:at], left)
                    pile.pop()
                left += singles[at]

        return extend(0, 1, 0.0, (), 0.0)
