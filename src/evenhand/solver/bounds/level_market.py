"""Prices for the minimum: the duals of the relaxation in which goods can be split and all agents get the same a head.

An agent's share of a pair is a smooth step in ``slope * value - toll - price``. Prices rise where a good is
overbought, tolls where a load is exceeded, and slopes where an agent has less than the others. Making the step
sharper by degrees leads to the duals. They only suggest a bound, which pricing then has to prove.
"""

from typing import NamedTuple

import numpy as np

from evenhand.arrays import Floats, Ints
from evenhand.solver.problem import Problem
from evenhand.solver.state.resources import Resources

#: How far slopes move in a round, relative to the softness.
_PACE = 1.5


class Duals(NamedTuple):
    prices: Floats
    #: By agent: what they would pay for a unit of value, and for room for one more good.
    slopes: Floats
    tolls: Floats

    def losses(self, problem: Problem) -> Floats:
        """Return for each pair by how much its price and toll exceed the agent's bid."""
        agent, pairs = problem.agent, problem.pairs
        return self.prices[pairs.good] + self.tolls[agent] - self.slopes[agent] * pairs.value


def level_duals(problem: Problem, heads: Floats, start: Duals, softnesses: Floats, resources: Resources) -> Duals:
    """Take a round for each softness, which is the step's width as a share of the good's highest bid."""
    pairs, agent, good = problem.pairs, problem.agent.astype(np.int64), problem.pairs.good.astype(np.int64)
    prices, slopes, tolls = (each.copy() for each in start)
    stakes = np.zeros(problem.good_count)
    np.maximum.at(stakes, good, slopes[agent] * pairs.value)
    stakes = np.maximum(stakes, 0.01 * stakes.mean())
    own_stakes = np.bincount(agent, stakes[good], len(heads)) / np.maximum(problem.sizes, 1)
    total, steepness = slopes @ heads, 1 / stakes[good]
    for softness in softnesses.tolist():
        resources.checkpoint("market prices")
        odds = np.exp(
            np.clip((slopes[agent] * pairs.value - tolls[agent] - prices[good]) * steepness / softness, -30, 30)
        )
        sold = np.bincount(good, odds / (1 + odds), len(prices))
        moved = _corrected(prices, softness * stakes, sold, problem.min_copies, problem.copies)
        odds *= np.exp((prices - moved) / (softness * stakes))[good]
        prices, shares = moved, odds / (1 + odds)
        if problem.has_loads:
            tolls = _corrected(
                tolls, 0.5 * softness * own_stakes, np.bincount(agent, shares, len(heads)), pairs.least, pairs.most
            )
        values = np.bincount(agent, shares * pairs.value, len(heads)) / heads + 1e-300
        slopes *= np.exp(_PACE * softness * np.clip(np.log((slopes * heads) @ values / total / values), -2, 2))
        scale = total / (slopes @ heads)
        prices, slopes, tolls = prices * scale, slopes * scale, tolls * scale
    return Duals(prices, slopes, tolls)


def _corrected(duals: Floats, step: Floats, amounts: Floats | Ints, least: Ints, most: Ints) -> Floats:
    """A dual is positive only to hold an amount down to its most, and negative only to hold it up to its least."""
    above, below = (np.clip(np.log((amounts + 1e-9) / (limit + 1e-12)), -3, 3) for limit in (most, least))
    return np.maximum(duals + step * above, 0.0) + np.where(least > 0, np.minimum(duals + step * below, 0.0), 0.0)
