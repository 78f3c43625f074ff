"""From an objective to searches: whom to serve, the objective itself, and then what it leaves open."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import chain, islice

import numpy as np

from evenhand.arrays import Floats, Ints
from evenhand.clock import Clock
from evenhand.methods.run import Run
from evenhand.model.welfare import NASH, Objective, per_head
from evenhand.solver.money.contest import with_best_served
from evenhand.solver.money.goals import Goal, Lowest, Mean
from evenhand.solver.money.market import Market
from evenhand.solver.money.parameters import Effort
from evenhand.solver.money.program import Floor, MarketProgram
from evenhand.solver.money.search import Search
from evenhand.solver.money.serving import Serving
from evenhand.solver.money.start import first_bound, first_division, with_largest_total
from evenhand.solver.state.incumbent import CLOSED

#: Hears the values at hand, and the factor by which a division could still be better.
Listener = Callable[[Floats, float], None]


@dataclass(frozen=True, eq=False)
class Answer:
    """A division, and what is proved about it. Bounds are scores on the scale of `Objective.rank`."""

    amounts: Floats
    values: Floats
    bound: float = math.inf
    prices: Floats | None = None
    price_bound: float = math.inf
    levels_proved: bool = False
    serves_most: bool = True
    #: False if the clock ended a search that the bound or the levels depend on.
    complete: bool = True


def goal_of(objective: Objective, weights: Floats, agents: Ints) -> Goal:
    """Return the goal whose score is in proportion to the welfare, where only `agents` have any value."""
    if objective.p == 1:
        return Lowest(agents, np.ones(len(agents)), len(agents))
    if objective.p == -math.inf:
        return Lowest(agents, len(weights) * weights[agents], 1)
    return Mean(agents, weights[agents] / weights[agents].sum(), objective.p)


class Stages:
    """One solve of a market. It gives up once the welfare is proved to be below `at_least`.

    Without `settles_ties` it leaves the values above a minimum as they come.
    """

    def __init__(
        self,
        market: Market,
        run: Run,
        gap: float,
        listen: Listener = lambda values, factor: None,
        *,
        at_least: float = 0.0,
        settles_ties: bool = True,
    ) -> None:
        self._market, self._run, self._objective, self._listen = market, run, run.objective, listen
        self._margin, self._at_least = max(gap * (1 - 1e-6), CLOSED), at_least
        self._settles_ties = settles_ties

    def answer(self) -> Answer:
        market, objective, clock = self._market, self._objective, self._run.clock
        closed_form = None
        if market.separable and (objective.p == 1 or market.instance.money.changes_hands):
            closed_form = self._closed_form()
            if closed_form.levels_proved:
                return closed_form
        if objective.p == 1:
            first = closed_form or self._best_for(first_division(market, self._run), clock)
            self._market = market = with_largest_total(market)[0]
            amounts = market.tidied(first.amounts)
            return self._nash_among_equals(replace(first, amounts=amounts, values=market.values(amounts)))
        start = first_division(market, self._run)
        if closed_form is not None and self._rank(closed_form.values) > self._rank(market.values(start)):
            start = closed_form.amounts
        answer = self._best_served(start, clock) if objective.serves_first else self._best_for(start, clock)
        if closed_form is not None and closed_form.bound < answer.price_bound and answer.values.all():
            bound = min(answer.bound, closed_form.bound)
            return replace(answer, bound=bound, prices=closed_form.prices, price_bound=closed_form.bound)
        return answer

    def _rank(self, values: Floats) -> tuple[float, ...]:
        """Rounded, so that under leximin noise in one level does not hide a gain in the next."""
        return tuple(round(each, 8) for each in self._objective.rank(values, self._market.weights))

    def _raised(self, values: Floats, factor: float) -> float:
        """Return the rank of `values` if all grew by a factor."""
        if not values.any():
            return -math.inf if factor <= 1 else math.inf
        share = float(self._market.weights[values > 0].sum()) if self._objective.p == 0 else 1.0
        return self._objective.rank(values, self._market.weights)[1] + share * math.log(factor)

    def _closed_form(self) -> Answer:
        """No division is better than the largest total in proportion to the entitlements, which payments may reach."""
        narrowed, prices = with_largest_total(self._market)
        amounts = first_division(narrowed, self._run)
        values = narrowed.values(amounts)
        ideal = narrowed.weights * values.sum()
        bound, reached = self._raised(ideal, 1.0), bool(np.allclose(values, ideal, rtol=1e-11, atol=0))
        return Answer(amounts, values, bound, prices / (values.sum() or 1.0), bound + 1e-12, reached)

    def _best_served(self, start: Floats, clock: Clock) -> Answer:
        """Solve for the best of the largest sets of agents that can be served, or failing that for each in turn."""
        serving = Serving(self._market, start)
        divisions = serving.divisions(clock)
        first, chosen = next(divisions), None
        if serving.most_proved and not serving.exhausted:
            chosen = with_best_served(self._market, first, self._objective.p)
        answers = [self._best_for(first if chosen is None else chosen, clock)]
        # The chosen set has the best minimum, but under leximin another may have better levels above it.
        if exhausted := chosen is not None and not self._objective.leximin:
            divisions = iter(())
        elif chosen is not None:
            divisions = chain([first], divisions)
        answers += [self._best_for(division, clock) for division in divisions]
        exhausted |= serving.exhausted
        best = max(answers, key=lambda answer: self._rank(answer.values))
        if best.values[self._market.highest_values(self._market.upper) > 0].all():
            return best
        return Answer(
            best.amounts,
            best.values,
            max(answer.bound for answer in answers) if exhausted else math.inf if chosen is None else answers[0].bound,
            levels_proved=exhausted and all(answer.levels_proved for answer in answers),
            serves_most=serving.most_proved,
            complete=exhausted and all(answer.complete for answer in answers),
        )

    def _best_for(self, start: Floats, clock: Clock) -> Answer:
        """Find the best division for those whom `start` serves, or for p > 0 for all who can have any value."""
        market, objective = self._market, self._objective
        values = market.values(start)
        agents = np.flatnonzero(values if objective.serves_first else market.highest_values(market.upper))
        if not len(agents):
            return Answer(start, values, -math.inf, levels_proved=True)
        goal = goal_of(objective, market.weights, agents)
        welfare = objective.served_welfare(values, market.weights)
        at_least = self._at_least * goal.score(values) / welfare if welfare else 0.0
        rough = first_bound(market, goal, values)
        if clock.remaining <= Effort.seconds_an_amount * len(start):
            return Answer(start, values, self._raised(values, _ratio(rough, goal.score(values))), complete=False)
        search = Search(MarketProgram(market, values), goal, start, self._margin, at_least)
        own = clock if isinstance(goal, Mean) else clock.within(clock.remaining * Effort.stage_share)
        search.run(own, report=lambda: self._listen(search.values, _ratio(search.bound, search.score)))
        complete = search.closed or not own.expired
        search.sharpen(clock)
        bound, price_bound = (
            self._raised(search.values, _ratio(each, search.score))
            for each in (min(search.bound, rough), search.price_bound)
        )
        answer = Answer(search.best, search.values, bound, search.prices, price_bound, complete=complete)
        if objective.p > -math.inf or search.score < at_least or not self._settles_ties:
            return answer
        assert isinstance(goal, Lowest)
        if objective.leximin:
            return self._higher_levels(answer, goal, search.closed, clock)
        return self._nash_within(answer, Floor(goal, search.score), clock)

    def _higher_levels(self, answer: Answer, lowest: Lowest, proved: bool, clock: Clock) -> Answer:
        """Raise the sum of the two lowest values, then of the three lowest, and so on, keeping each."""
        goals = [replace(lowest, count=count) for count in range(1, len(lowest.agents) + 1)]
        for at, goal in enumerate(goals[1:], 1):
            if clock.expired:
                return replace(answer, complete=False)
            # A floor inside a run of equal values follows from those at the run's two ends.
            levels = np.sort(per_head(answer.values, self._market.weights)[goal.agents])
            ends = [0, at - 1, *np.flatnonzero(levels[1:at] > levels[: at - 1] * (1 + 1e-12)).tolist()]
            ends += [end + 1 for end in ends[2:]]
            floors = [Floor(goals[end], goals[end].score(answer.values)) for end in sorted(set(ends))]
            search = Search(MarketProgram(self._market, answer.values, floors), goal, answer.amounts, self._margin)
            search.run(own := clock.within(clock.remaining * (1 if goal is goals[-1] else Effort.stage_share)))
            proved &= search.closed
            complete = answer.complete and (search.closed or not own.expired)
            answer = replace(answer, amounts=search.best, values=search.values, complete=complete)
        return replace(answer, levels_proved=proved and self._margin == CLOSED)

    def _nash_among_equals(self, answer: Answer) -> Answer:
        """Among the divisions with the same total, serve the most agents and raise their Nash welfare."""
        market, clock = self._market, self._run.clock
        if not answer.values.any() or (market.lower == market.upper).all() or clock.expired:
            return answer
        total = Floor(Lowest(np.arange(market.count), np.ones(market.count), market.count), float(answer.values.sum()))
        answers = [
            self._nash_within(replace(answer, amounts=amounts, values=market.values(amounts)), total, clock)
            for amounts in islice(Serving(market, answer.amounts, [total]).divisions(clock), Effort.tie_sets)
        ]
        return max(answers, key=lambda each: NASH.rank(each.values, market.weights))

    def _nash_within(self, answer: Answer, floor: Floor, clock: Clock) -> Answer:
        market = self._market
        goal = goal_of(NASH, market.weights, np.flatnonzero(answer.values))
        search = Search(MarketProgram(market, answer.values, [floor]), goal, answer.amounts, self._margin)
        search.run(clock, Effort.tie_nodes if self._margin == CLOSED else Effort.tie_nodes_with_gap)
        search.sharpen(clock)
        return replace(answer, amounts=search.best, values=search.values)


def _ratio(bound: float, score: float) -> float:
    return 1.0 if bound <= score else bound / score if score else math.inf
