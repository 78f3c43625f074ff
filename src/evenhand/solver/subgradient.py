"""Lower the bound by subgradient steps, along an average of the recent excess demands (the volume algorithm)."""

from collections import deque

import numpy as np

from evenhand.solver.attempt import Attempt
from evenhand.solver.pricing import Pricer, Quote
from evenhand.valuations.names import Floats, Ints

#: Steps use a shortlist where the problem has more pairs than this, and at least four times the shortlist's.
_ALL_PAIRS = 40_000


class Descent:
    """Price steps for one attempt. `recent` holds the last quotes on the attempt's problem, as columns to start from."""

    def __init__(self, attempt: Attempt) -> None:
        self._attempt = attempt
        self._boldness = 1.0
        self.recent: deque[Quote] = deque(maxlen=12)

    def advance(self, rounds: int) -> Ints:
        """Take up to `rounds` steps. Return pairs of the whole problem, by how often they were in demand."""
        attempt = self._attempt
        pricer = attempt.pricer
        if attempt.problem.pair_count > _ALL_PAIRS:
            few = attempt.shortlist(12)
            if 4 * few.pair_count <= attempt.problem.pair_count:
                pricer = Pricer(few, attempt.goal, attempt.context, pricer.effort)
        self.recent.clear()
        best, usage = self._steps(pricer, rounds)
        if pricer is not attempt.pricer:
            attempt.consider(attempt.pricer.quote(best.prices))
        used = np.flatnonzero(usage > 0.02)
        return pricer.problem.lifted(used[np.argsort(-usage[used], kind="stable")])

    def _steps(self, pricer: Pricer, rounds: int) -> tuple[Quote, Floats]:
        attempt, problem = self._attempt, pricer.problem
        own = pricer is attempt.pricer
        best = attempt.quote if own else pricer.quote(attempt.quote.prices)
        goods, count = problem.pairs.good, problem.good_count
        usage = np.zeros(problem.pair_count)
        usage[best.demand] = 1.0
        demand = np.bincount(goods[best.demand], minlength=count).astype(np.float64)
        # A dear good's price has further to go than a cheap one's.
        reach = (np.abs(best.prices) + 0.3 * np.abs(best.prices).mean() + 1e-12) / np.maximum(problem.copies, 1)
        quote, failures = best, 0
        for _ in range(rounds):
            attempt.context.checkpoint("bundle prices")
            prices = quote.prices
            excess = demand - np.where(prices > 0, problem.copies, np.where(prices < 0, problem.min_copies, np.clip(demand, problem.min_copies, problem.copies)))
            direction = excess * reach
            length = float(direction @ excess)
            if length <= 0 or attempt.done:
                break
            room = best.estimate - attempt.score if not attempt.goal.is_flat else best.estimate + 0.02 * problem.agent_count
            moved = np.maximum(prices + TUNE[0] * self._boldness * room / length * direction, problem.lowest_prices)
            moved[moved * prices < 0] = 0.0
            if attempt.goal.is_flat:
                moved *= problem.agent_count / (float(np.abs(moved) @ problem.copies) + 1e-300)
            quote = pricer.quote(moved)
            if own:
                attempt.consider(quote)
                self.recent.append(quote)
            if quote.estimate < best.estimate:
                best, failures = quote, 0
                self._boldness = min(self._boldness * TUNE[1], 1.0)
            elif (failures := failures + 1) >= TUNE[2]:
                self._boldness, failures = self._boldness * TUNE[3], 0
            demand += TUNE[4] * (np.bincount(goods[quote.demand], minlength=count) - demand)
            usage *= 0.9
            usage[quote.demand] += 0.1
        return best, usage


TUNE = [0.5, 1.05, 3, 0.6, 0.4]
