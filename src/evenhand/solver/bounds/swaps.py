"""Many agents who take a few goods each, under categories, as students do with courses.

Near the best prices most agents have one bundle that is clearly their best. So the configuration LP needs a row only
for the others, and a column for each *swap* of their best bundle for one that loses little. Prices move within a box,
where the swaps that are left out hardly matter (Marsten, Hogan and Blankenship, "The Boxstep Method for Large-Scale
Optimization"). The same program with whole columns gives allocations. Every bound comes from pricing all bundles.
"""

import numpy as np

from evenhand.arrays import Floats
from evenhand.optimize import highs
from evenhand.optimize.proof import solve_proved
from evenhand.solver.bounds.near_bundles import Swaps, swaps_within
from evenhand.solver.kernels.curve import FLOOR
from evenhand.solver.state.goal_solver import GoalSolver


class Swapping:
    """The tuning numbers of this engine."""

    #: It suits more agents than this, with no more goods than this in a bundle on average.
    few_agents, longest_bundles = 300, 8
    #: The most LPs.
    boxes = 60
    #: The first swaps lose at most this share of what an agent pays on average.
    first_margin = 0.05
    #: The margin widens while there are fewer swaps for each agent than the first, and narrows above the second.
    few_swaps, many_swaps = 0.6, 5.0
    #: The nodes that HiGHS may search for an allocation.
    nodes = 200


def suits_swaps(solver: GoalSolver) -> bool:
    problem, goal = solver.problem, solver.goal
    if problem.categories is None or problem.valuations is not None or problem.rules is not None:
        return False
    plain = len(goal.quotas) == 1 and not goal.is_flat and goal.power >= -8 and not goal.guide[:, FLOOR].any()
    short = len(solver.held) <= Swapping.longest_bundles * problem.agent_count
    return plain and short and problem.agent_count > Swapping.few_agents


def settle_by_swaps(solver: GoalSolver) -> None:
    paid = float(np.abs(solver.quote.prices) @ solver.problem.copies) / solver.problem.agent_count
    margin = _find_best_prices(solver, max(Swapping.first_margin * paid, solver.watcher.tolerance))
    solver.certify()
    if margin is not None and not solver.done and _choose_bundles(solver, margin) and not solver.done:
        _prove(solver)


def _find_best_prices(solver: GoalSolver, margin: float) -> float | None:
    """Move the box until the best prices lie inside it. Return the last margin, or None if that is not reached."""
    problem, trust = solver.problem, 1.0
    for _ in range(Swapping.boxes):
        if (swaps := swaps_within(solver, margin)) is None:
            return None
        model = _program(solver, swaps, trust * margin).model(relaxed=True, presolve="off")
        if highs.run(model, solver.resources.clock) is not highs.Status.OPTIMAL:
            return None
        solution, before = model.getSolution(), solver.quote.bound
        shares, moves = np.array(solution.col_value), np.array(solution.row_dual)[: problem.good_count]
        hoped = swaps.profit + model.getInfo().objective_function_value
        _offer(solver, swaps, shares)
        solver.consider(solver.pricer.quote(np.maximum(swaps.prices + moves, problem.lowest_prices)))
        inside = shares[-2 * problem.good_count :].sum() < 1e-6
        if solver.done or (inside and solver.quote.bound - hoped < solver.watcher.tolerance / 100):
            return margin
        achieved = (before - solver.quote.bound) / max(before - hoped, 1e-12)
        trust = trust / 2 if achieved < 0.5 else min(2 * trust, 1.0) if achieved > 0.9 else trust
        # No margin is so narrow as to leave out a tie.
        crowding = np.count_nonzero(swaps.losses > 1e-9) / problem.agent_count
        margin *= 1.5 if crowding < Swapping.few_swaps else 0.7 if crowding > Swapping.many_swaps else 1.0
    return None


def _choose_bundles(solver: GoalSolver, margin: float) -> bool:
    """Let HiGHS choose whole swaps. Tell whether it ended its search, with all that a better allocation could use."""
    if (swaps := swaps_within(solver, min(margin, solver.quote.bound - solver.score))) is None:
        return False
    solver.resources.checkpoint("branching")
    found = _program(solver, swaps, None).solve(
        solver.resources.clock, mip_abs_gap=solver.watcher.tolerance / 4, mip_max_nodes=Swapping.nodes
    )
    if found.values is not None:
        _offer(solver, swaps, found.values)
    return found.status is highs.Status.OPTIMAL and solver.quote.bound - solver.score <= margin


def _prove(solver: GoalSolver) -> None:
    """Repeat that search with bounds in our own arithmetic. A better allocation loses less than the gap in all."""
    if (swaps := swaps_within(solver, solver.quote.bound - solver.score)) is None or not swaps.complete:
        return

    def judge(shares: Floats) -> float:
        taken = shares[: len(swaps.others)] > 0.5
        if np.bincount(swaps.bundles.agent[swaps.others[taken]]).max(initial=0) > 1:
            return -np.inf
        used = _offer(solver, swaps, shares)
        return -np.inf if used is None else float(swaps.prices @ used - swaps.losses[taken].sum())

    slack = solver.watcher.tolerance / 2
    above = solver.score + slack - swaps.profit
    proof = solve_proved(_program(solver, swaps, None), solver.resources.clock, judge, above=above, margin=slack)
    if proof.status is not highs.Status.STOPPED:
        solver.tighten(swaps.profit + (above if proof.values is None else proof.bound) + slack / 10)


def _program(solver: GoalSolver, swaps: Swaps, box: float | None) -> highs.Program:
    """Return the program, whose first columns are the swaps and first rows the goods. Its duals move the prices.

    With a `box`, the last columns sell a copy too many or too few at that cost.
    """
    problem, goods, program = solver.problem, swaps.bundles.goods, highs.Program()
    agents, demand = swaps.bundles.agent[swaps.others], goods[swaps.best].sum(axis=0)
    columns = program.add_columns(len(agents), gain=-swaps.losses, integer=True)
    rows = program.add_rows(problem.good_count, lower=-demand, upper=-demand)
    changes = (goods[swaps.others] - goods[swaps.best[agents]]).tocoo()
    program.add_entries(rows[changes.col], columns[changes.row], changes.data)
    several = np.bincount(agents)[agents] > 1
    choosers, chooser = np.unique(agents[several], return_inverse=True)
    program.add_entries(program.add_rows(len(choosers), upper=1)[chooser], columns[several])
    sold = program.add_columns(len(rows), gain=swaps.prices, lower=problem.min_copies, upper=problem.copies)
    program.add_entries(rows, sold, -1)
    for sign in () if box is None else (-1, 1):
        program.add_entries(rows, program.add_columns(len(rows), gain=-(box or 0.0), upper=np.inf), sign)
    return program


def _offer(solver: GoalSolver, swaps: Swaps, shares: Floats) -> Floats | None:
    """Offer a solution of the program, rounded. Return the copies that it uses, or None if it is not feasible."""
    goods = swaps.bundles.goods[swaps.chosen(shares)]
    used: Floats = goods.sum(axis=0)
    if ((used < solver.whole.min_copies) | (used > solver.whole.copies)).any():
        return None
    units = goods.data.astype(np.int64)
    ends = np.append(0, units.cumsum())[goods.indptr[1:-1]]
    solver.offer(solver.whole.held_in(np.split(goods.indices.repeat(units), ends)))
    return used
