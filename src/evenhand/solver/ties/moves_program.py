"""The allocations that meet a standard, as an integer program that counts the agents who stay.

An agent with few bundles to choose from picks one from a list, whose value is then exact. An additive agent with
many has a column for their value, under tangents of their term. That is a relaxation, so its answers are judged.
"""

import math
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from evenhand.arrays import Floats, Ints
from evenhand.audit.holdable import flattened
from evenhand.methods.run import Run
from evenhand.model.earlier import Earlier
from evenhand.solver.start.feasibility.program import AllocationProgram
from evenhand.solver.start.feasibility.room import Room, as_bundles, as_pairs, distinct, times_in
from evenhand.solver.ties.standard import Standard
from evenhand.valuations.base import Bundle


class Listing:
    """The size of the program."""

    #: The most bundles to list for one additive agent, and for any other.
    additive_bundles, other_bundles = 64, 2048
    #: The most bundles to list in all, beyond a few for each agent.
    bundles, few = 30_000, 8
    #: The most columns that say which level of leximin an additive agent reaches.
    level_columns = 20_000
    #: Where tangents touch, as multiples of an agent's value in the best allocation.
    tangents = np.exp([-3, -1.5, -0.7, -0.35, -0.15, -0.05, 0, 0.05, 0.15, 0.35, 0.7, 1.5])
    #: A term below this makes any allocation far too poor, and is raised to it.
    lowest_term = -1e7


class Candidates(NamedTuple):
    #: The pairs that may be held, and those of them that can add value, once for each copy. Both are sorted.
    pairs: Ints
    valued: Ints
    #: Whether no allocation that meets the standard needs any other pair.
    complete: bool


