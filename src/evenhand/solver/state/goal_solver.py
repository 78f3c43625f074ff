"""The state of one search for one goal: the best allocation, the best prices, and the pairs still in play."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np

from evenhand.arrays import Bools, Floats, Ints
from evenhand.solver.bounds.marginals import at_the_margin
from evenhand.solver.kernels.arrays import REQUIRED
from evenhand.solver.objectives.goal import Goal
from evenhand.solver.parameters import Effort, Sizes
from evenhand.solver.pricing.pricer import Pricer, Quote
from evenhand.solver.problem import Problem
from evenhand.solver.search.local_search import Search
from evenhand.solver.search.shortlist import keenest
from evenhand.solver.state.resources import Resources
from evenhand.valuations.base import EMPTY

#: A threshold is refuted by a bound this far below 0, with prices that average 1 an agent.
_REFUTED = -1e-9

_Subject = TypeVar("_Subject")
_Outcome = TypeVar("_Outcome")
#: A condition, and the step to take if it holds.
Row: TypeAlias = tuple[Callable[[_Subject], bool], Callable[[_Subject], _Outcome]]


class GoalPlan(NamedTuple):
    """The steps for one goal. Each is skipped once the gap has closed."""

    #: The first row that holds gives prices, and pairs to round.
    first_prices: Sequence[Row["GoalSolver", tuple[Floats, Ints]]]
    #: Quick improvements on those.
    opening: Sequence[Row["GoalSolver", None]]
    #: These improve the bound and the allocation in turn, until they meet.
    closing: Sequence[Row["GoalSolver", None]]


class Watcher:
    """Hears what a solver finds. This one only lets it run until its score is proved to within `tolerance`."""

    def __init__(self, tolerance: float = 0.0) -> None:
        self.tolerance = tolerance
        #: Whether the solver should end although its own gap is open.
        self.satisfied = False

    def allocation(self, solver: "GoalSolver", held: Ints, values: Floats) -> None:
        """Hear of a feasible allocation, good or bad."""

    def bound(self, solver: "GoalSolver", prices: Floats | None) -> None:
        """Hear that the solver's bound fell; or, with `prices`, its price bound."""


