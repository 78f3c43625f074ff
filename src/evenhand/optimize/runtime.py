"""Run one kernel source three ways: compiled, as plain Python, and as plain Python that calls a user's oracle.

All ways do the same arithmetic in the same order, so the choice never changes a result. That is also why
kernels avoid what only one way tolerates: division by zero, a power that overflows, and integer overflow.
"""

import math
import os
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import nullcontext, suppress
from typing import Any, TypeVar, cast
from weakref import finalize

import numpy as np

from evenhand.clock import Clock, OutOfTime
from evenhand.errors import InputError
from evenhand.optimize import compiler
from evenhand.optimize.compiler import Abandoned, Variant
from evenhand.optimize.kernel_code import COMPILED_MATH, Kernel, copied

Function = TypeVar("Function", bound=Kernel)
_Answer = TypeVar("_Answer")

#: Up to this many agent-good pairs, an instance never needs the compiler.
SMALL_PAIRS = 160
MODES = ("auto", "wait", "always", "never")
CUT_SHORT = (
    "The time limit ended before the solver was compiled, so it ran many times slower than it can. "
    "Run `evenhand warm` once to compile it."
)


class Compiling:
    """When compiled code is sought, and when a run waits for it. docs/compiling.md gives the reasons."""

    #: From this many pairs on the cache is tried at once. Below, only after `patience`.
    cache_pairs = 600
    #: From this many pairs on, plain Python is not worth trying.
    large_pairs = 40_000
    #: The seconds after which a run has proved long.
    patience = 0.3
    #: A run with less time than this keeps to it, compiled or not. A limit of 5 s leaves a search a little less than 5.
    short_limit = 4.5
    #: Compiling is announced once this many seconds have been left out of the time limit.
    quiet_seconds = 2.0
    #: Once earlier runs of a process have spent this many seconds in plain Python, compiling goes on between runs.
    lost_seconds = 10.0


ENTRIES: set[Kernel] = set()
#: Machine code by kernel and the classes of its arguments. Variants that differ only inside those share a list.
_ready: dict[tuple[object, ...], list[Kernel]] = {}
_compiler_lock = threading.Lock()


def kernel(function: Function) -> Function:
    """Mark a function that other kernels call. Its module's `math` stops raising errors, as it does when compiled."""
    if function.__globals__.get("math") is math:
        function.__globals__["math"] = COMPILED_MATH
    return function


def entry(function: Function) -> Function:
    """Mark a kernel that the solver calls through a `Runner`."""
    ENTRIES.add(function)
    return kernel(function)


