"""A bound from an allocation alone, for a run that ends before it has good prices.

Every mean is concave and grows in proportion to the values, so it lies below each of its tangent planes. Under a
plane, each copy is best given to the highest bidder. That takes one pass over the values, and ignores all loads.
"""

import math

import numpy as np

from evenhand.arrays import Floats, Matrix
from evenhand.model.data import InstanceData
from evenhand.model.welfare import per_head
from evenhand.solver.flows.table import BLOCK_CELLS
from evenhand.solver.state.incumbent import Certificate, Incumbent


def bound_by_tangent_plane(instance: InstanceData, incumbent: Incumbent) -> None:
    matrix, values, p = instance.matrix, incumbent.values, incumbent.objective.p
    if matrix is None or not values.all():
        return
    levels = per_head(values, incumbent.weights)
    with np.errstate(over="ignore", invalid="ignore"):
        if p == -math.inf:
            # The minimum is below any average. In this one, agents who value everything highly count for less.
            slopes = 1 / np.asarray(matrix.sum(axis=1)).ravel()
            slopes /= levels.min() * float(slopes @ (values / levels))
        else:
            shares = incumbent.weights * (levels / (levels.min() if p < 0 else levels.max())) ** p
            slopes = shares / shares.sum() / values
        bids = _highest_bids(matrix, slopes)
        ratio = float(bids @ instance.limits.copies) * (1 + 1e-11)
    if not 1 <= ratio < math.inf:
        return
    if p == 0:
        incumbent.certify(Certificate(bids * (len(values) / ratio), incumbent.rank + math.log(ratio)))
    else:
        incumbent.tighten(incumbent.rank + math.log(ratio))


def _highest_bids(matrix: Matrix, slopes: Floats) -> Floats:
    count, width = matrix.shape
    bids, step = np.zeros(width), max(BLOCK_CELLS // width, 1)
    if isinstance(matrix, np.ndarray):
        for rows in (slice(first, first + step) for first in range(0, count, step)):
            np.maximum(bids, (matrix[rows] * slopes[rows, None]).max(axis=0), out=bids)
    else:
        np.maximum.at(bids, matrix.indices, matrix.data * slopes.repeat(np.diff(matrix.indptr)))
    return bids
