"""Close the gap where pricing means asking a submodular oracle.

Exact pricing may be out of reach, and the prices that suit rough over-estimates are not those of the best bundles.
So prices follow what the over-estimates would buy, while each round's queries sharpen them where they are highest.
Search gets a fixed share of the work. Once pricing is nearly exact, the usual steps take over.
"""

import itertools
import math

import numpy as np

from evenhand.arrays import Floats
from evenhand.solver.bounds.marginals import marginal_prices
from evenhand.solver.objectives.goal import threshold_goal
from evenhand.solver.objectives.p_mean import MeanRelay, Relay, goal_for
from evenhand.solver.oracles.annealing import KNOWN_LIMITS, anneal
from evenhand.solver.oracles.parameters import Heat, Rounds
from evenhand.solver.oracles.report import contradictions
from evenhand.solver.pricing.oracles import lacks_demand, unlisted_oracles
from evenhand.solver.pricing.pricer import Quote
from evenhand.solver.state.goal_solver import GoalSolver, unit_prices
from evenhand.solver.state.incumbent import Certificate
from evenhand.solver.state.solve_state import SolveState


class _Contradicted(Exception):
    """An oracle is not of its class, so no bound is worth more queries."""


def suits(state: SolveState) -> bool:
    return KNOWN_LIMITS.issuperset(state.run.instance.limits.in_use) and bool(unlisted_oracles(state.problem).any())


def refine(state: SolveState) -> None:
    """Search, which helps with any oracle. Then work on the bound, if submodular oracles need that."""
    steps, incumbent = _first_steps(state), state.incumbent
    try:
        if not incumbent.closed:
            anneal(state, steps)
        _test_classes(state)
        if lacks_demand(state.problem) and state.run.objective.p == -math.inf:
            _refine_minimum(state)
        elif lacks_demand(state.problem):
            while not incumbent.closed and _refine_mean(state):
                pass
            state.settled = incumbent.closed
    except _Contradicted:
        anneal(state, Heat.last_run * steps)
        state.settled = True


