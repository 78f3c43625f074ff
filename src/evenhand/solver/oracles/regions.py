"""All the bundles that one agent may hold, split into regions, each with a cut of its own.

A region is the bundles that hold some goods and lack some others. Nothing here depends on prices or on the
objective, so every query that goes into it serves all later pricing.
"""

import numpy as np

from evenhand.arrays import Bools, Floats, Ints
from evenhand.solver.oracles.cuts import Cuts
from evenhand.solver.oracles.parameters import Pricing
from evenhand.solver.problem import Problem
from evenhand.valuations.answers import ROUNDING
from evenhand.valuations.oracle import answers_of

OUT, OPEN = -1, 0
_FIELDS = ("place", "value", "adds", "asked", "base", "line", "slope")


class Regions:
    """The arrays are by region, and then by entry of `items`. Only their first `count` rows are in use."""

    def __init__(self, problem: Problem, agent: int) -> None:
        assert problem.valuations is not None
        pairs, self._valuation = problem.pairs, problem.valuations[agent]
        self.items: Ints = pairs.item[pairs.start[agent] : pairs.start[agent + 1]].astype(np.int64)
        self.cuts = Cuts(self._valuation, self.items)
        self._most = int(pairs.most[agent])
        self._members, self._room = _categories(problem, self.items)
        self.start_over()

    def start_over(self) -> None:
        self.count, width = 1, len(self.items)
        #: OUT, OPEN, or k for the good that was taken k-th.
        self.place = np.zeros((1, width), np.int32)
        #: The value of the goods taken, the most that each other adds to them, and how many were taken when asked.
        self.value, self.adds, self.asked = np.zeros(1), self.cuts.singles[None].copy(), np.zeros_like(self.place)
        #: The cut: no bundle is worth more than `base` and the `line` of its open goods. And the last slope used on it.
        self.base, self.line, self.slope = np.zeros(1), self.adds.copy(), np.zeros(1)
        self._close_full(np.zeros(1, np.int64))

    @property
    def is_full(self) -> bool:
        return self.count * (len(self.items) + 1) > Pricing.most_cells

    def stale(self, rows: Ints) -> Bools:
        """Mark the open goods whose marginal value is only known for a part of what the region has taken."""
        place = self.place[rows]
        return (place == OPEN) & (self.asked[rows] < place.max(axis=1, initial=0)[:, None])

    def ask(self, rows: Ints, wanted: Bools) -> None:
        """Ask what the `wanted` goods add in each region."""
        taken, items = self.place[rows] > 0, self.items
        before = self.adds[rows]
        adds = before.copy()
        for at in np.flatnonzero(wanted.any(axis=1)).tolist():
            adds[at, wanted[at]] = self._valuation.marginals(items[taken[at]], items[wanted[at]])
        for at, entry in np.argwhere(adds - before > ROUNDING * self.value[rows, None])[:3].tolist():
            part = taken[at] & (self.place[rows[at]] <= self.asked[rows[at], entry])
            answers_of(self._valuation).compare(items[part].tolist(), items[taken[at]].tolist(), int(items[entry]))
        self.adds[rows] = adds = np.maximum(adds, 0.0)
        self.asked[rows] = np.where(wanted, taken.sum(axis=1)[:, None], self.asked[rows])
        # A good adds no more beside a cut's set and the goods taken than beside the goods taken alone.
        self.line[rows] = np.minimum(self.line[rows], adds)

    def split(self, rows: Ints, entries: Ints) -> Ints:
        """Shut a good that is not stale out of each region, and return the new regions, which take it."""
        new = np.arange(self.count, self.count + len(rows))
        self.count += len(rows)
        for name in _FIELDS:
            field = getattr(self, name)
            if len(field) < self.count:
                field = np.concatenate([field, np.zeros_like(field)])
                setattr(self, name, field)
            field[new] = field[rows]
        place = self.place[rows]
        copies = (place == OPEN) & (self.items == self.items[entries, None])
        self.place[rows] = np.where(copies, OUT, place)
        self.place[new, copies.argmax(axis=1)] = place.max(axis=1, initial=0) + 1
        self.value[new] += self.adds[rows, entries]
        self.base[new] += self.line[rows, copies.argmax(axis=1)]
        self._close_full(new)
        return new

    def _close_full(self, rows: Ints) -> None:
        """Shut out the goods for which the agent's maximum or a category leaves no room."""
        place = self.place[rows]
        taken = place > 0
        shut = (taken @ self._members >= self._room) @ self._members.T > 0
        shut |= (taken.sum(axis=1) >= self._most)[:, None]
        self.place[rows] = np.where(shut & (place == OPEN), OUT, place)


def _categories(problem: Problem, items: Ints) -> tuple[Floats, Ints]:
    """Return a 1 for each item and each category that it is in, and the categories' room."""
    if problem.categories is None:
        return np.zeros((len(items), 0)), np.zeros(0, np.int64)
    start, member, room = problem.categories
    members = np.zeros((len(items), len(room)))
    for row, item in zip(members, items, strict=True):
        row[member[start[item] : start[item + 1]]] = 1.0
    return members, room
