"""How a valuation describes itself to the solver: as one of a few forms, which the solver's kernels can evaluate."""

import math
from collections.abc import Iterable, Sized
from typing import NamedTuple

import numpy as np

from evenhand.arrays import Floats, Ints

#: How an agent's raw value follows from a bundle, and what `Form` then holds.
#:
#: - SUM: `adds` is summed.
#: - CLAUSES: the best of several sums. `reals` holds the clauses, one after another.
#: - LISTED: the best listed bundle held. `reals` holds their values; `wholes` their offsets, then their sorted goods.
#: - GROUPS: as SLOTS, but quicker. `reals` holds the values, then the factors; `wholes` the groups, then the offsets.
#: - SLOTS: the best matching along `links`.
#: - COVER: each slot counts the heaviest of its `links` to a good that is held.
#: - ORACLE: the solver asks the valuation itself, in plain Python.
SUM, CLAUSES, LISTED, GROUPS, SLOTS, COVER, ORACLE = range(7)

_NO_REALS, _NO_WHOLES = np.zeros(0), np.zeros(0, np.int64)


class SlotLinks(NamedTuple):
    """Weighted links from goods to slots, by rising good. A slot counts once, but number `slot_count` always counts."""

    slot_count: int = 0
    good: Ints = _NO_WHOLES
    slot: Ints = _NO_WHOLES
    weight: Floats = _NO_REALS

    @classmethod
    def of_rows(cls, rows: Floats) -> "SlotLinks":
        """Make a slot of each row of values."""
        goods, slots = np.nonzero(rows.T)
        return cls(len(rows), goods, slots, rows[slots, goods])


class Form(NamedTuple):
    kind: int
    #: By good: the most that a copy can add to the raw value.
    adds: Floats
    #: The number of clauses or listed bundles. Pricing takes them one at a time, and branching may choose among them.
    pieces: int = 0
    reals: Floats = _NO_REALS
    wholes: Ints = _NO_WHOLES
    links: SlotLinks = SlotLinks()
    #: The cap, step and shift that turn the raw value into the value; see `evenhand.solver.kernels.curve`.
    worth: tuple[float, float, float] = (math.inf, 1.0, 0.0)

    def useful_copies(self) -> Ints:
        """Return for each good a number of copies beyond which no further one adds to any bundle."""
        width, no_end = len(self.adds), 2**40
        copies = np.full(width, no_end)
        if self.kind == COVER:
            copies[:] = 1
        elif self.kind in (GROUPS, SLOTS):
            copies = np.bincount(self.links.good, minlength=width)
            copies[self.links.good[self.links.slot == self.links.slot_count]] = no_end
        elif self.kind == LISTED:
            bundles = np.arange(self.pieces).repeat(np.diff(self.wholes[: self.pieces + 1]))
            pairs, counts = np.unique(bundles * width + self.wholes[self.pieces + 1 :], return_counts=True)
            copies[:] = 0
            np.maximum.at(copies, pairs % width, counts)
        return np.where(self.adds > 0, copies, 0)


def offsets(parts: Iterable[Sized], first: int = 0) -> Ints:
    """Return where each part starts, and the last one ends, if they follow each other from `first`."""
    return np.cumsum([first, *map(len, parts)], dtype=np.int64)
