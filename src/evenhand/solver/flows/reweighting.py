"""Several goods each. A flow maximises a weighted sum of values, with each term's tangent as the weight.

A tangent is never below its term, so every flow also gives a bound. Each agent's tangent touches at a target value,
which moves towards what the flows give them, in steps that shrink whenever it overshoots.
"""

import numpy as np

from evenhand.solver.flows.engine import FlowEngine, terms_of
from evenhand.solver.flows.transport import Gains


class Steps:
    #: The share of the way to its value that a target first moves, and how that changes if it overshoots or not.
    first, shrink, grow = 0.6, 0.5, 1.2
    #: The rounds end once so many in a row have left this much of the gap.
    patience, stalled = 8, 0.9


class Reweighting(FlowEngine):
    def solve(self) -> None:
        if not self.best_values.any():
            return
        p, able = self.run.objective.p, self.best_values > 0
        targets = np.where(able, self.best_values * np.maximum(self.transport.usual_load, 1), 1.0)
        steps, last_moves = np.full(len(targets), Steps.first / (1 - min(p, 0))), np.zeros(len(targets))
        scale, serves_first = float((targets / self.heads)[able].mean()), False
        gaps: list[float] = []
        while not self.incumbent.closed:
            terms = terms_of(targets, self.heads, p, scale)
            slopes = (p * terms if p else self.heads) / targets
            intercepts = np.where(able, terms - slopes * targets, 0.0)
            bonus = 1 + 2 * float(np.abs(intercepts).sum() + slopes @ (self.best_values * self.transport.most))
            found = self.transport.round(Gains(self.table, slopes, bonus + intercepts if serves_first else None))
            values = self.offer(found.held)
            served = self.incumbent.served
            if serves_first:
                self.state.most_served |= found.bound < (served + 0.5) * bonus
                self.certify(found, -bonus * served, scale)
            elif p > 0 or served == able.sum():
                self.certify(found, float(intercepts.sum()), scale)
            elif found.is_best or len(gaps) > 2:
                serves_first = True
            gaps.append(self.incumbent.log_gap)
            if p == 1 and found.is_best:
                return
            if len(gaps) > Steps.patience and p < 1 and gaps[-1] >= Steps.stalled * gaps[-1 - Steps.patience]:
                return
            if p < 1 and values is not None:
                moves = np.log(np.maximum(values, targets / 4) / targets) * (values > 0 if serves_first else able)
                if len(gaps) > 2:
                    steps = np.minimum(steps * np.where(moves * last_moves < 0, Steps.shrink, Steps.grow), Steps.first)
                targets, last_moves = targets * np.exp(steps * moves), moves
