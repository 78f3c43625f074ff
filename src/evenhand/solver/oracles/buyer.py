"""Pricing for a submodular oracle: best-first branch and bound, which takes up where the last pricing left off."""

import itertools
import math
from weakref import WeakKeyDictionary

import numpy as np

from evenhand.arrays import Bools, Floats, Ints
from evenhand.clock import Clock
from evenhand.solver.kernels.arrays import FORBIDDEN, REQUIRED, States
from evenhand.solver.kernels.pricing import Quotes
from evenhand.solver.oracles.appraisal import Appraisal, Question
from evenhand.solver.oracles.parameters import Pricing
from evenhand.solver.oracles.regions import Regions
from evenhand.solver.oracles.tangents import Term
from evenhand.solver.problem import Problem
from evenhand.valuations.base import SetFunction

#: A bound this close to the best bundle's gain counts as met.
_SLACK = 1e-11
#: Each solve meters its valuations anew, so these last as long as the solve does.
_regions: WeakKeyDictionary[SetFunction, Regions] = WeakKeyDictionary()


class Buyer:
    """Prices one agent of one problem."""

    def __init__(self, problem: Problem, agent: int, curves: Floats, clock: Clock) -> None:
        assert problem.valuations is not None
        pairs, self._agent, self._clock = problem.pairs, agent, clock
        self._own = np.arange(pairs.start[agent], pairs.start[agent + 1])
        self._goods, items = pairs.good[self._own], pairs.item[self._own]
        self._terms = [Term(curve, float(problem.tops[agent])) for curve in curves]
        self._loads = int(pairs.least[agent]), int(pairs.most[agent])
        regions = _regions.get(problem.valuations[agent])
        if regions is None or (entries := _entries(regions.items, items)) is None:
            regions = _regions[problem.valuations[agent]] = Regions(problem, agent)
            entries = np.arange(len(items))
        self._regions, self._entries = regions, entries
        #: By tier: the share of each of the agent's pairs in what the last bound would buy.
        self.shares = np.zeros((len(curves), len(items)))
        #: By how much the first tier's bound would fall if the logarithm of its floor rose by 1.
        self.floor_cost = 0.0
        #: By tier: how far the last bound was above the gain of the best bundle found.
        self.shortfalls = np.zeros(len(curves))

    @property
    def can_go_further(self) -> bool:
        return self.shortfalls.max() > 2 * _SLACK and not self._regions.is_full

    def price(self, tier: int, state: States, prices: Floats, found: Quotes, queries: float) -> int:
        """Fill in this agent's part of `found` with about so many queries, and return their bundle's size."""
        regions, agent = self._regions, self._agent
        if regions.is_full:
            regions.start_over()
        question = self._question(tier, state, prices)
        with np.errstate(all="ignore"):
            search = _Search(regions, question)
            search.run(queries, self._clock)
            self.shares[tier] = search.shares[self._entries]
            upper = max(float(search.bounds.max()), search.profit) + _SLACK
            if len(found.ceiling):
                found.ceiling[self._own] = search.ceilings()[self._entries] + _SLACK
        held = search.bundle[self._entries]
        found.upper[agent], found.profit[agent], found.size[agent] = upper, search.profit, held.sum()
        found.term[agent] = search.profit + prices[self._goods[held]].sum()
        found.slope[agent] = search.slope
        if tier == 0:
            self.floor_cost = search.slope * question.term.floor
        self.shortfalls[tier] = upper - search.profit if upper > -math.inf else 0.0
        found.picked[self._own[: held.sum()]] = self._own[held]
        return int(held.sum())

    def _question(self, tier: int, state: States, prices: Floats) -> Question:
        """Copies are alike, so only how many a branch requires or allows matters."""
        items, entries, own = self._regions.items, self._entries, state[self._own]
        first, costs = items.searchsorted(items), np.zeros(len(items))
        costs[entries] = prices[self._goods]
        required, allowed = (
            np.arange(len(items)) - first < np.bincount(first[entries[marked]], minlength=len(items))[first]
            for marked in (own == REQUIRED, own != FORBIDDEN)
        )
        return Question(self._terms[tier], costs, required, ~allowed, *self._loads)


def _entries(known: Ints, items: Ints) -> Ints | None:
    """Find sorted items, copy by copy, among those that regions were made for. Return None if some are missing."""
    entries: Ints = known.searchsorted(items) + np.arange(len(items)) - items.searchsorted(items)
    return entries if (entries < known.searchsorted(items, "right")).all() else None


