"""Market prices: the equilibrium of the relaxation in which goods can be split (Eisenberg and Gale).

Each agent has a slope, the price that they would pay for a unit of value. A good is shared among the agents by a
soft maximum of their bids, and a slope rises while its agent has less than they want at it. Sharpening the soft
maximum leads to the equilibrium. The prices only seed the search, so values are treated as sums and loads ignored.
"""

import math

import numpy as np

from evenhand.arrays import Floats, Ints
from evenhand.solver.kernels.curve import SCALE, STEP, WEIGHT, apply_curves
from evenhand.solver.objectives.goal import Goal
from evenhand.solver.problem import Problem
from evenhand.solver.search.shortlist import keenest
from evenhand.solver.state.resources import Resources

#: With more pairs than this the market is run on shortlists, which are drawn anew as the slopes settle.
_ALL_PAIRS = 40_000
#: Bids that lie relatively closer than this count as tied, and are blurred by that much.
_TIED, _BLUR = 0.002, 0.005
#: Each shortlist has so many agents a good, and starts at so soft a maximum, which lets slopes travel far.
_SHORTLISTS = ((12, 4.0), (10, 20.0))
#: Rounding by degrees pays from this many goods an agent on.
_MANY_GOODS = 5
#: The rounds on each shortlist, and those of the rounding. Each takes about so many seconds for each pair.
_ROUNDS, _FREEZING_ROUNDS, _SECONDS_A_PAIR = 45, 150, 2.5e-8
#: They are cut down to fit this share of the time left, but to no fewer than so many.
_TIME_SHARE, _FEWEST_ROUNDS = 0.5, 10


def market_prices(problem: Problem, goal: Goal, resources: Resources) -> tuple[Floats, Ints]:
    """Return prices, and pairs in the order in which a rounding should hand them out."""
    slopes = goal.guide[:, WEIGHT] * problem.agent_count / (problem.tops + 1e-200)
    if not problem.pairs.value.any():
        return np.zeros(problem.good_count), np.zeros(0, np.int64)
    if problem.pair_count <= _ALL_PAIRS:
        market = _Market(problem, goal, resources, slopes)
        load = problem.good_count / problem.agent_count
        prices = market.settle(np.geomspace(2.0, 20 + 5 * load, 14))
        if load >= _MANY_GOODS and problem.pair_count > _ALL_PAIRS // 10 and problem.shapes is None:
            market.freeze(np.geomspace(20 + 5 * load, 100 + 20 * load, 50))
        return prices, market.wishes()
    no_tolls, traded = np.zeros(problem.agent_count), np.zeros(0, np.int64)
    prices = np.full(problem.good_count, problem.agent_count / problem.good_count)
    seconds = _TIME_SHARE * resources.clock.remaining
    for per_copy, start in _SHORTLISTS:
        resources.checkpoint("market prices")
        keep = keenest(problem, slopes, no_tolls, prices, per_copy, resources)
        spread = _spread(problem.restricted(keep), slopes)
        # Among ties everybody shortlists the same goods, and all would swing together. Chance spreads them out.
        keep[traded] = True
        if spread < _TIED:
            keep[_random_pairs(problem, resources.rng)] = True
        few = problem.restricted(keep)
        market = _Market(few, goal, resources, slopes, _BLUR if spread < _TIED else 0.0)
        softest = 2 / (_BLUR if spread < _TIED else spread)
        affordable = seconds / (_SECONDS_A_PAIR * few.pair_count)
        rounds = int(np.clip(affordable / len(_SHORTLISTS), _FEWEST_ROUNDS, _ROUNDS))
        prices = market.settle(np.geomspace(min(softest, start), 6 * softest, rounds))
        traded = few.lifted(market.wishes())
    if (rounds := int(min(affordable - len(_SHORTLISTS) * rounds, _FREEZING_ROUNDS))) >= _FEWEST_ROUNDS:
        market.freeze(np.geomspace(2 * softest, 6 * softest, rounds))
    return prices, few.lifted(market.wishes())


def _spread(problem: Problem, slopes: Floats) -> float:
    """Return how far a typical good's bids lie below its highest. A sharpness beyond that ignores the rest."""
    goods, bids = problem.pairs.good, slopes[problem.agent] * problem.pairs.value
    highest = np.zeros(problem.good_count)
    np.maximum.at(highest, goods, bids)
    wanted = highest > 0
    totals, rivals = (np.bincount(goods, weights, problem.good_count)[wanted] for weights in (bids, None))
    return float(np.median(1 - totals / rivals / highest[wanted])) if wanted.any() else 1.0


