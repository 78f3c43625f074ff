"""Phase IV: social welfare under capped valuations, by demand queries (the paper's Algorithm 3)."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence

import numpy as np

from evenhand.arrays import Floats, Ints
from evenhand.valuations.base import EMPTY, Bundle, SetFunction

# The paper's three constants, as shares of the cap 1/sqrt(n).
LARGEST_GOOD = 1 / 2
ENOUGH = 92 / 225
LEAST_GAIN = 1 / 225


class CappedWelfare:
    """An allocation of `goods` that moves toward a high sum of ``min(1, v(bundle) / cap)``.

    That is the paper's capped valuation times sqrt(n), with ``cap = 1 / (beta * sqrt(n))`` in the agent's own units.
    """

    def __init__(self, valuations: Sequence[SetFunction], singles: Floats, caps: Floats, goods: Bundle) -> None:
        self._valuations = valuations
        self._caps = caps
        self._eligible = np.zeros(singles.shape, dtype=bool)
        self._eligible[:, goods] = singles[:, goods] <= LARGEST_GOOD * caps[:, None]
        self._owner = np.full(singles.shape[1], -1)
        self.bundles = [EMPTY] * len(valuations)
        self.values = np.zeros(len(valuations))
        self.prices = np.zeros(singles.shape[1])

    def transfers(self, agents: Ints, rng: np.random.Generator) -> Iterator[int]:
        """Make transfers to `agents` until none gains enough, and yield the receiver after each."""
        moved = True
        while moved:
            moved = False
            for agent in rng.permutation(agents).tolist():
                if self._transfer(agent, self._candidate(agent, rng)):
                    moved = True
                    yield agent

    def _capped(self, agent: int, bundle: Bundle) -> float:
        return min(1.0, self._valuations[agent].value(bundle) / self._caps[agent])

    def _candidate(self, agent: int, rng: np.random.Generator) -> Bundle:
        """Lines 7-11: the agent's demand among their small goods, cut off as soon as it is worth enough."""
        prices = np.where(self._eligible[agent], self.prices * self._caps[agent], math.inf)
        demanded = rng.permutation(self._valuations[agent].demand(prices))
        length = bisect_left(range(len(demanded)), ENOUGH, key=lambda end: self._capped(agent, demanded[:end]))
        return demanded[:length]

    def _transfer(self, agent: int, candidate: Bundle) -> bool:
        """Lines 13-16: make `candidate` the agent's bundle if that raises the capped welfare enough."""
        losers = np.setdiff1d(self._owner[candidate], [-1, agent]).tolist()
        bundles = {loser: np.setdiff1d(self.bundles[loser], candidate) for loser in losers} | {agent: candidate}
        values = {holder: self._capped(holder, bundle) for holder, bundle in bundles.items()}
        if sum(value - self.values[holder] for holder, value in values.items()) < LEAST_GAIN:
            return False
        released = self.bundles[agent]
        self._owner[released], self.prices[released] = -1, 0.0
        for holder, bundle in bundles.items():
            self.bundles[holder], self.values[holder] = bundle, values[holder]
            self._owner[bundle] = holder
            # Line 5: a good costs twice what it contributes to its holder.
            self.prices[bundle] = 2 * self._valuations[holder].clause(bundle)[bundle] / self._caps[holder]
        return True