class GoalSolver:
    """`whole` is the problem as given, and `held` numbers its pairs. `problem` drops pairs that cannot improve."""

    def __init__(self, whole: Problem, goal: Goal, resources: Resources, watcher: Watcher, held: Ints) -> None:
        self.whole = self.problem = whole
        self.goal, self.resources, self.watcher = goal, resources, watcher
        self.pricer = self._whole_pricer = Pricer(whole, goal, resources)
        self.held, self.score, self.values = held, -math.inf, whole.values(held)
        self.bound = self.price_bound = math.inf
        #: The quote with the lowest estimate so far.
        self.quote: Quote = None  # type: ignore[assignment]
        self._priced_whole: Floats | None = None
        #: The prices that prove `price_bound`.
        self.certified_prices = np.zeros(whole.good_count)
        self._search: Search | None = None
        #: How long the subgradient steps are, and about how many LP solves the closing steps may take.
        self.boldness, self.rounds = 0.5, math.inf
        self.offer(held, self.values)

    def open(self, plan: GoalPlan) -> None:
        """Get a first bound from first prices, and a first allocation by rounding and searching."""
        prices, wishes = next(step for holds, step in plan.first_prices if holds(self))(self)
        self.start_at(prices)
        if not self.done:
            self.search(wishes, breadth=2)
        self._follow(plan.opening)

    def close_gap(self, plan: GoalPlan, rounds: float = math.inf) -> None:
        self.rounds = rounds
        self._follow(plan.closing)
        self.certify()

    def _follow(self, rows: Sequence[Row["GoalSolver", None]]) -> None:
        for holds, step in rows:
            if not self.done and holds(self):
                step(self)

    @property
    def cutoff(self) -> float:
        """A branch whose bound is no higher than this can be dropped."""
        if self.goal.is_flat:
            return _REFUTED if self.score < 0 else math.inf
        return self.score + self.watcher.tolerance

    @property
    def done(self) -> bool:
        return self.bound <= self.cutoff or self.watcher.satisfied

    @property
    def room(self) -> float:
        """The gap, if pricing at the best prices were exact."""
        return self.quote.estimate - self._to_beat

    @property
    def _to_beat(self) -> float:
        return 0.0 if self.goal.is_flat else self.score

    def offer(self, held: Ints, values: Floats | None = None) -> bool:
        """Consider an allocation that is feasible but for the rules, and tell whether it is the best so far."""
        if not self.whole.keeps_rules(held):
            return False
        values = self.whole.values(held) if values is None else values
        score = self.goal.combine(self.goal.terms(values, self.resources.runner))[0]
        better = score > self.score + 1e-13 * abs(score)
        if better:
            self.held, self.values, self.score = held, values, score
        self.watcher.allocation(self, held, values)
        return better

    def tighten(self, bound: float) -> None:
        """Note that no allocation better than the best at hand scores more than `bound`."""
        if bound < self.bound:
            self.bound = bound
            self.watcher.bound(self, None)

    def consider(self, quote: Quote) -> bool:
        """Take a quote of `problem` with no branching, and tell whether it is the best so far."""
        # An estimate that the best allocation refutes comes from poor bundles, and would mislead every later step.
        if quote.estimate < self.score - 1e-9:
            quote = replace(quote, estimate=quote.bound)
        everybody_buys = quote.terms[quote.tiers, np.arange(len(quote.tiers))].min() > -math.inf
        if everybody_buys and self.problem.fits_supply(quote.demand):
            self.offer(self.problem.lifted(quote.demand))
        if self.problem is self.whole:
            self._certify(quote)
        self.tighten(quote.bound)
        better = self.quote is None or quote.estimate < self.quote.estimate or quote.bound <= self.cutoff
        if better or quote.prices is self.quote.prices:
            self.quote = quote
        return better

    def start_at(self, prices: Floats) -> None:
        """Take first prices. Only their proportions matter to a threshold, so there they average 1 an agent."""
        self.consider(self.pricer.quote(unit_prices(self.problem, prices) if self.goal.is_flat else prices))

    def certify(self) -> None:
        """Price the best prices on all pairs, which makes them a certificate that stands by itself."""
        quote = self.quote
        if quote.prices is not self._priced_whole:
            quote = self._whole_pricer.quote(quote.prices)
            self._certify(quote)
        effort = self.pricer.effort
        while quote.shortfall > 0.1 * (quote.bound - self.cutoff) > 0 and effort < Effort.certifying:
            effort *= 8
            quote = Pricer(self.whole, self.goal, self.resources, effort).quote(quote.prices)
            self._certify(quote)
            self.tighten(quote.bound)

    def _certify(self, quote: Quote) -> None:
        self._priced_whole = quote.prices
        if quote.bound < self.price_bound:
            self.price_bound, self.certified_prices = quote.bound, quote.prices
            self.watcher.bound(self, quote.prices)

    def narrow(self, margin: float) -> None:
        """Drop the pairs that lose more than `margin` times the gap at the best prices: nothing better holds them."""
        # A pair loses about its price at most, so with a wide gap a pass over a large problem would find nothing.
        large = self.problem.pair_count > Sizes.search_pairs
        if large and margin * self.room > 2 * np.median(np.abs(self.quote.prices)) > 0:
            return
        quote = self.pricer.quote(self.quote.prices, losses=True)
        self.consider(quote)
        assert quote.losses is not None
        keep = quote.losses <= margin * max(quote.bound - self._to_beat, 0.0) + 1e-8
        self.keep_only(keep, 0.8 if len(keep) < Sizes.copy_pairs else 0.3)

    def keep_only(self, keep: Bools, share: float) -> bool:
        """Drop the pairs that nothing better holds, if that leaves less than `share` of them. Tell whether it does."""
        keep = keep | (self.problem.state == REQUIRED)
        keep[self.problem.lowered(self.held)] = True
        if np.count_nonzero(keep) >= share * len(keep):
            return False
        self.problem = self.problem.restricted(keep)
        self.pricer = Pricer(self.problem, self.goal, self.resources, self.pricer.effort)
        self.quote, self._search = self.pricer.quote(self.quote.prices), None
        self.tighten(self.quote.bound)
        return True

    def shortlist(self, per_copy: int, also: Ints = EMPTY) -> Problem:
        return self.problem.restricted(self.promising(per_copy, also))

    def promising(self, per_copy: int, also: Ints = EMPTY) -> Bools:
        """Mark the pairs of `problem` that look best at the best prices, those held, and `also`."""
        problem, quote, held = self.problem, self.quote, self.problem.lowered(self.held)
        slopes, tolls = quote.slopes[0], quote.tolls[0]
        if problem.searched.any() and self.values.all():
            problem, slopes = at_the_margin(problem, self.goal, held, self.values), np.ones(len(slopes))
        keep = keenest(problem, slopes, tolls, quote.prices, per_copy, self.resources)
        keep[quote.demand] = keep[held] = True
        if len(also):
            keep[self.problem.lowered(also)] = True
        return keep

    def search(
        self, wishes: Ints, kicks: int = 0, prices: Floats | None = None, *, breadth: int = 6, afresh: bool = False
    ) -> bool:
        """Round `wishes`, pairs of `whole` in order of preference, and improve on that. Tell if it beat the best."""
        if self._search is None or afresh:
            large = self.problem.pair_count > Sizes.search_pairs
            few = self.shortlist(8, wishes) if large else self.problem
            self._search = Search(few, self.goal, self.resources)
        search, slack = self._search, self._slack
        prices = self.quote.prices if prices is None else prices
        wishes = search.problem.lowered(np.concatenate([wishes, self.held]))
        before = self.score
        try:
            search.start(wishes, prices)
            # Descent takes seconds on a long list, and the rounding alone may be good enough.
            if search.problem.pair_count > Sizes.long_search_pairs:
                self._offer_found(search)
            if not self.done:
                search.descend(slack, breadth)
                search.kick(kicks, slack, breadth)
        finally:
            self._offer_found(search)
        return self.score > before

    def _offer_found(self, search: Search) -> None:
        if search.started and (found := search.found()) is not None:
            self.offer(search.problem.lifted(found))

    @property
    def _slack(self) -> float:
        """What a partial chain may lose: a few agents' shares of the gap."""
        if self.goal.is_flat:
            return math.inf
        return min(3 * max(self.room, 0.0) / self.problem.agent_count, 0.02) + 1e-9


def unit_prices(problem: Problem, prices: Floats) -> Floats:
    """Scale prices so that all copies together cost 1 an agent."""
    total = float(np.abs(prices) @ problem.copies)
    return prices * (problem.agent_count / total) if total > 1e-300 else prices
