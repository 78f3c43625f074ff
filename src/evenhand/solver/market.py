"""Market prices: the equilibrium of the relaxation in which goods can be split (Eisenberg and Gale).

Each agent has a slope, the price that they would pay for a unit of value. A good is shared among the agents by a
soft maximum of their bids, and a slope rises while its agent has less than they want at it. Sharpening the soft
maximum leads to the equilibrium. The prices only seed the search, so values are treated as sums and loads ignored.
"""

import numpy as np

from evenhand.solver.attempt import Attempt, keenest
from evenhand.solver.context import Context
from evenhand.solver.goal import Goal
from evenhand.solver.kernels.curve import WEIGHT, apply_curves
from evenhand.solver.problem import Problem
from evenhand.valuations.names import Floats, Ints

#: With more pairs than this the market is run on shortlists, which are drawn anew as the slopes settle.
_ALL_PAIRS = 40_000
_SHORTLISTS = (12, 8, 6)


def market_prices(problem: Problem, goal: Goal, context: Context) -> tuple[Floats, Ints]:
    """Return prices, and pairs in order of how much of their good they get."""
    slopes = goal.guide[:, WEIGHT] * problem.agent_count / (problem.tops + 1e-200)
    if problem.pair_count <= _ALL_PAIRS:
        sharpest = 20.0 + 5 * problem.good_count / problem.agent_count
        return _equilibrate(problem, goal, context, slopes, np.geomspace(2.0, sharpest, 14))
    no_tolls = np.zeros(problem.agent_count)
    prices = np.full(problem.good_count, problem.agent_count / problem.good_count)
    for per_copy in _SHORTLISTS:
        few = problem.restricted(keenest(problem, slopes, no_tolls, prices, per_copy, context))
        softest = _telling_sharpness(few, slopes)
        prices, wishes = _equilibrate(few, goal, context, slopes, np.geomspace(softest, 5 * softest, 20))
    return prices, few.lifted(wishes)


def marginal_prices(attempt: Attempt) -> Floats:
    """Price each good between what its holder would lose and what anybody else would gain, as things stand.

    For valuations that are not sums, this is often nearer the bundle prices than the market is.
    """
    problem, goal = attempt.whole, attempt.goal
    assert problem.valuations is not None
    gains, losses = np.zeros((2, problem.good_count))
    slopes = goal.guide[:, WEIGHT] / np.where(attempt.values > 0, attempt.values, np.inf)
    slopes *= attempt.goal.mass(attempt.values) / problem.agent_count
    for agent, bundle in enumerate(problem.bundles(attempt.held)):
        attempt.context.clock.check()
        valuation = problem.valuations[agent]
        others = np.setdiff1d(problem.pairs.good[problem.pairs.start[agent] : problem.pairs.start[agent + 1]], bundle)
        gains[others] = np.maximum(gains[others], slopes[agent] * valuation.marginals(bundle, others))
        losses[bundle] = slopes[agent] * (attempt.values[agent] - valuation.without_each(bundle))
    return np.maximum(gains + losses, 0.0) / 2


def _telling_sharpness(problem: Problem, slopes: Floats) -> float:
    """Return a sharpness at which a good's lowest shortlisted bids hardly count, as those left out then do not."""
    bids = slopes[problem.agent] * problem.pairs.value
    highest, counts = np.zeros(problem.good_count), np.bincount(problem.pairs.good, minlength=problem.good_count)
    np.maximum.at(highest, problem.pairs.good, bids)
    mean = np.bincount(problem.pairs.good, bids, problem.good_count) / np.maximum(counts, 1)
    spread = np.median(1 - mean[highest > 0] / highest[highest > 0]) if highest.any() else 1.0
    return 2 / max(float(spread), 0.002)


def _equilibrate(
    problem: Problem, goal: Goal, context: Context, slopes: Floats, sharpnesses: Floats
) -> tuple[Floats, Ints]:
    """Adjust `slopes` in place, one round for each sharpness."""
    order = np.flatnonzero(problem.pairs.value > 0)
    order = order[np.argsort(problem.pairs.good[order].astype(np.min_scalar_type(problem.good_count)), kind="stable")]
    prices = np.zeros(problem.good_count)
    if not len(order):
        return prices, order
    agent, value = problem.agent[order].astype(np.int64), problem.pairs.value[order]
    rivals = np.bincount(problem.pairs.good[order], minlength=problem.good_count)
    goods = np.flatnonzero(rivals)
    rivals, copies, log_value = rivals[goods], problem.copies[goods], np.log(value)
    starts, wanted, curves = rivals.cumsum() - rivals, np.empty(problem.agent_count), goal.guide.ravel()
    elasticity = 1 / (1 - min(goal.power, 0.99))
    for sharpness in sharpnesses:
        context.checkpoint("market prices")
        bids = np.log(slopes)[agent] + log_value
        highest = np.maximum.reduceat(bids, starts)
        shares = np.exp(sharpness * (bids - highest.repeat(rivals)))
        shares *= (copies / np.add.reduceat(shares, starts)).repeat(rivals)
        received = np.bincount(agent, shares * value, problem.agent_count)
        context.runner(apply_curves, curves, slopes, problem.tops, wanted)
        error = np.log(wanted + 1e-300) - np.log(received + 1e-300)
        # A rise of all slopes together moves no good, so that part of the error is corrected in full.
        error = np.minimum(np.maximum(error, -3.0), 3.0)
        common = float(error.mean())
        slopes *= np.exp(common / max(elasticity, 0.2) + (error - common) / (0.6 * sharpness + elasticity))
    prices[goods] = np.where(copies < rivals, 1.0, 0.5 * (copies == rivals)) * np.exp(highest)
    likely = np.flatnonzero(shares > 0.02)
    return prices, order[likely[np.argsort(-shares[likely] * (1 + 1e-6 * context.rng.random(len(likely))))]]
