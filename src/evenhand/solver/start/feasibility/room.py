"""What a partial allocation still needs, and what it still has room for.

This package writes an agent-good pair as one number, ``agent * goods + good``, and an allocation as a sorted
array of pairs in which a repeat is a further copy. Nothing then needs a table of all agents by all goods.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from evenhand.arrays import Ints
from evenhand.audit.holdable import flattened
from evenhand.model.limits import Limits
from evenhand.solver.rules import has_rules
from evenhand.solver.rules.linear import Rules
from evenhand.valuations.base import Bundle

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def as_pairs(bundles: Sequence[Bundle], good_count: int) -> Ints:
    agents, goods = flattened(bundles)
    return np.sort(agents * good_count + goods)


def as_bundles(pairs: Ints, agent_count: int, good_count: int) -> list[Bundle]:
    agents, goods = np.divmod(np.sort(pairs), good_count)
    return np.split(goods, np.searchsorted(agents, np.arange(1, agent_count)))


def distinct(*parts: Ints) -> Ints:
    """Return the pairs in any of `parts`, sorted. On millions of pairs this is far quicker than `np.unique`."""
    pairs = np.sort(np.concatenate(parts))
    return pairs[np.diff(pairs, prepend=-1) > 0]


def times_in(held: Ints, pairs: Ints) -> Ints:
    """Return how often each of `pairs` occurs in the sorted array `held`."""
    return np.searchsorted(held, pairs, side="right") - np.searchsorted(held, pairs)


def membership(limits: Limits) -> "csr_array":
    """Return a sparse table of goods by categories."""
    from scipy.sparse import csr_array

    categories, goods = flattened([category.goods for category in limits.categories])
    shape = (len(limits.copies), len(limits.categories))
    return csr_array((np.ones(len(goods), dtype=np.int64), (goods, categories)), shape=shape)


class Room:
    """The limits that remain once the pairs `held` are given. By default those are the required pairs."""

    def __init__(self, limits: Limits, held: Ints | None = None) -> None:
        self.limits = limits
        self.agent_count, self.good_count = len(limits.min_goods), len(limits.copies)
        self.held = as_pairs(limits.required, self.good_count) if held is None else np.sort(held)
        agents, goods = self.split(self.held)
        sizes, given = np.bincount(agents, minlength=self.agent_count), np.bincount(goods, minlength=self.good_count)
        self.agent_need = np.maximum(limits.min_goods - sizes, 0)
        self.good_need = np.maximum(limits.min_copies - given, 0)
        self.agent_room = limits.max_goods - sizes
        self.good_room = limits.copies - given

    def split(self, pairs: Ints) -> tuple[Ints, Ints]:
        return np.divmod(pairs, self.good_count)

    def plus(self, pairs: Ints) -> "Room":
        return Room(self.limits, np.concatenate([self.held, pairs]))

    def bundles(self) -> list[Bundle]:
        return as_bundles(self.held, self.agent_count, self.good_count)

    @property
    def meets_minima(self) -> bool:
        return not (self.agent_need.any() or self.good_need.any())

    @property
    def keeps_rules(self) -> bool:
        """Whether the pairs held keep the rules, which nothing else here looks at."""
        return not has_rules(self.limits) or Rules(self.limits).kept_by(*self.split(self.held))

    def capacity(self, pairs: Ints) -> Ints:
        """Return how many more copies each pair could take. One always fits; more may overfill a category."""
        agents, goods = self.split(pairs)
        most = np.minimum(self.most_per_agent[goods] - times_in(self.held, pairs), self.good_room[goods])
        return np.where(times_in(self.closed, pairs), 0, np.minimum(most, self.agent_room[agents]))

    @cached_property
    def most_per_agent(self) -> Ints:
        most = self.limits.most_per_agent.copy()
        for category in self.limits.categories:
            most[category.goods] = np.minimum(most[category.goods], category.max_per_agent)
        return most

    @cached_property
    def closed(self) -> Ints:
        """The pairs that are forbidden, or in a category that the agent has filled."""
        parts = [as_pairs(self.limits.forbidden, self.good_count)]
        if self.limits.categories:
            loads = self.category_loads.tocoo()
            full = loads.data >= self.category_maxima[loads.col]
            for agent, category in zip(loads.row[full].tolist(), loads.col[full].tolist(), strict=True):
                parts.append(agent * self.good_count + self.limits.categories[category].goods)
        return distinct(*parts)

    @cached_property
    def category_maxima(self) -> Ints:
        return np.array([category.max_per_agent for category in self.limits.categories], dtype=np.int64)

    @cached_property
    def category_loads(self) -> "csr_array":
        """A sparse table of how many goods each agent holds of each category."""
        from scipy.sparse import csr_array

        ones = np.ones(len(self.held), dtype=np.int64)
        counts = csr_array((ones, self.split(self.held)), shape=(self.agent_count, self.good_count))
        return counts @ membership(self.limits)

    def within_categories(self, pairs: Ints, rng: np.random.Generator) -> Ints:
        """Return as many of `pairs` as can be added, in random order, without overfilling a category."""
        if not self.limits.categories:
            return pairs
        loads = self.plus(pairs).category_loads.tocoo()
        clashing = np.isin(pairs // self.good_count, loads.row[loads.data > self.category_maxima[loads.col]])
        member, kept = membership(self.limits), [pairs[~clashing]]
        offers = as_bundles(pairs[clashing], self.agent_count, self.good_count)
        for agent, (own, offered) in enumerate(zip(self.bundles(), offers, strict=True)):
            if not len(offered):
                continue
            slack = self.category_maxima.copy()
            for good in own.tolist():
                slack[member.indices[member.indptr[good] : member.indptr[good + 1]]] -= 1
            for good in rng.permutation(offered).tolist():
                categories = member.indices[member.indptr[good] : member.indptr[good + 1]]
                if slack[categories].all():
                    slack[categories] -= 1
                    kept.append(np.array([agent * self.good_count + good]))
        return np.concatenate(kept)
