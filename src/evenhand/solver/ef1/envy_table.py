"""An allocation under change, with how far each pair of agents is from EF1."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import chain
from typing import TypeAlias

import numpy as np

from evenhand.arrays import Floats
from evenhand.audit.holdable import allowed_matrix, best_addition, holdable
from evenhand.audit.tolerance import exceeds
from evenhand.methods.run import Run
from evenhand.model.data import InstanceData
from evenhand.solver.rules import has_rules
from evenhand.solver.rules.linear import Rules
from evenhand.valuations.base import Bundle

#: A bundle in sorted order, so that answers about it can be cached.
Held: TypeAlias = tuple[int, ...]
#: New bundles for a few agents.
Change: TypeAlias = Mapping[int, Held]

#: The caches hold about this many numbers each.
CACHED_NUMBERS = 2**21


def as_bundle(held: Held) -> Bundle:
    return np.array(held, dtype=np.int64)


def dense_values(instance: InstanceData) -> Floats:
    """Return the additive values of an instance that is small enough to search, with forbidden pairs at 0."""
    matrix = allowed_matrix(instance)
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()


class EnvyTable:
    """`bars[i, j]` is a value per weight at which agent i is content with j's bundle; for additive values, the least.

    `excess[i, j]` is the fraction by which i falls short of the least such value, or 0.
    """

    def __init__(self, run: Run, bundles: Sequence[Bundle]) -> None:
        self.run, self.limits, count = run, run.instance.limits, run.agent_count
        self.matrix = None if run.instance.matrix is None else dense_values(run.instance)
        self._judges = [holdable(run.instance, agent, each) for agent, each in enumerate(run.valuations)]
        self._is_weighted, self._least_room = not run.instance.equal_entitlements, self.limits.max_goods.min()
        self._forbidden = [set(goods.tolist()) for goods in self.limits.forbidden]
        self._rules = Rules(self.limits) if has_rules(self.limits) else None
        self._categories_of: list[list[int]] = [[] for _ in range(run.good_count)]
        for at, category in enumerate(self.limits.categories):
            for good in category.goods.tolist():
                self._categories_of[good].append(at)
        self._view = lru_cache(CACHED_NUMBERS // count)(self._ask_view)
        self._less_best = lru_cache(CACHED_NUMBERS // 32)(self._ask_less_best)
        self.value = lru_cache(CACHED_NUMBERS // 32)(self._ask_value)
        self.held: list[Held] = [()] * count
        self.left = self.limits.copies.copy()
        self.values, self.bars, self.excess = np.zeros(count), np.zeros((count, count)), np.zeros((count, count))
        self.become([tuple(sorted(bundle.tolist())) for bundle in bundles])

    def bundles(self) -> list[Bundle]:
        return [as_bundle(held) for held in self.held]

    def become(self, held: Sequence[Held]) -> None:
        self.apply({agent: own for agent, own in enumerate(held) if own != self.held[agent]})

    def apply(self, change: Change) -> None:
        for agent, own in change.items():
            np.add.at(self.left, list(self.held[agent]), 1)
            np.subtract.at(self.left, list(own), 1)
            self.held[agent], self.values[agent] = own, self.value(agent, own)
            self.bars[:, agent] = self._bars(agent, own)
        agents = list(change)
        self.excess[agents], self.excess[:, agents] = self._cross(agents, self.held, self.values, self.bars[:, agents])

    def values_after(self, change: Change) -> Floats:
        values = self.values.copy()
        for agent, own in change.items():
            values[agent] = self.value(agent, own)
        return values

    def excess_added(self, change: Change) -> float:
        """Return how much the sum of `excess` would grow. From an EF1 allocation, 0 means that it stays EF1."""
        agents, held = list(change), [change.get(agent, own) for agent, own in enumerate(self.held)]
        bars = np.array([self._bars(agent, own) for agent, own in change.items()]).T
        rows, columns = self._cross(agents, held, self.values_after(change), bars)
        growth = columns - self.excess[:, agents]
        growth[agents] = 0
        return float((rows - self.excess[agents]).sum() + growth.sum())

    def permits(self, change: Change) -> bool:
        """Tell whether the limits allow a change. Without limits, changes only move goods between agents."""
        if not self.limits.in_use:
            return True
        taken: Counter[int] = Counter()
        for agent, own in change.items():
            if not self._may_hold(agent, own):
                return False
            taken.update(own)
            taken.subtract(self.held[agent])
        left, limits = self.left, self.limits
        spare = limits.copies - limits.min_copies
        if not all(0 <= left[good] - more <= spare[good] for good, more in taken.items() if more):
            return False
        if self._rules is None:
            return True
        held = [change.get(agent, own) for agent, own in enumerate(self.held)]
        agents = np.arange(len(held)).repeat([len(own) for own in held])
        return self._rules.kept_by(agents, np.fromiter(chain.from_iterable(held), np.int64))

    def _may_hold(self, agent: int, own: Held) -> bool:
        limits, counts = self.limits, Counter(own)
        loads = Counter(category for good in own for category in self._categories_of[good])
        return (
            limits.min_goods[agent] <= len(own) <= limits.max_goods[agent]
            and self._forbidden[agent].isdisjoint(own)
            and all(times <= limits.max_per_agent[good] for good, times in counts.items())
            and Counter(limits.required[agent].tolist()) <= counts
            and all(load <= limits.categories[at].max_per_agent for at, load in loads.items())
        )

    def _cross(self, agents: list[int], held: list[Held], values: Floats, bars: Floats) -> tuple[Floats, Floats]:
        """Return the rows and the columns of `excess` that belong to `agents`, given their columns of `bars`."""
        own, everybody = values / self.run.weights, range(len(held))
        row_bars = self.bars[agents]
        row_bars[:, agents] = bars[agents]
        return (
            self._excess(row_bars, own, held, agents, everybody),
            self._excess(bars, own, held, everybody, agents),
        )

    def _excess(
        self, bars: Floats, own: Floats, held: list[Held], rows: Sequence[int], columns: Sequence[int]
    ) -> Floats:
        mine = (own if isinstance(rows, range) else own[rows])[:, None]
        if self.matrix is None:
            bars = bars.copy()
            for row, column in np.argwhere(exceeds(bars, mine)).tolist():
                bars[row, column] = self._least_bar(rows[row], columns[column], held, own, bars[row, column])
        return np.divide(bars - mine, bars, out=np.zeros(bars.shape), where=exceeds(bars, mine))

    def _least_bar(self, agent: int, holder: int, held: list[Held], own: Floats, whole: float) -> float:
        weights = self.run.weights
        bar = self._less_best(agent, held[holder]) / weights[holder]
        if self._is_weighted and exceeds(bar, own[agent]):
            bundles = as_bundle(held[agent]), as_bundle(held[holder])
            _, gain = best_addition(self.run.instance, agent, self.run.valuations[agent], *bundles)
            bar = min(bar, whole - gain / weights[agent])
        return bar

    def _bars(self, holder: int, held: Held) -> Floats:
        self.run.clock.check()
        weights, (whole, less_best, best) = self.run.weights, self._view(held)
        bars = less_best / weights[holder]
        return np.minimum(bars, whole / weights[holder] - best / weights) if self._is_weighted else bars

    def _ask_view(self, held: Held) -> tuple[Floats, Floats, Floats]:
        """Return everybody's value of a bundle, of it less its best good, and of that good.

        Only additive values give the last two cheaply. Others are asked later, and only where there is envy.
        """
        bundle, count = as_bundle(held), self.run.agent_count
        if self.matrix is None or not held:
            whole = np.array([judge.value(bundle) for judge in self._judges]) if held else np.zeros(count)
            return whole, whole, np.zeros(count)
        cells = np.sort(self.matrix[:, bundle], axis=1)[:, ::-1]
        if len(held) <= self._least_room:
            rest = cells[:, 1:].sum(axis=1)
            return rest + cells[:, 0], rest, cells[:, 0].copy()
        fits = np.arange(len(held)) < self.limits.max_goods[:, None]
        return (cells * fits).sum(axis=1), (cells[:, 1:] * fits[:, :-1]).sum(axis=1), cells[:, 0].copy()

    def _ask_less_best(self, agent: int, held: Held) -> float:
        return float(self._judges[agent].without_each(as_bundle(held)).min())

    def _ask_value(self, agent: int, held: Held) -> float:
        if self.matrix is not None:
            return float(self.matrix[agent, list(held)].sum())
        return self.run.valuations[agent].value(as_bundle(held))
