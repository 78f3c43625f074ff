"""The best EF1 allocation of a small instance, by listing all of them.

Agents get their bundles one after another. Envy between two agents depends on their two bundles alone, so a
partial allocation is dropped as soon as one of its pairs fails.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from evenhand.arrays import Bools, Floats, Ints
from evenhand.audit.holdable import best_addition, holdable
from evenhand.audit.tolerance import exceeds
from evenhand.methods.run import Run
from evenhand.model.limits import Limits
from evenhand.solver.ef1.best_found import BestFound
from evenhand.solver.rules import has_rules
from evenhand.valuations.base import Bundle

#: The most value queries for the tables, partial allocations to hold, and extensions of them to try for one agent.
MOST_QUERIES = 2**16
MOST_PARTIALS = 2**20
MOST_EXTENSIONS = 2**27
BLOCK = 2**20
#: The quick ranking is less precise than the objective's own, which decides among this many of its best.
FINALISTS = 32


class _Menu:
    """Every bundle that one agent could hold, as a number whose digits count the copies of each good."""

    def __init__(self, run: Run) -> None:
        self.run, limits = run, run.instance.limits
        self.most = limits.most_per_agent
        self.strides = np.cumprod(self.most + 1) // (self.most + 1)
        self.counts = np.arange(np.prod(self.most + 1))[:, None] // self.strides % (self.most + 1)
        bundles = [self.bundle(number) for number in range(len(self.counts))]
        judges = [holdable(run.instance, agent, each) for agent, each in enumerate(run.valuations)]
        self.values = np.array([[judge.value(bundle) for bundle in bundles] for judge in judges])
        self.less_best = self.values.copy()
        for stride, held in zip(self.strides, self.counts.T, strict=True):
            numbers = np.flatnonzero(held)
            self.less_best[:, numbers] = np.minimum(self.less_best[:, numbers], self.values[:, numbers - stride])

    def bundle(self, number: int) -> Bundle:
        return np.arange(len(self.most)).repeat(self.counts[number])

    def allowed(self, agent: int) -> Ints:
        limits, counts, sizes = self.run.instance.limits, self.counts, self.counts.sum(axis=1)
        fits = (sizes >= limits.min_goods[agent]) & (sizes <= limits.max_goods[agent])
        fits &= (counts >= np.bincount(limits.required[agent], minlength=len(self.most))).all(axis=1)
        fits &= ~counts[:, limits.forbidden[agent]].any(axis=1)
        for category in limits.categories:
            loads = counts[:, category.goods].sum(axis=1)
            fits &= (category.min_per_agent <= loads) & (loads <= category.max_per_agent)
        return np.flatnonzero(fits)

    def content(self, agent: int, own: Ints, holder: int, other: Ints) -> Ints:
        """Return the rows in which `agent`, holding `own`, envies the holder of `other` by at most one good."""
        values, ratio = self.values[agent], self.run.weights[agent] / self.run.weights[holder]
        fails = exceeds(self.less_best[agent, other] * ratio, values[own])
        if not self.run.instance.equal_entitlements:
            rows = np.flatnonzero(fails)
            for good in np.flatnonzero(self.most).tolist():
                offered = rows[self.counts[other[rows], good] > 0]
                with_copy = values[own[offered]] + self._gains(agent, own[offered], good)
                fails[offered] &= exceeds(values[other[offered]] * ratio, with_copy)
        return np.flatnonzero(~fails)

    def _gains(self, agent: int, own: Ints, good: int) -> Floats:
        """Ask as the audit does: the copy is imagined, so it may go beyond what the tables hold."""
        numbers, row = np.unique(own, return_inverse=True)
        gain_of = partial(best_addition, self.run.instance, agent, self.run.valuations[agent], offers=np.array([good]))
        return np.array([gain_of(self.bundle(number))[1] for number in numbers])[row]


def enumerate_ef1(run: Run, best: BestFound) -> bool:
    """Offer the best EF1 allocation to `best`. Return False, having done nothing, if there are too many to list."""
    most = run.instance.limits.most_per_agent
    if np.log1p(most).sum() + math.log(run.agent_count) > math.log(MOST_QUERIES + 0.5):
        return False
    menu = _Menu(run)
    partials: Ints = np.zeros((1, 0), dtype=np.int64)
    for agent in range(run.agent_count):
        kept: list[Ints] = [np.zeros((0, agent + 1), dtype=np.int64)]
        for extended in _extensions(menu, partials):
            if extended is None or sum(map(len, kept)) > MOST_PARTIALS:
                return False
            for other in range(agent):
                extended = extended[menu.content(agent, extended[:, agent], other, extended[:, other])]
                extended = extended[menu.content(other, extended[:, other], agent, extended[:, agent])]
            kept.append(extended)
        partials = np.concatenate(kept)
    for row in _ranked(run, menu, partials)[:FINALISTS]:
        best.offer([menu.bundle(number) for number in partials[row]])
    return True


def _extensions(menu: _Menu, partials: Ints) -> Iterator[Ints | None]:
    """Yield, in blocks, each way to give the next agent a bundle, or None if there are too many."""
    run, limits, agent = menu.run, menu.run.instance.limits, partials.shape[1]
    is_last, numbers = agent == run.agent_count - 1, menu.allowed(agent)
    if is_last and not limits.in_use:
        yield np.column_stack([partials, len(menu.counts) - 1 - partials.sum(axis=1)])
        return
    if len(partials) * len(numbers) > MOST_EXTENSIONS:
        yield None
    counts, step = menu.counts[numbers].astype(np.int32), BLOCK // max(len(numbers), 1) + 1
    for first in range(0, len(partials), step):
        run.clock.check()
        block = partials[first : first + step]
        used = menu.counts[block].sum(axis=1)
        fits = np.ones((len(block), len(numbers)), dtype=bool)
        for good in range(run.good_count):
            fits &= counts[:, good] <= (limits.copies[good] - used[:, good, None]).astype(np.int32)
            if is_last and limits.min_copies[good]:
                fits &= counts[:, good] >= limits.min_copies[good] - used[:, good, None]
        for group in limits.together:
            if agent in group[1:]:
                fits &= numbers == block[:, group[0], None]
        rows, entries = np.nonzero(fits)
        extended = np.column_stack([block[rows], numbers[entries]])
        yield extended[_totals_hold(limits, used[rows] + counts[entries], is_last)] if has_rules(limits) else extended


def _totals_hold(limits: Limits, used: Ints, is_complete: bool) -> Bools:
    hold = ((used == 0) | (used >= limits.quorum * is_complete)).all(axis=1)
    for category in limits.categories:
        hold &= used[:, category.goods].sum(axis=1) <= category.max_total
    return hold


def _ranked(run: Run, menu: _Menu, allocations: Ints) -> Ints:
    """Return the rows, best first. Ties go to the fewest copies handed out, and then by the seed."""
    p, weights = run.objective.p, run.weights
    values = menu.values[np.arange(run.agent_count), allocations]
    served = values > 0
    logs = np.log(np.where(served, values / (len(weights) * weights), 1.0))
    if p == -math.inf:
        keys = list(np.sort(np.where(served, logs, math.inf), axis=1).T)
    elif p == 0:
        keys = [np.log(np.where(served, values, 1.0)) @ weights]
    else:
        keys = [np.logaddexp.reduce(np.where(served, p * logs + np.log(weights), -math.inf), axis=1) / p]
    keys = [served.sum(axis=1) * run.objective.serves_first, *(key.round(12) for key in keys)]
    sizes = menu.counts.sum(axis=1)[allocations].sum(axis=1)
    return np.lexsort([run.rng.random(len(values)), -sizes, *keys[::-1]])[::-1]
