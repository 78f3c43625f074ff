"""The steps of `auto` for one goal, in order. Each is skipped once the gap has closed."""

import math

import numpy as np

from evenhand.solver.bounds.compact import suits_compact_lp, use_compact_lp
from evenhand.solver.bounds.marginals import marginal_prices
from evenhand.solver.bounds.market import market_prices
from evenhand.solver.bounds.one_each import assign_one_each, is_one_each
from evenhand.solver.bounds.subgradient import Descent
from evenhand.solver.branching.neighbourhoods import Neighbourhoods
from evenhand.solver.branching.tree import Tree
from evenhand.solver.state.goal_solver import SEARCH_PAIRS, GoalSolver

#: A configuration LP with more rows than this is too slow to solve hundreds of times.
_MOST_ROWS = 1500
#: Below this many pairs, or this many agents, branching closes a gap before anything more elaborate would.
_FEW_PAIRS, _FEW_AGENTS = 500, 15
#: Pairs are dropped only if they lose twice the gap, so that later prices mostly hold for all pairs too.
_MARGIN = 2.0
#: A log gap below which branching comes before diving.
_NARROW = 1e-3
#: With so few distinct values, as in bids, ties make subgradient steps crawl.
_FEW_VALUES = 10


def open_with_market(solver: GoalSolver) -> None:
    """Get a first bound from market prices, and a first allocation by rounding the market and searching."""
    problem, goal = solver.problem, solver.goal
    # On a large problem whose values are not sums, a published method's allocation is a better guide than the market.
    by_margins = problem.searched.all() and problem.pair_count > SEARCH_PAIRS and not problem.has_loads
    if is_one_each(solver):
        prices, wishes = assign_one_each(solver)
    elif by_margins and len(solver.held) > problem.agent_count:
        prices, wishes = marginal_prices(problem, goal, solver.held, solver.values), solver.held
    else:
        prices, wishes = market_prices(problem, goal, solver.resources)
    solver.start_at(prices)
    if not solver.done:
        solver.search(wishes, breadth=2)
    if solver.done or goal.is_flat:
        return
    if problem.shapes is not None:
        if problem.pair_count > SEARCH_PAIRS:
            solver.search(solver.held, afresh=True, breadth=2)
        solver.consider(solver.pricer.quote(marginal_prices(problem, goal, solver.held, solver.values)))
    # The market sees sums without loads. Any other agent is sated sooner, which calls for lower prices.
    if problem.valuations is not None or problem.categories is not None or problem.has_loads:
        for _ in range(8):
            if solver.done or not solver.consider(solver.pricer.quote(0.6 * solver.quote.prices)):
                break


def close_gap(solver: GoalSolver, rounds: float = math.inf) -> None:
    """Improve the bound and the allocation in turn until they meet, or for about `rounds` LP solves."""
    problem, descent = solver.problem, Descent(solver)
    few_values = problem.pair_count > _FEW_PAIRS and len(np.unique(problem.pairs.value[:SEARCH_PAIRS])) <= _FEW_VALUES
    by_lp = few_values or (problem.pair_count > _FEW_PAIRS and problem.has_loads)
    if not solver.done and by_lp and suits_compact_lp(solver):
        use_compact_lp(solver)
    _lower_prices(solver, descent)
    if not solver.done and not by_lp and suits_compact_lp(solver) and _is_tied(solver):
        # The LPs are at their most degenerate here, while a few agents can often split their goods evenly.
        neighbourhoods = Neighbourhoods(solver)
        while neighbourhoods.advance(150):
            pass
        if not solver.done:
            use_compact_lp(solver)
    if not solver.done and problem.agent_count + problem.good_count > _MOST_ROWS:
        _alternate_without_lp(solver, descent, rounds)
    elif not solver.done:
        _branch_and_price(solver, descent, rounds)
    solver.certify()


def _is_tied(solver: GoalSolver) -> bool:
    """Tell whether the gap is tiny and yet prices rule out few pairs, as with identical agents."""
    solver.narrow(_MARGIN)
    few_dropped = solver.problem.pair_count > 0.8 * solver.whole.pair_count > _FEW_PAIRS
    return few_dropped and solver.room < 1e-4 * solver.problem.agent_count


def _lower_prices(solver: GoalSolver, descent: Descent) -> None:
    """Take subgradient steps in batches, for as long as a batch takes a good part off the gap."""
    for batch in range(12):
        if solver.done:
            return
        room = solver.room
        solver.narrow(_MARGIN)
        wishes = descent.advance(30 * (1 + batch // 2))
        if not solver.done:
            solver.search(wishes, afresh=True)
        if batch % 2 and solver.quote.shortfall > 0.1 * solver.room:
            solver.certify()
        # Where pricing is dear, column generation makes better use of each round.
        patience = 2 if solver.problem.shapes is None else 1
        if solver.room > (0.7 if batch >= patience else 0.97) * room:
            return


def _alternate_without_lp(solver: GoalSolver, descent: Descent, rounds: float) -> None:
    breadth = 12
    while not solver.done and rounds > 0:
        solver.search(solver.held, breadth=breadth, afresh=True)
        if not solver.goal.is_flat:
            Neighbourhoods(solver).advance(300)
        solver.narrow(_MARGIN)
        wishes = descent.advance(100)
        solver.certify()
        solver.search(wishes, afresh=True)
        rounds, breadth = rounds - 300, min(2 * breadth, 100)


def _branch_and_price(solver: GoalSolver, descent: Descent, rounds: float) -> None:
    """Share the work between branching, which proves, and the searches that find better allocations for it."""
    solver.narrow(_MARGIN)
    tree = Tree(solver, descent.sample(8))
    tree.solve_root(rounds)
    solver.certify()
    # A narrow gap usually closes within a few branches. A wide one needs a better allocation first.
    if solver.room < _NARROW * solver.problem.agent_count:
        tree.advance(min(40, rounds))
    neighbourhoods, turn, next_search = None, 0, 0
    while not solver.done and tree.columns.rounds < rounds:
        if turn >= next_search:
            better = tree.dive()
            if not solver.done:
                better |= solver.search(solver.held, kicks=min(1000 * solver.problem.pair_count, 2_000_000))
            if turn and not solver.goal.is_flat and solver.problem.agent_count > _FEW_AGENTS:
                neighbourhoods = neighbourhoods or Neighbourhoods(solver)
                better |= neighbourhoods.advance(200)
            next_search = turn + (0 if better else 1 + turn // 2)
        else:
            tree.advance(min(100, rounds))
            turn += 1
