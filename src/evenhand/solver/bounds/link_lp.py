"""Prices from the compact LP over links, for agents who put each good in one slot: groups, assignments and sums.

A column is a pair in a slot. For one agent alone that is a matching, whose LP is whole, so the prices come close to
the best there are, and the solution is nearly an allocation. Columns are added only as the duals ask for them.
"""

from typing import NamedTuple

import numpy as np

from evenhand.arrays import Bools, Floats, Ints
from evenhand.optimize import highs
from evenhand.solver.bounds.compact import model_without_pairs
from evenhand.solver.bounds.first_prices import from_market
from evenhand.solver.kernels.arrays import REQUIRED
from evenhand.solver.parameters import Sizes
from evenhand.solver.problem import Problem, spans
from evenhand.solver.state.goal_solver import GoalSolver
from evenhand.valuations.form import GROUPS, SLOTS, SUM


class LinkLP:
    """The tuning numbers of this engine."""

    #: The most solves, and the links that each adds for a good and for a slot.
    rounds, fresh = 12, 2
    #: The solves end once all the links left out could add no more than this to an agent's term, on average.
    tolerance = 5e-4
    #: The LP is built anew, so many times in all, if an agent gets this many times the value that it was built for.
    centrings, drift = 4, 1.5
    #: Beyond these, the LP takes longer than price steps would.
    most_rows, most_links = 20_000, 10_000_000


class _Links(NamedTuple):
    pair: Ints
    #: Slots are numbered across all agents, and -1 is one that always counts.
    slot: Ints
    weight: Floats


def suits_link_lp(solver: GoalSolver) -> bool:
    problem, goal = solver.problem, solver.goal
    if problem.shapes is None or problem.pair_count <= Sizes.few_pairs or goal.is_flat or goal.power < -8:
        return False
    links = problem.shapes.links
    small = problem.good_count + links.slot_count.sum() <= LinkLP.most_rows and len(links.slot) <= LinkLP.most_links
    return bool(small and solver.values.all() and np.isin(problem.shapes.kind, (SUM, GROUPS, SLOTS)).all())


def from_link_lp(solver: GoalSolver) -> tuple[Floats, Ints]:
    """Return the LP's prices, and its pairs in order of their shares."""
    problem, links = solver.problem, _links_of(solver.problem)
    _, step, shift = problem.worths.T
    units = np.maximum(solver.values - shift, 0.5 * solver.values) * step
    used = np.flatnonzero(np.isin(links.pair, solver.held))
    for _ in range(LinkLP.centrings):
        if (solved := _solve(solver, links, units, used)) is None:
            return from_market(solver)
        prices, used, amounts = solved
        raws = np.bincount(problem.agent[links.pair[used]], amounts * links.weight[used], problem.agent_count)
        if (raws <= LinkLP.drift * units).all():
            break
        units = np.maximum(raws, units)
    shares = np.bincount(links.pair[used], amounts, problem.pair_count)
    return prices, np.argsort(-shares, kind="stable")[: np.count_nonzero(shares)]


