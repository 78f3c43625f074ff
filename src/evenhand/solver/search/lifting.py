"""Raise the minimum of an allocation with additive values, by paths of exchanges towards ever closer targets."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from evenhand.arrays import Floats, Ints
from evenhand.model.welfare import per_head
from evenhand.solver.kernels.arrays import REQUIRED
from evenhand.solver.kernels.lifts import BUSY, KICKS, RANDOM, REACHED, WORK, Network, Paths, Shares, lift_worst
from evenhand.solver.problem import Problem, spans
from evenhand.solver.state.incumbent import Incumbent
from evenhand.solver.state.resources import Resources


class Lifting:
    """The tuning numbers of the search."""

    #: The clock is read after looking at this many pairs, in about a fiftieth of a second.
    work_at_once = 5_000_000
    #: A target is given up after this many such turns.
    turns = 25
    #: The search ends once it cannot raise the minimum by this share.
    precision = 1e-4
    #: Each exchange costs a path this share of the mean price, so that short paths win ties.
    toll = 1e-3
    #: One path has to bring at least this share of the way from the minimum to the target.
    stride = 0.25
    #: Above the minimum there is no bound to aim at, so targets lie at most this share above the value to be raised.
    level_span = 0.01


class Lifter:
    """Works on a shortlist that includes the pairs `held`. `losses` say how poor a buy each pair is at the `prices`."""

    def __init__(
        self, problem: Problem, incumbent: Incumbent, resources: Resources, held: Ints, prices: Floats, losses: Floats
    ) -> None:
        self._problem, self._incumbent, self._resources = problem, incumbent, resources
        pairs, goods, agents = problem.pairs, problem.good_count, problem.agent_count
        toll = Lifting.toll * (np.abs(prices).mean() or 1.0) * resources.rng.uniform(1, 2, problem.pair_count)
        self._network = Network(
            agent=problem.agent.astype(np.int64),
            loss=np.maximum(losses, 0.0) + toll,
            locked=problem.state == REQUIRED,
            rival_start=np.append(0, np.bincount(pairs.good, minlength=goods).cumsum()),
            rivals=np.argsort(pairs.good, kind="stable"),
            copies=problem.copies,
            min_copies=problem.min_copies,
            prices=prices,
            heads=1 / per_head(np.ones(agents), incumbent.weights),
        )
        self._shares = _shares(problem, held)
        taken, lost, first = np.zeros((3, goods), np.int64)
        # A path has each agent once, and a kick takes at most ten paths.
        log, heap = np.empty(20 * (agents + 1), np.int64), np.empty(problem.pair_count + 8 * goods, np.int64)
        self._paths = Paths(np.empty(goods), taken, lost, first, np.empty(len(heap)), heap, log, np.zeros(4, np.int64))
        self._paths.counters[RANDOM] = resources.rng.integers(1, 2**31 - 1)
        self._served, self._offered = np.flatnonzero(self._shares.value), np.zeros(0)

    def climb(self, kicks: int) -> None:
        """Raise the minimum. Each target is given up only after `kicks` kicks."""
        incumbent = self._incumbent
        self._climb(kicks, lambda: 0.0 if incumbent.closed else math.expm1(min(incumbent.log_gap, 1.0)) / 2)

    def climb_every_level(self) -> None:
        """Raise the lowest value as far as it goes, set its agent aside, and go on with the next."""
        while len(self._served):
            self._climb(0, lambda: Lifting.level_span)
            self._served = np.delete(self._served, self._heights.argmin())

    @property
    def _heights(self) -> Floats:
        heights: Floats = (self._shares.value / self._network.heads)[self._served]
        return heights

    def _climb(self, kicks: int, most_rise: Callable[[], float]) -> None:
        """Aim higher after each target that is reached, and lower after each that is not."""
        least, span = 1 / self._network.heads.max() if self._problem.has_whole_values else 0.0, math.inf
        while rise := most_rise():
            lowest = float(self._heights.min())
            finest = max(Lifting.precision * lowest, least)
            span = max(min(span, lowest * rise), finest)
            if self._reach(lowest + span, Lifting.stride * span, kicks):
                span *= 1.5
            elif span > finest:
                span /= 3
            else:
                return

    def _reach(self, target: float, step: float, kicks: int) -> bool:
        problem, shares, counters = self._problem, self._shares, self._paths.counters
        counters[KICKS] = kicks
        given = problem.pairs, problem.categories, self._network, shares, self._paths, self._served
        for _ in range(Lifting.turns):
            self._resources.checkpoint("local search")
            counters[WORK] = Lifting.work_at_once
            outcome = self._resources.runner(lift_worst, *given, float(target), float(step))
            if not np.array_equal(shares.value, self._offered):
                held = np.flatnonzero(shares.held)
                shares.value[:] = self._offered = problem.values(held)
                self._incumbent.offer(self._offered, partial(problem.bundles, held))
            if outcome != BUSY:
                break
        return bool(outcome == REACHED)


def _shares(problem: Problem, held: Ints) -> Shares:
    agents, categories, marks = problem.agent[held], problem.categories, np.zeros(problem.pair_count, bool)
    marks[held] = True
    loads = np.zeros((problem.agent_count, 0 if categories is None else len(categories.room)), np.int32)
    if categories is not None:
        items = problem.pairs.item[held]
        counts = np.diff(categories.start)[items]
        np.add.at(loads, (agents.repeat(counts), categories.member[spans(categories.start[items], counts)]), 1)
    sizes = np.bincount(agents, minlength=problem.agent_count)
    used = np.bincount(problem.pairs.good[held], minlength=problem.good_count)
    return Shares(marks, problem.values(held), sizes, used, loads.ravel())
