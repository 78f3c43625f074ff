"""Matching, local search and rematching: Nash welfare within 4 + eps for submodular valuations.

Garg, Husić, Li, Végh and Vondrák, "Approximating Nash Social Welfare by Matching and Local Search",
Algorithms 1 and 2.
"""

import math

import numpy as np

from evenhand.arrays import Floats, Ints
from evenhand.methods.matching import (
    match_by_logarithm,
    no_goods,
    rematching,
    single_values,
    unallocated,
    with_matched,
)
from evenhand.methods.run import Outcome, Run
from evenhand.model.data import InstanceData
from evenhand.valuations.base import Bundle, Kind

DEFAULT_EPS = 0.01

#: Smaller steps than this could be rounding noise, and the search might then never end.
_SMALLEST_STEP = 1e-13


def matching_local_search(run: Run, eps: float = DEFAULT_EPS) -> Outcome:
    """Set one good aside for each agent, divide the rest by local search, and match the goods set aside again."""
    singles = single_values(run)
    matched = initial_matching(run, singles)
    bundles = local_search(run, singles, unallocated(run, matched), step_threshold(run.instance, eps))
    return Outcome(rematching(run, bundles, np.concatenate(matched)), factor(run.instance, eps))


def factor(instance: InstanceData, eps: float = DEFAULT_EPS) -> float:
    """Return the factor of Theorem 1.1."""
    if instance.equal_entitlements:
        return 4 + eps
    return math.e * (len(instance.agents) * float(instance.weights.max()) + 2 + eps)


def step_threshold(instance: InstanceData, eps: float) -> float:
    """Return the least rise in log welfare that a move must bring.

    Lemma 3.13 multiplies the factor by 1 + eps where the theorem adds eps, so the search runs with a smaller one.
    """
    slack = factor(instance, eps) / factor(instance, 0.0)
    return max(math.log(slack) / len(instance.goods), _SMALLEST_STEP)


def initial_matching(run: Run, singles: Floats) -> list[Bundle]:
    """Phase 1: the best allocation of one good to each agent."""
    matched = with_matched(no_goods(run), match_by_logarithm(singles, run.weights, run.rng))
    run.record("initial_matching", matched)
    return matched


def local_search(run: Run, singles: Floats, goods: Bundle, threshold: float) -> list[Bundle]:
    """Phase 2: start with `goods` in one hand, and move one at a time while the endowed welfare rises enough."""
    bundles = no_goods(run)
    agents = run.rng.permutation(np.flatnonzero(singles[:, goods].any(axis=1)))
    if len(agents):
        search = _EndowedSearch(run, singles, agents, run.rng.permutation(goods), threshold)
        while search.sweep():
            run.clock.check()
        for at, agent in enumerate(agents.tolist()):
            bundles[agent] = search.goods[search.owners == at]
    run.record("local_search", bundles)
    return bundles


class _EndowedSearch:
    """The state of the local search, with agents and goods numbered by their place in `agents` and `goods`.

    Each agent is endowed with the value of their favourite good, which is also their unit here. ``stakes[j, i]``
    is the difference that good j makes to agent i's bundle. Additive stakes never change. Others go stale as goods
    move, so they only propose a move, which two value queries then decide.
    """

    def __init__(self, run: Run, singles: Floats, agents: Ints, goods: Bundle, threshold: float) -> None:
        values = singles[agents][:, goods]
        self.goods = goods
        self.owners = np.zeros(len(goods), dtype=np.int64)
        self._valuations = [run.valuations[agent] for agent in agents.tolist()]
        self._additive = [valuation.kind == Kind.ADDITIVE for valuation in self._valuations]
        self._weights = run.weights[agents]
        self._threshold = threshold
        self._units = values.max(axis=1)
        self._stakes = np.ascontiguousarray(values.T / self._units)
        self._totals = np.ones(len(agents))
        self._totals[0] = self._endowed_value(0, self.owners == 0)
        self._stale = {0}

    def sweep(self) -> bool:
        """Try each good that has an improving move, the most promising first. Tell whether any moved."""
        for agent in sorted(self._stale):
            self._refresh(agent)
        stakes, totals, weights, owners = self._stakes, self._totals, self._weights, self.owners
        left = np.maximum(totals[owners] - stakes[np.arange(len(owners)), owners], 1.0)
        rises = (weights * np.log1p(stakes / totals)).max(axis=1) + weights[owners] * np.log(left / totals[owners])
        promising = np.argsort(-rises, kind="stable")[: np.count_nonzero(rises > self._threshold)]
        return sum(map(self._try_move, promising.tolist())) > 0

    def _try_move(self, good: int) -> bool:
        stakes, totals = self._stakes[good], self._totals
        giver, taker = self.owners.item(good), int((self._weights * np.log1p(stakes / totals)).argmax())
        left, grown = max(totals.item(giver) - stakes.item(giver), 1.0), totals.item(taker) + stakes.item(taker)
        if giver == taker or not self._improves(giver, left, taker, grown):
            return False
        self.owners[good] = taker
        if not (self._additive[giver] and self._additive[taker]):
            left, grown = (self._endowed_value(agent, self.owners == agent) for agent in (giver, taker))
            if not self._improves(giver, left, taker, grown):
                self.owners[good] = giver
                self._refresh(taker)
                return False
            self._stale |= {giver, taker}
        totals[giver], totals[taker] = left, grown
        return True

    def _improves(self, giver: int, left: float, taker: int, grown: float) -> bool:
        weight, total = self._weights.item, self._totals.item
        rise = weight(giver) * math.log(left / total(giver)) + weight(taker) * math.log(grown / total(taker))
        return rise > self._threshold

    def _endowed_value(self, agent: int, held: np.ndarray) -> float:
        return 1 + self._valuations[agent].value(self.goods[held]) / self._units.item(agent)

    def _refresh(self, agent: int) -> None:
        if agent in self._stale and not self._additive[agent]:
            valuation, held, unit = self._valuations[agent], self.owners == agent, self._units[agent]
            bundle = self.goods[held]
            self._stakes[~held, agent] = np.maximum(valuation.marginals(bundle, self.goods[~held]) / unit, 0.0)
            self._stakes[held, agent] = np.maximum(self._totals[agent] - 1 - valuation.without_each(bundle) / unit, 0.0)
        self._stale.discard(agent)
