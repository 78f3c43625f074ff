"""Search the grid of target vectors from the highest Nash welfare down."""

import heapq
import math
from itertools import count

import numpy as np

from evenhand.arrays import Floats
from evenhand.clock import Clock
from evenhand.methods.continuous_greedy.placements import Placement


class TargetGrid:
    """For each placement, the vectors of powers of ``1 + delta`` that have not been refuted.

    Values may span many orders of magnitude, so the grid is held as boxes of exponents, in a heap by the welfare
    of their highest corner. Feasibility is monotone: a box whose lowest corner is refuted is refuted whole.
    """

    def __init__(self, placements: list[Placement], singles: Floats, weights: Floats, delta: float) -> None:
        self._step = math.log1p(delta)
        self._weights = weights / weights.sum()
        self._boxes: list[tuple[float, int, Placement, Floats, Floats]] = []
        self._serial = count()
        lowest = self._level(np.where(singles > 0, singles, np.inf).min(axis=1)) - 1
        for placement in placements:
            self._push(placement, lowest, self._level(placement.most))

    def score(self, values: Floats) -> float:
        """Return the logarithm of the Nash welfare."""
        return float(self._weights @ np.log(values)) if values.all() else -math.inf

    def best(self, clock: Clock, enough: float) -> tuple[Placement, Floats] | None:
        """Return the best targets that stand, or None once no allocation can have a score above `enough`.

        An allocation's values, rounded down to the grid, are never refuted and lose less than one step.
        """
        while self._boxes and self._step - self._boxes[0][0] > enough:
            clock.check()
            _, _, placement, low, high = heapq.heappop(self._boxes)
            if placement.children:
                for child in placement.children:
                    self._push(child, low, np.minimum(high, self._level(child.most)))
            elif (self._highest(placement, high) >= high).all():
                self._push(placement, low, high)
                return placement, np.exp(high * self._step)
            elif (high > low).any():
                self._halve(placement, low, high)
        return None

    def _halve(self, placement: Placement, low: Floats, high: Floats) -> None:
        axis = (self._weights * (high - low)).argmax()
        middle = (low[axis] + high[axis]) // 2
        upper_low, lower_high = low.copy(), high.copy()
        upper_low[axis], lower_high[axis] = middle + 1, middle
        for bottom, top in ((low, lower_high), (upper_low, high)):
            self._push(placement, bottom, np.minimum(top, self._highest(placement, bottom)))

    def _highest(self, placement: Placement, levels: Floats) -> Floats:
        """Return how high each agent can be if the others are at `levels`."""
        if not placement.refutations:
            return np.full(len(levels), np.inf)
        rates = np.array([each.rates for each in placement.refutations])
        caps = np.array([each.caps for each in placement.refutations])
        bounds = np.array([each.bound for each in placement.refutations])
        terms = np.minimum(rates * np.exp(levels * self._step), caps)
        room = (bounds - terms.sum(axis=1))[:, None] + terms
        with np.errstate(divide="ignore", invalid="ignore"):
            return self._level(np.where(room >= caps, np.inf, np.where(room > 0, room / rates, 0.0)).min(axis=0))

    def _push(self, placement: Placement, low: Floats, high: Floats) -> None:
        if (low <= high).all():
            heapq.heappush(
                self._boxes, (-self._step * (self._weights @ high), next(self._serial), placement, low, high)
            )

    def _level(self, values: Floats) -> Floats:
        """Round down to the grid, but never past a point that only rounding error has missed."""
        with np.errstate(divide="ignore"):
            return np.floor((np.log(values) + 1e-11) / self._step)
