"""The steps of `auto` for one goal, in order. Each is skipped once the gap has closed."""

import numpy as np

from evenhand.solver.attempt import Attempt
from evenhand.solver.compact import suits_compact_lp, use_compact_lp
from evenhand.solver.one_each import assign_one_each, is_one_each
from evenhand.solver.market import marginal_prices, market_prices
from evenhand.solver.neighbourhoods import Neighbourhoods
from evenhand.solver.subgradient import Descent
from evenhand.solver.tree import Tree
from evenhand.solver.problem import Problem

#: An LP with more rows than this is too slow to solve hundreds of times.
_MOST_ROWS = 1500
TUNE = [30, 3, 8, 0.7]


def open_with_market(attempt: Attempt) -> None:
    """Get a first bound from market prices, and a first allocation by rounding the market and searching."""
    if is_one_each(attempt):
        prices, wishes = assign_one_each(attempt)
    else:
        prices, wishes = market_prices(attempt.problem, attempt.goal, attempt.context)
    if attempt.goal.is_flat:
        prices *= attempt.problem.agent_count / (prices @ attempt.problem.copies + 1e-300)
    attempt.consider(attempt.pricer.quote(prices))
    if not attempt.done:
        attempt.search(wishes, breadth=2)
    # The market sees sums without loads. Any other agent is sated sooner, which calls for lower prices.
    problem = attempt.problem
    sated = (
        problem.valuations is not None or problem.categories is not None or (problem.pairs.most < problem.sizes).any()
    )
    if problem.shapes is not None and not attempt.done and not attempt.goal.is_flat:
        attempt.consider(attempt.pricer.quote(marginal_prices(attempt)))
    for _ in range(8 if sated and not attempt.goal.is_flat else 0):
        if attempt.done or not attempt.consider(attempt.pricer.quote(0.6 * attempt.quote.prices)):
            break


def close_gap(attempt: Attempt, rounds: float = np.inf) -> None:
    """Improve the bound and the allocation in turn until they meet, or for about `rounds` LP solves."""
    if not attempt.done and suits_compact_lp(attempt) and _has_ties_or_loads(attempt.problem):
        use_compact_lp(attempt)
    descent = Descent(attempt)
    _lower_prices(attempt, descent)
    problem = attempt.problem
    if not attempt.done and problem.agent_count + problem.good_count > _MOST_ROWS:
        _alternate_without_lp(attempt, descent, rounds)
    elif not attempt.done:
        _branch_and_price(attempt, descent, rounds)
    attempt.certify()


def _has_ties_or_loads(problem: Problem) -> bool:
    """Tell whether the market's prices are far from the bundle prices, on a problem that is not tiny."""
    loads = (
        problem.pairs.least.any()
        or problem.min_copies.any()
        or (problem.copies > 1).any()
        or (problem.pairs.most < problem.sizes).any()
    )
    return problem.pair_count > 500 and bool(loads)


def _lower_prices(attempt: Attempt, descent: Descent) -> None:
    """Take subgradient steps in batches, for as long as a batch takes a good part off the gap."""
    for batch in range(40):
        if attempt.done:
            return
        room = attempt.room
        attempt.narrow(2.0)
        wishes = descent.advance(TUNE[0] * (1 + batch // 2))
        if not attempt.done:
            attempt.search(wishes, afresh=True)
        if attempt.quote.shortfall > 0.1 * attempt.room and batch % 2:
            attempt.certify()
        if batch >= TUNE[1] - 1 and attempt.room > TUNE[3] * room:
            return


def _alternate_without_lp(attempt: Attempt, descent: Descent, rounds: float) -> None:
    while not attempt.done and rounds > 0:
        attempt.narrow(2.0)
        wishes = descent.advance(60)
        attempt.certify()
        attempt.search(wishes, afresh=True)
        attempt.search(attempt.held, kicks=10_000_000)
        if not attempt.goal.is_flat:
            Neighbourhoods(attempt).advance(200)
        rounds -= 300


def _branch_and_price(attempt: Attempt, descent: Descent, rounds: float) -> None:
    tree = Tree(attempt, descent.sample(TUNE[2]))
    root = tree.solve_root()
    attempt.certify()
    if attempt.done:
        return
    tree.advance(min(40, rounds))
    tree.dive(tree.columns.solve(attempt.problem.state, root.quote.prices)) if not attempt.done else None
    neighbourhoods = None
    turn = 0
    while not attempt.done and tree.columns.rounds < rounds:
        turn += 1
        tree.advance(150)
        if not attempt.done:
            attempt.search(attempt.held, kicks=1_000_000, afresh=True)
        if not attempt.done and not attempt.goal.is_flat and attempt.problem.agent_count > 15:
            neighbourhoods = neighbourhoods or Neighbourhoods(attempt)
            neighbourhoods.advance(300)
