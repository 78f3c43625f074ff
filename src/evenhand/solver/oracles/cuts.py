"""Straight lines that lie above a submodular function, at every bundle.

For any set A, ``v(S) <= v(A) + sum of v(j | A) over j in S - A, less the sum of v(j | all but j) over j in A - S``
(Nemhauser and Wolsey, "Maximizing submodular set functions: formulations and analysis of algorithms"). Any average
of such cuts is one too. Their other family, in which goods count as they add to a part of S, is what `Regions` holds.
"""

import numpy as np

from evenhand.arrays import Bools, Floats, Ints
from evenhand.solver.oracles.parameters import Pricing
from evenhand.valuations.answers import ROUNDING
from evenhand.valuations.base import SetFunction
from evenhand.valuations.oracle import answers_of

#: BLAS takes a product of this size on one thread. On a busy machine, more threads cost many times what they save.
_ONE_THREAD = 200_000
#: How often a set that has been tried is drawn anew.
_ATTEMPTS = 6


class Cuts:
    """A pool of cuts ``constants + adds @ x``, where x marks a bundle among `items`, with an entry for each copy."""

    def __init__(self, valuation: SetFunction, items: Ints) -> None:
        self._valuation, self._items = valuation, items
        self._rng = np.random.default_rng(0)
        count, top = len(items), valuation.value(items)
        self.singles = np.maximum(valuation.marginals(items[:0], items), 0.0)
        self._least = np.zeros(count)
        if count <= Pricing.few_goods:
            self._least = np.clip(top - valuation.without_each(items), 0.0, self.singles)
        self.sets: Bools = np.array([np.zeros(count, bool), np.ones(count, bool)])
        self.constants: Floats = np.array([0.0, top - self._least.sum()])
        self.adds: Floats = np.array([self.singles, self._least])
        #: By cut: when it was last of use.
        self.used = np.zeros(2)
        #: How often the pool has been consulted.
        self.turn = 0
        self._tried: set[bytes] = set()

    def lowest(self, points: Floats) -> Ints:
        """Return the lowest cut at each of some fractional bundles."""
        rows = max(_ONE_THREAD // self.adds.size, 1)
        parts = (points[at : at + rows] @ self.adds.T + self.constants for at in range(0, len(points), rows))
        best: Ints = np.concatenate([heights.argmin(axis=1) for heights in parts])
        self.turn += 1
        self.used[best] = self.turn
        return best

    def separate(self, point: Floats) -> int:
        """Try for a lower cut at a fractional bundle, by changing the lowest one. Return the queries taken."""
        rng = self._rng
        best = self.lowest(point[None])[0]
        for _ in range(_ATTEMPTS):
            inside, adds = self.sets[best].copy(), self.adds[best]
            move = rng.random()
            # Mostly a good joins, leaves, or both; now and then the set is drawn afresh.
            if move < 0.1 or inside.all():
                inside = rng.random(len(point)) < 1 - (1 - point) ** rng.uniform(1, 2)
            else:
                noise = rng.exponential(size=len(point))
                if move < 0.75 or not inside.any():
                    inside[np.where(inside, -1.0, (point + 0.02) * (adds - self._least) * noise).argmax()] = True
                if move > 0.35 and self.sets[best].any():
                    inside[np.where(self.sets[best], (1.02 - point) * noise, -1.0).argmax()] = False
            if (key := np.packbits(inside).tobytes()) not in self._tried:
                self._tried.add(key)
                return self._add(inside)
        return len(point) // 4 + 1

    def _test(self, inside: Bools, adds: Floats, rounding: float) -> None:
        """Report a good that adds more to a set than to a part of it, between a new set and those of the pool."""
        within, around = (self.sets & ~inside).sum(axis=1) == 0, (~self.sets & inside).sum(axis=1) == 0
        rows = np.flatnonzero(within | around)
        rises = np.where(within[rows, None], 1, -1) * (adds - self.adds[rows])
        for at, entry in np.argwhere((rises > rounding) & ~inside)[:3].tolist():
            other = self.sets[rows[at]] & (np.arange(len(inside)) != entry)
            part, whole = self._items[other & inside].tolist(), self._items[other | inside].tolist()
            answers_of(self._valuation).compare(part, whole, int(self._items[entry]))

    def _add(self, inside: Bools) -> int:
        bundle, adds = self._items[inside], self._least.copy()
        adds[~inside] = self._valuation.marginals(bundle, self._items[~inside])
        value = self._valuation.value(bundle)
        self._test(inside, adds, ROUNDING * value)
        adds, constant = np.maximum(adds, self._least), value - self._least[inside].sum()
        if len(self.used) >= Pricing.most_cuts:
            keep = np.union1d([0, 1], np.argsort(-self.used, kind="stable")[: Pricing.most_cuts // 2])
            self.sets, self.constants, self.adds = self.sets[keep], self.constants[keep], self.adds[keep]
            self.used, self._tried = self.used[keep], set()
        self.sets, self.adds = np.vstack([self.sets, inside]), np.vstack([self.adds, adds])
        self.constants, self.used = np.append(self.constants, constant), np.append(self.used, self.turn)
        return len(inside)
