"""Several goods each. A flow maximises a weighted sum of values, with each term's tangent as the weight.

A tangent is never below its term, so every flow also gives a bound. Each agent's tangent touches at a target value,
which moves towards what the flows give them, in steps that shrink whenever it overshoots.
"""

import math

import numpy as np

from evenhand.arrays import Floats
from evenhand.solver.flows.engine import FlowEngine, terms_of
from evenhand.solver.flows.transport import Gains, Round


class Steps:
    #: The share of the way to its value that a target first moves, and how that changes if it overshoots or not.
    first, shrink, grow = 0.6, 0.5, 1.2
    #: The rounds end once so many in a row have left this much of the gap.
    patience, stalled = 3, 0.7
    #: For any lower power, flows find only an allocation to start from, at this one.
    steepest = -8.0


class Reweighting(FlowEngine):
    #: Whether flows have to be told to serve the most agents, as they did not serve all who value something.
    _serves_first = False

    @property
    def prices_the_objective(self) -> bool:
        return self.run.objective.p >= Steps.steepest

    def solve(self) -> None:
        if not self.best_values.any():
            return
        able, p = self.best_values > 0, max(self.run.objective.p, Steps.steepest)
        targets = np.where(able, self.best_values * np.maximum(self.transport.usual_load, 1), 1.0)
        # From targets that are far off, a negative power's slopes would span too many magnitudes.
        for power in (milder for milder in (0.0, -2.0) if p < 2 * milder):
            targets = self._follow(power, targets)
        self._follow(p, targets)

    def _follow(self, p: float, targets: Floats) -> Floats:
        """Move the targets until the gap for the power `p` stalls, and return them."""
        able, longest = self.best_values > 0, Steps.first / math.sqrt(1 - min(p, 0))
        steps, last_moves = np.full(len(targets), longest), np.zeros(len(targets))
        scale, lowest, highest = float(np.median((targets / self.heads)[able])), math.inf, -math.inf
        gaps: list[float] = []
        while not self.incumbent.closed:
            found, values, constant = self._round(p, targets, scale)
            if constant is not None:
                lowest = min(lowest, found.bound + constant)
            if values is not None and (p > 0 or np.count_nonzero(values) == self.incumbent.served):
                served = values > 0
                highest = max(highest, float(terms_of(values[served], self.heads[served], p, scale).sum()))
            gaps.append(max(0.0, lowest - highest))
            stalled = len(gaps) > Steps.patience and gaps[-1] >= Steps.stalled * gaps[-1 - Steps.patience]
            if found.is_best if p == 1 else stalled and (gaps[-1] < math.inf or len(gaps) > 8 * Steps.patience):
                break
            if p < 1 and values is not None:
                moves = np.log(np.maximum(values, targets / 4) / targets) * (values > 0 if self._serves_first else able)
                if len(gaps) > 2:
                    steps = np.minimum(steps * np.where(moves * last_moves < 0, Steps.shrink, Steps.grow), longest)
                targets, last_moves = targets * np.exp(steps * moves), moves
            if constant is None and (found.is_best or len(gaps) > 1):
                self._serves_first, highest = True, -math.inf
        return targets

    def _round(self, p: float, targets: Floats, scale: float) -> tuple[Round, Floats | None, float | None]:
        """Return a round at the tangents, its values, and what to add to its bound for one on the sum of terms."""
        able, terms = self.best_values > 0, terms_of(targets, self.heads, p, scale)
        slopes = (p * terms if p else self.heads) / targets * able
        intercepts = (terms - slopes * targets) * able
        bonus = 1 + 4 * float(np.abs(intercepts).sum() + slopes @ (self.best_values * self.transport.most))
        found = self.transport.round(Gains(self.table, slopes, bonus + intercepts if self._serves_first else None))
        values, served = self.offer(found.held), self.incumbent.served
        if self._serves_first:
            self.state.most_served |= found.bound < (served + 0.5) * bonus
            constant = -bonus * served
        elif p > 0 or served == able.sum():
            constant = float(intercepts.sum())
        else:
            return found, values, None
        if p == self.run.objective.p:
            self.certify(found, constant, scale)
        return found, values, constant
