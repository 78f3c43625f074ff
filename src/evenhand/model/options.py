"""The settings of a run that are not about the instance: numbers, threads and progress."""

import math
import os
import sys
from collections.abc import Callable
from numbers import Integral, Real
from typing import Literal, TypeAlias

from evenhand.errors import InputError
from evenhand.model.result import Progress

MethodName: TypeAlias = Literal[
    "auto",
    "matching-local-search",
    "smatch",
    "reprematch",
    "continuous-greedy",
    "matching-moving-knife",
    "single-matching",
    "xos-capped-welfare",
    "configuration-rounding",
    "round-robin",
    "envy-cycle",
]
Requirement: TypeAlias = Literal["ef1", "half-efx"]
#: True for lines on standard error, or a function to call.
GivenProgress: TypeAlias = bool | Callable[[Progress], None]

COMPILING = "Compiling the solver. This happens once, and does not count against the time limit."


def amount(given: object, name: str) -> float:
    if isinstance(given, bool) or not isinstance(given, Real) or not float(given) >= 0:
        raise InputError(f"{name}: expected a number that is 0 or more, got {given!r}")
    return float(given)


def seconds(time_limit: float | None) -> float:
    return math.inf if time_limit is None else amount(time_limit, "time_limit")


def whole(given: object, name: str, least: int) -> int:
    if isinstance(given, bool) or not isinstance(given, Integral) or int(given) < least:
        raise InputError(f"{name}: expected a whole number that is {least} or more, got {given!r}")
    return int(given)


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, 8)


def listener(progress: GivenProgress) -> Callable[[Progress], None] | None:
    """Return what hears of progress: the user's function, a printer for True, or nothing."""
    if progress and progress is not True and not callable(progress):
        raise InputError(f"progress: expected True, False or a function, got {progress!r}")
    return _printer() if progress is True else progress or None


def _printer() -> Callable[[Progress], None]:
    """Return a listener that writes about a line a second."""
    last = -math.inf

    def listen(progress: Progress) -> None:
        nonlocal last
        if progress.phase == "compiling":
            print(COMPILING, file=sys.stderr)
        elif (progress.seconds - last >= 1 or progress.phase == "done") and progress.gap is not None:
            last = progress.seconds
            figures = f"welfare {progress.welfare:.8g}, bound {progress.upper_bound:.8g}, gap {progress.gap:.4%}"
            print(f"{progress.seconds:6.1f} s  {figures}", file=sys.stderr)

    return listen
