"""Bounds on the minimum. Prices refute a threshold if the cheapest bundles that reach it cost more than all goods."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from evenhand.arrays import Floats, Ints
from evenhand.model.welfare import per_head
from evenhand.solver.objectives.goal import Goal, has_whole_worths, threshold_goal
from evenhand.solver.pricing.pricer import USUAL_EFFORT, Pricer
from evenhand.solver.problem import Problem
from evenhand.solver.state.goal_solver import unit_prices
from evenhand.solver.state.incumbent import Certificate, Incumbent
from evenhand.solver.state.resources import Resources

#: A closed formula's bound is raised by this much, as a logarithm, so that pricing confirms it in spite of rounding.
_MARGIN = 1e-9
#: Prices that average 1 an agent refute a threshold by a bound this far below 0.
_REFUTED = -1e-9


class Refuting:
    """The tuning numbers of the bounds."""

    #: The knapsack states for each agent. More seldom refute more, and among ties all of them are used.
    effort = 100
    #: Bisection ends at this share of the gap.
    precision = 0.03
    #: Goods are counted up to this many an agent. Beyond that, one more or less makes no difference.
    counted = 256


class Thresholds:
    """Asks of one problem whether as many agents as the incumbent serves can reach a rank."""

    def __init__(self, problem: Problem, incumbent: Incumbent) -> None:
        self.problem, self._incumbent = problem, incumbent
        self.heads = 1 / per_head(np.ones(problem.agent_count), incumbent.weights)

    def goal(self, rank: float) -> Goal:
        thresholds = np.where(np.sort(self._incumbent.values) > 0, math.exp(rank), 0.0)
        return threshold_goal(self.problem, self._incumbent.weights, thresholds)

    def below(self, rank: float) -> float:
        """Return the bound that follows if `rank` cannot be reached. Whole values leave nothing just below it."""
        if not has_whole_worths(self.problem):
            return rank
        highest = float(((self._floors(rank) - 1) / self.heads).max())
        return min(rank, max(math.log(highest), self._incumbent.rank)) if highest > 0 else rank

    def _floors(self, rank: float) -> Floats:
        floors = math.exp(rank) * self.heads
        return np.ceil(floors) if has_whole_worths(self.problem) else floors

    @cached_property
    def _best_sums(self) -> Floats:
        """By agent and count from 1 on: the most that so many goods are worth, or a little more."""
        pairs, sizes = self.problem.pairs, self.problem.sizes
        best = np.zeros((len(sizes), max(min(int(np.minimum(pairs.most, sizes).max()), Refuting.counted), 1)))
        for agent, row in enumerate(best):
            if count := min(len(row), sizes[agent], pairs.most[agent]):
                values = pairs.value[pairs.start[agent] : pairs.start[agent + 1]]
                row[:count] = np.sort(np.partition(values, -count)[-count:])[::-1]
        sums: Floats = best.cumsum(axis=1) * (1 + 1e-13)
        sums[:, -1] = np.where(np.minimum(pairs.most, sizes) > best.shape[1], self.problem.tops, sums[:, -1])
        return sums

    def _needed(self, rank: float) -> Ints:
        """Return for each agent a number of goods with fewer of which they miss the rank."""
        return 1 + np.count_nonzero(self._best_sums < self._floors(rank)[:, None], axis=1)

    def sharpened(self, rank: float) -> Problem:
        """Return a problem in which the same bundles reach the rank, and pricing's continuous bound is closer.

        No good is worth more than the threshold, and everybody takes the number of goods that they need.
        """
        problem, pairs, floors = self.problem, self.problem.pairs, self._floors(rank)
        if problem.valuations is not None:
            return problem
        if (self._best_sums[:, 0] > floors).any():
            pairs = pairs._replace(value=np.minimum(pairs.value, floors.repeat(problem.sizes)))
        if self._incumbent.served == problem.agent_count:
            pairs = pairs._replace(least=np.maximum(pairs.least, self._needed(rank)))
        return replace(problem, pairs=pairs)

    def pricer(self, rank: float, resources: Resources) -> Pricer:
        effort = Refuting.effort if self.problem.valuations is None else USUAL_EFFORT
        return Pricer(self.sharpened(rank), self.goal(rank), resources, effort)

    def refutes(self, rank: float, prices: Floats, resources: Resources) -> bool:
        resources.checkpoint("bundle prices")
        return self.pricer(rank, resources).quote(prices).bound <= _REFUTED

    def bound_without_pricing(self) -> None:
        """Certify three bounds for additive values: by each agent's best goods, by the total, and by counting goods."""
        problem, served = self.problem, self._incumbent.served
        best = np.sort(self._best_sums[:, -1] / self.heads)[-served]
        self._certify(np.zeros(problem.good_count), math.log(best) + _MARGIN)
        # If each good costs the most that anybody values it, everybody pays at least the value that they get.
        highest = np.zeros(problem.good_count)
        np.maximum.at(highest, problem.pairs.good, problem.pairs.value)
        mean = float(highest @ problem.copies) / float(np.sort(self.heads)[:served].sum())
        self._certify(unit_prices(problem, highest), math.log(mean) + _MARGIN)
        # If all goods cost the same, everybody pays for as many as they need.
        rises, supply = (self._best_sums[:, :-1] / self.heads[:, None]).ravel(), int(problem.copies[highest > 0].sum())
        if served == problem.agent_count and 0 <= (spare := supply - served) < len(rises):
            rank = math.log(np.partition(rises, spare)[spare]) + _MARGIN
            self._certify(unit_prices(problem, np.sign(highest)), rank)

    def bound_by_prices(self, prices: Floats, shortlist: Problem, resources: Resources) -> None:
        """Certify about the lowest threshold that the prices refute. Bisection on a shortlist finds where to look."""
        incumbent, prices = self._incumbent, unit_prices(self.problem, prices)
        few = self if shortlist is self.problem else Thresholds(shortlist, incumbent)
        low, high = incumbent.rank, incumbent.upper
        while high - low > (precision := max(Refuting.precision * (high - incumbent.rank), 1e-5)):
            # Most prices are no better than the best so far, which one look near the present bound tells.
            middle = high - 0.99 * precision if high == incumbent.upper else (low + high) / 2
            if few.refutes(middle, prices, resources):
                high = middle
            else:
                low = middle
        while high < incumbent.upper:
            if self.refutes(high, prices, resources):
                self._certify(prices, high)
            high, precision = high + precision, 3 * precision

    def _certify(self, prices: Floats, refuted: float) -> None:
        self._incumbent.certify(Certificate(prices, self.below(refuted)))
