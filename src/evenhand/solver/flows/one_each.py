"""One good each. An agent's term is then that of a single pair, so a flow is exact for every objective.

That is so where `max_goods` is 1, and also where serving the most agents takes every copy, one for each of them.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from evenhand.arrays import Bools, Floats, frozen
from evenhand.solver.flows.engine import FlowEngine, terms_of
from evenhand.solver.flows.leximin import TIE, best_for_leximin
from evenhand.solver.flows.table import Table
from evenhand.solver.flows.transport import Gains, Round
from evenhand.solver.objectives.goal import scale_of
from evenhand.solver.state.incumbent import Certificate

#: Below this power, terms span so many magnitudes that the best minimum is the place to start from.
_STEEP = -4.0
#: A negative power is solved at the scale of the allocation at hand, and again at the new one, at most this often.
_RESCALINGS = 4


class OneEach(FlowEngine):
    def solve(self) -> None:
        p, incumbent = self.run.objective.p, self.incumbent
        if not self.best_values.any():
            return
        if p > 0:
            self._maximise_positive_mean(p)
        else:
            self._serve_most()
        if p >= 0 or not incumbent.served or not self._is_exact:
            return
        if p < _STEEP:
            self._raise_minimum()
        if p == -math.inf:
            self._raise_the_rest()
            return
        for _ in range(_RESCALINGS):
            if not incumbent.closed:
                self._maximise_negative_mean(p)

    @cached_property
    def _is_limited(self) -> bool:
        return bool(self.transport.limits.max_goods.max() <= 1)

    @cached_property
    def _valued_goods(self) -> Bools:
        table = self.table
        if table.is_dense:
            return np.asarray(table.value.reshape(-1, table.width).any(axis=0))
        return np.bincount(table.good, minlength=table.width) > 0

    @property
    def _is_exact(self) -> bool:
        return self._is_limited or self.incumbent.served == self.transport.limits.copies[self._valued_goods].sum()

    def _surcharged(self, found: Round, second_good: float) -> Round:
        """Price out a second good, which gains at most `second_good`. Each of the served pays once, so that cancels."""
        return found if self._is_limited else replace(found, prices=found.prices + second_good * self._valued_goods)

    def _worths(self, worth_of: Callable[[Floats, Floats], Floats]) -> Table:
        """Return the table with `worth_of(value, heads)` in place of each positive value."""
        table, worths = self.table, np.zeros(len(self.table.value))
        for agents, cells in table.blocks():
            self.run.clock.check()
            valued = table.value[cells] > 0
            worths[cells][valued] = worth_of(table.value[cells][valued], table.by_cell(self.heads, agents)[valued])
        return table._replace(value=frozen(worths))

    def _best(self, worths: Table, hear: Callable[[Round], None] = lambda found: None, *, smooth: bool = True) -> Round:
        self.transport.restart(guess_prices=smooth)
        for found in self.transport.rounds(Gains(worths, np.ones(len(self.heads)))):
            self.offer(found.held)
            hear(found)
        return found

    def _maximise_positive_mean(self, p: float) -> None:
        scale = float(self.best_values.max())
        self._best(self._worths(partial(terms_of, p=p, scale=scale)), lambda found: self.certify(found, 0.0, scale))

    def _serve_most(self) -> None:
        """Maximise Nash welfare with a bonus for being served. It outweighs a chain of moves through all goods."""
        blocks = (self.table.value[cells] for _, cells in self.table.blocks())
        smallest = min(np.min(values, where=values > 0, initial=math.inf) for values in blocks)
        lowest = float((self.heads * math.log(smallest)).min())
        highest = float((self.heads * math.log(self.best_values.max())).max())
        bonus = 1 + (highest - lowest) * (2 + min(len(self.heads), self.table.width)) - lowest
        second_good = float(self.heads.max()) * math.log(self.transport.limits.most_per_agent.sum() + 1)

        def hear(found: Round) -> None:
            self.state.most_served |= found.is_best
            if self.run.objective.p == 0 and self._is_exact:
                self.certify(self._surcharged(found, second_good), -bonus * self.incumbent.served, 1.0)

        self._best(self._worths(lambda values, heads: bonus + terms_of(values, heads, 0.0, 1.0)), hear)

    def _maximise_negative_mean(self, p: float) -> None:
        """All terms are negative, so to leave one more agent out never gains as much as the whole sum at hand."""
        incumbent, served = self.incumbent, self.incumbent.values > 0
        scale = scale_of(incumbent.values, self.run.weights, p)
        bonus = -2 * float(terms_of(incumbent.values[served], self.heads[served], p, scale).sum())
        worths = self._worths(lambda values, heads: np.maximum(bonus + terms_of(values, heads, p, scale), 0.0))
        self._best(worths, lambda found: self.certify(self._surcharged(found, bonus), -bonus * incumbent.served, scale))

    @property
    def _minimum(self) -> float:
        return float((self.incumbent.values / self.heads)[self.incumbent.values > 0].min())

    def _raise_minimum(self) -> None:
        """Bisect on the values per head: a flow counts how many agents can reach one."""
        table, minimum, asked = self.table, self._minimum, 0
        blocks = (table.value[cells] / table.by_cell(self.heads, agents) for agents, cells in table.blocks())
        # Even if every good were free, too few agents could reach more than this.
        ceiling = float(np.sort(self.best_values / self.heads)[-self.incumbent.served])
        undecided = np.concatenate([levels[(levels > minimum) & (levels <= ceiling)] for levels in blocks])
        refuted = Round(None, 0.0, np.zeros(table.width), False)
        self._bound_minimum(refuted, ceiling)
        while len(undecided):
            # Often the ceiling can be reached, or the allocation at hand is the best already. So the first question
            # is about the highest value, and every third about the lowest.
            at = len(undecided) - 1 if not asked else 0 if asked % 3 == 1 else len(undecided) // 2
            asked += 1
            level = float(np.partition(undecided, at)[at])
            found = self._best(self._worths(partial(_reaching, level)), smooth=False)
            if found.bound < self.incumbent.served - 0.5:
                refuted, undecided = found, undecided[undecided < level]
                self._bound_minimum(refuted, level)
            else:
                undecided = undecided[undecided > max(level, self._minimum)]
        self._bound_minimum(refuted, self._minimum)

    def _bound_minimum(self, refuted: Round, level: float) -> None:
        if self.run.objective.p == -math.inf:
            rank = max(math.log(level), self.incumbent.rank)
            self.incumbent.certify(Certificate(self._surcharged(refuted, 1.0).prices, rank))

    def _raise_the_rest(self) -> None:
        """Leximin settles every level. For the minimum alone, Nash welfare above it leaves no gain that is free."""
        minimum = self._minimum * (1 - TIE)
        if self.run.objective.leximin:
            self.take(best_for_leximin(self.transport, self.heads, minimum, self.offer))
            self.incumbent.levels_proved = True
        else:
            bonus = 1 + math.log((self.best_values / self.heads).max() / minimum) * (2 + self.table.width)

            def worth_of(values: Floats, heads: Floats) -> Floats:
                return _reaching(minimum, values, heads) * (bonus + np.log(values / heads) - math.log(minimum))

            self.take(self._best(self._worths(worth_of)).held)
        self.state.settled = True


def _reaching(level: float, values: Floats, heads: Floats) -> Floats:
    return (values / heads >= level).astype(np.float64)
