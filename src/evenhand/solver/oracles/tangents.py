"""An agent's term and its tangents, for many values at once. `kernels.curve` has the same for one value."""

import math

import numpy as np

from evenhand.arrays import Floats
from evenhand.solver.kernels.curve import STEEPEST


class Term:
    """An oracle's values are neither capped nor counted in steps. No bundle is worth more than `top`."""

    def __init__(self, curve: Floats, top: float) -> None:
        self.power, self.weight, self.scale, self.floor = curve[:4].tolist()
        self.top = top

    def at(self, values: Floats) -> Floats:
        p, heights = self.power, np.zeros(values.shape)
        if self.weight:
            heights = np.log(values / self.scale)
            if p < 0:
                capped = np.minimum(p * heights, STEEPEST)
                heights = (np.expm1(capped) + math.exp(STEEPEST) * (p * heights - capped)) / p
            elif p > 0:
                heights = np.expm1(p * heights) / p
        return np.where(values < self.floor, -np.inf, self.weight * heights)

    def slope(self, values: Floats) -> Floats:
        """Return the slope at positive values, whatever the floor is."""
        exponent = self.power * np.log(values / self.scale)
        return self.weight * np.exp(np.minimum(exponent, STEEPEST if self.power < 0 else 600)) / values

    def intercept(self, slopes: Floats) -> Floats:
        """Return the most that the term exceeds ``slope * value`` by, for each of some positive slopes."""
        p = self.power
        if not self.weight:
            values = np.zeros(len(slopes))
        elif p == 1:
            values = np.where(slopes * self.scale < self.weight, self.top, 0.0)
        else:
            logarithm = (np.log(slopes) + math.log(self.scale / self.weight)) / (p - 1)
            values = self.scale * np.exp(np.minimum(logarithm, 600))
            if p < 0:
                values = np.where(p * logarithm > STEEPEST, self.weight * math.exp(STEEPEST) / slopes, values)
        values = np.maximum(np.minimum(values, self.top), self.floor)
        return self.at(values) - slopes * values * (1 - 1e-13)
