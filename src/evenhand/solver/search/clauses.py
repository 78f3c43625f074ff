"""Choose each XOS agent's clause. A change of clause moves a whole bundle, which no chain of single goods can do.

Everybody bids for the goods by one clause, at the slope of their term. In turn, each agent takes the clause that gains
most against the best bids of the others, with some chance in the choice that dies away.
"""

import numpy as np

from evenhand.arrays import Floats
from evenhand.solver.kernels.curve import POWER, SCALE, WEIGHT
from evenhand.solver.parameters import Sizes
from evenhand.solver.state.goal_solver import GoalSolver
from evenhand.valuations.form import CLAUSES


class ClauseSearch:
    """The tuning numbers of this engine."""

    #: The most turns of each agent, and the most values that all turns together may read.
    sweeps, most_reads = 60, 30_000_000
    #: The first noise in a clause's gain, as a share of the gap for each agent.
    noise = 0.3


def suits_clause_search(solver: GoalSolver) -> bool:
    problem, goal = solver.whole, solver.goal
    if problem.shapes is None or problem.pair_count <= Sizes.search_pairs or goal.is_flat or goal.power < -8:
        return False
    return bool((problem.shapes.kind == CLAUSES).all() and solver.values.all()) and not problem.has_loads


def choose_clauses(solver: GoalSolver) -> None:
    problem, guide, rng = solver.whole, solver.goal.guide, solver.resources.rng
    shapes, count = problem.shapes, problem.agent_count
    assert shapes is not None
    allowed = np.zeros((count, shapes.width), bool)
    allowed[problem.agent, problem.pairs.item] = True
    clauses = [
        shapes.reals[first : first + rows * shapes.width].reshape(rows, -1) * own
        for first, rows, own in zip(shapes.real_start, shapes.rows, allowed, strict=True)
    ]
    bids = np.zeros(allowed.shape)
    for agent, bundle in enumerate(problem.bundles(solver.held)):
        clause = clauses[agent][clauses[agent][:, bundle].sum(axis=1).argmax()]
        bids[agent] = clause * _term_and_slope(guide[agent], solver.values[[agent]])[1]
    highest = bids.max(axis=0)
    sweeps = min(ClauseSearch.sweeps, 2 + ClauseSearch.most_reads // len(shapes.reals))
    for noise in np.linspace(ClauseSearch.noise * solver.room / count, 0, sweeps):
        for agent in rng.permutation(count).tolist():
            solver.resources.checkpoint("local search")
            won = np.flatnonzero(bids[agent] >= highest)
            bids[agent] = 0.0
            highest[won] = bids[:, won].max(axis=0)
            gains, slopes = _best_replies(clauses[agent], highest, guide[agent])
            best = (gains + noise * rng.gumbel(size=len(gains))).argmax()
            bids[agent] = slopes[best] * clauses[agent][best]
            np.maximum(highest, bids[agent], out=highest)
    winners = np.flatnonzero(bids.argmax(axis=0)[problem.pairs.item] == problem.agent)
    solver.search(winners, prices=highest, breadth=2, afresh=True)


def _best_replies(clauses: Floats, costs: Floats, curve: Floats) -> tuple[Floats, Floats]:
    """Return each clause's gain from buying goods by their cost for value, and the slope at which it buys those."""
    rates = np.divide(costs, clauses, out=np.full(clauses.shape, np.inf), where=clauses > 0)
    order, rows = np.argsort(rates, axis=1), np.arange(len(clauses))
    rates = rates[rows[:, None], order]
    terms, slopes = _term_and_slope(curve, clauses[rows[:, None], order].cumsum(axis=1))
    gains = terms - costs[order].cumsum(axis=1)
    last = gains.argmax(axis=1)
    following = rates[rows, np.minimum(last + 1, len(costs) - 1)]
    slope = np.clip(slopes[rows, last], rates[rows, last], following)
    return gains[rows, last], np.where(np.isfinite(slope), slope, 0.0)


def _term_and_slope(curve: Floats, values: Floats) -> tuple[Floats, Floats]:
    p, values = curve[POWER], np.maximum(values, 1e-30 * curve[SCALE])
    logs = np.log(values / curve[SCALE])
    return curve[WEIGHT] * (np.expm1(p * logs) / p if p else logs), curve[WEIGHT] * np.exp(p * logs) / values