def _solve(solver: GoalSolver, links: _Links, units: Floats, fresh: Ints) -> tuple[Floats, Ints, Floats] | None:
    """Solve with terms that are finest near the raw values `units`. Return prices, and the links used with shares."""
    problem, resources = solver.problem, solver.resources
    goods, count = problem.good_count, problem.agent_count
    model = model_without_pairs(solver, units, units)
    segment_count, first_slot = model.getNumCol(), model.getNumRow()
    _add_rows(model, np.zeros(links.slot.max() + 1))
    # A pair needs a row of its own only where its good's row does not keep it to one copy, or it is required.
    pair_row, needs_row = np.full(problem.pair_count, -1), (problem.copies > 1)[problem.pairs.good]
    needs_row |= problem.state == REQUIRED

    agent, good = problem.agent[links.pair], problem.pairs.good[links.pair]
    worth, slot_row = links.weight / units[agent], np.where(links.slot < 0, -1, first_slot + links.slot)
    present = fresh[:0]
    for _ in range(LinkLP.rounds):
        resources.checkpoint("market prices")
        pairs = np.unique(links.pair[fresh])
        pairs = pairs[needs_row[pairs] & (pair_row[pairs] < 0)]
        pair_row[pairs] = model.getNumRow() + np.arange(len(pairs))
        _add_rows(model, (problem.state[pairs] == REQUIRED).astype(np.float64))
        rows = np.column_stack([good[fresh], goods + agent[fresh], goods + count + agent[fresh]])
        rows = np.column_stack([rows, slot_row[fresh], pair_row[links.pair[fresh]]])
        entries = np.ones(rows.shape)
        entries[:, 2] = -np.minimum(worth[fresh], 1e6)
        _add_columns(model, rows, entries)
        present = np.concatenate([present, fresh])
        if highs.run(model, resources.clock) is not highs.Status.OPTIMAL:
            return None
        solution = model.getSolution()
        duals = np.append(solution.row_dual, 0.0)
        gains = duals[goods + count + agent] * worth - duals[goods + agent] - duals[good] - duals[slot_row]
        gains -= duals[pair_row][links.pair]
        gains[present] = 0.0
        wanted = np.flatnonzero(gains > 1e-9)
        wanted = wanted[np.argsort(-gains[wanted], kind="stable")]
        if gains[wanted[_first_few(good[wanted], 1)]].sum() <= LinkLP.tolerance * count:
            break
        fresh = wanted[_first_few(good[wanted], LinkLP.fresh) | _first_few(links.slot[wanted], LinkLP.fresh)]
    amounts = np.array(solution.col_value)[segment_count:]
    return np.maximum(duals[:goods], problem.lowest_prices), present[amounts > 1e-6], amounts[amounts > 1e-6]


def _links_of(problem: Problem) -> _Links:
    """List each pair's links. A sum's pair has one that always counts, and so has any that a minimum may need."""
    assert problem.shapes is not None
    links, agent = problem.shapes.links, problem.agent
    rows = links.origin[agent] + problem.pairs.item
    sizes = links.start[rows + 1] - links.start[rows]
    pair, at = np.arange(problem.pair_count).repeat(sizes), spans(links.start[rows], sizes)
    first_slot = (links.slot_count.cumsum() - links.slot_count)[agent[pair]]
    slot = np.where(links.slot[at] < links.slot_count[agent[pair]], first_slot + links.slot[at], -1)
    summed = (problem.shapes.kind == SUM)[agent]
    needed = (problem.pairs.least[agent] > 0) | (problem.min_copies[problem.pairs.good] > 0) | (problem.state != 0)
    plain = np.flatnonzero(summed | needed)
    weight = np.append(links.weight[at], (problem.pairs.value * summed)[plain])
    return _Links(np.append(pair, plain), np.append(slot, np.full(len(plain), -1)), weight)


def _add_rows(model: highs.Model, lower: Floats) -> None:
    """Add empty rows that each allow one unit."""
    count, none = len(lower), np.zeros(0, np.int32)
    model.addRows(count, np.where(lower, 1, -np.inf), np.ones(count), 0, np.zeros(count, np.int32), none, np.zeros(0))


def _add_columns(model: highs.Model, rows: Ints, entries: Floats) -> None:
    """Add a column for each line of `rows`, in which -1 stands for none."""
    count, real = len(rows), rows >= 0
    starts = (real.sum(axis=1).cumsum() - real.sum(axis=1)).astype(np.int32)
    zeros, ones = np.zeros(count), np.full(count, np.inf)
    model.addCols(count, zeros, zeros, ones, int(real.sum()), starts, rows[real].astype(np.int32), entries[real])


def _first_few(owners: Ints, few: int) -> Bools:
    """Mark the first few places of each owner."""
    order, marks = np.argsort(owners, kind="stable"), np.zeros(len(owners), bool)
    marks[order] = np.arange(len(order)) - np.searchsorted(owners[order], owners[order]) < few
    return marks
