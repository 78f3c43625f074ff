"""Establish how good a feasible allocation is, and test the bounds that a result claims for it."""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from evenhand.analysis.check.claims import AGREEMENT, Claims
from evenhand.analysis.welfare_ratio import values_of, welfare_ratio
from evenhand.arrays import Floats
from evenhand.audit.figures import timed_valuations
from evenhand.audit.money import settlement_of
from evenhand.clock import Clock, OutOfTime
from evenhand.errors import TimeLimitError
from evenhand.model.data import InstanceData
from evenhand.model.money import Settlement
from evenhand.model.result import Result
from evenhand.model.welfare import OPTIMAL_GAP, Objective, gap_between, per_head
from evenhand.solver.bounds.certificate import bound_from_prices
from evenhand.solver.money import by_amounts
from evenhand.solver.money import certificate as amounts_certificate
from evenhand.solver.money.finish import before_rounding
from evenhand.solver.oracles.report import contradictions
from evenhand.solver.start.serving import serve_most
from evenhand.wording.figures import amount, amounts, percent
from evenhand.wording.verdict import claim


class Proof:
    """What can be proved about an allocation in which agents get `values`. False claims go to `claims.problems`."""

    def __init__(
        self,
        instance: InstanceData,
        objective: Objective,
        values: Floats,
        claims: Claims,
        time_limit: float,
        settlement: Settlement | None = None,
    ) -> None:
        self._instance, self._objective, self._values, self._claims = instance, objective, values, claims
        self._time_limit = time_limit
        self._welfare = objective.served_welfare(values, instance.weights)
        #: Whether a division is the best is judged before its payments were rounded to the cent.
        self._exact = values if settlement is None else before_rounding(instance, values, settlement)
        self._exact_welfare = max(objective.served_welfare(self._exact, instance.weights), self._welfare)
        self._unserved = int((values == 0).sum())
        self._claimed = {key: claims.number(key) for key in ("upper_bound", "price_bound")}
        self.findings: list[str] = []
        self.prices = claims.prices()
        #: The bound that the prices prove, and the best bound proved in any way; infinite if there is none.
        self.price_bound = self.upper_bound = math.inf
        #: Whether it is proved that no allocation serves more agents.
        self.serves_most = not (objective.serves_first and self._unserved)
        self.best: Result | None = None
        self._levels_open = objective.leximin and len(values) - self._unserved > 1

    @property
    def gap(self) -> float | None:
        return gap_between(self.upper_bound, self._welfare)

    @property
    def is_best(self) -> bool:
        """Whether the allocation is proved optimal: for leximin, at every level."""
        return self.serves_most and self._closes(self.upper_bound) and not self._levels_open

    def _closes(self, bound: float | None, slack: float = 0.0) -> bool:
        gap = None if bound is None else gap_between(bound, self._exact_welfare)
        return gap is not None and gap <= OPTIMAL_GAP * (1 + slack)

    def establish(self, search: Callable[..., Result]) -> None:
        """Use the prices first. Run `search`, a fresh solve, only for what they leave open."""
        self._test_consistency()
        can_serve_more = not self.serves_most and self._count_served()
        self._use_prices()
        claimed = self._claimed["upper_bound"]
        if self._claims.is_bare:
            self._use_search(search, 0.0)
        elif claimed is None:
            self.findings.append("The result claims no bound on how close it is to the best.")
        elif self.upper_bound > claimed * (1 + OPTIMAL_GAP) and not can_serve_more and not self._claims.problems:
            # A loose claim, such as a theorem's factor, is settled long before the search would prove an optimum.
            self._use_search(search, min((gap_between(claimed, self._exact_welfare) or 0.0) / 10, 0.01))
            self._conclude(claimed)
        if self._levels_open and not self._claims.problems and not can_serve_more:
            self._compare_levels(search)
        if found := contradictions(self._instance):
            self.price_bound = self.upper_bound = math.inf
            self.findings = [*found, "No bound can rest on those answers."]
            if claimed is not None:
                self._claims.problems.append("upper_bound: it rests on a class that an oracle's answers contradict")

    def _compare_levels(self, search: Callable[..., Result]) -> None:
        """Prices and gaps speak of the minimum alone, so only a search can tell about the values above it.

        Older files say optimal where only the minimum is proved. So a better level is a finding, and no false claim.
        """
        if self.best is None and self._claims.get("status") == "optimal":
            self._use_search(search, 0.0)
        if not self._closes(self.upper_bound) or not self.serves_most:
            return
        if self.best is not None:
            best, tolerance = values_of(self.best), AGREEMENT
            if by_amounts(self._instance):
                best, tolerance = before_rounding(self._instance, best, settlement_of(self.best)), OPTIMAL_GAP
            own, other = (np.sort(per_head(values, self._instance.weights)) for values in (self._exact, best))
            differing = np.flatnonzero(~np.isclose(own, other, rtol=tolerance, atol=0))
            if len(differing) and other[level := differing[0]] > own[level]:
                reached, held = amounts(other[level], own[level])
                self.findings.append(
                    "A fresh search found a division that is better above the minimum: "
                    f"counting from the worst off, value number {level + 1:,} is {reached} instead of {held}."
                )
                return
            self._levels_open = self.best.status != "optimal"
        verdict = "It is not proved" if self._levels_open else "A fresh search proves"
        self.findings.append(f"{verdict} that the values above the minimum are the best possible.")

    def _test_consistency(self) -> None:
        claims, upper_bound = self._claims, self._claimed["upper_bound"]
        self._refute_bounds(self._welfare, "the allocation itself")
        gap, claimed_gap = (
            None if upper_bound is None else gap_between(upper_bound, self._welfare),
            claims.number("gap"),
        )
        if gap is not None:
            claims.compare_number("gap", claimed_gap, gap, slack=OPTIMAL_GAP)
        elif claimed_gap is not None:
            claims.problems.append(f"gap: the result says {amount(claimed_gap)}, but its upper_bound gives no gap")
        if claims.get("status") == "optimal" and not self._closes(upper_bound, 1e-6):
            reason = "it has no bound that proves this" if gap is None else f"its gap is {percent(gap)}"
            claims.problems.append(f"status: the result says optimal, but {reason}")
        if self._claimed["price_bound"] is not None and self.prices is None:
            claims.problems.append("price_bound: the result has no prices to prove it")

    def _refute_bounds(self, welfare: float, source: str) -> None:
        for key, bound in self._claimed.items():
            if bound is not None and welfare > bound * (1 + AGREEMENT):
                claimed, reached = amounts(bound, welfare)
                self._claims.problems.append(f"{key}: the result says {claimed}, but {source} reaches {reached}")

    def _count_served(self) -> bool:
        """Tell whether some allocation serves more agents. Prices say nothing about that."""
        instance, clock = self._instance, Clock(self._time_limit)
        served = len(self._values) - self._unserved
        with suppress(OutOfTime, TimeLimitError):
            if instance.money.in_use:
                most = amounts_certificate.serve_most(instance, clock)
            else:
                most = serve_most(instance, timed_valuations(instance, clock), clock, np.random.default_rng(0), True)
            self.serves_most = most.proved and most.served == served
            if most.served > served:
                counts = f"{served:,} of {len(self._values):,} get something they value, and {most.served:,} could"
                self.findings.append(f"Only {counts}.")
                if self._claimed["upper_bound"] is not None:
                    self._claims.problems.append(
                        f"upper_bound: it assumes that no more can be served, but only {counts}"
                    )
                return True
        verdict = "It is confirmed" if self.serves_most else "There was no time to confirm"
        self.findings.append(f"{verdict} that no more than {served:,} can get something they value.")
        return False

    def _use_prices(self) -> None:
        if self.prices is None or not self._welfare:  # Prices bound the welfare of the served, and need somebody.
            return
        lower, claimed = 0.0, self._claimed["price_bound"]
        with suppress(OutOfTime):
            given = self._instance, self._objective, self.prices, self._values, Clock(self._time_limit)
            if by_amounts(self._instance):
                bound = amounts_certificate.bound_from_prices(*given)
            else:
                bound = bound_from_prices(*given, claimed or 0.0)
            self.price_bound = self.upper_bound = bound.upper
            lower = bound.lower
        if claimed is not None and self._is_above(lower, claimed):
            stated, least = amounts(claimed, lower)
            proved = f"nothing below {least}" if math.isfinite(lower) else "no bound"
            self._claims.problems.append(f"price_bound: the result says {stated}, but its prices prove {proved}")
        elif claimed is not None and self.price_bound > claimed * (1 + OPTIMAL_GAP):
            self.findings.append("The price_bound could be neither confirmed nor refuted.")
        self.findings.append(self._proves("The prices alone prove", self.price_bound))

    def _is_above(self, bound: float, claimed: float) -> bool:
        """For p < 0 prices bound a sum of p-th powers, in which bounds far above the welfare all round to 0."""
        if bound <= claimed * (1 + AGREEMENT):
            return False
        p = self._objective.p
        return not (-math.inf < p < 0 and claimed > self._welfare and (claimed / self._welfare) ** p < AGREEMENT)

    def _use_search(self, search: Callable[..., Result], gap: float) -> None:
        try:
            self.best = best = search(self._instance, objective=self._objective.label, gap=gap)
        except TimeLimitError:
            self.findings.append("A fresh search found no division to compare it with in the time allowed.")
            return
        ratio = welfare_ratio(self._objective, self._instance.weights, values_of(best), self._values)
        if math.isinf(ratio):
            self.serves_most = False
            self.findings.append(f"A fresh search found a better division, with {self._welfare_of(best)}.")
            if not self._welfare:
                self._refute_bounds(best.served_welfare, "another allocation")
            return
        self._refute_bounds(self._welfare * ratio, "another allocation")
        if ratio > 1 + AGREEMENT:
            found = "The best division" if best.status == "optimal" else "The best division that a fresh search found"
            self.findings.append(f"{found} has {self._welfare_of(best)}, which is {percent(ratio - 1)} higher.")
        known = self._closes(self.upper_bound)
        if best.gap is not None and ratio > 0:
            self.upper_bound = min(self.upper_bound, self._welfare * max(ratio * (1 + best.gap), 1.0))
        if not known and (best.status != "optimal" or ratio <= 1 + AGREEMENT):
            self.findings.append(self._proves("A fresh search proves", self.upper_bound))

    def _conclude(self, claimed: float) -> None:
        if self.upper_bound > claimed * (1 + OPTIMAL_GAP) and not self._claims.problems:
            self.findings.append(
                f"The result's upper_bound of {amount(claimed)} goes further than that. "
                "It was neither confirmed nor refuted in the time allowed."
            )

    def _welfare_of(self, best: Result) -> str:
        if best.unserved and self._objective.serves_first:
            return f"a {self._objective.title} of {amount(best.served_welfare)} among those who get something"
        return f"a {self._objective.title} of {amount(best.welfare)}"

    def _proves(self, opening: str, bound: float) -> str:
        gap = gap_between(bound, self._welfare)
        if gap is None:
            return f"{opening} no bound."
        return f"{opening} that {claim(self._instance, self._objective, gap, self._unserved)}."