class Runner:
    """Calls kernels for one solve, and decides when compiling them pays. `cost` weighs pairs that are slow."""

    _lost_seconds = 0.0

    def __init__(
        self, pair_count: int, clock: Clock, on_compile: Callable[[], None] = lambda: None, cost: int = 1
    ) -> None:
        self._pair_count, self._clock, self._on_compile = pair_count, clock, on_compile
        self._mode = os.environ.get("EVENHAND_COMPILE") or "auto"
        if self._mode not in MODES:
            raise InputError(f"EVENHAND_COMPILE: expected one of {', '.join(MODES)}; got {self._mode!r}")
        self._waits = self._mode != "auto" or pair_count * cost >= Compiling.large_pairs
        self._hurried = clock.limit < Compiling.short_limit
        #: What the cache lacks. Once the second process is asked for it, an event tells when that is over.
        self._missing: dict[tuple[object, ...], threading.Event | None] = {}
        self._plain_seconds, self._announced = 0.0, False
        self._plain_lock = threading.Lock()
        self._release: Callable[[], object] | None = None
        #: What the user should know, if anything went amiss.
        self.note: str | None = None

    def __call__(self, function: Callable[..., _Answer], *arguments: object) -> _Answer:
        return self.bind(function, *arguments)()

    def bind(self, function: Callable[..., _Answer], *arguments: object) -> Callable[[], _Answer]:
        """Compile here if need be, and return the call itself, which any thread may make."""
        key = (function, *map(type, arguments))
        if self._mode == "never" or not (key in _ready or self._obtain(key, function, arguments)):
            return lambda: self._plain(key, function, arguments)

        def call() -> _Answer:
            for code in _ready[key]:
                try:
                    return code(*arguments)
                except TypeError:  # It is for other arrays, and has not run.
                    continue
            self._fetch(key, compiler.variant_of(function, arguments), wait=True)
            return _ready[key][-1](*arguments)

        return call

    def close(self) -> None:
        """End the second process, unless another run needs it or short runs keep losing time without it."""
        if self._release is not None:
            self._release()
            if self._missing and self._clock.expired and not self._clock.stop.is_set():
                self._say(CUT_SHORT)
        Runner._lost_seconds += self._plain_seconds

    def _obtain(self, key: tuple[object, ...], function: Kernel, arguments: tuple[object, ...]) -> bool:
        """Take the next step towards machine code, if it is time for that. Tell whether the code is at hand."""
        is_long = self._clock.elapsed > Compiling.patience or Runner._lost_seconds >= Compiling.lost_seconds
        wanted = self._pair_count >= Compiling.cache_pairs or (self._pair_count > SMALL_PAIRS and is_long)
        if not wanted and self._mode != "always":
            return False
        if key in self._missing and not (over.is_set() if (over := self._missing[key]) else is_long):
            return False
        with self._clock.paused():
            if obstacle := compiler.obstacle():
                self._say(f"The solver ran as plain Python, which is many times slower: {obstacle}.")
                self._mode = "never"
                return False
            variant = compiler.variant_of(function, arguments)
        # If the second process is done and the cache still has nothing, it has failed or cannot write there.
        failed = self._missing.get(key) is not None
        if self._fetch(key, variant, wait=self._waits or (failed and not self._hurried)):
            self._missing.pop(key, None)
            return True
        self._missing[key] = threading.Event() if failed else self._ask_background(variant) if is_long else None
        return False

    def _fetch(self, key: tuple[object, ...], variant: Variant, wait: bool) -> bool:
        """Load the variant from the cache, or with `wait` compile it. Neither counts against the time limit."""

        def on_pass() -> None:
            if not wait or self._clock.stop.is_set():
                raise Abandoned
            self._announce()

        with self._clock.paused(), _compiler_lock, suppress(Abandoned):
            code = compiler.machine_code(variant, on_pass, self._say)
            _ready[key] = [*_ready.get(key, ()), code]
            return True
        if wait:
            raise OutOfTime
        return False

    def _ask_background(self, variant: Variant) -> threading.Event:
        from evenhand.optimize.background import background

        if self._release is None:
            background.hold()
            # A runner that nobody closes lets go when it is dropped.
            self._release = finalize(self, lambda: background.release(Runner._lost_seconds >= Compiling.lost_seconds))
        return background.compile(variant)

    def _plain(self, key: tuple[object, ...], function: Kernel, arguments: tuple[object, ...]) -> Any:
        """Plain Python stands in for code that is being compiled, and so is left out of a long time limit too."""
        if key not in self._missing:
            return interpret(function, *arguments)
        left_out = self._missing[key] is not None and not self._hurried
        with self._plain_lock, self._clock.paused() if left_out else nullcontext():
            if left_out and self._plain_seconds > Compiling.quiet_seconds:
                self._announce()
            began = time.perf_counter()
            answer = interpret(function, *arguments)
            self._plain_seconds += time.perf_counter() - began
        return answer

    def _announce(self) -> None:
        if not self._announced:
            self._announced = True
            self._on_compile()

    def _say(self, note: str) -> None:
        self.note = self.note or note


def interpret(function: Callable[..., _Answer], *arguments: object) -> _Answer:
    """Run a kernel as plain Python, over memory views: their items are several times quicker than an array's."""
    return function(*map(_viewed, arguments))


def with_replacements(function: Function, replacements: Mapping[Kernel, Kernel]) -> Function:
    """Return a plain Python copy of a kernel in which some of the kernels that it calls are replaced."""
    return cast(Function, copied(function, lambda _, copy: copy, dict(replacements)))


def _viewed(argument: object) -> object:
    if isinstance(argument, np.ndarray):
        return argument.data
    if isinstance(argument, tuple):
        return cast(Kernel, type(argument))(*map(_viewed, argument))
    return argument
