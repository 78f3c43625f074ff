"""Stepped values: the number of steps that the sum has begun."""

from collections.abc import Sequence

import numpy as np

from evenhand.arrays import Floats
from evenhand.errors import InputError
from evenhand.valuations.additive import by_name, goods_of, sums_without_each
from evenhand.valuations.base import Bundle, Kind, SetFunction
from evenhand.valuations.fields import BuiltIn
from evenhand.valuations.form import SUM, Form
from evenhand.valuations.knapsack import knapsack_demand
from evenhand.valuations.names import LARGEST_VALUE, Name, Names, Values, as_value, value_vector

#: Keeps rounding error from adding a step: 0.1 + 0.2 is one step of 0.3, not two.
SHRINK = 1 - 1e-12


class Stepped(BuiltIn):
    """A bundle is worth ``ceil(sum of its values / step)``. Subadditive, and in general not XOS."""

    def __init__(self, values: Values, step: float) -> None:
        self._values, self._step = values, step

    def _build(self, goods: Names, prefix: str) -> SetFunction:
        values = value_vector(self._values, goods, f"{prefix}values")
        step = as_value(self._step, f"{prefix}step")
        if step == 0:
            raise InputError(f"{prefix}step: must be more than 0")
        if max(values.max(initial=0), 1) > step * LARGEST_VALUE:
            raise InputError(f"{prefix}step: {step:g} is too small; a good may make up to {LARGEST_VALUE:g} steps")
        return SteppedFunction(values, step)

    def _mentioned(self) -> Sequence[Name]:
        return goods_of(self._values)


class SteppedFunction(SetFunction):
    kind = Kind.SUBADDITIVE
    has_demand = True

    def __init__(self, values: Floats, step: float) -> None:
        self.values, self.step = values, step
        self.size = len(values)
        self._steps = _Steps(step)

    def value(self, bundle: Bundle) -> float:
        return float(self._steps.of(self.values[bundle].sum()))

    def marginals(self, bundle: Bundle, goods: Bundle) -> Floats:
        held = self.values[bundle].sum()
        return self._steps.of(held + self.values[goods]) - self._steps.of(held)

    def without_each(self, bundle: Bundle) -> Floats:
        return self._steps.of(sums_without_each(self.values[bundle]))

    def demand(self, prices: Floats) -> Bundle:
        wanted = np.flatnonzero(self._steps.of(self.values) > prices)
        return wanted[knapsack_demand(self.values[wanted], prices[wanted], self._steps)]

    def form(self) -> Form:
        whole = self.step > 1 and self.step % 1 == 0 and not (self.values % 1).any()
        return Form(SUM, self.values, worth=(np.inf, self.step, (1 - 1 / self.step if whole else 1.0) + 1e-13))

    def describe(self, goods: Names) -> dict[str, object]:
        return {"type": "stepped", "values": by_name(self.values, goods), "step": float(self.step)}


class _Steps:
    """The worth of a sum, with a corner just past each whole step."""

    def __init__(self, step: float) -> None:
        self.step, self.slope, self.intercept = step, SHRINK / step, 1.0

    def of(self, sums: Floats) -> Floats:
        return np.ceil(sums / self.step * SHRINK)

    def corner_below(self, sums: Floats) -> Floats:
        return (self.of(sums) - 1) / self.slope

    def corner_above(self, sums: Floats) -> Floats:
        return self.of(sums) / self.slope
