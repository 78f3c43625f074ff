"""The pairs that an allocation can hold and still be nearly as good as one at hand."""

import math
from contextlib import closing

import numpy as np

from evenhand.arrays import Bools, Floats, Ints
from evenhand.clock import Clock
from evenhand.solver.objectives.p_mean import goal_for, reported_prices
from evenhand.solver.pricing.pricer import Pricer
from evenhand.solver.state.resources import Resources, runner_for
from evenhand.solver.state.solve_state import SolveState


def pairs_in_play(state: SolveState, floors: Floats, clock: Clock) -> tuple[Ints, Bools, Bools]:
    """Return the pairs that the prices do not rule out of an allocation that ranks as high as the values `floors`.

    Each is ``agent * goods + good``, once for each copy, and comes with whether it can add value. A pair that
    neither adds value nor helps to meet a limit is not listed; the last array tells which goods are cheap enough
    to be held all the same.
    """
    problem, incumbent, objective = state.problem, state.incumbent, state.run.objective
    keep, cheap = np.ones(problem.pair_count, bool), np.ones(problem.good_count, bool)
    if objective.p > -math.inf and incumbent.certificate is not None and incumbent.served and problem.pair_count:
        values, weights = incumbent.values, incumbent.weights
        prices = reported_prices(incumbent.certificate, objective, values, weights) * len(values)
        prices = np.maximum(prices, problem.lowest_prices)
        goal = goal_for(problem, weights, objective.p, values, state.most_served)
        with closing(Resources(clock, state.run.rng, runner_for(problem, clock))) as resources:
            quote = Pricer(problem, goal, resources).quote(prices, losses=True)
            slack = quote.bound - goal.combine(goal.terms(floors, resources.runner))[0] + 1e-8
        assert quote.losses is not None
        keep, cheap = ~(quote.losses > slack), ~(prices > slack)
    pairs = problem.agent[keep].astype(np.int64) * problem.good_count + problem.pairs.good[keep]
    return pairs, problem.pairs.value[keep] > 0, cheap
