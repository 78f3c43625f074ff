"""How good an allocation must be to count as one of the best."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from evenhand.arrays import Floats, Ints
from evenhand.audit.feasibility import unallocated, violations
from evenhand.audit.shares import own_values
from evenhand.methods.run import Run
from evenhand.model.welfare import Objective, per_head
from evenhand.solver.objectives.goal import scale_of
from evenhand.valuations.base import Bundle

#: Welfare this close, relatively, counts as equal.
_TIE = 1e-11


class Standard:
    """The allocations that are feasible, pass `accept`, and lose at most the share `within` of the welfare."""

    def __init__(self, run: Run, values: Floats, within: float, accept: Callable[[Sequence[Bundle]], bool]) -> None:
        self._instance, self._accept, self.weights = run.instance, accept, run.weights
        # A share of leximin's welfare is one of the minimum.
        self.objective = Objective(run.objective.p) if within else run.objective
        #: Whether the allocations differ in welfare, so that there is a best among those with the fewest moves.
        self.gives_way = within > 0
        self.best, self.floors = values, values * max(1 - within, 1e-200) * (1 - _TIE)
        #: How many agents must get something of value.
        self.served = int(np.count_nonzero(values)) if self.objective.serves_first else 0
        self._scale = scale_of(values, self.weights, self.objective.p) if self.is_mean else 1.0

    @property
    def is_mean(self) -> bool:
        return self.objective.p > -math.inf

    def values_if_met(self, bundles: Sequence[Bundle]) -> Floats | None:
        instance = self._instance
        if violations(instance, bundles) or (not instance.limits.in_use and unallocated(instance, bundles).any()):
            return None
        values = own_values(instance, bundles, instance.valuations)
        if self.objective.leximin:
            own, floors = (np.sort(per_head(each, self.weights)) for each in (values, self.floors))
            good_enough = bool((own >= floors).all())
        else:
            good_enough = self.objective.rank(values, self.weights) >= self.objective.rank(self.floors, self.weights)
        return values if good_enough and self._accept(bundles) else None

    def heads(self, agents: Ints) -> Floats:
        return len(self.weights) * self.weights[agents]

    def terms(self, agents: Ints, values: Floats) -> tuple[Floats, Floats]:
        """Return what positive values add to a mean's score, against having nothing, and the slopes there."""
        p, heads = self.objective.p, self.heads(agents)
        if p == 0:
            return heads * np.log(values), heads / values
        power = np.clip(p * np.log(values / (heads * self._scale)), -600, 30)
        # With p < 0 the number served is fixed, so a constant for each of them may be left out.
        terms = heads * np.exp(power) / p if p > 0 else (heads * np.expm1(power) + heads - 1) / p
        return terms, heads * np.exp(power) / values

    @cached_property
    def least_score(self) -> float:
        served = np.flatnonzero(self.floors)
        return float(self.terms(served, self.floors[served])[0].sum())

    @cached_property
    def levels(self) -> Floats:
        """For the minimum: the values per head that agents must reach, rising."""
        levels = np.unique(per_head(self.floors, self.weights)[self.floors > 0])
        return levels if self.objective.leximin else levels[:1]

    def level_of(self, agents: Ints, values: Floats) -> Ints:
        """Return the highest level that each value reaches, or -1."""
        return np.searchsorted(self.levels, values / self.heads(agents), side="right") - 1

    @property
    def quotas(self) -> Ints:
        """How many agents each level takes."""
        served = np.flatnonzero(self.best)
        return np.bincount(self.level_of(served, self.best[served]), minlength=len(self.levels))
