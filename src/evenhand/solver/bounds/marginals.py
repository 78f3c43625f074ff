"""Prices and shortlists from the marginal values at an allocation.

For valuations that are not sums these say more than the market can, which sees only the goods' single values.
"""

from dataclasses import replace

import numpy as np

from evenhand.arrays import Floats, Ints
from evenhand.solver.kernels.curve import WEIGHT
from evenhand.solver.objectives.goal import Goal
from evenhand.solver.problem import Problem


def at_the_margin(problem: Problem, goal: Goal, held: Ints, values: Floats) -> Problem:
    """Return the problem with each pair's value replaced by the score that it would add, or adds, to `held`."""
    assert problem.valuations is not None
    pairs, margins = problem.pairs, np.zeros(problem.pair_count)
    slopes = goal.guide[:, WEIGHT] / np.where(values > 0, values, np.inf) * goal.mass(values) / problem.agent_count
    is_held = np.zeros(problem.pair_count, bool)
    is_held[held] = True
    for agent, valuation in enumerate(problem.valuations):
        own = np.arange(pairs.start[agent], pairs.start[agent + 1])
        inside, outside = own[is_held[own]], own[~is_held[own]]
        bundle = pairs.item[inside].astype(np.int64)
        margins[outside] = valuation.marginals(bundle, pairs.item[outside].astype(np.int64))
        margins[inside] = values[agent] - valuation.without_each(bundle)
    return replace(problem, pairs=pairs._replace(value=np.maximum(margins, 0.0) * slopes[problem.agent]))


def marginal_prices(problem: Problem, goal: Goal, held: Ints, values: Floats) -> Floats:
    """Price each good halfway between what its holder would lose and what anybody else would gain."""
    margins = at_the_margin(problem, goal, held, values).pairs.value
    gains, losses = np.zeros((2, problem.good_count))
    losses[problem.pairs.good[held]] = margins[held]
    margins[held] = 0.0
    np.maximum.at(gains, problem.pairs.good, margins)
    return (gains + losses) / 2
