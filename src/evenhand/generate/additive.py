"""Random families with additive values. Each returns a matrix with agents in rows."""

from typing import Any

import numpy as np
from numpy.random import Generator

from evenhand.arrays import Floats

POINTS = 1000
SPARSE_VALUES = 500


def uniform(agents: int, goods: int, rng: Generator) -> Floats:
    return rng.integers(1, 1001, (agents, goods)).astype(np.float64)


def points(agents: int, goods: int, rng: Generator) -> Floats:
    return _in_points(rng.exponential(size=(agents, goods)))


def estate(agents: int, goods: int, rng: Generator) -> Floats:
    return _in_points(rng.lognormal(0, 1.2, goods) * rng.lognormal(0, 0.3, (agents, goods)))


def close(agents: int, goods: int, rng: Generator) -> Floats:
    return 1 + np.round(100 * rng.lognormal(0, 1, goods) * rng.lognormal(0, 0.05, (agents, goods)))


def identical(agents: int, goods: int, rng: Generator) -> Floats:
    return np.tile(uniform(1, goods, rng), (agents, 1))


def binary(agents: int, goods: int, rng: Generator) -> Floats:
    liked = rng.random((agents, goods)) < 0.3
    liked[np.arange(agents), rng.integers(goods, size=agents)] = True
    return liked.astype(np.float64)


def sparse(agents: int, goods: int, rng: Generator) -> Any:
    """Give each agent 500 values, or a quarter of the goods if that is fewer, without making a dense matrix."""
    from scipy.sparse import csr_array

    each = min(SPARSE_VALUES, (goods + 3) // 4)
    columns = np.empty((agents, each), dtype=np.int32)
    for row in columns:
        row[:] = np.sort(rng.choice(goods, each, replace=False, shuffle=False))
    starts = np.arange(agents + 1, dtype=np.int32) * each
    return csr_array((uniform(agents, each, rng).ravel(), columns.ravel(), starts), shape=(agents, goods))


def _in_points(worths: Floats) -> Floats:
    """Round each row, in place, to whole points with the exact total, by largest remainders."""
    for row in worths:
        shares = row * (POINTS / row.sum())
        np.floor(shares, out=row)
        row[np.argsort(row - shares, kind="stable")[: POINTS - int(row.sum())]] += 1
    return worths
