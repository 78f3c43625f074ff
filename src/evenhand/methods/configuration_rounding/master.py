"""The Eisenberg-Gale relaxation over the bundles found so far, as one HiGHS model that stays warm."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from evenhand.arrays import Floats
from evenhand.clock import Clock
from evenhand.methods.configuration_rounding.lottery import Lottery
from evenhand.optimize import highs
from evenhand.valuations.base import Bundle

#: The logarithm is replaced by chords between values this far apart. That costs at most its square in the condition.
CHORD_RATIO = 1.1


class Column(NamedTuple):
    """A bundle for one agent, and its value as a share of their value for all the goods."""

    agent: int
    bundle: Bundle
    value: float


class Duals(NamedTuple):
    """What the model would pay for a unit of each agent's value, of their chances, and of each good."""

    slopes: Floats
    surpluses: Floats
    prices: Floats

    def gain(self, column: Column) -> float:
        earned = self.slopes[column.agent] * column.value - self.prices[column.bundle].sum()
        return float(earned - self.surpluses[column.agent])


class Master:
    """Rows: each agent's value, each agent's chances, each good. Columns: the chords, then the bundles."""

    def __init__(self, agent_count: int, good_count: int, chord_ratio: float = CHORD_RATIO) -> None:
        self._agent_count, self._good_count = agent_count, good_count
        self.columns: list[Column] = []
        self._known: set[tuple[int, bytes]] = set()
        # New columns leave the last basis feasible, which suits the primal simplex method.
        self._model = highs.new_model(simplex_strategy=4, presolve="off")
        upper = np.concatenate([np.zeros(agent_count), np.ones(agent_count + good_count)])
        self._model.addRows(len(upper), np.full(len(upper), -math.inf), upper, 0, [], [], [])
        self._add_chords(chord_ratio)

    def _add_chords(self, ratio: float) -> None:
        """Every agent's value ends between 1/n and 1 (Lemma 13), so chords over twice that range are enough."""
        steps = math.ceil(math.log(2 * self._agent_count, ratio)) + 1
        ends = ratio ** np.arange(1.0 - steps, 2.0)
        widths = np.diff(ends, prepend=0.0)
        slopes = np.concatenate([[1 / ends[0]], math.log(ratio) / widths[1:]])
        rows = np.repeat(np.arange(self._agent_count), len(ends))
        size = self._chord_count = len(rows)
        costs, upper = np.tile(slopes, self._agent_count), np.tile(widths, self._agent_count)
        self._model.addCols(size, costs, np.zeros(size), upper, size, np.arange(size), rows, np.ones(size))

    def add(self, columns: Sequence[Column]) -> None:
        """Add those of `columns` that are new and worth something."""
        for column in columns:
            agent, bundle, value = column
            key = agent, np.sort(bundle).tobytes()
            if value == 0 or key in self._known:
                continue
            self._known.add(key)
            self.columns.append(column)
            rows = np.concatenate([[agent, self._agent_count + agent], 2 * self._agent_count + bundle])
            entries = np.ones(len(rows))
            entries[0] = -value
            self._model.addCol(0.0, 0.0, math.inf, len(rows), rows, entries)

    def solve(self, clock: Clock) -> tuple[Floats, Duals]:
        """Return each column's chance, scaled to be feasible in our own arithmetic, and the duals."""
        if (status := highs.run(self._model, clock)) is not highs.Status.OPTIMAL:
            clock.check()
            raise RuntimeError(f"HiGHS ended a feasible and bounded linear program as {status.value}")
        solution = self._model.getSolution()
        duals = np.maximum(solution.row_dual, 0.0)
        chances = np.maximum(solution.col_value[self._chord_count :], 0.0)
        loads = np.zeros(self._agent_count + self._good_count)
        for at in np.flatnonzero(chances):
            agent, bundle, _ = self.columns[at]
            loads[agent] += chances[at]
            loads[self._agent_count + bundle] += chances[at]
        return chances / max(1.0, loads.max()), Duals(*np.split(duals, [self._agent_count, 2 * self._agent_count]))

    def values(self, chances: Floats) -> Floats:
        """Return each agent's expected value."""
        agents, _, values = zip(*self.columns, strict=True)
        return np.bincount(agents, chances * values, self._agent_count).astype(np.float64)

    def lottery(self, agent: int, chances: Floats) -> Lottery:
        pairs = zip(self.columns, chances.tolist(), strict=True)
        return Lottery((column.bundle, chance) for column, chance in pairs if column.agent == agent)
