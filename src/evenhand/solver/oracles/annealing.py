"""Simulated annealing, for when every look at a bundle is a query: a step asks about two or three bundles."""

import math
import random
from collections import Counter

import numpy as np

from evenhand.arrays import Floats
from evenhand.solver.bounds.marginals import at_the_margin
from evenhand.solver.kernels.arrays import REQUIRED
from evenhand.solver.kernels.curve import term
from evenhand.solver.objectives.goal import mean_goal
from evenhand.solver.oracles.parameters import Heat
from evenhand.solver.state.solve_state import SolveState
from evenhand.valuations.deadline import answering_by
from evenhand.valuations.oracle import answers_of

#: The limits that every step is tested against.
KNOWN_LIMITS = frozenset(
    ("copies", "min_copies", "max_per_agent", "min_goods", "max_goods", "forbidden", "required", "categories")
)
#: The holder of the copies that are not handed out.
_NOBODY = -1
#: Stands in for the term of an agent who has nothing.
_UNSERVED = -1e9

#: A good, who gives it, and who takes it.
_Transfer = tuple[int, int, int]


def anneal(state: SolveState, steps: int, warmth: float = 1.0) -> None:
    """Seek a better allocation, and test the best one's bundles against their oracles' classes."""
    state.resources.checkpoint("local search")
    _Annealing(state).run(steps, warmth)
    with answering_by(state.resources.clock):
        for agent in np.flatnonzero(state.problem.oracles).tolist():
            answers_of(state.run.valuations[agent]).test_within(state.incumbent.bundles[agent].tolist())


