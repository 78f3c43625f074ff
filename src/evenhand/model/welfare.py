"""Objectives: the p-means of what agents get, and how allocations rank under them."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Literal, TypeAlias, cast

import numpy as np

from evenhand.arrays import Floats
from evenhand.errors import InputError, suggestion

#: A proved gap of at most this counts as optimal.
OPTIMAL_GAP = 1e-7
#: Beyond this power, or its inverse, a p-mean no longer changes in any digit, while its arithmetic breaks down.
_EXTREME_POWER = 1e100

#: An objective by its name, or the power p of a p-mean.
GivenObjective: TypeAlias = Literal["nash", "utilitarian", "egalitarian", "leximin"] | float

_NAMED = {"nash": 0.0, "utilitarian": 1.0, "egalitarian": -math.inf, "leximin": -math.inf}


@dataclass(frozen=True)
class Objective:
    """A p-mean with p <= 1. Leximin is the egalitarian mean with ties broken by the next worst off."""

    p: float = 0.0
    leximin: bool = False

    @classmethod
    def parse(cls, given: "str | float | Objective") -> "Objective":
        if isinstance(given, Objective):
            return given
        text = str(given).strip().lower()
        if text in _NAMED:
            return cls(_NAMED[text], text == "leximin")
        try:
            p = float(given) if isinstance(given, Real) and not isinstance(given, bool) else _number(text)
        except (ValueError, ZeroDivisionError):
            p = math.nan
        if not p <= 1:
            raise InputError(
                f"objective {given!r}: expected {', '.join(_NAMED)} or a number p <= 1{suggestion(text, _NAMED)}"
            )
        return cls(representable(p) + 0.0)

    @property
    def label(self) -> GivenObjective:
        """The objective as a result file states it."""
        named = (name for name, p in _NAMED.items() if p == self.p)
        return "leximin" if self.leximin else cast(GivenObjective, next(named, self.p))

    @property
    def title(self) -> str:
        """The welfare's name in a sentence."""
        if isinstance(self.label, float):
            return f"p-mean welfare (p = {self.p:g})"
        return "Nash welfare" if self.p == 0 else f"{self.label} welfare"

    @property
    def serves_first(self) -> bool:
        """Whether one agent with nothing makes the welfare 0, so that the number served ranks first."""
        return self.p <= 0

    def welfare(self, values: Floats, weights: Floats) -> float:
        if self.serves_first and not values.all():
            return 0.0
        return self.served_welfare(values, weights)

    def served_welfare(self, values: Floats, weights: Floats) -> float:
        """Return the mean over the agents who get some value, with their weights scaled to sum to 1."""
        served = values > 0
        if not served.any():
            return 0.0
        if self.p == 1:
            return float(values.mean())
        if self.p == -math.inf:
            return float(per_head(values, weights)[served].min())
        return math.exp(self._log_mean(values, weights))

    def rank(self, values: Floats, weights: Floats) -> tuple[float, ...]:
        """Return a key by which better allocations are larger: the number served, then a log-scale score."""
        served = values > 0
        count = float(served.sum()) if self.serves_first else 0.0
        if not served.any():
            return (0.0, -math.inf)
        if self.p == -math.inf:
            ordered = np.log(np.sort(per_head(values, weights)[served]))
            return (count, *ordered[: None if self.leximin else 1].tolist())
        score = self._log_mean(values, weights)
        if self.serves_first and not served.all():
            # The served are ranked by their terms under the original weights, which the mean has rescaled.
            share = float(weights[served].sum())
            if self.p == 0:
                score *= share
            elif np.ptp(weights):
                score += math.log(share) / self.p
        return (count, score)

    def _log_mean(self, values: Floats, weights: Floats) -> float:
        """Work in logarithms around the dominant term, which is stable from p = -200 to p = 1e-9."""
        served = values > 0
        shares = weights[served] / (weights[served].sum() if self.serves_first else 1.0)
        if self.p == 0:
            return float(shares @ np.log(values[served]))
        logs = np.log(per_head(values, weights)[served])
        pivot = float(logs.min() if self.p < 0 else logs.max())
        powers = self.p * (logs - pivot)
        missing = 0.0 if self.serves_first else float(weights[~served].sum())
        shortfall = float(shares @ np.expm1(powers)) - missing
        log_total = math.log1p(shortfall) if shortfall > -0.5 else math.log(shares @ np.exp(powers))
        return pivot + log_total / self.p


NASH = Objective()


def representable(p: float) -> float:
    """Return an exponent that gives the same means as `p` to every digit, and whose products stay in range."""
    return math.copysign(min(max(abs(p), 1 / _EXTREME_POWER), _EXTREME_POWER), p) if p and math.isfinite(p) else p


def _number(text: str) -> float:
    """Read a decimal, or a fraction such as 1/2."""
    above, slash, below = text.partition("/")
    return float(above) / float(below) if slash else float(above)


def per_head(values: Floats, weights: Floats) -> Floats:
    """Return values per person: an agent with entitlement 2 counts as two people who share a bundle."""
    return values / (len(values) * weights) if np.ptp(weights) else values


def gap_between(upper_bound: float, welfare: float) -> float | None:
    """Return ``upper_bound / welfare - 1``, or None where that is not finite."""
    if upper_bound <= welfare:
        return 0.0
    gap = upper_bound / welfare - 1 if welfare > 0 else math.inf
    return gap if math.isfinite(gap) else None
