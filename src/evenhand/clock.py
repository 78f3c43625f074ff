"""When a run must end: its time limit, a request to stop, or Ctrl-C."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class OutOfTime(Exception):
    """Unwinds a step that cannot return early. It never leaves evenhand."""


class Clock:
    """A deadline. Setting `stop` ends the run as the deadline would."""

    def __init__(self, limit: float = math.inf, stop: threading.Event | None = None) -> None:
        self.limit = limit
        self.stop = stop or threading.Event()
        self._parent: Clock | None = None
        self._start = time.perf_counter()

    @property
    def elapsed(self) -> float:
        return (time.perf_counter() if self._parent is None else self._parent.elapsed) - self._start

    @property
    def remaining(self) -> float:
        return 0.0 if self.stop.is_set() else max(0.0, self.limit - self.elapsed)

    @property
    def expired(self) -> bool:
        return self.remaining <= 0

    def check(self) -> None:
        if self.expired:
            raise OutOfTime

    def within(self, seconds: float) -> "Clock":
        """Return a clock for one step, which ends after `seconds` or when this one does."""
        step = Clock(min(seconds, self.remaining), self.stop)
        step._parent, step._start = self, self.elapsed
        return step

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Leave the time spent inside out of this clock and of all that were cut from the same one."""
        began = time.perf_counter()
        try:
            yield
        finally:
            root = self
            while root._parent is not None:
                root = root._parent
            root._start += time.perf_counter() - began

    @contextmanager
    def catching_interrupt(self) -> Iterator[None]:
        """Turn the first Ctrl-C into a request to stop. A second one raises as usual."""
        main = threading.current_thread() is threading.main_thread()
        if not main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return

        def request_stop(*_: object) -> None:
            signal.signal(signal.SIGINT, signal.default_int_handler)
            self.stop.set()

        signal.signal(signal.SIGINT, request_stop)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)
