"""Capped, or budget-additive, values: the sum, up to a cap."""

from collections.abc import Sequence

import numpy as np

from evenhand.arrays import Floats
from evenhand.valuations.additive import by_name, goods_of, sums_without_each
from evenhand.valuations.base import Bundle, Kind, SetFunction
from evenhand.valuations.fields import BuiltIn
from evenhand.valuations.form import SUM, Form
from evenhand.valuations.knapsack import knapsack_demand
from evenhand.valuations.names import Name, Names, Values, as_value, value_vector


class Capped(BuiltIn):
    """A bundle is worth the sum of its `values`, but never more than `cap`. Submodular."""

    def __init__(self, values: Values, cap: float) -> None:
        self._values, self._cap = values, cap

    def _build(self, goods: Names, prefix: str) -> SetFunction:
        return CappedFunction(value_vector(self._values, goods, f"{prefix}values"), as_value(self._cap, f"{prefix}cap"))

    def _mentioned(self) -> Sequence[Name]:
        return goods_of(self._values)


class CappedFunction(SetFunction):
    kind = Kind.SUBMODULAR
    has_demand = True
    has_xos = True

    def __init__(self, values: Floats, cap: float) -> None:
        self.values, self.cap = values, cap
        self.size = len(values)

    def value(self, bundle: Bundle) -> float:
        return float(min(self.cap, self.values[bundle].sum()))

    def marginals(self, bundle: Bundle, goods: Bundle) -> Floats:
        return np.minimum(self.values[goods], self.cap - self.value(bundle))

    def without_each(self, bundle: Bundle) -> Floats:
        return np.minimum(self.cap, sums_without_each(self.values[bundle]))

    def demand(self, prices: Floats) -> Bundle:
        singles = np.minimum(self.values, self.cap)
        wanted = np.flatnonzero(singles > prices)
        values, prices = singles[wanted], prices[wanted]
        order = np.argsort(prices / values)
        filling = order[np.cumsum(values[order]) > self.cap]
        if not len(filling):
            return wanted
        # Every line through the corner bounds the worth; the good that fills the cap gives the tightest.
        return wanted[knapsack_demand(values, prices, _UpToCap(self.cap, prices[filling[0]] / values[filling[0]]))]

    def clause(self, bundle: Bundle) -> Floats:
        clause = np.zeros(self.size)
        clause[bundle] = np.minimum(self.values[bundle], self.cap)
        total = clause[bundle].sum()
        return clause * (self.cap / total) if total > self.cap else clause

    def form(self) -> Form:
        return Form(SUM, self.values, worth=(self.cap, 1.0, 0.0))

    def describe(self, goods: Names) -> dict[str, object]:
        return {"type": "capped", "values": by_name(self.values, goods), "cap": float(self.cap)}


class _UpToCap:
    """The worth of a sum, with its one corner at the cap."""

    def __init__(self, cap: float, slope: float) -> None:
        self.cap, self.slope, self.intercept = cap, slope, (1 - slope) * cap

    def of(self, sums: Floats) -> Floats:
        return np.minimum(sums, self.cap)

    def corner_below(self, sums: Floats) -> Floats:
        return np.where(sums >= self.cap, self.cap, -np.inf)

    def corner_above(self, sums: Floats) -> Floats:
        return np.where(sums < self.cap, self.cap, np.inf)
