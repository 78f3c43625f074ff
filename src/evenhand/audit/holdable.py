"""What a bundle is worth to an agent who may not hold all of it.

Copy limits and categories are the same for everybody, so another agent's feasible bundle can be illegal in
only two ways: it holds a forbidden good, or more goods than `max_goods`. It counts for its best legal part.
"""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np

from evenhand.arrays import Floats, Ints, Matrix
from evenhand.model.data import InstanceData
from evenhand.model.limits import UNLIMITED
from evenhand.valuations.base import EMPTY, Bundle, Kind, SetFunction

RULE = (
    "another agent's bundle counts for the best part of it that the agent could hold: "
    "no forbidden goods, and at most max_goods"
)

#: Finding the best part is NP-hard in general. Past this many parts its value is over-estimated, which can
#: report envy where there is none but never hides any.
MOST_PARTS = 200


class Holdable(SetFunction):
    """Values a bundle by its best part without `forbidden` goods and with at most `max_goods` goods."""

    def __init__(self, inner: SetFunction, forbidden: Bundle, max_goods: int) -> None:
        self.size, self.kind = inner.size, Kind.MONOTONE
        self._inner, self._forbidden, self._max_goods = inner, forbidden, max_goods

    def value(self, bundle: Bundle) -> float:
        inner, most = self._inner, self._max_goods
        bundle = allowed(bundle, self._forbidden)
        if len(bundle) <= most:
            return inner.value(bundle)
        if inner.kind is not Kind.ADDITIVE and _few_parts(len(bundle), most):
            return max(inner.value(np.array(part, dtype=np.int64)) for part in combinations(bundle.tolist(), most))
        if inner.kind > Kind.SUBADDITIVE:
            return inner.value(bundle)
        best_singles = np.sort(inner.marginals(EMPTY, bundle))[::-1][:most]
        return min(inner.value(bundle), float(best_singles.sum()))


def _few_parts(size: int, most: int) -> bool:
    return size <= MOST_PARTS and math.comb(size, most) <= MOST_PARTS


def holdable(instance: InstanceData, agent: int, valuation: SetFunction) -> SetFunction:
    """Return the valuation by which `agent` judges bundles that are not their own."""
    forbidden, most = instance.limits.forbidden[agent], int(instance.limits.max_goods[agent])
    return Holdable(valuation, forbidden, most) if len(forbidden) or most != UNLIMITED else valuation


def allowed(goods: Bundle, forbidden: Bundle) -> Bundle:
    return goods[~np.isin(goods, forbidden)] if len(forbidden) else goods


def within_copy_limits(instance: InstanceData, goods: Bundle) -> Bundle:
    """Drop the copies beyond what one agent may hold. A user's oracle need not expect to be asked about them."""
    most = instance.limits.most_per_agent
    return np.arange(len(most)).repeat(np.minimum(np.bincount(goods, minlength=len(most)), most))


def has_room_for(instance: InstanceData, bundle: Bundle) -> Any:
    """Tell for each good whether the holder of `bundle` is within the copy limits with one more."""
    most = instance.limits.most_per_agent
    return np.bincount(bundle, minlength=len(most)) < most


def best_addition(
    instance: InstanceData, agent: int, valuation: SetFunction, own: Bundle, offers: Bundle
) -> tuple[int, float]:
    """Return the good on offer that adds most to the agent's own bundle, and how much; -1 and 0 if there is none."""
    offers = allowed(offers, instance.limits.forbidden[agent])
    if valuation.is_oracle:
        offers = offers[has_room_for(instance, own)[offers]]
    if not len(offers):
        return -1, 0.0
    gains = valuation.marginals(own, offers)
    return int(offers[gains.argmax()]), float(gains.max())


def allowed_matrix(instance: InstanceData) -> Any:
    """Return the additive values with each forbidden pair at 0. A sparse matrix stays sparse."""
    matrix = instance.matrix
    assert matrix is not None
    if "forbidden" not in instance.limits.in_use:
        return matrix
    agents, goods = flattened(instance.limits.forbidden)
    if isinstance(matrix, np.ndarray):
        matrix = matrix.copy()
        matrix[agents, goods] = 0
        return matrix
    from scipy.sparse import csr_array

    return matrix - matrix.multiply(csr_array((np.ones(len(goods)), (agents, goods)), shape=matrix.shape))


def flattened(bundles: Sequence[Bundle]) -> tuple[Ints, Ints]:
    """Return the holder and the good of every entry of every bundle."""
    return np.arange(len(bundles)).repeat(np.fromiter(map(len, bundles), np.int64)), np.concatenate(bundles)


def matrix_row(matrix: Any, agent: int) -> tuple[Ints, Floats]:
    """Return goods and their values to `agent`, leaving out those that a sparse matrix does not store."""
    if isinstance(matrix, np.ndarray):
        return np.arange(matrix.shape[1]), matrix[agent]
    span = slice(matrix.indptr[agent], matrix.indptr[agent + 1])
    return matrix.indices[span], matrix.data[span]


def row_maxima(matrix: Matrix) -> Floats:
    """Return each agent's highest value for one good."""
    return matrix.max(axis=1) if isinstance(matrix, np.ndarray) else matrix.max(axis=1).toarray().ravel()