class _Annealing:
    """One run, from the best allocation so far. Each allocation that it moves to is offered to the incumbent."""

    def __init__(self, state: SolveState) -> None:
        problem, incumbent = self._problem, self._incumbent = state.problem, state.incumbent
        assert problem.valuations is not None
        self._valuations, self._rng, self._clock = problem.valuations, state.resources.rng, state.resources.clock
        self._random = random.Random(int(self._rng.integers(2**62)))
        power = max(incumbent.objective.p, Heat.steepest_power)
        goal = mean_goal(problem, incumbent.weights, power, incumbent.values, None)
        held = problem.held_in(incumbent.bundles)
        self._curves = [tuple(curve) for curve in goal.guide.tolist()]
        self._bundles: list[list[int]] = [bundle.tolist() for bundle in problem.bundles(held)]
        self._values = problem.values(held)
        self._terms = [self._term(agent, value) for agent, value in enumerate(self._values.tolist())]
        self._holders: list[list[int]] = [[] for _ in range(problem.good_count)]
        for agent, bundle in enumerate(self._bundles):
            for good in bundle:
                self._holders[good].append(agent)
        pairs = list(zip(problem.agent.tolist(), problem.pairs.good.tolist(), strict=True))
        self._allowed, self._required = (
            Counter(pairs),
            Counter(pairs[at] for at in np.flatnonzero(problem.state == REQUIRED)),
        )
        self._loads = list(zip(problem.pairs.least.tolist(), problem.pairs.most.tolist(), strict=True))
        self._copies, self._min_copies = problem.copies.tolist(), problem.min_copies.tolist()
        margins = at_the_margin(problem, goal, held, self._values).pairs.value
        self._unit = float(margins[held].mean()) if margins[held].any() else 1 / problem.good_count
        self._keenness = self._keenness_by_pair(margins)
        self._keen = dict(zip(pairs, self._keenness.tolist(), strict=True))

    def _keenness_by_pair(self, margins: Floats) -> Floats:
        """Weigh each pair by what the good adds now and what it is worth alone, beside the good's keenest agent."""
        problem = self._problem
        agents, goods, singles = problem.agent, problem.pairs.good, problem.pairs.value
        shrink = np.bincount(agents, margins) / (np.bincount(agents, singles) + 1e-300)
        bids, best = margins + singles * shrink[agents], np.full(problem.good_count, 1e-300)
        np.maximum.at(best, goods, bids)
        return (bids / best[goods]) ** Heat.focus + Heat.least_keenness

    def run(self, steps: int, warmth: float) -> None:
        problem, chance = self._problem, self._random.random
        wishes = self._rng.choice(problem.pair_count, steps, p=self._keenness / self._keenness.sum())
        heats = warmth * self._unit * np.geomspace(Heat.first, Heat.last, steps)
        for agent, good, heat in zip(
            problem.agent[wishes].tolist(), problem.pairs.good[wishes].tolist(), heats.tolist(), strict=True
        ):
            self._clock.check()
            if self._bundles[agent].count(good) < self._allowed[agent, good]:
                self._try(self._chain(agent, good), heat * math.log(1 - chance()))

    def _chain(self, agent: int, good: int) -> list[_Transfer]:
        """The agent takes the good, and may pass another to its giver, directly or by way of a third agent."""
        source, holders = self._random, self._holders[good]
        giver = source.choice(holders) if len(holders) >= self._copies[good] else _NOBODY
        chain, kind = [(good, giver, agent)], source.random()
        if kind > Heat.plain_moves and self._bundles[agent]:
            if kind < 1 - Heat.long_moves:
                return [*chain, self._best_of_some(agent, [giver])]
            chain.append(self._best_of_some(agent, source.choices(range(len(self._bundles)), k=3)))
            if source.random() < 0.5 and self._bundles[third := chain[1][2]]:
                chain.append(self._best_of_some(third, [giver]))
        return chain

    def _best_of_some(self, giver: int, takers: list[int]) -> _Transfer:
        """Draw a transfer, with a leaning to goods that the taker is keen on and the giver is not."""
        keen, bundle = self._keen, self._bundles[giver]
        goods = bundle if len(bundle) <= Heat.most_drawn else self._random.sample(bundle, Heat.most_drawn)
        options = [(good, giver, taker) for good in goods for taker in takers]
        weights = [keen.get((taker, good), 1e-3) / keen[giver, good] ** 0.5 for good, _, taker in options]
        return self._random.choices(options, weights)[0]

    def _try(self, chain: list[_Transfer], least_gain: float) -> None:
        if (bundles := self._after(chain)) is None:
            return
        values = {agent: self._valuations[agent].value(np.array(own, np.int64)) for agent, own in bundles.items()}
        terms = {agent: self._term(agent, value) for agent, value in values.items()}
        if sum(new - self._terms[agent] for agent, new in terms.items()) < least_gain:
            return
        for good, giver, taker in chain:
            if taker != _NOBODY:
                self._holders[good].append(taker)
            if giver != _NOBODY:
                self._holders[good].remove(giver)
        for agent, own in bundles.items():
            self._bundles[agent], self._values[agent], self._terms[agent] = own, values[agent], terms[agent]
        self._incumbent.offer(self._values.copy(), lambda: [np.array(sorted(own), np.int64) for own in self._bundles])

    def _after(self, chain: list[_Transfer]) -> dict[int, list[int]] | None:
        """Return the bundles that a chain changes, or None if it breaks a limit."""
        if len({good for good, _, _ in chain}) < len(chain):
            return None
        bundles = {agent: self._bundles[agent].copy() for each in chain for agent in each[1:] if agent != _NOBODY}
        for good, giver, taker in chain:
            if giver != _NOBODY:
                bundles[giver].remove(good)
                if bundles[giver].count(good) < self._required.get((giver, good), 0):
                    return None
            if taker != _NOBODY:
                bundles[taker].append(good)
                if bundles[taker].count(good) > self._allowed.get((taker, good), 0):
                    return None
            elif len(self._holders[good]) <= self._min_copies[good]:
                return None
        return bundles if all(self._may_hold(agent, own) for agent, own in bundles.items()) else None

    def _may_hold(self, agent: int, bundle: list[int]) -> bool:
        least, most = self._loads[agent]
        if not least <= len(bundle) <= most:
            return False
        if self._problem.categories is None:
            return True
        start, member, room = self._problem.categories
        counts = Counter(each for good in bundle for each in member[start[good] : start[good + 1]].tolist())
        return all(count <= room[each] for each, count in counts.items())

    def _term(self, agent: int, value: float) -> float:
        height = term(self._curves[agent], value)
        return height if height > -math.inf else _UNSERVED * self._curves[agent][1]
