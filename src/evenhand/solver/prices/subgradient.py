"""Lower the bound by subgradient steps on the prices."""

import math

import numpy as np

from evenhand.arrays import Floats, Ints
from evenhand.solver.attempt import Attempt
from evenhand.solver.kernels.steps import BOLDNESS, Walk, take_step
from evenhand.solver.pricing.pricer import Pricer, Quote

#: Steps use a shortlist where the problem has more pairs than this, and at least four times the shortlist's.
_ALL_PAIRS = 40_000
#: A threshold has no score to aim for, so steps aim this far below 0, for each agent.
_FLAT_AIM = 0.02


class Descent:
    """Price steps for one attempt."""

    def __init__(self, attempt: Attempt) -> None:
        self._attempt = attempt
        self._boldness = 0.5

    def advance(self, rounds: int) -> Ints:
        """Take up to `rounds` steps. Return pairs of the whole problem, by how often they were in demand."""
        attempt = self._attempt
        pricer = attempt.pricer
        if attempt.problem.pair_count > _ALL_PAIRS:
            few = attempt.shortlist(12)
            if 4 * few.pair_count <= attempt.problem.pair_count:
                pricer = Pricer(few, attempt.goal, attempt.context, pricer.effort)
        walk, prices = self._begin(pricer)
        if pricer.can_walk:
            pricer.walk(walk, prices, rounds)
        else:
            self._walk_by_quotes(pricer, walk, prices, rounds)
        self._boldness = max(float(walk.figures[BOLDNESS]), 1e-3)
        attempt.consider(attempt.pricer.quote(walk.best_prices))
        used = np.flatnonzero(walk.usage > 0.02)
        return pricer.problem.lifted(used[np.argsort(-walk.usage[used], kind="stable")])

    def sample(self, rounds: int) -> list[Quote]:
        """Return the quotes of some steps from the best prices: their bundles are columns to start an LP from."""
        pricer = self._attempt.pricer
        return self._walk_by_quotes(pricer, *self._begin(pricer), rounds)

    def _begin(self, pricer: Pricer) -> tuple[Walk, Floats]:
        attempt, problem = self._attempt, pricer.problem
        prices, flat, count = attempt.quote.prices, attempt.goal.is_flat, problem.agent_count
        # A dear good's price has further to go than a cheap one's.
        reach = np.abs(prices)
        reach = (reach + 0.3 * reach.mean() + 1e-12) / np.maximum(problem.copies, 1)
        target = -_FLAT_AIM * count if flat else attempt.score
        figures = np.array([math.inf, target, attempt.cutoff, self._boldness, 0, 0, count * flat])
        (average, demand), usage = np.zeros((2, problem.good_count)), np.zeros(problem.pair_count)
        return Walk(
            problem.copies, problem.min_copies, reach, prices.copy(), average, demand, usage, figures
        ), prices.copy()

    def _walk_by_quotes(self, pricer: Pricer, walk: Walk, prices: Floats, rounds: int) -> list[Quote]:
        context, goods, quotes = self._attempt.context, pricer.problem.pairs.good, []
        for _ in range(rounds):
            context.checkpoint("bundle prices")
            quote = pricer.quote(prices.copy())
            quotes.append(quote)
            profit = quote.estimate - float(prices @ pricer.problem.supply(prices))
            if not context.runner(take_step, goods, walk, quote.demand, len(quote.demand), profit, prices):
                break
        return quotes
