"""Lower the bound by subgradient steps on the prices."""

import math

import numpy as np

from evenhand.arrays import Floats, Ints
from evenhand.solver.kernels.subgradient import BOLDNESS, Walk, take_step
from evenhand.solver.parameters import Effort, Gaps
from evenhand.solver.pricing.pricer import Pricer, Quote
from evenhand.solver.state.goal_solver import GoalSolver

#: Steps use a shortlist where the problem has more pairs than this, and at least four times the shortlist's.
_ALL_PAIRS = 40_000
#: A threshold has no score to aim for, so steps aim this far below 0, for each agent.
_FLAT_AIM = 0.02


class Descent:
    """Price steps for one solver."""

    def __init__(self, solver: GoalSolver) -> None:
        self._solver = solver

    def advance(self, rounds: int) -> Ints:
        """Take up to `rounds` steps. Return pairs of the whole problem, by how often they were in demand."""
        solver = self._solver
        pricer = solver.pricer
        if solver.problem.pair_count > _ALL_PAIRS:
            few = solver.shortlist(12)
            if 4 * few.pair_count <= solver.problem.pair_count:
                pricer = Pricer(few, solver.goal, solver.resources, pricer.effort)
        walk, prices = self._begin(pricer)
        if pricer.can_walk:
            pricer.walk(walk, prices, rounds)
        else:
            self._walk_by_quotes(pricer, walk, prices, rounds)
        self._solver.boldness = max(float(walk.figures[BOLDNESS]), 1e-3)
        solver.consider(solver.pricer.quote(walk.best_prices))
        used = np.flatnonzero(walk.usage > 0.02)
        return pricer.problem.lifted(used[np.argsort(-walk.usage[used], kind="stable")])

    def sample(self, rounds: int) -> list[Quote]:
        """Return the quotes of some steps from the best prices: their bundles are columns to start an LP from."""
        pricer = self._solver.pricer
        return self._walk_by_quotes(pricer, *self._begin(pricer), rounds)

    def _begin(self, pricer: Pricer) -> tuple[Walk, Floats]:
        solver, problem = self._solver, pricer.problem
        prices, flat, count = solver.quote.prices, solver.goal.is_flat, problem.agent_count
        # A dear good's price has further to go than a cheap one's.
        reach = np.abs(prices)
        reach = (reach + 0.3 * reach.mean() + 1e-12) / np.maximum(problem.copies, 1)
        target = -_FLAT_AIM * count if flat else solver.score
        figures = np.array([math.inf, target, solver.cutoff, self._solver.boldness, 0, 0, count * flat])
        (average, demand), usage = np.zeros((2, problem.good_count)), np.zeros(problem.pair_count)
        return Walk(
            problem.copies, problem.min_copies, reach, prices.copy(), average, demand, usage, figures
        ), prices.copy()

    def _walk_by_quotes(self, pricer: Pricer, walk: Walk, prices: Floats, rounds: int) -> list[Quote]:
        resources, goods, quotes = self._solver.resources, pricer.problem.pairs.good, []
        for _ in range(rounds):
            resources.checkpoint("bundle prices")
            quote = pricer.quote(prices.copy())
            quotes.append(quote)
            profit = quote.estimate - float(prices @ pricer.problem.supply(prices))
            if not resources.runner(take_step, goods, walk, quote.demand, len(quote.demand), profit, prices):
                break
        return quotes


def lower_prices(solver: GoalSolver) -> None:
    """Take steps in batches, for as long as a batch takes a good part off the gap."""
    for batch in range(Effort.batches):
        if solver.done:
            return
        room = solver.room
        solver.narrow(Gaps.margin)
        wishes = Descent(solver).advance(Effort.batch_rounds * (1 + batch // 2))
        if not solver.done:
            solver.search(wishes, afresh=True)
        if batch % 2 and solver.quote.shortfall > 0.1 * solver.room:
            solver.certify()
        # Where pricing is dear, column generation makes better use of each round.
        patience = 2 if solver.problem.shapes is None else 1
        if solver.room > (0.7 if batch >= patience else 0.97) * room:
            return
