"""Anneal an allocation of coverage and facility valuations.

A large bundle is good when its goods fit together without overlap. Chains of trades that each pay do not find that.
"""

import numpy as np

from evenhand.arrays import Floats, Ints
from evenhand.solver.kernels.curve import WEIGHT
from evenhand.solver.kernels.heat_bath import Bath, Bids, bathe
from evenhand.solver.problem import Problem, spans
from evenhand.solver.state.goal_solver import GoalSolver
from evenhand.valuations.form import COVER


class Overlaps:
    """The tuning numbers of this engine."""

    #: Up to this many pairs, branching finds the best allocation soon.
    few_pairs = 1000
    #: Each good is drawn among so many agents.
    bids = 20
    #: The first and the last temperature, as shares of what the average good brings its holder.
    hottest, coldest = 0.05, 0.027
    #: The temperatures of the last few sweeps.
    quench = (0.015, 0.01, 0.005, 0.002, 1e-6)
    #: The sweeps over the goods for each good of the average bundle, and the most links that all sweeps may read.
    sweeps, most_reads = 280, 300_000_000
    #: The clock is read, and the temperature lowered, after about this many links.
    reads_at_once = 500_000


def suits_annealing(solver: GoalSolver) -> bool:
    problem, goal = solver.whole, solver.goal
    if problem.shapes is None or problem.pair_count <= Overlaps.few_pairs or goal.is_flat or goal.power < -8:
        return False
    free = not problem.has_loads and problem.categories is None and not problem.state.any()
    return free and bool((problem.shapes.kind == COVER).all() and solver.values.all())


def anneal_overlaps(solver: GoalSolver) -> None:
    problem, resources, goods, count = solver.whole, solver.resources, solver.whole.good_count, solver.whole.agent_count
    keenness = problem.pairs.value * (solver.goal.guide[:, WEIGHT] / solver.values)[problem.agent]
    keenness[solver.held] = np.inf
    pairs, bids = _keenest_bids(problem, keenness)
    bath, reads = _bath(solver, pairs, bids), len(bids.slot)
    unit = solver.goal.mass(solver.values) / goods
    sweeps = min(Overlaps.sweeps * goods // count, Overlaps.most_reads // reads)
    at_once = max(min(Overlaps.reads_at_once // reads, sweeps // 30), 1)
    for share in [*np.geomspace(Overlaps.hottest, Overlaps.coldest, sweeps // at_once).tolist(), *Overlaps.quench]:
        resources.checkpoint("local search")
        chances = resources.rng.random(at_once * goods)
        resources.runner(bathe, bids, bath, solver.goal.guide.ravel(), share * unit, chances)
    solver.offer(np.sort(pairs[bath.winner[bath.winner >= 0]]))


def _bath(solver: GoalSolver, pairs: Ints, bids: Bids) -> Bath:
    """Return the best allocation so far, in which the kernel has yet to fill in the slopes."""
    problem, slots, won = solver.whole, int(bids.slot.max()) + 1, np.flatnonzero(np.isin(pairs, solver.held))
    winner, first, later = np.full(problem.good_count, -1), np.full(slots, -1), np.full(len(bids.slot), -1)
    winner[problem.pairs.good[pairs[won]]] = won
    level, links = np.zeros(slots), spans(bids.link_start[won], np.diff(bids.link_start)[won])
    np.maximum.at(level, bids.slot[links], bids.weight[links])
    for link, slot in zip(links.tolist(), bids.slot[links].tolist(), strict=True):
        later[link], first[slot] = first[slot], link
    return Bath(winner, first, later, level, solver.values.copy(), *np.zeros((2, problem.agent_count)))


def _keenest_bids(problem: Problem, keenness: Floats) -> tuple[Ints, Bids]:
    """Return the keenest few pairs of each good, and the same as bids."""
    assert problem.shapes is not None
    links, pairs = problem.shapes.links, np.lexsort((-keenness, problem.pairs.good))
    goods = problem.pairs.good[pairs]
    kept = np.arange(len(pairs)) - np.searchsorted(goods, goods) < Overlaps.bids
    pairs, start = pairs[kept], np.searchsorted(goods[kept], np.arange(problem.good_count + 1))
    agent = problem.agent[pairs]
    rows = links.origin[agent] + problem.pairs.item[pairs]
    sizes = links.start[rows + 1] - links.start[rows]
    own = spans(links.start[rows], sizes)
    slot = links.slot[own] + (links.slot_count.cumsum() - links.slot_count)[agent].repeat(sizes)
    return pairs, Bids(start, agent, np.append(0, sizes.cumsum()), slot, links.weight[own])
