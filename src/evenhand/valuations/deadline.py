"""Let a run's clock end a single long query, such as a demand query that is NP-hard."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from evenhand.clock import Clock

_current: ContextVar[Clock | None] = ContextVar("deadline", default=None)


@contextmanager
def answering_by(deadline: Clock) -> Iterator[None]:
    """Make the queries inside raise through `deadline.check` once it has passed."""
    token = _current.set(deadline)
    try:
        yield
    finally:
        _current.reset(token)


def current_deadline() -> Clock | None:
    return _current.get()


def check_deadline() -> None:
    if (deadline := _current.get()) is not None:
        deadline.check()
