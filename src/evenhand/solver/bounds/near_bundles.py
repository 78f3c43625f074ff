"""The bundles that are nearly an agent's best at given prices, for additive values."""

from dataclasses import dataclass, replace

import numpy as np

from evenhand.arrays import Bools, Floats, Ints
from evenhand.solver.kernels.arrays import REQUIRED
from evenhand.solver.kernels.curve import SCALE, STEEPEST, WEIGHT, apply_curves
from evenhand.solver.pricing.bundle_list import BundleList, list_bundles
from evenhand.solver.pricing.pricer import Quote
from evenhand.solver.problem import Problem
from evenhand.solver.state.goal_solver import GoalSolver

#: Listing gives up after looking at so many bundles.
_MOST_BUNDLES = 3_000_000
#: An agent who may need goods without value is offered about this many of them.
_FILLERS = 4


@dataclass(frozen=True)
class Swaps:
    """Every bundle that loses at most some margin at `prices`."""

    prices: Floats
    bundles: BundleList
    #: By agent, their best bundle. Then the other bundles, and what each loses against its agent's best.
    best: Ints
    others: Ints
    losses: Floats
    #: The score if nobody swaps, without the price of the copies sold.
    profit: float
    #: Whether it has them all. Of goods without value, which only serve to meet a minimum, it may have a sample.
    complete: bool

    def chosen(self, shares: Floats) -> Ints:
        """Return each agent's bundle in a solution of the program."""
        chosen, taken = self.best.copy(), self.others[shares[: len(self.others)] > 0.5]
        chosen[self.bundles.agent[taken]] = taken
        return chosen


def swaps_within(solver: GoalSolver, margin: float) -> Swaps | None:
    """List the swaps at the solver's best prices, or return None if there are too many to look at."""
    resources, problem, prices = solver.resources, solver.problem, solver.quote.prices
    resources.checkpoint("bundle prices")
    quote, margin = solver.pricer.quote(prices, losses=True), margin + 1e-9
    assert quote.losses is not None
    in_play = ~(quote.losses > margin) | (problem.state == REQUIRED)
    left_out = _spare_fillers(problem, quote, in_play, margin, resources.rng)
    few = problem.restricted(in_play & ~left_out)

    # A tangent is never below its term, so a bundle that loses little has a high sum of gains under the tangent.
    slopes, intercepts = _tangents(solver, problem.values(quote.demand))
    paid = np.bincount(problem.agent[quote.demand], prices[problem.pairs.good[quote.demand]], problem.agent_count)
    gains = slopes[few.agent] * few.pairs.value - prices[few.pairs.good]
    by_gains, floors = replace(few, pairs=few.pairs._replace(value=gains)), quote.terms[0] - paid - margin - intercepts
    bundles = list_bundles(by_gains, floors, False, _MOST_BUNDLES, resources.clock)
    if bundles is None or len(np.unique(bundles.agent)) < problem.agent_count:
        return None

    nets, curves = np.empty(len(bundles)), solver.goal.guide[bundles.agent].ravel()
    resources.runner(apply_curves, curves, _values_of(bundles, few), np.zeros(0), nets)
    nets -= bundles.goods @ prices
    best = bundles.best(nets)
    losses = nets[best][bundles.agent] - nets
    losses[best] = np.inf
    others = np.flatnonzero(losses <= margin)
    return Swaps(prices, bundles, best, others, losses[others], float(nets[best].sum()), not left_out.any())


def _spare_fillers(problem: Problem, quote: Quote, in_play: Bools, margin: float, rng: np.random.Generator) -> Bools:
    """Mark pairs without value, but for a few cheap ones of each agent who is at their minimum. All would tie."""
    pairs, count = problem.pairs, problem.agent_count
    spare = in_play & (pairs.value == 0) & (problem.state != REQUIRED)
    valued = np.bincount(problem.agent[quote.demand], pairs.value[quote.demand] > 0, count)
    cheap = quote.prices <= np.sort(quote.prices)[:_FILLERS].max() + margin / 10
    needed = (valued <= pairs.least)[problem.agent] | (problem.min_copies > 0)[pairs.good]
    wanted = np.flatnonzero(spare & needed & cheap[pairs.good])
    spare[wanted[rng.random(len(wanted)) * np.count_nonzero(cheap) < _FILLERS]] = False
    spare[quote.demand] = False
    return spare


def _tangents(solver: GoalSolver, values: Floats) -> tuple[Floats, Floats]:
    """Return each agent's slope and intercept at `values`, or somewhat above where that is 0."""
    curves, touching = solver.goal.guide, np.where(values > 0, values, solver.problem.tops / 10 + 1e-200)
    exponents = np.minimum(solver.goal.power * np.log(touching / curves[:, SCALE]), STEEPEST)
    slopes = curves[:, WEIGHT] * np.exp(exponents) / touching
    return slopes, solver.goal.terms(touching, solver.resources.runner)[0] - slopes * touching


def _values_of(bundles: BundleList, problem: Problem) -> Floats:
    goods, width = bundles.goods, problem.good_count
    rows = np.arange(len(bundles)).repeat(np.diff(goods.indptr))
    known = problem.agent.astype(np.int64) * width + problem.pairs.good
    pairs = known.searchsorted(bundles.agent[rows] * width + goods.indices)
    return np.bincount(rows, problem.pairs.value[pairs] * goods.data, len(bundles)).astype(np.float64)
