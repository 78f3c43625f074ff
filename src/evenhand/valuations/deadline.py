"""Let a run's clock end a single long query, such as a demand query that is NP-hard."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Protocol


class Deadline(Protocol):
    @property
    def expired(self) -> bool: ...

    @property
    def remaining(self) -> float: ...

    def check(self) -> None:
        """Raise if the deadline has passed."""


_current: ContextVar[Deadline | None] = ContextVar("deadline", default=None)


@contextmanager
def answering_by(deadline: Deadline) -> Iterator[None]:
    """Make the queries inside raise through `deadline.check` once it has passed."""
    token = _current.set(deadline)
    try:
        yield
    finally:
        _current.reset(token)


def current_deadline() -> Deadline | None:
    return _current.get()


def check_deadline() -> None:
    if (deadline := _current.get()) is not None:
        deadline.check()
