"""The relaxation solver (appendix A): the Eisenberg-Gale program, by column generation with demand queries."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from evenhand.arrays import Floats
from evenhand.methods.configuration_rounding.lottery import Lotteries
from evenhand.methods.configuration_rounding.master import CHORD_RATIO, Column, Master
from evenhand.methods.run import Run
from evenhand.valuations.base import Bundle, SetFunction

#: The c of Theorem 1, as section 3 chooses it.
CONDITION = 2.0
#: Corollary 15 allows any c above 1, but the LP needs more chords the nearer it is.
LEAST_CONDITION = 1.001
#: Between two solves of the LP each agent bids this many times, and each bid raises log prices by the step.
SWEEPS, STEP = 8, 0.2
#: A bundle enters the LP only if it gains more than the LP's own tolerance could explain.
LEAST_GAIN = 1e-6


@dataclass(frozen=True)
class Relaxation:
    """Lotteries, and a proved c: under any allocation, agents average at most c times their lottery's value."""

    lotteries: Lotteries
    condition: float
    solves: int = 0


def eisenberg_gale(
    run: Run, singles: Floats, agents: Sequence[int], goods: Bundle, condition: float = CONDITION
) -> Relaxation:
    """Add demanded bundles to the relaxation until prices prove `condition`. Every agent must value `goods`.

    The LP's own prices swing too widely to find good bundles quickly, so most come from an auction. Asking at the
    LP's prices as well ensures an end: once they bring nothing new, the LP is solved and they prove the condition.
    """
    market = _Market([run.valuations[agent] for agent in agents], singles[list(agents)], goods)
    # Chords cost up to the square of their ratio in the condition, so its cube root leaves room to reach it.
    master = Master(len(agents), run.good_count, min(CHORD_RATIO, condition ** (1 / 3)))
    # Taking all the goods in turn gives everyone 1/n of their total, which keeps every logarithm finite.
    columns = [Column(agent, goods, 1.0) for agent in range(len(agents))]
    proved, solves = math.inf, 0
    while columns and proved > condition:
        master.add([*columns, *market.auction(run.rng)])
        chances, duals = master.solve(run.clock)
        solves += 1
        targets = master.values(chances)
        proved, columns = market.prove(targets, 1 / targets, market.prices)
        if proved > condition:
            proved, demanded = market.prove(targets, duals.slopes, duals.prices)
            columns = [column for column in demanded if duals.gain(column) > LEAST_GAIN]
    return Relaxation({agent: master.lottery(at, chances) for at, agent in enumerate(agents)}, proved, solves)


class _Market:
    """Demand queries for `goods`. Each agent's values are shares of their value for all of `goods`."""

    def __init__(self, valuations: Sequence[SetFunction], singles: Floats, goods: Bundle) -> None:
        self._valuations = valuations
        self._totals = np.array([valuation.value(goods) for valuation in valuations])
        self._barred = np.full(singles.shape[1], math.inf)
        self._barred[goods] = 0.0
        self._received = np.full(len(valuations), 1 / len(valuations))
        self._sweeps = 0
        # The auction opens in proportion to the keenest value, at the sum that a budget of 1 for each agent pays.
        self.prices = np.zeros(singles.shape[1])
        self.prices[goods] = (singles[:, goods] / self._totals[:, None]).max(axis=0)
        self.prices *= len(valuations) / self.prices.sum()

    def demand(self, agent: int, slope: float, prices: Floats) -> Column:
        """Return the bundle that maximises ``slope * value - price``."""
        valuation, total = self._valuations[agent], self._totals[agent]
        bundle = valuation.demand(prices * (total / slope) + self._barred)
        return Column(agent, bundle, valuation.value(bundle) / total)

    def auction(self, rng: np.random.Generator) -> list[Column]:
        """Let agents bid in turn, each at the logarithm's slope at their average so far, and return the bids.

        A price holds steady when its good is asked for once a sweep, so the bids average out near a solution.
        """
        count, bids = len(self._valuations), []
        for _ in range(SWEEPS):
            self._sweeps += 1
            for agent in rng.permutation(count).tolist():
                average = min(max(self._received[agent] / self._sweeps, 1 / count), 1.0)
                bids.append(self.demand(agent, 1 / average, self.prices))
                self._received[agent] += bids[-1].value
                self.prices[bids[-1].bundle] *= math.exp(STEP)
                self.prices *= math.exp(-STEP / count)
        return bids

    def prove(self, targets: Floats, slopes: Floats, prices: Floats) -> tuple[float, list[Column]]:
        """Return the c that `prices` prove for `targets`, and the bundles demanded.

        No allocation has a sum of ``slope * value`` above all prices plus each agent's best surplus, and
        ``value / target`` is at most ``slope * value`` divided by the least ``slope * target``.
        """
        demanded = [self.demand(agent, slope, prices) for agent, slope in enumerate(slopes.tolist())]
        surplus = sum(max(0.0, slopes[agent] * value - prices[bundle].sum()) for agent, bundle, value in demanded)
        return float((prices.sum() + surplus) / (slopes * targets).min() / len(targets)), demanded