class MovesProgram(AllocationProgram):
    def __init__(self, run: Run, earlier: Earlier, best: list[Bundle], standard: Standard, offer: Candidates) -> None:
        instance, limits, width = run.instance, run.instance.limits, run.good_count
        self._run, self._earlier, self._standard = run, earlier, standard
        old = as_pairs(earlier.bundles, width)
        room = Room(limits if limits.in_use else replace(limits, min_copies=limits.copies))
        super().__init__(room, distinct(offer.pairs, old, as_pairs(best, width)))
        #: Whether every allocation that meets the standard is a solution.
        self.complete = offer.complete
        self._count_stayers(old)
        #: Columns and coefficients that add up to a measure of the welfare.
        self._merits: list[tuple[Ints, Floats]] = []
        self._served = self.add_rows(1, lower=standard.served)
        if standard.is_mean:
            self._goal = self.add_rows(1, lower=standard.least_score - 1e-10 * len(best))
        else:
            self._goal = self.add_rows(len(standard.levels), lower=standard.quotas)
        most = Listing.additive_bundles if instance.matrix is not None else Listing.other_bundles
        most = max(min(most, Listing.bundles // len(best)), Listing.few)
        lists: list[list[Bundle]] = []
        summed = []
        for agent, goods in enumerate(as_bundles(offer.valued, len(best), width)):
            run.clock.check()
            sizes = range(1, min(len(goods), limits.max_goods[agent]) + 1)
            if len(sizes) < 2 or (len(sizes) < 12 and sum(math.comb(len(goods), size) for size in sizes) <= most):
                own = {part for size in sizes for part in combinations(goods.tolist(), size)}
            elif instance.matrix is not None:
                summed.append(agent)
                own = set()
            else:
                own, self.complete = _near(goods, best[agent], earlier.bundles[agent], most), False
            if own or (not len(sizes) and len(best[agent])):
                own.update(tuple(sorted(each.tolist())) for each in (best[agent], earlier.bundles[agent]))
            lists.append([np.array(part, np.int64) for part in sorted(own)])
        self._add_lists(lists)
        if summed:
            self._add_sums(np.array(summed))

    def bundles(self, point: Floats) -> list[Bundle]:
        return as_bundles(self.allocation(point), self._run.agent_count, self._run.good_count)

    def prefer(self, stayers: int) -> None:
        """Ask for so many agents to stay. Then seek the best welfare, if it varies, and leave movers what they had."""
        self.add_entries(self.add_rows(1, lower=stayers), self._stays)
        self.set_gains(self._stays, 0)
        self.set_gains(self._old_columns, 1e-6 if self._standard.gives_way else 1)
        for columns, gains in self._merits if self._standard.gives_way else ():
            self.set_gains(columns, gains)

    def _count_stayers(self, old: Ints) -> None:
        """An agent who stays holds each of their earlier pairs, and nothing more."""
        count, width = self._run.agent_count, self._run.good_count
        pairs, copies = np.unique(old, return_counts=True)
        columns, able = self.columns_of(pairs), self._earlier.can_stay
        able[pairs[columns < 0] // width] = False
        self._stays = self.add_columns(count, gain=1, upper=able, integer=True)
        self._old_columns = columns[columns >= 0]
        rows = self.add_rows(int((columns >= 0).sum()), lower=0)
        self.add_entries(rows, columns[columns >= 0])
        self.add_entries(rows, self._stays[pairs[columns >= 0] // width], -copies[columns >= 0])
        most = np.minimum(np.bincount(self.agents, self.most, count), self._run.instance.limits.max_goods)
        rows = self.add_rows(count, upper=most)
        self.add_entries(rows[self.agents], self.holds)
        self.add_entries(rows, self._stays, np.maximum(most - np.bincount(old // width, minlength=count), 0))

    def _add_lists(self, lists: list[list[Bundle]]) -> None:
        """Each agent picks at most one bundle, and holds at least that. More goods never lower a value."""
        run = self._run
        worths: list[float] = []
        owners, bundles = [], []
        for agent, own in enumerate(lists):
            held = [each for each in own if times_in(self.pairs, agent * run.good_count + each).all()]
            owners += [agent] * len(held)
            bundles += held
            worths += map(run.valuations[agent].value, held) if held else ()
        useful = np.flatnonzero(worths)
        if len(useful):
            self._add_picks(np.array(owners)[useful], [bundles[at] for at in useful], np.array(worths)[useful])

    def _add_picks(self, owners: Ints, bundles: list[Bundle], values: Floats) -> None:
        run, standard = self._run, self._standard
        levels = np.zeros_like(owners) if standard.is_mean else standard.level_of(owners, values)
        picks = self.add_columns(len(owners), upper=levels >= 0, integer=True)
        self.add_entries(self.add_rows(run.agent_count, upper=1)[owners], picks)
        self.add_entries(self._served, picks)
        if standard.is_mean:
            merits = np.maximum(standard.terms(owners, values)[0], Listing.lowest_term)
            self.add_entries(self._goal, picks, merits)
        else:
            merits = values / standard.heads(owners) / max(standard.best.max(), 1e-300)
            self.add_entries(self._goal[levels[levels >= 0]], picks[levels >= 0])
        self._merits.append((picks, merits))
        pick, goods = flattened(bundles)
        columns, row = np.unique(self.columns_of(owners[pick] * run.good_count + goods), return_inverse=True)
        rows = self.add_rows(len(columns), lower=0)
        self.add_entries(rows, columns)
        self.add_entries(rows[row], picks[pick], -1)

    def _add_sums(self, agents: Ints) -> None:
        """Each agent's value is a column, in units of what they have in the best allocation."""
        standard, matrix, count = self._standard, self._run.instance.matrix, len(agents)
        assert matrix is not None
        own = np.flatnonzero(np.isin(self.agents, agents))
        owner = np.searchsorted(agents, self.agents[own])
        worth = np.asarray(matrix[self.agents[own], self.goods[own]]).ravel()
        tops, least = np.bincount(owner, worth * self.most[own], count).astype(np.float64), np.full(count, math.inf)
        np.minimum.at(least, owner[worth > 0], worth[worth > 0])
        units = np.where(standard.best[agents] > 0, standard.best[agents], tops)
        values, rows = self.add_columns(count, upper=tops / units), self.add_rows(count, lower=0)
        self.add_entries(rows[owner], own, np.minimum(worth / units[owner], 1e12))
        self.add_entries(rows, values, -1)
        if standard.is_mean:
            self._add_terms(agents, values, units, least, tops)
        else:
            self._add_levels(agents, values, units)

    def _add_terms(self, agents: Ints, values: Ints, units: Floats, least: Floats, tops: Floats) -> None:
        standard, count = self._standard, len(agents)
        served = self.add_columns(count, lower=standard.served == self._run.agent_count, integer=True)
        self.add_entries(self._served, served)
        rows = self.add_rows(count, lower=0)
        self.add_entries(rows, values)
        self.add_entries(rows, served, -least / units)
        lowest, highest = (np.maximum(standard.terms(agents, each)[0], Listing.lowest_term) for each in (least, tops))
        terms = self.add_columns(count, lower=np.minimum(lowest, 0), upper=np.maximum(highest, 0))
        self.add_entries(self._goal, terms)
        self._merits.append((terms, np.ones(count)))
        before = [self._run.valuations[agent].value(self._earlier.bundles[agent]) for agent in agents.tolist()]
        for points in (*np.outer(Listing.tangents, units), np.array(before)):
            points = np.clip(points, least, tops)
            heights, slopes = standard.terms(agents, points)
            mild = np.flatnonzero(slopes * units < 1e6)
            rows = self.add_rows(len(mild), upper=0)
            self.add_entries(rows, terms[mild])
            self.add_entries(rows, values[mild], -(slopes * units)[mild])
            self.add_entries(rows, served[mild], (slopes * points - heights)[mild])
        rows = self.add_rows(count, upper=0)
        self.add_entries(rows, terms)
        self.add_entries(rows, served, -highest)

    def _add_levels(self, agents: Ints, values: Ints, units: Floats) -> None:
        standard, count = self._standard, len(agents)
        owner, level = np.arange(count), standard.level_of(agents, standard.best[agents])
        if count * len(standard.levels) <= Listing.level_columns:
            owner, level = np.divmod(np.arange(count * len(standard.levels)), max(len(standard.levels), 1))
        else:
            owner, level, self.complete = owner[level >= 0], level[level >= 0], False
        picks = self.add_columns(len(owner), integer=True)
        self.add_entries(self.add_rows(count, upper=1)[owner], picks)
        self.add_entries(self._served, picks)
        self.add_entries(self._goal[level], picks)
        rows = self.add_rows(count, lower=0)
        self.add_entries(rows, values)
        needed = standard.levels[level] * standard.heads(agents[owner]) / units[owner]
        self.add_entries(rows[owner], picks, -np.minimum(needed, 1e12))
        self._merits.append((values, units / standard.heads(agents) / max(standard.best.max(), 1e-300)))


def _near(goods: Ints, best: Bundle, old: Bundle, most: int) -> set[tuple[int, ...]]:
    """Return about `most` bundles that differ from `best` or from `old` by one good more, less, or both."""
    near: dict[tuple[int, ...], None] = {}
    for good in (None, *np.unique(goods).tolist()):
        added = [] if good is None else [good]
        for own in (best.tolist(), old.tolist()):
            for at in range(len(own) + 1):
                near[tuple(sorted(own[:at] + own[at + 1 :] + added))] = None
        if len(near) >= most:
            break
    return set(near)
