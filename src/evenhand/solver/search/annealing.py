"""Even out an allocation with additive values by simulated annealing, as a start for lifting the worst off."""

import math

import numpy as np

from evenhand.arrays import Ints
from evenhand.model.welfare import per_head
from evenhand.solver.kernels.arrays import REQUIRED
from evenhand.solver.kernels.splits import STAKE, Owners, anneal_splits
from evenhand.solver.problem import Problem
from evenhand.solver.state.incumbent import Incumbent
from evenhand.solver.state.resources import Resources


class Annealing:
    """The tuning numbers of the search. Pain is 1 for an agent at the present minimum."""

    hottest, coldest = 0.03, 0.001
    #: Pain begins this many times the gap above the minimum.
    width = 2.0
    #: The clock is read, and the temperature lowered, after at most this many steps.
    steps_at_once = 30_000
    temperatures = 20


def anneal(
    problem: Problem, shortlist: Problem, incumbent: Incumbent, resources: Resources, held: Ints, steps: int
) -> Ints:
    """Return another allocation of the whole `problem`, which has no categories. Its minimum may be lower."""
    owners, lowest = _owners(problem, incumbent, resources, held), math.exp(incumbent.rank)
    width = Annealing.width * lowest * math.expm1(min(incumbent.log_gap, 1.0))
    turns = max(Annealing.temperatures, steps // Annealing.steps_at_once)
    for temperature in np.geomspace(Annealing.hottest, Annealing.coldest, turns).tolist():
        resources.checkpoint("local search")
        resources.runner(
            anneal_splits, problem.pairs, owners, shortlist.pairs, lowest + width, width, temperature, steps // turns
        )
    return np.flatnonzero(owners.held)


def _owners(problem: Problem, incumbent: Incumbent, resources: Resources, held: Ints) -> Owners:
    count, marks = problem.agent_count, np.zeros(problem.pair_count, bool)
    marks[held] = True
    free = held[problem.state[held] != REQUIRED]
    agents, movable = problem.agent[free], np.empty(problem.pair_count, np.int64)
    movable[problem.pairs.start[agents] + np.arange(len(free)) - np.searchsorted(agents, agents)] = free
    holder, shuffled = np.full(problem.good_count, -1), resources.rng.permutation(free)
    holder[problem.pairs.good[shuffled]] = problem.agent[shuffled]
    return Owners(
        held=marks,
        value=problem.values(held),
        size=np.bincount(problem.agent[held], minlength=count),
        movable=movable,
        count=np.bincount(agents, minlength=count),
        holder=holder,
        heads=1 / per_head(np.ones(count), incumbent.weights),
        table=np.zeros(4 * STAKE, np.int64),
        random=resources.rng.integers(1, 2**31 - 1, 1),
    )
