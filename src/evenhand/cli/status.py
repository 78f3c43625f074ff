"""Exit statuses, and what to tell the user about each kind of failure."""

from concurrent.futures import BrokenExecutor

from evenhand.errors import InfeasibleError, InputError, TimeLimitError

CHECK_FAILED = 1
BAD_INPUT = 2
INFEASIBLE = 3
OUT_OF_TIME = 4
#: A fault of evenhand or of the machine, kept apart from the statuses that say something about the input.
CRASHED = 70
INTERRUPTED = 130

_EXPECTED: dict[type[Exception], int] = {
    InputError: BAD_INPUT,
    InfeasibleError: INFEASIBLE,
    TimeLimitError: OUT_OF_TIME,
    BrokenExecutor: CRASHED,
    OSError: CRASHED,
}


def failure(error: Exception) -> tuple[int, str]:
    """Return the exit status for an error, and its message."""
    for kind, status in _EXPECTED.items():
        if isinstance(error, kind):
            return status, str(error)
    if isinstance(error, MemoryError):
        return CRASHED, "there is not enough memory for a problem of this size"
    return CRASHED, f"unexpected {type(error).__name__}: {error}"
