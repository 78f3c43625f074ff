"""The best allocation and the best bound of a whole solve, across the goals that it pursues.

Bounds are kept as `Objective.rank` scores: logarithms that do not depend on any goal's scale.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from evenhand.arrays import Floats
from evenhand.model.welfare import OPTIMAL_GAP, Objective, per_head
from evenhand.valuations.base import Bundle

#: A search goes on to this gap, which leaves room for rounding below the gap that counts as optimal.
CLOSED = 0.8 * OPTIMAL_GAP
#: Leximin counts values this close, relatively, as equal.
TIE = 1e-11


@dataclass(frozen=True, eq=False)
class Certificate:
    """Prices, the rank that they bound, and the unit of value that they were found for (see `scale_of`)."""

    prices: Floats
    rank: float
    scale: float = 1.0


class MoreServed(Exception):
    """An allocation serves more agents than was known to be possible, so every goal has to be set anew."""


class Incumbent:
    def __init__(
        self, objective: Objective, weights: Floats, gap: float, bundles: list[Bundle], values: Floats
    ) -> None:
        self.objective, self.weights = objective, weights
        self.target = math.log1p(max(gap * (1 - 1e-9), CLOSED))
        # Ties in the minimum are broken as leximin does, which gives search a slope to follow.
        self._order = Objective(objective.p, objective.p == -math.inf)
        self.bundles, self.values, self._key = bundles, values, self._order.rank(values, weights)
        self.upper = math.inf
        self.certificate: Certificate | None = None
        #: Set by an engine that proves every level of leximin. Bounds speak only of the minimum.
        self.levels_proved = False

    @property
    def rank(self) -> float:
        return self._key[1]

    @property
    def served(self) -> int:
        return int(np.count_nonzero(self.values))

    @property
    def log_gap(self) -> float:
        return self.log_ratio(self.upper)

    @property
    def closed(self) -> bool:
        return self.log_gap <= self.target

    @property
    def levels_open(self) -> bool:
        """Whether the objective is leximin, and some value above the minimum is not proved to be the best."""
        return self.objective.leximin and self.served > 1 and not self.levels_proved

    def log_ratio(self, rank: float) -> float:
        """Return the logarithm of the welfare at `rank` over the welfare at hand."""
        if rank <= self.rank:
            return 0.0
        share = float(self.weights[self.values > 0].sum()) if self.objective.p == 0 else 1.0
        return (rank - self.rank) / share if share else math.inf

    def welfare_at(self, rank: float) -> float | None:
        """Return a rank as a welfare of the served, or None if that is not finite."""
        ratio = self.log_ratio(rank)
        welfare = self.objective.served_welfare(self.values, self.weights) * math.exp(min(ratio, 700))
        if ratio and self.objective.p == -math.inf:
            # A bound on the minimum is often a round number, which the logarithm has blurred in its last digit.
            welfare = max(float(f"{welfare:.14g}"), self.objective.served_welfare(self.values, self.weights))
        return welfare if ratio < 700 and math.isfinite(welfare) else None

    def _improves(self, values: Floats) -> bool:
        key = self._order.rank(values, self.weights)
        for new, old in zip(key, self._key, strict=False):
            if abs(new - old) > 1e-14 * (1 + abs(new)):
                return new > old
        return False

    def offer(self, values: Floats, bundles: Callable[[], list[Bundle]]) -> bool:
        """Take an allocation if it is better, and tell whether it is."""
        served, better = self.served, self._improves(values)
        if better:
            self.take(bundles(), values)
        if self.objective.serves_first and self.served != served:
            raise MoreServed
        return better

    def take(self, bundles: list[Bundle], values: Floats) -> None:
        if self.objective.serves_first and np.count_nonzero(values) != self.served:
            # Bounds hold among the allocations that serve equally many.
            self.upper, self.certificate, self.levels_proved = math.inf, None, False
        self.bundles, self.values, self._key = bundles, values, self._order.rank(values, self.weights)

    def adopt_proofs(self, other: "Incumbent") -> None:
        """Take over what is proved about another allocation that serves equally many."""
        self.upper, self.certificate = other.upper, other.certificate
        self.levels_proved = other.levels_proved and not self._improves(other.values)

    def tighten(self, rank: float) -> None:
        self.upper = min(self.upper, rank)

    def certify(self, certificate: Certificate) -> None:
        if self.certificate is None or certificate.rank < self.certificate.rank:
            self.certificate = certificate
        self.tighten(certificate.rank)

    def bound_by_totals(self, totals: Floats, good_count: int) -> None:
        """Note the bound at prices of 0, where everybody takes everything: it needs no pricing."""
        if self.objective.serves_first and self.served < len(totals):
            p, able = self.objective.p, np.flatnonzero(totals > 0)
            logs, weights = np.log(per_head(totals, self.weights)[able]), self.weights[able]
            if p == 0:
                merit = weights * np.log(totals[able])
            else:
                merit = logs if p == -math.inf else -p * logs - np.log(weights)
            totals = totals.copy()
            totals[able[np.argsort(-merit)[self.served :]]] = 0.0
        rank = self.objective.rank(totals * (1 + 1e-13), self.weights)[1]
        self.certify(Certificate(np.zeros(good_count), rank))