def _random_pairs(problem: Problem, rng: np.random.Generator) -> Ints:
    agents = np.flatnonzero(problem.sizes).repeat(6 * (1 + problem.good_count // problem.agent_count))
    return problem.pairs.start[agents] + rng.integers(problem.sizes[agents])


class _Market:
    """The pairs with value, good by good. `slopes` is adjusted in place."""

    def __init__(self, problem: Problem, goal: Goal, resources: Resources, slopes: Floats, blur: float = 0.0) -> None:
        self._problem, self._goal, self._resources, self._slopes = problem, goal, resources, slopes
        valued = np.flatnonzero(problem.pairs.value > 0)
        goods = problem.pairs.good[valued]
        self._pairs = valued[np.argsort(goods.astype(np.min_scalar_type(problem.good_count)), kind="stable")]
        self._agent, self._value = problem.agent[self._pairs].astype(np.int64), problem.pairs.value[self._pairs]
        rivals = np.bincount(goods, minlength=problem.good_count)
        self._goods = np.flatnonzero(rivals)
        self._rivals, self._copies = rivals[self._goods], problem.copies[self._goods]
        self._starts, self._log_value = self._rivals.cumsum() - self._rivals, np.log(self._value)
        self._shares, self._blur = np.zeros(len(valued)), -blur * resources.rng.random(len(valued))
        self._wanted = np.empty(problem.agent_count)
        # Under the plain mean a unit of value has one worth, however much an agent has.
        self._linear = goal.power == 1
        if self._linear:
            slopes[:] = goal.guide[:, WEIGHT] / goal.guide[:, SCALE] / goal.guide[:, STEP]

    def settle(self, sharpnesses: Floats) -> Floats:
        """Run one round for each sharpness, and return the prices."""
        for sharpness in sharpnesses.tolist():
            self._trade(self._bids(), sharpness)
        prices = np.zeros(self._problem.good_count)
        scarcity = np.where(self._copies < self._rivals, 1.0, 0.5 * (self._copies == self._rivals))
        prices[self._goods] = scarcity * np.exp(np.maximum.reduceat(self._bids(), self._starts))
        return prices

    def freeze(self, sharpnesses: Floats) -> None:
        """Make the shares whole by degrees, so that small goods still make up for where the large ones fall.

        An agent who already has most of a good would lose more by giving it up than the slope says, the more so
        the larger it is. Adding that to the bids, little by little, settles the largest goods first.
        """
        heft = np.minimum(self._slopes[self._agent] * self._value / self._goal.guide[self._agent, WEIGHT], 1.0)
        heft *= 1 - max(self._goal.power, -4.0)
        for sharpness, pull in zip(sharpnesses, np.geomspace(0.01, 1.0, len(sharpnesses)), strict=True):
            self._trade(self._bids() + pull * heft * (np.minimum(self._shares, 1.0) - 0.5), sharpness)

    def wishes(self) -> Ints:
        likely = np.flatnonzero(self._shares > 0.02)
        shares = self._shares[likely] * (1 + 1e-6 * self._resources.rng.random(len(likely)))
        return self._pairs[likely[np.argsort(-shares)]]

    def _bids(self) -> Floats:
        """Return the logarithm of each bid, and note what the agents want at their slopes."""
        problem, wanted = self._problem, self._wanted
        self._resources.runner(apply_curves, self._goal.guide.ravel(), self._slopes, problem.tops, wanted)
        bids = np.log(self._slopes)[self._agent] + self._log_value
        if self._goal.power <= 0:
            # A good worth more than all that an agent wants cannot be split, so its surplus counts by the curve.
            surplus = self._log_value - np.log(wanted + 1e-300)[self._agent]
            large, p = np.flatnonzero(surplus > 0), self._goal.power
            rise = np.expm1(p * surplus[large]) / p if p else surplus[large]
            bids[large] += np.log1p(rise) - surplus[large]
        return bids

    def _trade(self, bids: Floats, sharpness: float) -> None:
        self._resources.checkpoint("market prices")
        bids += self._blur
        shares = np.exp(sharpness * (bids - np.maximum.reduceat(bids, self._starts).repeat(self._rivals)))
        self._shares = shares * (self._copies / np.add.reduceat(shares, self._starts)).repeat(self._rivals)
        if self._linear:
            return
        wanted = self._wanted
        useful = np.minimum(self._value, wanted[self._agent]) if self._goal.power <= 0 else self._value
        received = np.bincount(self._agent, self._shares * useful, len(wanted))
        error = np.minimum(np.maximum(np.log(wanted + 1e-300) - np.log(received + 1e-300), -3.0), 3.0)
        # A rise of all slopes together moves no good, so that part of the error is corrected in full.
        spent = float(self._slopes @ received)
        common = min(max(math.log((float(self._slopes @ wanted) + 1e-300) / (spent + 1e-300) + 1e-9), -3.0), 3.0)
        elasticity = 1 / (1 - min(self._goal.power, 0.99))
        self._slopes *= np.exp(common / max(elasticity, 0.2) + (error - common) / (0.6 * sharpness + elasticity))
        np.minimum(np.maximum(self._slopes, 1e-200), 1e200, out=self._slopes)
