"""Matchings between agents and goods, shared by the published methods.

Every function returns a column for each row, or `UNMATCHED`. The rows and columns are shuffled before an
assignment problem is solved, so that the seed breaks ties and the order of the input does not.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from evenhand.arrays import Floats, Ints
from evenhand.methods.run import Run
from evenhand.model.welfare import representable
from evenhand.valuations.base import EMPTY, Bundle

UNMATCHED = -1


def match_by_weight(scores: Floats, rng: np.random.Generator) -> Ints:
    """Return a matching of the largest total score. A pair whose score is 0 is never matched."""
    from scipy.optimize import linear_sum_assignment

    rows, columns = rng.permutation(scores.shape[0]), rng.permutation(scores.shape[1])
    chosen_rows, chosen_columns = linear_sum_assignment(scores[rows][:, columns], maximize=True)
    rows, columns = rows[chosen_rows], columns[chosen_columns]
    matching = np.full(len(scores), UNMATCHED, dtype=np.int64)
    matching[rows] = np.where(scores[rows, columns] > 0, columns, UNMATCHED)
    return matching


def match_by_logarithm(values: Floats, weights: Floats, rng: np.random.Generator) -> Ints:
    """Match as many rows as possible on positive values, and then maximise the sum of ``weight * log(value)``."""
    return match_by_gain(np.zeros(len(values)), values, weights, rng)


def match_by_gain(held: Floats, marginals: Floats, weights: Floats, rng: np.random.Generator) -> Ints:
    """Serve as many rows that hold nothing as possible, then maximise ``sum(weight * log(held + marginal))``.

    An unmatched row keeps what it holds. Edges are therefore weighed by their gain, which does not depend on
    the units of each agent's values.
    """
    edges = marginals > 0
    unserved = held <= 0
    scores = np.log(np.where(edges, marginals, 1.0))
    scores[~unserved] = np.logaddexp(0.0, scores[~unserved] - np.log(held[~unserved, None]))
    scores *= weights[:, None]
    return _match_rows_first(scores, edges, unserved, rng)


def match_by_mean(values: Floats, p: float, weights: Floats, rng: np.random.Generator) -> Ints:
    """Return the matching with the best p-mean of its values. Only Nash welfare (p = 0) uses `weights`."""
    if p == 0 or not values.any():
        return match_by_logarithm(values, weights, rng)
    if p == -math.inf:
        return match_by_logarithm(np.where(values >= bottleneck(values), values, 0.0), weights, rng)
    unit = values.max() if p > 0 else bottleneck(values)
    filled = np.where(values > 0, values, unit)
    # Two logarithms of one number can differ in the last digit, which a huge p would magnify; the sign is exact.
    exponents = representable(p) * np.sign(filled - unit) * np.abs(np.log(filled) - math.log(unit))
    if p > 0 and exponents.min() * len(values) <= -1:
        return match_by_weight(np.where(values > 0, np.exp(exponents), 0.0), rng)
    # Here one more row is always worth having, so powers are compared by their distance from 1, which keeps its
    # digits however near p is to 0. In units of the bottleneck the best matching costs at most 1 a row, so a
    # dearer edge can be dropped before its power overflows.
    edges = (values > 0) & (exponents <= math.log(len(values)) + 1)
    scores = math.copysign(1, p) * np.expm1(np.where(edges, exponents, 0.0))
    return _match_rows_first(scores, edges, np.ones(len(values), dtype=bool), rng)


def bottleneck(values: Floats) -> float:
    """Return the highest value that every edge of some largest matching on positive values reaches."""
    levels = np.unique(values[values > 0])
    most = _matching_size(values > 0)
    low, high = 0, len(levels) - 1
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (middle, high) if _matching_size(values >= levels[middle]) == most else (low, middle - 1)
    return float(levels[low])


def _matching_size(edges: NDArray[np.bool_]) -> int:
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_bipartite_matching

    return int((maximum_bipartite_matching(csr_array(edges)) >= 0).sum())


def _match_rows_first(
    scores: Floats, edges: NDArray[np.bool_], first: NDArray[np.bool_], rng: np.random.Generator
) -> Ints:
    """Match as many of the rows `first` as possible, by a bonus that outweighs any difference in score."""
    scores = np.where(edges, scores, 0.0)
    bonus = 3 * np.abs(scores).max(axis=1, initial=0.0).sum() or 1.0
    scores[first] += bonus * edges[first]
    return match_by_weight(scores, rng)


def single_values(run: Run) -> Floats:
    """Return each agent's value for each good on its own."""
    return np.array([valuation.singles() for valuation in run.valuations])


def own_values(run: Run, bundles: Sequence[Bundle]) -> Floats:
    """Return each agent's value for their own bundle."""
    return np.array([valuation.value(bundle) for valuation, bundle in zip(run.valuations, bundles, strict=True)])


def marginal_values(run: Run, bundles: Sequence[Bundle], goods: Bundle) -> Floats:
    """Return what each of `goods` adds to each agent's bundle."""
    pairs = zip(run.valuations, bundles, strict=True)
    return np.array([valuation.marginals(bundle, goods) for valuation, bundle in pairs])


def no_goods(run: Run) -> list[Bundle]:
    """Return the allocation in which nobody holds anything."""
    return [EMPTY] * run.agent_count


def unallocated(run: Run, bundles: Sequence[Bundle]) -> Bundle:
    """Return the goods that are in none of `bundles`."""
    free = np.ones(run.good_count, dtype=bool)
    free[np.concatenate(bundles)] = False
    return np.flatnonzero(free)


def with_matched(bundles: Sequence[Bundle], matching: Ints, goods: Bundle | None = None) -> list[Bundle]:
    """Return `bundles`, each with its matched column added. The columns stand for `goods`, or for all goods."""
    matched = matching if goods is None else np.append(goods, UNMATCHED)[matching]
    return [
        bundle if good == UNMATCHED else np.concatenate((bundle, matched[agent : agent + 1]))
        for agent, (bundle, good) in enumerate(zip(bundles, matched.tolist(), strict=True))
    ]


def add_best_matching(run: Run, bundles: Sequence[Bundle], goods: Bundle) -> list[Bundle]:
    """Add at most one of `goods` to each bundle, so that the Nash welfare is as high as it can be."""
    matching = match_by_gain(own_values(run, bundles), marginal_values(run, bundles, goods), run.weights, run.rng)
    return with_matched(bundles, matching, goods)


def rematching(run: Run, bundles: Sequence[Bundle], reserved: Bundle) -> list[Bundle]:
    """Match the goods that a first phase set aside, now that the rest of each bundle is known."""
    rematched = add_best_matching(run, bundles, reserved)
    run.record("rematching", rematched)
    return rematched


def repeated_matchings(run: Run, bundles: Sequence[Bundle], goods: Bundle) -> list[Bundle]:
    """Hand out `goods` by one best matching after another, until none that is left adds value to a bundle."""
    grown = list(bundles)
    while len(goods):
        grown = add_best_matching(run, grown, goods)
        left = np.intersect1d(goods, unallocated(run, grown), assume_unique=True)
        if len(left) == len(goods):
            break
        goods = left
    return grown


def seeded_argmax(scores: NDArray[np.floating], rng: np.random.Generator) -> int:
    """Return the position of the highest score, drawn at random if several share it."""
    best = np.flatnonzero(scores == scores.max())
    return int(best[rng.integers(len(best))] if len(best) > 1 else best[0])
