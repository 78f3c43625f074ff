"""Additive values: a bundle is worth the sum of its goods."""

from collections.abc import Sequence

import numpy as np

from evenhand.arrays import Floats
from evenhand.valuations.base import Bundle, Kind, SetFunction, Valuation
from evenhand.valuations.form import SUM, Form
from evenhand.valuations.names import Name, Names, Values, value_vector


def goods_of(values: Values) -> Sequence[Name]:
    """Return the names in a mapping of values, or the positions in a list."""
    if hasattr(values, "keys"):
        return list(values.keys())
    return range(len(values)) if hasattr(values, "__len__") else ()


def by_name(values: Floats, goods: Names) -> dict[str, float]:
    """Return the values that are not 0, by name, as the instance file holds them."""
    return {str(goods[good]): float(values[good]) for good in np.flatnonzero(values).tolist()}


class Additive(Valuation):
    """A bundle is worth the sum of its goods. `values` is by name (missing means 0) or a list in order."""

    def __init__(self, values: Values) -> None:
        self._values = values

    def _bind(self, goods: Names, where: str) -> SetFunction:
        return AdditiveFunction(value_vector(self._values, goods, where))

    def _mentioned(self) -> Sequence[Name]:
        return goods_of(self._values)


class AdditiveFunction(SetFunction):
    kind = Kind.ADDITIVE
    has_demand = True
    has_xos = True

    def __init__(self, values: Floats) -> None:
        self.values = values
        self.size = len(values)

    def value(self, bundle: Bundle) -> float:
        return float(self.values[bundle].sum())

    def marginals(self, bundle: Bundle, goods: Bundle) -> Floats:
        return self.values[goods]

    def without_each(self, bundle: Bundle) -> Floats:
        return sums_without_each(self.values[bundle])

    def singles(self) -> Floats:
        return self.values

    def demand(self, prices: Floats) -> Bundle:
        return np.flatnonzero(self.values > prices)

    def clause(self, bundle: Bundle) -> Floats:
        return self.values

    def form(self) -> Form:
        return Form(SUM, self.values)

    def describe(self, goods: Names) -> dict[str, object]:
        return {"type": "additive", "values": by_name(self.values, goods)}


def sums_without_each(parts: Floats) -> Floats:
    """Return the sum less each part in turn, without subtracting: 1e12 + 1e-9 - 1e12 would give 0."""
    sums = np.zeros(len(parts))
    sums[1:] = np.cumsum(parts[:-1])
    sums[:-1] += np.cumsum(parts[:0:-1])[::-1]
    return sums