def _first_steps(state: SolveState) -> int:
    return min(Heat.first_steps * state.problem.pair_count, Heat.most_steps // Heat.last_run)


def _test_classes(state: SolveState) -> None:
    if contradictions(state.run.instance):
        raise _Contradicted


def _refine_mean(state: SolveState) -> bool:
    """Tell whether the allocation has outgrown the goal's scale, so that the work must begin again."""
    problem, incumbent = state.problem, state.incumbent
    goal = goal_for(problem, incumbent.weights, incumbent.objective.p, incumbent.values, state.most_served)
    solver = GoalSolver(problem, goal, state.resources, MeanRelay(incumbent), problem.held_in(incumbent.bundles))
    walk = _Walk(state, solver)
    while not solver.done:
        quote = walk.advance(solver)
        if walk.is_warm and _shortfall(solver) <= Rounds.nearly_exact * (quote.bound - solver.score):
            solver.quote, solver.pricer.queries = quote, Rounds.closing_queries
            solver.close_gap(state.goal_plan)
            break
    return solver.watcher.satisfied


def _refine_minimum(state: SolveState) -> None:
    """Keep a threshold just where the prices refute it, and lower it as they improve."""
    problem, incumbent = state.problem, state.incumbent
    rank, walk = (incumbent.rank + incumbent.upper) / 2, None
    while not incumbent.closed:
        rank = max(min(rank, incumbent.upper), incumbent.rank + incumbent.target / 2)
        thresholds = np.where(np.sort(incumbent.values) > 0, math.exp(rank), 0.0)
        goal = threshold_goal(problem, incumbent.weights, thresholds)
        solver = GoalSolver(problem, goal, state.resources, Relay(incumbent), problem.held_in(incumbent.bundles))
        walk = walk or _Walk(state, solver)
        walk.prices = unit_prices(problem, walk.prices)
        quote = walk.advance(solver)
        if solver.score < 0 and quote.bound <= solver.cutoff:
            incumbent.certify(Certificate(quote.prices, rank))
        # The bound falls by about this much as the threshold's logarithm rises by 1.
        by_buyer = [buyer.floor_cost for buyer in solver.pricer.buyers.values()]
        steepness = problem.agent_count * max(float(np.mean(by_buyer or 1.0)), 1.0)
        if walk.is_warm and _shortfall(solver) <= Rounds.nearly_exact * steepness * (rank - incumbent.rank):
            return
        rank += max(min(quote.bound / steepness, 0.1), -0.1) + Rounds.threshold_margin * (rank - incumbent.rank)


def _shortfall(solver: GoalSolver) -> float:
    return sum(float(buyer.shortfalls.max()) for buyer in solver.pricer.buyers.values())


def _first_prices(solver: GoalSolver) -> Floats:
    prices = marginal_prices(solver.whole, solver.goal, solver.held, solver.values)
    return prices if prices.any() else unit_prices(solver.whole, np.ones(len(prices)))


class _Walk:
    """Rounds of pricing with ever more queries, each followed by a step in the prices, and some by a search."""

    def __init__(self, state: SolveState, solver: GoalSolver) -> None:
        self._state, self._problem, self.prices, self.rounds = state, state.problem, _first_prices(solver), 0
        self._queries = Rounds.first_queries * float(state.problem.sizes.mean())
        #: The last excess of demand over all goods, and the factor on the steps while it keeps its sign.
        self._tide, self._haste = 0.0, 1.0
        self._warmths = itertools.cycle(Heat.warmths)
        self._steps_due, self._steps = 0.0, float(_first_steps(state))

    @property
    def is_warm(self) -> bool:
        return self.rounds > Rounds.first

    def advance(self, solver: GoalSolver) -> Quote:
        solver.resources.checkpoint("bundle prices")
        solver.pricer.queries = self._queries
        quote = solver.pricer.quote(self.prices)
        _test_classes(self._state)
        solver.consider(quote)
        shares = self._shares(solver, quote)
        if quote.bound > -math.inf:
            self._step(shares)
        self._steps_due += Heat.search_share * self._queries * self._problem.agent_count
        if self._steps_due > self._steps and not solver.done:
            self._search(solver)
        self.rounds += 1
        if self.is_warm:
            self._queries = min(self._queries * Rounds.growth, Rounds.most_queries)
        return quote

    def _shares(self, solver: GoalSolver, quote: Quote) -> Floats:
        shares, starts = np.zeros(self._problem.pair_count), self._problem.pairs.start
        shares[quote.demand] = 1.0
        for agent, buyer in solver.pricer.buyers.items():
            shares[starts[agent] : starts[agent + 1]] = buyer.shares[quote.tiers[agent]]
        return shares

    def _step(self, shares: Floats) -> None:
        problem, sizes = self._problem, np.abs(self.prices)
        demand = np.bincount(problem.pairs.good, shares, problem.good_count)
        excess = np.clip((demand - problem.supply(self.prices)) / np.maximum(problem.copies, 1), -1.0, 1.0)
        step = max(Rounds.step / (1 + self.rounds / Rounds.decay), Rounds.least_step)
        tide = float(excess @ sizes) / (sizes.sum() + 1e-300)
        self._haste = min(self._haste * Rounds.haste, 1e3) if tide * self._tide > 0.25 else 1.0
        self._tide, step = tide, min(step * self._haste, Rounds.longest_step)
        moved = self.prices + step * (sizes + 0.1 * sizes.mean() + 1e-9) * excess
        # At a price of 0, any demand between the fewest copies and all of them is content.
        content = (self.prices == 0) & (problem.min_copies <= demand) & (demand <= problem.copies)
        self.prices = np.maximum(np.where(content | (moved * self.prices < 0), 0.0, moved), problem.lowest_prices)

    def _search(self, solver: GoalSolver) -> None:
        anneal(self._state, int(self._steps_due), next(self._warmths))
        self._steps_due, self._steps = 0.0, min(self._steps * Heat.longer, Heat.most_steps)
        solver.offer(self._problem.held_in(self._state.incumbent.bundles))
