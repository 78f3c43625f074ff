"""The one door to Numba: load a kernel's machine code from the cache, or compile it.

A variant is a kernel with the types of its arguments. Each has a name and cache files of its own, because Numba's
index of a function's variants has no lock, and two processes can put different variants in one file.
"""

import gc
import hashlib
import math
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from evenhand.optimize.kernel_code import COMPILED_MATH, Kernel, copied, described

if TYPE_CHECKING:
    from numba.core.dispatcher import Dispatcher

REBUILT = "The cache of compiled code was damaged, and is being built again."
NOT_KEPT = (
    "Compiled code cannot be kept on disk, so each process compiles it again. "
    "Set NUMBA_CACHE_DIR to a folder that can be written to."
)

#: Compiled inner kernels, with the shortcuts and without.
_inner: dict[bool, dict[Kernel, Kernel]] = {True: {}, False: {}}


class Variant(NamedTuple):
    function: Kernel
    types: tuple[object, ...]


class Abandoned(BaseException):
    """Leaves the compiler, which would catch an ordinary exception and report it as a typing error."""


@cache
def obstacle() -> str | None:
    """Say why nothing can be compiled, if that is so."""
    try:
        import numba
    except Exception as error:
        return f"Numba cannot be imported ({type(error).__name__}: {error})"
    return "NUMBA_DISABLE_JIT is set" if numba.config.DISABLE_JIT else None


def variant_of(function: Kernel, arguments: tuple[object, ...]) -> Variant:
    import numba

    return Variant(function, tuple(map(numba.typeof, arguments)))


def machine_code(variant: Variant, on_pass: Callable[[], None], note: Callable[[str], None]) -> Kernel:
    """Return the variant compiled. It raises TypeError for arguments of other types.

    `on_pass` hears each pass of the compiler, and so only when the cache has nothing. It may raise `Abandoned`.
    """
    with _listening(on_pass), _collector_paused():
        try:
            return _built(variant, on_pass, note, shortcuts=True)
        except Exception:  # The shortcuts are private to Numba, and any release may drop them.
            return _built(variant, on_pass, note, shortcuts=False)


def _built(variant: Variant, on_pass: Callable[[], None], note: Callable[[str], None], shortcuts: bool) -> Kernel:
    function = variant.function
    digest = hashlib.sha256(f"{described(function, set())} {variant.types}".encode()).hexdigest()[:16]

    def jit(original: Kernel, copy: Kernel) -> "Dispatcher":
        import numba

        if copy.__globals__.get("math") is COMPILED_MATH:
            copy.__globals__["math"] = math
        if original is function:
            copy.__qualname__ = f"{function.__name__}_{digest}"
        if not shortcuts:
            return numba.njit(nogil=True, error_model="numpy")(copy)
        # Kernels allocate nothing, so reference counting and the inner kernels' wrappers only cost time.
        options = {"no_cpython_wrapper": original is not function, "no_cfunc_wrapper": True, "_nrt": False}
        dispatcher = numba.njit(nogil=True, error_model="numpy", **options)(copy)
        # Numba would compile a kernel once more for each constant that it is called with.
        template = dispatcher.get_call_template
        dispatcher.get_call_template = lambda types, named: template(tuple(map(numba.types.unliteral, types)), named)
        return dispatcher

    def fresh() -> "Dispatcher":
        copies = {each: copy for each, copy in _inner[shortcuts].items() if each is not function}
        dispatcher = copied(function, jit, copies)
        _inner[shortcuts].update({each: copy for each, copy in copies.items() if each is not function})
        return dispatcher

    dispatcher = fresh()
    if not _through_cache(dispatcher, variant, digest, on_pass, note):
        note(NOT_KEPT)
        dispatcher = dispatcher if dispatcher.signatures else fresh()
        dispatcher.compile(variant.types)
    dispatcher.disable_compile()
    return dispatcher


def _through_cache(
    dispatcher: "Dispatcher", variant: Variant, digest: str, on_pass: Callable[[], None], note: Callable[[str], None]
) -> bool:
    """Load the variant, or compile and save it. Return False if the cache is of no use."""
    try:
        dispatcher.enable_caching()
    except RuntimeError:  # No folder can be written to.
        return False
    files: list[Path] = []
    with suppress(OSError):
        files = list(Path(dispatcher.stats.cache_path).glob(f"*{digest}*.nb[ic]"))
    if not files:
        on_pass()  # Numba would set up its whole compiler before it looked.
    for repaired in (False, True):
        try:
            dispatcher.compile(variant.types)
            return True
        except Exception:
            if dispatcher.signatures:  # It was compiled, and could not be saved.
                return False
            if dispatcher.stats.cache_misses:  # The fault is not the cache's.
                raise
        if not repaired:
            with suppress(OSError):
                for path in files:
                    path.unlink(missing_ok=True)
                note(REBUILT)
    return False


@contextmanager
def _listening(on_pass: Callable[[], None]) -> Iterator[None]:
    """Where Numba offers no such events, only the start of compiling is heard."""
    with ExitStack() as stack:
        with suppress(ImportError, AttributeError, TypeError, ValueError):
            from numba.core import event

            thread = threading.get_ident()

            class Listener(event.Listener):
                def on_start(self, _: object) -> None:
                    if threading.get_ident() == thread:
                        on_pass()

                def on_end(self, _: object) -> None:
                    pass

            stack.enter_context(event.install_listener("numba:run_pass", Listener()))
        yield


@contextmanager
def _collector_paused() -> Iterator[None]:
    """The compiler makes millions of objects that last, and the garbage collector would visit them again and again."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()
