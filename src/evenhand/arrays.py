"""The types of the arrays that all layers pass to each other."""

from typing import TYPE_CHECKING, TypeAlias, TypeVar, Union

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
#: A number for each agent and good. SciPy is imported only where a matrix is sparse.
Matrix: TypeAlias = Union[Floats, "csr_array"]

_Item = TypeVar("_Item", bound=np.generic)


def frozen(array: NDArray[_Item]) -> NDArray[_Item]:
    """Mark an array read-only and return it."""
    array.setflags(write=False)
    return array
