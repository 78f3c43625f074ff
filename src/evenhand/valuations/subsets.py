"""Work on the values of all subsets of a few goods, held in an array that is indexed by bit mask."""

import numpy as np

from evenhand.arrays import Floats, Ints
from evenhand.valuations.base import Bundle, SetFunction

#: An inequality counts as broken only by more than this share of its larger side, which allows for rounding.
TOLERANCE = 1e-11


def exceeds(left: Floats | float, right: Floats | float) -> np.ndarray:
    return np.greater(left * (1 - TOLERANCE), right)


def members_of(mask: int) -> Ints:
    return np.array([bit for bit in range(mask.bit_length()) if mask >> bit & 1], dtype=np.int64)


def membership(count: int) -> Floats:
    """Return a matrix with a row for each subset, and a 1 for each of its members."""
    return (np.arange(1 << count)[:, None] >> np.arange(count) & 1).astype(np.float64)


def subset_sums(parts: np.ndarray) -> np.ndarray:
    """Return the sum of each subset of `parts`."""
    sums = np.zeros(1, dtype=parts.dtype)
    for part in parts:
        sums = np.concatenate([sums, sums + part])
    return sums


def subset_values(function: SetFunction, bundle: Bundle) -> Floats:
    """Return the value of each subset of `bundle`, by one value query each."""
    return np.array([function.value(bundle[members_of(mask)]) for mask in range(1 << len(bundle))])


def monotone_breach(worth: Floats) -> tuple[int, int] | None:
    """Find a set that is worth more than the same set with one more good."""
    masks = np.arange(len(worth))
    for bit in _bits(worth):
        if (broken := exceeds(worth, worth[masks | bit])).any():
            return int(broken.argmax()), int(broken.argmax()) | bit
    return None


def submodular_breach(worth: Floats) -> tuple[int, int] | None:
    """Find two sets that are worth less than their union and their intersection.

    It is enough to try sets that differ by one good each way.
    """
    masks = np.arange(len(worth))
    bits = _bits(worth)
    for at, first in enumerate(bits):
        for second in bits[:at]:
            bases = masks[masks & (first | second) == 0]
            apart = worth[bases | first] + worth[bases | second]
            if (broken := exceeds(worth[bases | first | second] + worth[bases], apart)).any():
                base = int(bases[broken.argmax()])
                return base | second, base | first
    return None


def cheaper_split(worth: Floats) -> int | None:
    """Find a set that, with its complement, is worth less than all the goods together."""
    broken = exceeds(worth[-1], worth + worth[::-1])
    return int(broken.argmax()) if broken.any() else None


def subadditive_breach(worth: Floats) -> tuple[int, int] | None:
    """Find two disjoint sets that are worth less than their union."""
    for union in range(len(worth)):
        parts = subset_sums(1 << members_of(union))
        if (part := cheaper_split(worth[parts])) is not None:
            return int(parts[part]), union ^ int(parts[part])
    return None


def superadditive_breach(worth: Floats) -> tuple[int, int] | None:
    """Find a set and one more good that are worth more apart than together."""
    masks = np.arange(len(worth))
    for bit in _bits(worth):
        if (broken := exceeds(worth + worth[bit], worth[masks | bit]) & (masks & bit == 0)).any():
            return int(broken.argmax()), bit
    return None


def _bits(worth: Floats) -> list[int]:
    return [1 << bit for bit in range(len(worth).bit_length() - 1)]