class _Search:
    """One pricing. `bounds` is by region; `bundle` is the best found, which gains `profit`."""

    def __init__(self, regions: Regions, question: Question) -> None:
        self._regions, self._question = regions, question
        self.profit, self.bundle = -math.inf, np.zeros(len(regions.items), bool)
        self.shares, self.slope = np.zeros(len(regions.items)), 0.0
        self._for_cuts = 0.0
        whole = Appraisal(regions, question, np.arange(regions.count))
        self.bounds = whole.tangent_bounds()[0]
        self._note_bundles(whole)

    def _note_bundles(self, appraisal: Appraisal) -> None:
        profits = appraisal.profits()
        if profits.max() > self.profit:
            self.profit, self.bundle = float(profits.max()), appraisal.taken[profits.argmax()]

    def run(self, queries: float, clock: Clock) -> None:
        """Work on the highest regions, a batch at a time, until the best bundle is proved or the queries are spent."""
        regions = self._regions
        while True:
            clock.check()
            rows, runner_up = self._highest()
            appraisal = Appraisal(regions, self._question, rows)
            shares, paying = appraisal.improve()
            self.bounds[rows] = bounds = np.minimum(self.bounds[rows], appraisal.bounds())
            self._note_shares(rows, bounds, shares)
            if self.bounds.max() <= self.profit + _SLACK:
                self.shares = self.bundle.astype(np.float64)
                return
            # Only the regions that arithmetic alone could not bring down are worth queries.
            chosen = (bounds >= runner_up) & (bounds > self.profit + _SLACK)
            chosen &= (appraisal.free | appraisal.forced).any(axis=1)
            queries -= Pricing.batch_cost
            if queries < -Pricing.overrun or (chosen.any() and (queries <= 0 or regions.is_full)):
                return
            if chosen.any() and regions.cuts.turn <= Pricing.first_turns:
                queries -= self._seek_cuts(shares[np.argsort(-bounds)], len(regions.items))
            elif chosen.any():
                asked = self._refine(appraisal, chosen, shares, paying)
                share = Pricing.cut_share * (asked + Pricing.batch_cost)
                queries -= asked + self._seek_cuts(shares[np.argsort(-bounds)], share)

    def _highest(self) -> tuple[Ints, float]:
        """Return a batch of the regions with the highest bounds, and the highest bound of the rest."""
        count = self._regions.count
        size = min(count // Pricing.part + 1, Pricing.batch)
        order = np.argpartition(-self.bounds, min(size, count - 1))
        return order[:size], float(self.bounds[order[size]]) if size < count else -math.inf

    def _seek_cuts(self, points: Floats, queries: float) -> int:
        """Seek cuts at these fractional bundles in turn. Return the queries taken; any excess is owed next time."""
        self._for_cuts, spent, turns = self._for_cuts + queries, 0, itertools.cycle(points)
        while spent < self._for_cuts:
            spent += self._regions.cuts.separate(next(turns))
        self._for_cuts -= spent
        return spent

    def _note_shares(self, rows: Ints, bounds: Floats, shares: Floats) -> None:
        """Average what the highest regions would buy, which shows where the prices should go."""
        if bounds.max() > -math.inf:
            weights = np.exp((bounds - bounds.max()) / (Pricing.nearness * np.abs(self._question.costs).mean() + 1e-9))
            self.shares = weights @ shares / weights.sum()
            self.slope = float(self._regions.slope[rows[bounds.argmax()]])

    def _refine(self, appraisal: Appraisal, chosen: Bools, shares: Floats, paying: Bools) -> int:
        """Ask about the goods that a region's bound rests on, or split it if that is done. Return the queries taken."""
        regions, rows = self._regions, appraisal.rows[chosen]
        free, forced, shares = appraisal.free[chosen], appraisal.forced[chosen], shares[chosen]
        merit = np.where(forced, np.inf, np.where(free, (shares + 0.01) * regions.adds[rows], -1.0))
        entries, stale = merit.argmax(axis=1), regions.stale(rows)
        wanted = free & (paying[chosen] | (shares > Pricing.least_share)) & ~forced.any(axis=1)[:, None]
        wanted[np.arange(len(rows)), entries] = True
        wanted &= stale
        regions.ask(rows, wanted)
        ready = ~wanted.any(axis=1) | forced.any(axis=1)
        if ready.any():
            new = regions.split(rows[ready], entries[ready])
            self.bounds = np.append(self.bounds, self.bounds[rows[ready]])
            self._note_bundles(Appraisal(regions, self._question, new))
        return int(wanted.sum())

    def ceilings(self) -> Floats:
        """Bound the gain of the bundles that hold each good."""
        whole = Appraisal(self._regions, self._question, np.arange(self._regions.count))
        bounds, gains = whole.tangent_bounds()
        holding = bounds[:, None] + np.where(whole.sure, 0.0, np.minimum(gains, 0.0))
        return np.minimum(holding, self.bounds[:, None]).max(axis=0)
