"""The one comparison of values that every fairness test uses."""

from typing import Any

#: Relative, so that values of any scale are judged alike; it covers rounding in sums and nothing more.
TOLERANCE = 1e-12


def exceeds(value: Any, other: Any) -> Any:
    """Tell, for numbers or arrays that are 0 or more, whether `value` is above `other` beyond rounding."""
    return value > other * (1 + TOLERANCE)
