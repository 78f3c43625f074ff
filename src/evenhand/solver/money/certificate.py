"""Recompute the bound that the prices of a division by amounts prove, from the instance alone."""

import math

import numpy as np

from evenhand.arrays import Floats
from evenhand.clock import Clock
from evenhand.methods.run import Run
from evenhand.model.data import InstanceData
from evenhand.model.queries import no_queries
from evenhand.model.welfare import NASH, Objective
from evenhand.solver.bounds.certificate import PriceBound
from evenhand.solver.money.market import Market
from evenhand.solver.money.nodes import settled
from evenhand.solver.money.parameters import Grid
from evenhand.solver.money.program import MarketProgram
from evenhand.solver.money.relaxation import EMPTY, Relaxation
from evenhand.solver.money.serving import Serving
from evenhand.solver.money.stages import goal_of
from evenhand.solver.money.start import first_division
from evenhand.solver.start.serving import Start


def bound_from_prices(
    instance: InstanceData, objective: Objective, prices: Floats, values: Floats, clock: Clock
) -> PriceBound:
    """Bound the welfare of all fractional amounts that cost, at these prices, no more than the goods do.

    `values` are those of the division being judged. Where others could be served instead, there is no bound.
    """
    market, welfare = Market(instance), objective.served_welfare(values, instance.weights)
    able = market.highest_values(market.upper) > 0
    agents = np.flatnonzero(values if objective.serves_first else able)
    goal, program = goal_of(objective, instance.weights, agents), MarketProgram(market, values)
    program.pool_supplies(np.where(instance.limits.min_copies > 0, prices, np.maximum(prices, 0.0)))
    relaxed = settled(Relaxation(program, goal, program.lower, program.upper, values), clock, Grid.for_shares)
    if relaxed is None or relaxed is EMPTY:
        return PriceBound(math.inf, 0.0)
    scale = welfare / goal.score(values)
    # Without money, a result may come from a search on whole bundles, for which the same prices prove more.
    reached = goal.score(relaxed.values) * scale * (1 - 1e-7) if instance.money.in_use else 0.0
    return PriceBound(max(relaxed.bound * scale, welfare) if len(agents) == able.sum() else math.inf, reached)


def serve_most(instance: InstanceData, clock: Clock) -> Start:
    """Find out how many agents can get something that they value, money and shares included. No bundles are listed."""
    market, run = Market(instance), Run(instance, NASH, np.random.default_rng(0), clock, no_queries())
    serving = Serving(market, first_division(market, run))
    served = np.count_nonzero(market.values(next(serving.divisions(clock))))
    return Start([], int(served), serving.most_proved)
