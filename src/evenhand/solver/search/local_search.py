"""Local search over a problem's pairs, steered by prices."""

import math
from functools import partial

import numpy as np

from evenhand.arrays import Floats, Ints
from evenhand.solver.kernels.arrays import REQUIRED
from evenhand.solver.kernels.chains import Chains
from evenhand.solver.kernels.descent import CHANGES, HEAD, RANDOM, WAITING, Agenda, improve
from evenhand.solver.kernels.holdings import Holdings, Market
from evenhand.solver.objectives.goal import Goal
from evenhand.solver.pricing.oracles import asking_oracles
from evenhand.solver.problem import Problem
from evenhand.solver.state.resources import Resources

#: The clock is read after this many steps, about a twentieth of a second for sums.
_STEPS_AT_ONCE = 1_000_000
#: A step takes about this many times longer where it asks a user's oracle.
_ORACLE_COST = 50
_LINKS, _MOST_SWEEPS = 4096, 3
#: The most chains tried from each good to repair an allocation that breaks a minimum.
_REPAIR_BREADTH = 400


class Search:
    """Improves allocations of one problem. After `OutOfTime`, `found` still returns the one at hand."""

    def __init__(self, problem: Problem, goal: Goal, resources: Resources) -> None:
        self.problem, self._resources = problem, resources
        pairs, goods = problem.pairs, problem.good_count
        # A seeded order among a good's rivals keeps the first listed agent from winning every tie.
        shuffled = resources.rng.permutation(problem.pair_count)
        rivals = shuffled[np.argsort(pairs.good[shuffled].astype(np.min_scalar_type(goods)), kind="stable")]
        starts = np.append(0, np.bincount(pairs.good, minlength=goods).cumsum())
        self._market = Market(
            goal.guide.ravel(),
            problem.agent.astype(np.int64),
            starts,
            rivals,
            problem.copies,
            problem.min_copies,
            np.zeros(goods),
        )
        links = np.empty((5, _LINKS), np.int64)
        label, busy = np.full(goods, -math.inf), np.zeros(problem.agent_count, bool)
        toggles = links[4, : 2 * _REPAIR_BREADTH + 4]
        self._chains = Chains(
            links[0], links[1], links[2], np.empty(_LINKS), np.empty(_LINKS), links[3], label, busy, toggles
        )
        self._required = np.flatnonzero(problem.state == REQUIRED)
        self._improve = (
            asking_oracles(improve, problem) if problem.oracles.any() else partial(resources.runner, improve)
        )
        self._steps_at_once = _STEPS_AT_ONCE // (1 if problem.shapes is None else 20)
        self._probe = problem.new_probe()
        #: Whether the required pairs have been handed out, so that there is an allocation at hand.
        self.started = False

    def start(self, wishes: Ints, prices: Floats) -> None:
        """Hand out the pairs in `wishes` in order, as far as they fit."""
        problem, count = self.problem, self.problem.pair_count
        agents, goods = problem.agent_count, problem.good_count
        categories = 0 if problem.categories is None else len(problem.categories.room)
        self._market.prices[:], self.started = prices, False
        self._holdings = Holdings(
            held=np.zeros(count, bool),
            locked=problem.state == REQUIRED,
            members=np.empty(count, np.int64),
            size=np.zeros(agents, np.int64),
            raw=np.zeros(agents),
            merit=np.zeros(agents),
            slope=np.zeros(agents),
            without=np.empty(count),
            goods=np.empty(count, np.int32),
            used=np.zeros(goods, np.int64),
            loads=np.zeros(agents * categories, np.int32),
        )
        counters = np.zeros(5, np.int64)
        counters[RANDOM] = self._resources.rng.integers(1, 2**31 - 1)
        # The dearest goods come first: they decide the most.
        self._by_price = np.argsort(-prices)
        self._agenda = Agenda(
            np.empty(goods, np.int64), np.zeros(goods, bool), np.empty(2 * _LINKS, np.int64), counters
        )
        self._call(np.concatenate([self._required, wishes]), 1, 0.0, False, 0)
        self.started = True

    def descend(self, slack: float, breadth: int) -> None:
        """Apply improving chains: try `breadth` from each good, and none that loses `slack` at the prices."""
        # Short chains are cheap, and leave little for long ones to do.
        self._sweep(2, slack)
        for repair in (_REPAIR_BREADTH // 50, _REPAIR_BREADTH // 10, _REPAIR_BREADTH):
            if not self._meets_minimums():
                self._sweep(repair, math.inf, until_repaired=True)
        for _ in range(_MOST_SWEEPS if breadth > 2 else 0):
            if not self._sweep(breadth, slack):
                break

    def kick(self, steps: int, slack: float, breadth: int) -> None:
        """Carry on from the last descent with kicks, for about `steps` steps."""
        steps //= _ORACLE_COST if self.problem.oracles.any() else 1
        while steps > 0 and self.problem.pair_count:
            self._resources.checkpoint("local search")
            self._call(self._required[:0], breadth, slack, True, min(steps, self._steps_at_once))
            steps -= self._steps_at_once

    def found(self) -> Ints | None:
        """Return the allocation at hand, unless it breaks a minimum."""
        return np.flatnonzero(self._holdings.held) if self._meets_minimums() else None

    def _meets_minimums(self) -> bool:
        holdings, problem = self._holdings, self.problem
        return bool((holdings.size >= problem.pairs.least).all() and (holdings.used >= problem.min_copies).all())

    def _sweep(self, breadth: int, slack: float, *, until_repaired: bool = False) -> bool:
        """Look for chains from every good, and again around each change. Tell whether anything changed."""
        counters = self._agenda.counters
        self._agenda.queue[:], self._agenda.queued[:] = self._by_price, True
        counters[WAITING], counters[CHANGES], counters[HEAD] = self.problem.good_count, 0, 0
        while counters[WAITING] and not (until_repaired and self._meets_minimums()):
            self._resources.checkpoint("local search")
            self._call(self._required[:0], breadth, slack, False, self._steps_at_once)
        return bool(counters[CHANGES])

    def _call(self, wishes: Ints, breadth: int, slack: float, kicks: bool, steps: int) -> None:
        problem = self.problem
        self._improve(
            problem.pairs, problem.shapes, problem.categories, self._probe, self._market, self._holdings,
            self._chains, self._agenda, wishes, breadth, float(slack), kicks, steps,
        )  # fmt: skip
