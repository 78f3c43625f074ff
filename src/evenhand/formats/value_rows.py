"""Rows of additive values from a JSON file as one matrix, sparse if few values are listed."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from evenhand.arrays import Floats, Ints, Matrix
from evenhand.errors import InputError, counted
from evenhand.formats.json_document import child, wrong
from evenhand.valuations.names import Names

#: Below this many cells a dense matrix is small, and spares the time that SciPy takes to import.
_DENSE_CELLS = 100_000


def check_row(row: object, goods: Names, path: str) -> Ints:
    """Return the positions of the goods that a list or object of values stands for."""
    if isinstance(row, dict):
        return goods.positions(row, path)
    if not isinstance(row, list):
        raise wrong(row, path, "a list of values, or values by name")
    if len(row) != len(goods):
        raise InputError(f"{path}: {counted(len(row), 'value')} for {counted(len(goods), 'good')}")
    return np.arange(len(goods))


def matrix_of_rows(rows: Sequence[Any], paths: Sequence[str], goods: Names) -> Matrix:
    """Return the matrix of rows whose numbers are already checked."""
    columns = [check_row(row, goods, path) for row, path in zip(rows, paths, strict=True)]
    values = [np.fromiter(row.values() if isinstance(row, dict) else row, np.float64) for row in rows]
    agents = np.repeat(np.arange(len(rows)), [len(row) for row in rows])
    return matrix_of_pairs(agents, np.concatenate(columns), np.concatenate(values), (len(rows), len(goods)))


def matrix_of_pairs(agents: Ints, goods: Ints, values: Floats, shape: tuple[int, int], sparse: bool = False) -> Matrix:
    """Return the matrix with the given values at distinct (agent, good) pairs."""
    if sparse or shape[0] * shape[1] > max(_DENSE_CELLS, 4 * len(values)):
        from scipy.sparse import csr_array

        return csr_array((values, (agents, goods)), shape=shape)
    matrix = np.zeros(shape)
    matrix[agents, goods] = values
    return matrix


def distinct_names(names: Sequence[str], noun: str, path: str) -> Names:
    """Return the names of a JSON list, which may be neither empty nor repeat one."""
    first: dict[str, int] = {}
    for at, name in enumerate(names):
        if first.setdefault(name, at) != at:
            raise InputError(f"{child(path, at)}: duplicate {noun}; {name!r} is also {child(path, first[name])}")
    if not names:
        raise InputError(f"{path}: there are no {noun}s")
    return Names(names, noun)
