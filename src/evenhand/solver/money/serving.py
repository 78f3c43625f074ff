"""Whom to serve, where a first division leaves somebody with nothing who could have had something."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from evenhand.arrays import Bools, Floats, Ints
from evenhand.clock import Clock
from evenhand.optimize.highs import Program, Status
from evenhand.optimize.proof import solve_proved
from evenhand.solver.money.market import Market
from evenhand.solver.money.program import Floor, MarketProgram


class Serving:
    """Finds the most agents that can be served, and then one division for each set of that many."""

    def __init__(self, market: Market, start: Floats, floors: Sequence[Floor] = ()) -> None:
        self._market, self._floors, self._start = market, floors, start
        self._seen: list[Bools] = []
        #: Whether it is proved that no more can be served, and that every set has been given.
        self.most_proved = self.exhausted = False

    def divisions(self, clock: Clock) -> Iterator[Floats]:
        market, found = self._market, self._start
        able = market.highest_values(market.upper) > 0
        self.most_proved = bool((market.values(found) > 0)[able].all())
        if not self.most_proved:
            better, self.most_proved = self._find(
                int(np.count_nonzero(market.values(found))) + 1, clock.within(clock.remaining / 2)
            )
            found = found if better is None else better
        while True:
            self._seen.append(served := market.values(found) > 0)
            self.exhausted = bool(served[able].all() or not served.any()) and self.most_proved
            yield found
            if self.exhausted or not self.most_proved:
                return
            other, self.exhausted = self._find(int(served.sum()), clock)
            if other is None:
                return
            found = other

    def _find(self, least: int, clock: Clock) -> tuple[Floats | None, bool]:
        """Serve at least so many, in a set not seen before. Tell too whether the answer is proved."""
        if clock.expired:
            return None, False
        market = self._market
        limits = MarketProgram(market, market.values(self._start), self._floors)
        program = limits.restated()
        served = self._state_served(program, limits)
        program.add_entries(program.add_rows(1, lower=least), served)
        for earlier in self._seen:
            program.add_entries(program.add_rows(1, lower=1), served[~earlier])

        def division(point: Floats) -> Floats:
            amounts = point[limits.amounts]
            amounts[market.shares] = 0.0
            return market.tidied(amounts)

        def judge(point: Floats) -> float:
            values = market.values(amounts := division(point))
            count, is_new = np.count_nonzero(values), all(values[~earlier].any() for earlier in self._seen)
            fits = count >= least and is_new and all(floor.holds(values) for floor in self._floors)
            return (math.inf if self._seen else float(count)) if fits and limits.allows(amounts) else -math.inf

        solution = solve_proved(program, clock, judge, above=least - 0.5)
        return None if solution.values is None else division(solution.values), solution.status is not Status.STOPPED

    def _state_served(self, program: Program, limits: MarketProgram) -> Ints:
        """An agent is served by a whole good that they value, by any part of a divisible one, or by any money."""
        market, caps = self._market, self._market.instance.money.caps
        valued = market.worth * market.upper > 0
        by_share = np.bincount(market.agents[valued & ~market.whole], minlength=market.count) > 0
        served = program.add_columns(market.count, gain=1, integer=True)
        rows = program.add_rows(market.count, upper=by_share)
        program.add_entries(rows, served)
        held = np.flatnonzero(valued[market.holds])
        program.add_entries(rows[market.agents[held]], limits.amounts[held], -1)
        money, source = program.add_columns(1), program.add_rows(1, upper=float(caps[by_share].any()))
        program.add_entries(rows, money, -1)
        program.add_entries(source, money)
        program.add_entries(source, limits.amounts[valued & market.whole & (np.append(caps, 1)[market.agents] > 0)], -1)
        return served
