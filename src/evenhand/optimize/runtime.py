"""Run one kernel source three ways: compiled, as plain Python, and as plain Python that calls a user's oracle.

All ways do the same arithmetic in the same order, so the choice never changes a result. That is also why
kernels avoid what only one way tolerates: division by zero, the logarithm of 0, and integer overflow.
"""

import threading
import zlib
from collections.abc import Callable, Mapping
from inspect import get_annotations
from types import FunctionType
from typing import Any, TypeVar, get_args

import numpy as np

from evenhand.clock import Clock, OutOfTime

Function = TypeVar("Function", bound=Callable[..., Any])

#: A run that has not ended after this long as plain Python is worth compiling for, unless it is small.
PATIENCE_SECONDS = 0.3
#: Up to this many agent-good pairs, an instance never waits for the compiler.
SMALL_PAIRS = 160
#: From this many pairs on, plain Python is not worth trying.
LARGE_PAIRS = 600

_kernels: list[Any] = []
_entries: set[Any] = set()
_compiled: dict[Any, Any] = {}
_ready: set[tuple[Any, ...]] = set()
_compiler_lock = threading.Lock()


def kernel(function: Function) -> Function:
    """Mark a function that other kernels call."""
    _kernels.append(function)
    return function


def entry(function: Function) -> Function:
    """Mark a kernel that the solver calls through a `Runner`."""
    _entries.add(function)
    return kernel(function)


def rebound(replace: Callable[[Any, Any], Any]) -> dict[Any, Any]:
    """Copy every kernel, as ``replace(original, copy)``, so that the copies call each other."""
    scopes = {function.__module__: dict(function.__globals__) for function in _kernels}
    copies = {each: replace(each, FunctionType(each.__code__, scopes[each.__module__])) for each in _kernels}
    for scope in scopes.values():
        scope.update({name: copies[held] for name, held in scope.items() if callable(held) and held in copies})
    return copies


class Runner:
    """Calls kernels for one solve, and decides when compiling them pays."""

    def __init__(self, pair_count: int, clock: Clock, on_compile: Callable[[], None] = lambda: None) -> None:
        self._pair_count = pair_count
        self._clock = clock
        self._on_compile = on_compile

    def __call__(self, function: Callable[..., Any], *arguments: Any) -> Any:
        return self.bind(function, *arguments)()

    def bind(self, function: Callable[..., Any], *arguments: Any) -> Callable[[], Any]:
        """Compile here if need be, and return the call itself, which any thread may make."""
        variant = (function, *(argument is None for argument in arguments))
        if variant not in _ready:
            impatient = self._pair_count > SMALL_PAIRS and self._clock.elapsed > PATIENCE_SECONDS
            if self._pair_count < LARGE_PAIRS and not impatient:
                return lambda: interpret(function, *arguments)
            with self._clock.paused(), _compiler_lock:
                self._compile(function, arguments)
            _ready.add(variant)
        return lambda: _compiled[function](*arguments)

    def _compile(self, function: Any, arguments: tuple[Any, ...]) -> None:
        import numba
        from numba.core import event

        if function not in _compiled:
            _compiled.update({each: copy for each, copy in _jit_all().items() if each not in _compiled})
        announce, stop = self._on_compile, self._clock.stop

        class Watcher(event.Listener):
            """Hears each compiler pass, and so only when the cache has nothing."""

            announced = False

            def on_start(self, _: Any) -> None:
                if not self.announced:
                    self.announced = True
                    announce()
                if stop.is_set():
                    raise _Abandoned

            def on_end(self, _: Any) -> None:
                pass

        try:
            with event.install_listener("numba:run_pass", Watcher()):
                _compiled[function].compile(tuple(numba.typeof(argument) for argument in arguments))
        except _Abandoned:
            raise OutOfTime from None


class _Abandoned(BaseException):
    """Leaves the compiler, which would catch an ordinary exception and report it as a typing error."""


def interpret(function: Callable[..., Any], *arguments: Any) -> Any:
    """Run a kernel as plain Python, over memory views: their items are several times quicker than an array's."""
    return function(*map(_viewed, arguments))


def with_replacements(function: Function, replacements: Mapping[Any, Any]) -> Function:
    """Return a plain Python copy of a kernel in which some of the kernels that it calls are replaced."""
    return rebound(replacements.get)[function]


def _viewed(argument: Any) -> Any:
    if isinstance(argument, np.ndarray):
        return argument.data
    if isinstance(argument, tuple):
        return type(argument)(*map(_viewed, argument))
    return argument


def _described(used: object, seen: set[object]) -> str:
    """Spell out a kernel's code, and the kernels, constants and tuple types that it reaches."""
    if isinstance(used, FunctionType) and used not in seen:
        seen.add(used)
        code, scope = used.__code__, used.__globals__
        reached = [scope[name] for name in code.co_names if name in scope] + list(used.__annotations__.values())
        return repr((code.co_code, code.co_consts, code.co_names)) + " ".join(_described(x, seen) for x in reached)
    if parts := get_args(used) or (isinstance(used, type) and get_annotations(used).values()):
        return repr(getattr(used, "_fields", ())) + " ".join(_described(part, seen) for part in parts)
    return getattr(used, "__name__", None) or repr(used)


def _jit_all() -> dict[Any, Any]:
    import numba

    def jit(original: Any, copy: Any) -> Any:
        # Numba's cache notices a change only in a function's own file, so the name carries a digest of all it uses.
        copy.__qualname__ = f"{original.__name__}_{zlib.crc32(_described(original, set()).encode()):08x}"
        is_entry = original in _entries
        # Kernels allocate nothing, so reference counting and the inner kernels' wrappers only cost time.
        options = {"no_cpython_wrapper": not is_entry, "no_cfunc_wrapper": True, "_nrt": False}
        dispatcher = numba.njit(nogil=True, error_model="numpy", **options)(copy)
        if is_entry:
            try:
                dispatcher.enable_caching()
            except RuntimeError:  # no folder can be written to: compile in each process instead
                return dispatcher
        # Numba would compile a kernel once more for each constant that it is called with.
        template = dispatcher.get_call_template
        dispatcher.get_call_template = lambda types, named: template(tuple(map(numba.types.unliteral, types)), named)
        return dispatcher

    return rebound(jit)
