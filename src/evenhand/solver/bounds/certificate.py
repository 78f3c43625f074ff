"""Recompute the bound that a result's prices prove, from the instance alone."""

import math
from contextlib import ExitStack, closing, suppress
from typing import NamedTuple

import numpy as np

from evenhand.arrays import Floats
from evenhand.clock import Clock, OutOfTime
from evenhand.model.data import InstanceData
from evenhand.model.queries import metered, no_queries
from evenhand.model.welfare import Objective
from evenhand.optimize.runtime import Runner
from evenhand.solver.bounds.thresholds import Thresholds
from evenhand.solver.flows import suits_flows
from evenhand.solver.flows.narrowing import problem_of, undominated
from evenhand.solver.flows.table import table_of
from evenhand.solver.flows.transport import NoFlow
from evenhand.solver.kernels.curve import STEEPEST, WEIGHT
from evenhand.solver.objectives.p_mean import goal_for, rank_rise
from evenhand.solver.packing import pack
from evenhand.solver.parameters import Sizes
from evenhand.solver.pricing.pricer import Pricer, Quote
from evenhand.solver.problem import Problem
from evenhand.solver.state.goal_solver import unit_prices
from evenhand.solver.state.incumbent import Incumbent
from evenhand.solver.state.resources import Resources, runner_for


class PriceBound(NamedTuple):
    """The bound on the welfare of the served lies between the two. `upper` is proved."""

    upper: float
    lower: float


def bound_from_prices(
    instance: InstanceData, objective: Objective, prices: Floats, values: Floats, clock: Clock, claimed: float = 0.0
) -> PriceBound:
    """`values` are those of the allocation being judged. They fix how many are served, and the prices' scale.

    Where pricing is dear, as with an oracle or for each threshold of a large minimum, the work ends as soon as the
    `claimed` bound is proved.
    """
    incumbent = Incumbent(objective, instance.weights, 0.0, [], values)
    ranks = [math.inf, incumbent.rank]
    with suppress(OutOfTime), ExitStack() as closers:
        problem = _enough_pairs(instance, objective, np.asarray(prices, dtype=np.float64), clock)
        if not problem.tops.any() or (objective.serves_first and not incumbent.served):
            return PriceBound(0.0, 0.0)
        resources = Resources(clock, np.random.default_rng(0), runner_for(problem, clock))
        closers.callback(resources.close)
        # Pairs without value are not priced, so a good that need not be handed out cannot pay its holder.
        prices = np.maximum(np.asarray(prices, dtype=np.float64) * len(values), problem.lowest_prices)
        incumbent.bound_by_totals(problem.highest_values, len(prices))
        if not prices.any():
            ranks[0] = incumbent.upper
        if incumbent.served:
            dear = problem.oracles.any() or (objective.p == -math.inf and problem.pair_count > Sizes.search_pairs)
            enough = _rank_of(claimed, incumbent) if claimed > 0 and dear else -math.inf
            narrow = _bound_minimum if objective.p == -math.inf else _bound_mean
            narrow(problem, incumbent, resources, prices, ranks, enough)
    upper, lower = (incumbent.welfare_at(rank) for rank in ranks)
    return PriceBound(math.inf if upper is None else upper, math.inf if lower is None else lower)


def _enough_pairs(instance: InstanceData, objective: Objective, prices: Floats, clock: Clock) -> Problem:
    """Return a problem that has each agent's best bundle at these prices. With small loads, that takes few pairs."""
    matrix, limits = instance.matrix, instance.limits
    cells = len(instance.agents) * len(instance.goods)
    small_loads = cells > Sizes.copy_pairs and 8 * limits.max_goods.max() <= len(instance.goods)
    if matrix is not None and small_loads and suits_flows(limits, objective):
        table, paid = table_of(matrix), np.where(limits.min_copies > 0, prices, np.maximum(prices, 0.0))
        with suppress(NoFlow), closing(Runner(cells, clock)) as runner:
            return problem_of(undominated(paid, 0.0, table, limits, runner, clock), table, limits)
    return pack(instance, metered(instance, no_queries(), clock))


def _rank_of(welfare: float, incumbent: Incumbent) -> float:
    """Undo `Incumbent.welfare_at`, rounding up."""
    ratio = welfare / incumbent.objective.served_welfare(incumbent.values, incumbent.weights)
    return incumbent.rank + math.log(ratio) / incumbent.log_ratio(incumbent.rank + 1) + 1e-10


def _bound_mean(
    problem: Problem, incumbent: Incumbent, resources: Resources, prices: Floats, ranks: list[float], enough: float
) -> None:
    """Narrow `ranks`, the upper and the lower end, with ever more effort."""
    p = incumbent.objective.p
    goal = goal_for(
        problem, incumbent.weights, p, incumbent.values, most_served=p <= 0 or _serves_most(problem, incumbent)
    )
    score, mass = goal.combine(goal.terms(incumbent.values, resources.runner))[0], goal.mass(incumbent.values)
    pricer, rounding = Pricer(problem, goal, resources), 1e-14 * float(np.abs(prices) @ problem.copies)
    while True:
        quote = pricer.quote(prices)
        ranks[0] = min(ranks[0], incumbent.rank + rank_rise(goal, max(quote.bound - score, 0.0), mass))
        rise = rank_rise(goal, max(quote.reached - rounding - score, 0.0), mass, margin=-1e-11)
        # A negative power's terms are lost in rounding far above the allocation, and over-estimated far below it.
        steep = p < 0 and (
            p * rise < -12 or (p * quote.terms[0] > math.exp(STEEPEST - 1) * goal.guide[:, WEIGHT]).any()
        )
        ranks[1] = incumbent.rank if steep else incumbent.rank + rise
        exact = quote.bound <= quote.reached + 1e-10 * problem.agent_count
        if exact or ranks[0] <= enough or not pricer.try_harder():
            return


def _serves_most(problem: Problem, incumbent: Incumbent) -> bool:
    return incumbent.served == min(
        np.count_nonzero(problem.tops), int(problem.copies[np.unique(problem.pairs.good)].sum())
    )


def _bound_minimum(
    problem: Problem, incumbent: Incumbent, resources: Resources, prices: Floats, ranks: list[float], enough: float
) -> None:
    """Find the lowest threshold that the prices refute, by bisection."""
    ranks[:] = incumbent.upper, incumbent.rank
    prices = unit_prices(problem, prices)
    low, thresholds = incumbent.rank, Thresholds(problem, incumbent)
    while ranks[0] - low > 1e-10 and ranks[0] > enough:
        middle = enough if enough > low else (low + ranks[0]) / 2
        pricer = thresholds.pricer(middle, resources)
        quote = pricer.quote(prices)
        while _undecided(quote) and pricer.try_harder():
            quote = pricer.quote(prices)
        if quote.bound < 0:
            ranks[0] = thresholds.below(middle)
        else:
            low = middle
            ranks[1] = ranks[1] if _undecided(quote) else middle


def _undecided(quote: Quote) -> bool:
    return quote.bound >= 0 and quote.reached < -1e-10
