"""An agent's term of the objective as a function of their raw value: the solver's only view of the objective.

With worth u, the term is ``weight * ((u / scale) ** p - 1) / p``, or ``weight * log(u / scale)`` at p = 0, and
minus infinity below `floor`. A weight of 0 gives a flat term, which only asks that the floor be met. The worth
is the raw value, capped, or counted in steps. ``raw / step + shift`` is a straight line that is never below it.
"""

import math
from typing import TypeAlias

from evenhand.optimize.runtime import entry, kernel
from evenhand.solver.kernels.arrays import Array

#: p, weight, scale, floor, cap, step, shift. The shift is 0 unless the worth is counted in steps.
Curve: TypeAlias = tuple[float, float, float, float, float, float, float]
POWER, WEIGHT, SCALE, FLOOR, CAP, STEP, SHIFT = range(7)

#: Beyond this exponent a negative power continues as a logarithm. That over-estimates the term, stays concave,
#: and cannot overflow. It only affects bundles that alone make an allocation far worse than the one at hand.
STEEPEST = 14.0


@kernel
def curve_of(curves: Array, agent: int) -> Curve:
    at = 7 * agent
    return curves[at], curves[at + 1], curves[at + 2], curves[at + 3], curves[at + 4], curves[at + 5], curves[at + 6]


@kernel
def worth(curve: Curve, raw: float) -> float:
    if curve[SHIFT] > 0:
        steps = raw / curve[STEP] * (1 - 1e-12)
        return float(math.ceil(steps)) if steps < 1e18 else steps
    return raw if raw < curve[CAP] else curve[CAP]


@kernel
def term(curve: Curve, value: float) -> float:
    p, weight = curve[POWER], curve[WEIGHT]
    if value < curve[FLOOR]:
        return -math.inf
    if weight == 0:
        return 0.0
    if value <= 0:
        return -weight / p if p > 0 else -math.inf
    if p == 0:
        return weight * math.log(value / curve[SCALE])
    exponent = p * math.log(value / curve[SCALE])
    if p < 0 and exponent > STEEPEST:
        return weight * (math.exp(STEEPEST) * (1 + exponent - STEEPEST) - 1) / p
    return weight * math.expm1(exponent) / p


@kernel
def line(curve: Curve, raw: float) -> float:
    """Return the straight over-estimate of the worth, up to the cap."""
    value = raw / curve[STEP] + curve[SHIFT]
    return value if value < curve[CAP] else curve[CAP]


@kernel
def slope_at(curve: Curve, raw: float) -> float:
    """Return the slope of ``term(line(raw))``."""
    p, weight = curve[POWER], curve[WEIGHT]
    value = line(curve, raw)
    if value < curve[FLOOR]:
        return math.inf
    if weight == 0 or value >= curve[CAP]:
        return 0.0
    if p == 1:
        return weight / curve[SCALE] / curve[STEP]
    if value <= 0:
        return math.inf
    if p == 0:
        return weight / value / curve[STEP]
    exponent = p * math.log(value / curve[SCALE])
    if p < 0 and exponent > STEEPEST:
        exponent = STEEPEST
    return weight * math.exp(exponent) / value / curve[STEP]


@kernel
def touch(curve: Curve, slope: float, top: float) -> tuple[float, float]:
    """Return the raw value up to `top` that maximises ``term(line(raw)) - slope * raw``, and the term there."""
    p, weight = curve[POWER], curve[WEIGHT]
    rate = slope * curve[STEP]
    if weight == 0:
        value = 0.0
    elif rate <= 0:
        value = math.inf
    elif p == 0:
        value = weight / rate
    elif p == 1:
        value = math.inf if rate * curve[SCALE] < weight else 0.0
    else:
        logarithm = (math.log(rate) + math.log(curve[SCALE] / weight)) / (p - 1)
        if p < 0 and p * logarithm > STEEPEST:
            value = weight * math.exp(STEEPEST) / rate
        else:
            value = curve[SCALE] * math.exp(logarithm) if logarithm < 700 else math.inf
    highest = line(curve, top)
    if value > highest:
        value = highest
    if value < curve[SHIFT]:
        value = curve[SHIFT]
    if value < curve[FLOOR]:
        value = curve[FLOOR]
    return (value - curve[SHIFT]) * curve[STEP], term(curve, value)


@entry
def apply_curves(curves: Array, inputs: Array, tops: Array, outputs: Array) -> None:
    """Write each agent's term for the worth in `inputs`; or, given `tops`, the raw value wanted at that slope."""
    for agent in range(len(inputs)):
        curve = curve_of(curves, agent)
        outputs[agent] = touch(curve, inputs[agent], tops[agent])[0] if len(tops) else term(curve, inputs[agent])
