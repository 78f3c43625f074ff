"""Turn the many shapes of values that Python users pass into names and valuations."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias, overload

import numpy as np

from evenhand.arrays import Matrix, frozen
from evenhand.errors import InputError, counted
from evenhand.model.limits import AGENT_SETTINGS, GOOD_SETTINGS
from evenhand.valuations.additive import Additive, AdditiveFunction
from evenhand.valuations.base import SetFunction, Valuation
from evenhand.valuations.names import LARGEST_VALUE, Name, Names, all_valid, as_value

#: An array, nested list, dict of dicts, DataFrame or sparse matrix; or a dict or list of valuations.
GivenValues: TypeAlias = Iterable[Any]


class OnDemand(Sequence[SetFunction]):
    """Valuations that are made when they are asked for, so that a sparse matrix stays sparse."""

    def __init__(self, count: int, make: Callable[[int], SetFunction]) -> None:
        self._agents = range(count)
        self._make = make

    def __len__(self) -> int:
        return len(self._agents)

    @overload
    def __getitem__(self, agent: int) -> SetFunction: ...
    @overload
    def __getitem__(self, agent: slice) -> Sequence[SetFunction]: ...
    def __getitem__(self, agent: int | slice) -> SetFunction | Sequence[SetFunction]:
        if isinstance(agent, slice):
            return [self._make(each) for each in self._agents[agent]]
        return self._make(self._agents[agent])


def _row(matrix: Any, agent: int) -> SetFunction:
    if isinstance(matrix, np.ndarray):
        return AdditiveFunction(matrix[agent])
    span = slice(matrix.indptr[agent], matrix.indptr[agent + 1])
    row = np.zeros(matrix.shape[1])
    row[matrix.indices[span]] = matrix.data[span]
    return AdditiveFunction(row)


@dataclass(frozen=True)
class Profile:
    """Everybody's valuations. `matrix` is a dense array or a CSR array if all are additive, else None."""

    agents: Names
    goods: Names
    valuations: Sequence[SetFunction]
    matrix: Matrix | None


def profile(values: Any, agents: Iterable[Name] | None, goods: Iterable[Name] | None) -> Profile:
    """Validate values of any accepted shape."""
    if hasattr(values, "columns") and hasattr(values, "index") and hasattr(values, "to_numpy"):
        agents = _labels(values.index, "agent") if agents is None else agents
        goods = _labels(values.columns, "good") if goods is None else goods
        _refuse_column_of_names(values)
        values = values.to_numpy()
    if hasattr(values, "tocsr") or (isinstance(values, np.ndarray) and values.dtype.kind in "biuf"):
        return _from_matrix(values, agents, goods)
    if isinstance(values, Mapping):
        if agents is not None:
            raise InputError("agents: the values already name the agents")
        if _is_instance_file(values):
            raise InputError("this is the content of an instance file, not values by agent; load it with evenhand.read")
        return _from_rows(list(values.values()), values.keys(), goods)
    if isinstance(values, str | bytes) or not isinstance(values, Iterable):
        raise InputError(
            f"cannot take values from {type(values).__name__}: pass an array, a nested list, a dict of dicts, "
            "a DataFrame or a sparse matrix, or load a file with evenhand.read"
        )
    return _from_rows(list(values), agents, goods)


def _labels(labels: Any, noun: str) -> Any:
    """Return a DataFrame's labels, unless one would be a setting in a table: it must not be divided like the rest."""
    for label in labels:
        if str(label).strip().lower().replace(" ", "_") in (*AGENT_SETTINGS, *GOOD_SETTINGS, "entitlements"):
            raise InputError(
                f"the DataFrame has {label!r} among its {noun}s, but that is the name of a setting; "
                "take it out and pass it as a keyword, or load the table with evenhand.read"
            )
    return labels


def _refuse_column_of_names(frame: Any) -> None:
    if len(frame.index) and len(frame.columns) and all(isinstance(cell, str) for cell in frame.iloc[:, 0]):
        raise InputError(
            f"the DataFrame's column {frame.columns[0]!r} holds text, not numbers; "
            "if it names the agents, make it the index, or load the table with evenhand.read"
        )


def _is_instance_file(values: Mapping[Any, Any]) -> bool:
    agents = values.get("agents")
    return "goods" in values and isinstance(agents, list) and any(isinstance(agent, Mapping) for agent in agents)


def _names(given: Iterable[Name] | None, count: int, noun: str) -> Names:
    names = Names(range(count) if given is None else given, noun)
    if len(names) != count:
        raise InputError(f"{counted(len(names), noun + ' name')} for values of {counted(count, noun)}")
    if not names:
        raise InputError(f"there are no {noun}s")
    return names


def _from_matrix(values: Any, agent_names: Iterable[Name] | None, good_names: Iterable[Name] | None) -> Profile:
    if values.ndim != 2:
        raise InputError(f"values need two dimensions, agents by goods; these have shape {values.shape}")
    agents = _names(agent_names, values.shape[0], "agent")
    goods = _names(good_names, values.shape[1], "good")
    if isinstance(values, np.ndarray):
        matrix: Any = frozen(np.array(values, dtype=np.float64, order="C"))
        cells = matrix.ravel()
    else:
        from scipy.sparse import csr_array

        matrix = csr_array(values, dtype=np.float64, copy=True)
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        cells = matrix.data
    if not all_valid(cells):
        at = int(np.argmin((cells >= 0) & (cells <= LARGEST_VALUE)))
        if isinstance(matrix, np.ndarray):
            agent, good = divmod(at, len(goods))
        else:
            agent, good = int(np.searchsorted(matrix.indptr, at, side="right")) - 1, matrix.indices[at]
        as_value(cells[at], f"agent {agents[agent]!r}, good {goods[good]!r}")
    return Profile(agents, goods, OnDemand(len(agents), partial(_row, matrix)), matrix)


def _from_rows(rows: list[Any], agent_names: Iterable[Name] | None, good_names: Iterable[Name] | None) -> Profile:
    agents = _names(agent_names, len(rows), "agent")
    for agent, row in zip(agents, rows, strict=True):
        if callable(row) and not isinstance(row, Valuation):
            raise InputError(f"agent {agent!r}: got a function; wrap it in evenhand.Oracle")
    written = [row if isinstance(row, Valuation) else Additive(row) for row in rows]
    if good_names is None:
        good_names = _mentioned_goods(written)
    goods = Names(good_names)
    bound = [row._bind(goods, f"agent {agent!r}") for agent, row in zip(agents, written, strict=True)]
    if not goods:
        raise InputError("there are no goods; list them with goods=[...] if no valuation names them")
    additive = [function.values for function in bound if isinstance(function, AdditiveFunction)]
    if len(additive) < len(bound):
        return Profile(agents, goods, tuple(bound), None)
    matrix = frozen(np.array(additive))
    return Profile(agents, goods, OnDemand(len(agents), partial(_row, matrix)), matrix)


def _mentioned_goods(written: list[Valuation]) -> Iterable[Name]:
    """Collect goods in order of first mention. The first list of values fixes the count, so ragged rows fail."""
    mentions = [valuation._mentioned() for valuation in written]
    named = dict.fromkeys(good for goods in mentions if not isinstance(goods, range) for good in goods)
    listed = next((goods for goods in mentions if isinstance(goods, range)), None)
    if listed is not None and all(isinstance(good, int | np.integer) for good in named):
        return listed
    return named
