"""Rows that cut off LP solutions in which a good seats a part of a group.

Each good is a knapsack whose items are groups. Its rows are rounded as in Marchand and Wolsey, "Aggregation and Mixed
Integer Rounding to Solve MIPs", in whole numbers, so that they hold exactly for every allocation.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from evenhand.arrays import Bools, Floats, Ints
from evenhand.solver.rules.linear import Rules

#: A row is worth adding if a solution breaks it by this much, in units of its largest coefficient.
_BROKEN = 0.02
#: Cuts are sought in at most this many LP solutions, one after another.
CUT_ROUNDS = 25


class Cut(NamedTuple):
    """The sum of the coefficients times the columns is at most `upper`."""

    columns: Ints
    coefficients: Ints
    upper: int


class Seats:
    """Some whole columns that together count every copy that is handed out: for each, its good and how many copies."""

    def __init__(self, rules: Rules, columns: Ints, goods: Ints, sizes: Ints, binary: Bools, runs: slice) -> None:
        self._rules, self._runs = rules, dict(zip(rules.cancellable.tolist(), range(runs.stop)[runs], strict=True))
        counted = sizes > 0
        self._columns, self._goods, self._sizes, self._binary = (
            each[counted] for each in (columns, goods, sizes, binary)
        )

    def cuts(self, values: Floats) -> list[Cut]:
        """Return rows that the solution `values` breaks, for the goods that seat a part of a group."""
        shares = values[self._columns]
        split = (abs(shares - np.rint(shares)) > 1e-4) & (self._sizes > 1)
        return [cut for good in np.unique(self._goods[split]).tolist() for cut in self._cuts_of(good, values)]

    def _cuts_of(self, good: int, values: Floats) -> Iterator[Cut]:
        own, limits, run = self._goods == good, self._rules.limits, self._runs.get(good)
        columns, sizes, binary = self._columns[own], self._sizes[own], self._binary[own].astype(bool)
        shares, running = values[columns], 1.0 if run is None else values[run]
        least = limits.min_copies[good] if run is None else limits.quorum[good]
        for sign, limit in ((1, limits.copies[good]), (-1, least)):
            best, most = None, _BROKEN
            for level in (0.01, 0.3, 0.5, 0.7, 0.99):
                for divisor in np.unique(sizes[sizes > 1]).tolist():
                    flipped = binary & (shares > level * running)
                    coefficients, upper = _rounded(sign * sizes, sign * limit, flipped, divisor)
                    broken = (coefficients @ shares - upper * running) / max(abs(coefficients).max(), 1)
                    if broken > most:
                        best, most = (coefficients, upper), broken
            if best is not None:
                # If the good is cancelled, both sides are 0.
                kept, upper = best
                yield Cut(columns, *best) if run is None else Cut(np.append(columns, run), np.append(kept, -upper), 0)


def _rounded(weights: Ints, limit: int, flipped: Bools, divisor: int) -> tuple[Ints, int]:
    """Round ``weights @ x <= limit``, in which each `flipped` x is 0 or 1 and is first replaced by 1 - x."""
    signs = np.where(flipped, -1, 1)
    whole, rest = divmod(int(limit - weights[flipped].sum()), divisor)
    quotients, remainders = np.divmod(signs * weights, divisor)
    rounded = quotients * (divisor - rest) + np.maximum(remainders - rest, 0)
    return signs * rounded, whole * (divisor - rest) - int(rounded[flipped].sum())
