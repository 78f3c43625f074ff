"""Where everybody lists their bundles, those are all the columns that the configuration LP can have.

So one LP gives the best prices, and the same program with whole columns gives allocations.
"""

import math
from typing import NamedTuple

import numpy as np

from evenhand.arrays import Bools, Floats, Ints
from evenhand.optimize import highs
from evenhand.optimize.proof import solve_proved
from evenhand.solver.bounds.first_prices import from_market
from evenhand.solver.kernels.curve import apply_curves
from evenhand.solver.problem import Problem, spans
from evenhand.solver.state.goal_solver import GoalSolver
from evenhand.valuations.form import LISTED


class SetPacking:
    """The tuning numbers of this engine."""

    #: Up to this many listed bundles in all, branching ends before HiGHS would have started.
    few_bundles = 100
    #: The nodes that HiGHS may search for an allocation.
    nodes = 2000
    #: Terms are cut off this far from 0, which only misjudges bundles that no good allocation has.
    steepest = 1e6


class _Bids(NamedTuple):
    """A column for each bundle that an agent may hold in a tier. `pairs` lists the bundles one after another."""

    agent: Ints
    tier: Ints
    gain: Floats
    size: Ints
    pairs: Ints

    def only(self, keep: Bools) -> "_Bids":
        return _Bids(self.agent[keep], self.tier[keep], self.gain[keep], self.size[keep], self.pairs_of(keep))

    def pairs_of(self, chosen: Bools | Ints) -> Ints:
        return self.pairs[spans((self.size.cumsum() - self.size)[chosen], self.size[chosen])]


def lists_bundles(problem: Problem) -> bool:
    """Tell whether agents hold nothing but a listed bundle. A minimum or a required good could make them hold more."""
    shapes = problem.shapes
    if shapes is None or (shapes.kind != LISTED).any() or shapes.rows.sum() <= SetPacking.few_bundles:
        return False
    return problem.categories is None and not (
        problem.pairs.least.any() or problem.min_copies.any() or problem.state.any()
    )


def suits_set_packing(solver: GoalSolver) -> bool:
    return not solver.goal.is_flat and lists_bundles(solver.whole)


def from_set_packing(solver: GoalSolver) -> tuple[Floats, Ints]:
    """Return the LP's prices, and the pairs of the bundles that it takes in full or mostly."""
    bids = _bids(solver)
    model = _program(solver, bids, most=math.inf).model(relaxed=True, presolve="off")
    if highs.run(model, solver.resources.clock) is not highs.Status.OPTIMAL:
        return from_market(solver)
    solution = model.getSolution()
    prices = np.maximum(np.array(solution.row_dual)[: solver.whole.good_count], 0.0)
    return prices, bids.pairs_of(np.array(solution.col_value) > 0.5)


def pack_bundles(solver: GoalSolver) -> None:
    """Let HiGHS choose whole bundles, among those that lose less than the gap at the best prices.

    If it ends its search, repeat that with bounds in our own arithmetic.
    """
    problem, bids, quote = solver.whole, _bids(solver), solver.quote
    costs = np.bincount(
        np.arange(len(bids.size)).repeat(bids.size), quote.prices[problem.pairs.good[bids.pairs]], len(bids.size)
    )
    losses = (quote.upper + solver.goal.bonus)[bids.tier, bids.agent] - (bids.gain - costs)
    bids = bids.only(losses <= quote.bound - solver.score + 1e-8)
    solver.resources.checkpoint("branching")
    program, clock = _program(solver, bids, most=1.0), solver.resources.clock
    found = program.solve(clock, presolve="off", mip_max_nodes=SetPacking.nodes)
    _offer(solver, bids, found)
    if found.status is highs.Status.OPTIMAL and not solver.done and np.abs(bids.gain).max() < SetPacking.steepest:
        proof = solve_proved(program, clock, margin=solver.watcher.tolerance / 2, hint=found.values)
        _offer(solver, bids, proof)
        if proof.status is highs.Status.OPTIMAL:
            solver.tighten(max(proof.bound, solver.score))


def _offer(solver: GoalSolver, bids: _Bids, found: highs.Solution) -> None:
    if found.values is not None and solver.whole.fits_supply(held := np.unique(bids.pairs_of(found.values > 0.5))):
        solver.offer(held)


def _bids(solver: GoalSolver) -> _Bids:
    problem, goal, shapes = solver.whole, solver.goal, solver.whole.shapes
    assert shapes is not None
    agent = np.arange(problem.agent_count).repeat(shapes.rows)
    piece = np.arange(len(agent)) - shapes.piece_start[agent]
    first, values = shapes.whole_start[agent], shapes.reals[shapes.real_start[agent] + piece]
    size = shapes.wholes[first + piece + 1] - shapes.wholes[first + piece]
    bid, items = np.arange(len(agent)).repeat(size), shapes.wholes[spans(first + shapes.wholes[first + piece], size)]
    # Further copies of a good follow the first, in a listed bundle as among the pairs.
    keys, known = agent[bid] * shapes.width + items, problem.agent.astype(np.int64) * shapes.width + problem.pairs.item
    entries = bid * shapes.width + items
    pairs = np.searchsorted(known, keys) + np.arange(len(bid)) - np.searchsorted(entries, entries)
    lacking = np.bincount(bid, np.append(known, -1)[np.minimum(pairs, len(known))] != keys, len(agent))
    gain = np.empty(len(agent))
    solver.resources.runner(apply_curves, goal.curves[0, agent].ravel(), values, np.zeros(0), gain)
    bids = _Bids(agent, 0 * agent, gain + goal.bonus[0, agent], size, pairs)
    bids = bids.only((lacking == 0) & (size <= problem.pairs.most[agent]) & (gain > -math.inf))
    if len(goal.quotas) == 1:
        return bids
    # The second tier is for those who get nothing.
    everybody = np.arange(problem.agent_count)
    unserved = _Bids(everybody, 1 + 0 * everybody, goal.bonus[1], 0 * everybody, everybody[:0])
    return _Bids._make(map(np.concatenate, zip(bids, unserved, strict=True)))


def _program(solver: GoalSolver, bids: _Bids, most: float) -> highs.Program:
    """Return the program, whose first rows are those of the goods. A finite `most` would take a part of the prices."""
    problem, quotas, program = solver.whole, solver.goal.quotas, highs.Program()
    gains = np.clip(bids.gain, -SetPacking.steepest, SetPacking.steepest)
    columns = program.add_columns(len(gains), gain=gains, upper=most, integer=True)
    goods = program.add_rows(problem.good_count, upper=problem.copies)
    program.add_entries(goods[problem.pairs.good[bids.pairs]], columns.repeat(bids.size))
    program.add_entries(program.add_rows(problem.agent_count, lower=1, upper=1)[bids.agent], columns)
    for tier, quota in enumerate(quotas[1:], 1):
        program.add_entries(program.add_rows(1, lower=quota, upper=quota), columns[bids.tier == tier])
    return program
