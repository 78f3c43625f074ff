"""Names of agents and goods, and values given by name or by position."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from evenhand.arrays import Floats, Ints, frozen
from evenhand.errors import InputError, counted, suggestion

Name: TypeAlias = Hashable
Values: TypeAlias = Mapping[Any, float] | Sequence[float] | NDArray[Any]
Rows: TypeAlias = Sequence[Values] | NDArray[Any]

#: Sums and products of values must stay finite, so single values stop well short of the float range.
LARGEST_VALUE = 1e150


class Names(tuple[Name, ...]):
    """Distinct names in order. A name and its text find the same position, as files hold only text."""

    noun: str
    _positions: dict[str, int]

    def __new__(cls, names: Iterable[Name], noun: str = "good") -> "Names":
        self = super().__new__(cls, (name.item() if isinstance(name, np.generic) else name for name in names))
        self.noun = noun
        self._positions = {}
        for position, name in enumerate(self):
            if self._positions.setdefault(str(name), position) != position:
                raise InputError(f"the {noun} {name!r} is listed twice")
        return self

    def __getnewargs__(self) -> tuple[tuple[Name, ...], str]:
        return tuple(self), self.noun

    def position(self, name: Name, where: str = "") -> int:
        """Return the position of a name, or raise an error that suggests the nearest one."""
        try:
            return self._positions[str(name)]
        except KeyError:
            prefix = f"{where}: " if where else ""
            raise InputError(f"{prefix}unknown {self.noun} {name!r}{suggestion(name, self)}") from None

    def positions(self, names: Iterable[Name], where: str = "") -> Ints:
        """Return the position of each name, repeats included."""
        if isinstance(names, str) or not isinstance(names, Iterable):
            raise InputError(f"{where or self.noun}: expected a list of {self.noun}s, got {names!r}")
        return np.array([self.position(name, where) for name in names], dtype=np.int64)


def as_value(raw: object, where: str) -> float:
    """Return a finite number that is 0 or more, or raise an error that names the place."""
    if isinstance(raw, str | bytes) or not (isinstance(raw, Real) or hasattr(raw, "__float__")):
        raise InputError(f"{where}: {raw!r} is not a number")
    try:
        value = float(raw)
    except OverflowError:
        value = math.inf
    except (TypeError, ValueError):
        raise InputError(f"{where}: {raw!r} is not a number") from None
    if math.isnan(value):
        raise InputError(f"{where}: the value is NaN; write 0 for a good that is worth nothing")
    if value < 0:
        raise InputError(f"{where}: {value:g} is negative; values must be 0 or more")
    if value > LARGEST_VALUE:
        raise InputError(f"{where}: {value:g} is too large; values go up to {LARGEST_VALUE:g}")
    return value


def value_vector(values: Values, goods: Names, where: str) -> Floats:
    """Return one value for each good, from a mapping by name (missing means 0) or a list in order."""
    if hasattr(values, "items"):
        vector = np.zeros(len(goods))
        for name, raw in values.items():
            vector[goods.position(name, where)] = as_value(raw, f"{where}, good {name!r}")
        return frozen(vector)
    if isinstance(values, str | bytes) or not hasattr(values, "__len__"):
        raise InputError(f"{where}: expected a list of values or values by name, got {values!r}")
    if len(values) != len(goods):
        raise InputError(f"{where}: {counted(len(values), 'value')} for {counted(len(goods), 'good')}")
    try:
        array = np.array(values)
    except ValueError:  # a list inside the list: the loop below names it
        array = np.array([None])
    if array.ndim == 1 and array.dtype.kind in "biuf" and all_valid(array):
        return frozen(array.astype(np.float64))
    cells = zip(goods, values, strict=True)
    return frozen(np.array([as_value(raw, f"{where}, good {name!r}") for name, raw in cells]))


def all_valid(array: NDArray[Any]) -> bool:
    """Tell whether every entry of a numeric array passes `as_value`."""
    return array.size == 0 or (float(array.min()) >= 0 and float(array.max()) <= LARGEST_VALUE)
