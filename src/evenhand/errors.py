"""The errors that evenhand raises on purpose, and the wording they share."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """The input or an option cannot be used. The message names the place and the cause."""


class InfeasibleError(Exception):
    """The limits cannot all be met. The message gives the cause in the user's own names."""


class TimeLimitError(Exception):
    """The run was cut short before it found any allocation that meets the limits."""


def suggestion(unknown: object, known: Iterable[object]) -> str:
    """Return ``"; did you mean 'x'?"`` for the nearest known name, or nothing if none is near."""
    by_folded = {str(name).casefold(): name for name in known}
    nearest = get_close_matches(str(unknown).casefold(), by_folded, n=1, cutoff=0.5)
    return f"; did you mean {by_folded[nearest[0]]!r}?" if nearest else ""


def counted(number: int, singular: str, plural: str | None = None) -> str:
    """Return a number with its noun, as in ``1 good`` or ``3 copies``."""
    return f"{number:,} {singular if number == 1 else plural or singular + 's'}"
