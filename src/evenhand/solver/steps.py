"""The steps of `auto` for one goal, in order. Each is skipped once the gap has closed."""

import math

import numpy as np

from evenhand.solver.attempt import SEARCH_PAIRS, Attempt
from evenhand.solver.branching.neighbourhoods import Neighbourhoods
from evenhand.solver.branching.tree import Tree
from evenhand.solver.marginals import marginal_prices
from evenhand.solver.prices.compact import suits_compact_lp, use_compact_lp
from evenhand.solver.prices.market import market_prices
from evenhand.solver.prices.one_each import assign_one_each, is_one_each
from evenhand.solver.prices.subgradient import Descent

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


def open_with_market(attempt: Attempt) -> None:
    """Get a first bound from market prices, and a first allocation by rounding the market and searching."""
    problem, goal = attempt.problem, attempt.goal
    # On a large problem whose values are not sums, a published method's allocation is a better guide than the market.
    by_margins = problem.searched.all() and problem.pair_count > SEARCH_PAIRS and not problem.has_loads
    if is_one_each(attempt):
        prices, wishes = assign_one_each(attempt)
    elif by_margins and len(attempt.held) > problem.agent_count:
        prices, wishes = marginal_prices(problem, goal, attempt.held, attempt.values), attempt.held
    else:
        prices, wishes = market_prices(problem, goal, attempt.context)
    attempt.start_at(prices)
    if not attempt.done:
        attempt.search(wishes, breadth=2)
    if attempt.done or goal.is_flat:
        return
    if problem.shapes is not None:
        if problem.pair_count > SEARCH_PAIRS:
            attempt.search(attempt.held, afresh=True, breadth=2)
        attempt.consider(attempt.pricer.quote(marginal_prices(problem, goal, attempt.held, attempt.values)))
    # The market sees sums without loads. Any other agent is sated sooner, which calls for lower prices.
    if problem.valuations is not None or problem.categories is not None or problem.has_loads:
        for _ in range(8):
            if attempt.done or not attempt.consider(attempt.pricer.quote(0.6 * attempt.quote.prices)):
                break


def close_gap(attempt: Attempt, rounds: float = math.inf) -> None:
    """Improve the bound and the allocation in turn until they meet, or for about `rounds` LP solves."""
    problem, descent = attempt.problem, Descent(attempt)
    few_values = problem.pair_count > _FEW_PAIRS and len(np.unique(problem.pairs.value[:SEARCH_PAIRS])) <= _FEW_VALUES
    by_lp = few_values or (problem.pair_count > _FEW_PAIRS and problem.has_loads)
    if not attempt.done and by_lp and suits_compact_lp(attempt):
        use_compact_lp(attempt)
    _lower_prices(attempt, descent)
    if not attempt.done and not by_lp and suits_compact_lp(attempt) and _is_tied(attempt):
        # The LPs are at their most degenerate here, while a few agents can often split their goods evenly.
        neighbourhoods = Neighbourhoods(attempt)
        while neighbourhoods.advance(150):
            pass
        if not attempt.done:
            use_compact_lp(attempt)
    if not attempt.done and problem.agent_count + problem.good_count > _MOST_ROWS:
        _alternate_without_lp(attempt, descent, rounds)
    elif not attempt.done:
        _branch_and_price(attempt, descent, rounds)
    attempt.certify()


def _is_tied(attempt: Attempt) -> bool:
    """Tell whether the gap is tiny and yet prices rule out few pairs, as with identical agents."""
    attempt.narrow(_MARGIN)
    few_dropped = attempt.problem.pair_count > 0.8 * attempt.whole.pair_count > _FEW_PAIRS
    return few_dropped and attempt.room < 1e-4 * attempt.problem.agent_count


def _lower_prices(attempt: Attempt, descent: Descent) -> None:
    """Take subgradient steps in batches, for as long as a batch takes a good part off the gap."""
    for batch in range(12):
        if attempt.done:
            return
        room = attempt.room
        attempt.narrow(_MARGIN)
        wishes = descent.advance(30 * (1 + batch // 2))
        if not attempt.done:
            attempt.search(wishes, afresh=True)
        if batch % 2 and attempt.quote.shortfall > 0.1 * attempt.room:
            attempt.certify()
        # Where pricing is dear, column generation makes better use of each round.
        patience = 2 if attempt.problem.shapes is None else 1
        if attempt.room > (0.7 if batch >= patience else 0.97) * room:
            return


def _alternate_without_lp(attempt: Attempt, descent: Descent, rounds: float) -> None:
    breadth = 12
    while not attempt.done and rounds > 0:
        attempt.search(attempt.held, breadth=breadth, afresh=True)
        if not attempt.goal.is_flat:
            Neighbourhoods(attempt).advance(300)
        attempt.narrow(_MARGIN)
        wishes = descent.advance(100)
        attempt.certify()
        attempt.search(wishes, afresh=True)
        rounds, breadth = rounds - 300, min(2 * breadth, 100)


def _branch_and_price(attempt: Attempt, descent: Descent, rounds: float) -> None:
    """Share the work between branching, which proves, and the searches that find better allocations for it."""
    attempt.narrow(_MARGIN)
    tree = Tree(attempt, descent.sample(8))
    tree.solve_root(rounds)
    attempt.certify()
    # A narrow gap usually closes within a few branches. A wide one needs a better allocation first.
    if attempt.room < _NARROW * attempt.problem.agent_count:
        tree.advance(min(40, rounds))
    neighbourhoods, turn, next_search = None, 0, 0
    while not attempt.done and tree.columns.rounds < rounds:
        if turn >= next_search:
            better = tree.dive()
            if not attempt.done:
                better |= attempt.search(attempt.held, kicks=min(1000 * attempt.problem.pair_count, 2_000_000))
            if turn and not attempt.goal.is_flat and attempt.problem.agent_count > _FEW_AGENTS:
                neighbourhoods = neighbourhoods or Neighbourhoods(attempt)
                better |= neighbourhoods.advance(200)
            next_search = turn + (0 if better else 1 + turn // 2)
        else:
            tree.advance(min(100, rounds))
            turn += 1
