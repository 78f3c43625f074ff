"""The best EF1 allocation so far."""

import math
from collections.abc import Sequence

from evenhand.arrays import Floats
from evenhand.audit.fairness import ef1_violations
from evenhand.audit.feasibility import violations
from evenhand.audit.shares import own_values
from evenhand.methods.run import Run
from evenhand.model.welfare import Objective
from evenhand.valuations.base import Bundle


class BestFound:
    """Keeps the best of the allocations offered to it that pass the audit."""

    def __init__(self, run: Run) -> None:
        self._run = run
        # Egalitarian ties are broken as leximin does, so that no gain that is free for the others is left.
        self._objective = Objective(run.objective.p, leximin=run.objective.p == -math.inf)
        self.bundles: list[Bundle] | None = None
        self.values: Floats | None = None

    def rank(self, values: Floats) -> tuple[float, ...]:
        """Return a key by which better is larger. Rounding keeps float noise from passing for a gain."""
        return tuple(round(part, 12) for part in self._objective.rank(values, self._run.weights))

    def offer(self, bundles: Sequence[Bundle] | None) -> bool:
        """Keep `bundles` if they are better, feasible and EF1, and tell whether they were."""
        if bundles is None:
            return False
        instance, valuations = self._run.instance, self._run.valuations
        values = own_values(instance, bundles, valuations)
        if self.values is not None and self.rank(values) <= self.rank(self.values):
            return False
        if violations(instance, bundles) or ef1_violations(instance, bundles, valuations):
            return False
        self.bundles, self.values = list(bundles), values
        return True
