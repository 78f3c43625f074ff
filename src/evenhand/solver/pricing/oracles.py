"""Pricing and search for a user's own function, which only plain Python can call."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from evenhand.arrays import Bools, Floats, Ints
from evenhand.optimize.runtime import interpret, with_replacements
from evenhand.solver.kernels.arrays import FORBIDDEN, REQUIRED, Array, Probe, Shapes, States
from evenhand.solver.kernels.curve import Curve, slope_at, term, touch
from evenhand.solver.kernels.shapes import evaluate
from evenhand.solver.pricing.menus import MOST_ENUMERATED
from evenhand.solver.problem import Problem
from evenhand.valuations.base import Kind
from evenhand.valuations.form import ORACLE

_DEMAND_QUERIES = 12


def submodular_oracles(problem: Problem) -> Bools:
    """Mark the agents whom a `Buyer` prices, unless a menu does."""
    marked = problem.oracles & (problem.tops > 0)
    for agent in np.flatnonzero(marked).tolist():
        assert problem.valuations is not None
        marked[agent] = problem.valuations[agent].kind <= Kind.SUBMODULAR
    return marked


def unlisted_oracles(problem: Problem) -> Bools:
    """Mark the oracles that have too many bundles for a menu."""
    return problem.oracles & (problem.sizes > MOST_ENUMERATED)


def lacks_demand(problem: Problem) -> bool:
    """Tell whether some submodular oracle's best bundle is given neither by a menu nor by demand queries."""
    pairs, agents = problem.pairs, np.flatnonzero(submodular_oracles(problem) & unlisted_oracles(problem))
    limited = (pairs.least > 0) | (pairs.most < problem.sizes) | (problem.categories is not None)
    return any(limited[agent] or not has_own_demand(problem, agent) for agent in agents.tolist())


def asking_oracles(function: Callable[..., Any], problem: Problem) -> Callable[..., Any]:
    """Return a kernel as plain Python in which the values of this problem's oracles come from the oracles."""
    valuations = problem.valuations
    assert valuations is not None

    def ask(shapes: Shapes, agent: int, probe: Probe, count: int, size: int, gains: Array) -> float:
        if shapes.kind[agent] != ORACLE:
            return evaluate(shapes, agent, probe, count, size, gains)
        oracle, items = valuations[agent], np.array(probe.items[: count + size], np.int64)
        value = oracle.value(items[:count])
        if size:
            # Marginal values may grow later, so all that is known is what the candidates add together.
            adds = np.full(size, oracle.value(items) - value)
            if oracle.kind <= Kind.SUBADDITIVE:
                adds = np.minimum(adds, singles[agent, items[count:]])
            np.asarray(gains)[:size] = np.maximum(adds, 0.0)
        return value

    assert problem.shapes is not None
    singles = np.zeros((problem.agent_count, problem.shapes.width))
    singles[problem.agent, problem.pairs.item] = problem.pairs.value
    copy = with_replacements(function, {evaluate: ask})
    return lambda *arguments: interpret(copy, *arguments)


def has_own_demand(problem: Problem, agent: int) -> bool:
    """Tell whether the user answers this agent's demand queries, and sets are all that they can hold."""
    assert problem.valuations is not None
    goods = problem.pairs.good[problem.pairs.start[agent] : problem.pairs.start[agent + 1]]
    inner = getattr(problem.valuations[agent], "inner", None)
    return getattr(inner, "own_demand", False) and bool(np.diff(goods).all())


def price_by_demand(
    problem: Problem, agent: int, curve: Curve, state: States, prices: Floats, slope: float
) -> tuple[float, float, Ints]:
    """Bound an agent's gain through tangents, each of which takes one demand query.

    Return the bound, and the term and the pairs of the best bundle seen. Loads and categories are left out of
    the queries, which keeps the bound valid; where they apply, no bundle is returned.
    """
    assert problem.valuations is not None
    oracle, pairs = problem.valuations[agent], problem.pairs
    own = np.arange(pairs.start[agent], pairs.start[agent + 1])
    own = own[state[own] != FORBIDDEN]
    costs, items = prices[pairs.good[own]], pairs.item[own].astype(np.int64)
    # A required good, or one that pays its holder, is in the bundle whatever the oracle says.
    sure = (state[own] == REQUIRED) | (costs <= 0)
    upper, best, best_term, best_pairs = math.inf, -math.inf, -math.inf, own[:0]
    low, high, slope = 0.0, math.inf, slope if slope > 0 else 1 / problem.tops[agent]
    for _ in range(_DEMAND_QUERIES):
        asked = np.full(oracle.size, math.inf)
        asked[items] = np.where(sure, 0.0, costs / slope)
        taken = sure | np.isin(items, oracle.demand(asked))
        value, paid = oracle.value(items[taken]), float(costs[taken].sum())
        wanted, height = touch(curve, slope, problem.tops[agent])
        upper = min(upper, height - paid + slope * (value * (1 + 1e-12) - wanted))
        allowed = problem.categories is None and pairs.least[agent] <= taken.sum() <= pairs.most[agent]
        if allowed and term(curve, value) - paid > best:
            best, best_term, best_pairs = term(curve, value) - paid, term(curve, value), own[taken]
        own_slope = slope_at(curve, value)
        low, high = (slope, min(high, own_slope)) if own_slope > slope else (max(low, own_slope), slope)
        if upper <= best + 1e-10 or high <= low * (1 + 1e-4):
            break
        slope = 4 * slope if high == math.inf else math.sqrt(low * high) if low else slope / 4
    return upper, best_term, best_pairs
