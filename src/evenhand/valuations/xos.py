"""XOS, or fractionally subadditive, values: the best of several additive clauses."""

from collections.abc import Sequence

import numpy as np

from evenhand.arrays import Floats
from evenhand.valuations.additive import by_name
from evenhand.valuations.base import Bundle, Kind, SetFunction
from evenhand.valuations.fields import BuiltIn, goods_in_rows, value_rows
from evenhand.valuations.form import CLAUSES, Form
from evenhand.valuations.names import Name, Names, Rows


class XOS(BuiltIn):
    """A bundle is worth its sum under the best of the `clauses`, each of which gives values to goods."""

    def __init__(self, clauses: Rows) -> None:
        self._clauses = clauses

    def _build(self, goods: Names, prefix: str) -> SetFunction:
        return XOSFunction(value_rows(self._clauses, goods, f"{prefix}clauses"))

    def _mentioned(self) -> Sequence[Name]:
        return goods_in_rows(self._clauses)


class XOSFunction(SetFunction):
    kind = Kind.XOS
    has_demand = True
    has_xos = True

    def __init__(self, clauses: Floats) -> None:
        self.clauses = clauses
        self.size = clauses.shape[1]

    def _sums(self, bundle: Bundle) -> Floats:
        return self.clauses[:, bundle].sum(axis=1)

    def value(self, bundle: Bundle) -> float:
        return float(self._sums(bundle).max())

    def marginals(self, bundle: Bundle, goods: Bundle) -> Floats:
        sums = self._sums(bundle)
        return (self.clauses[:, goods] - (sums.max() - sums)[:, None]).max(axis=0)

    def without_each(self, bundle: Bundle) -> Floats:
        # The sum before each entry plus the sum after it, as subtracting would lose small values beside large ones.
        parts = self.clauses[:, bundle]
        sums = np.zeros(parts.shape)
        sums[:, 1:] = np.cumsum(parts[:, :-1], axis=1)
        sums[:, :-1] += np.cumsum(parts[:, :0:-1], axis=1)[:, ::-1]
        return sums.max(axis=0)

    def demand(self, prices: Floats) -> Bundle:
        profits = np.maximum(self.clauses - prices, 0)
        return np.flatnonzero(profits[profits.sum(axis=1).argmax()])

    def clause(self, bundle: Bundle) -> Floats:
        return self.clauses[self._sums(bundle).argmax()]

    def form(self) -> Form:
        return Form(CLAUSES, self.singles(), len(self.clauses), self.clauses.ravel())

    def describe(self, goods: Names) -> dict[str, object]:
        return {"type": "xos", "clauses": [by_name(clause, goods) for clause in self.clauses]}
