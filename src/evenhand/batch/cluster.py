"""A Dask cluster as an executor: checked before use, and with its failures put into plain words."""

import logging
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, ParamSpec, TypeVar

from evenhand._version import __version__
from evenhand.errors import InputError, counted

if TYPE_CHECKING:
    from distributed import Client

_Answer = TypeVar("_Answer")
_Arguments = ParamSpec("_Arguments")

#: How long to wait for the scheduler, and for its first worker.
CONNECT_SECONDS = 10
#: Run where evenhand may be missing, so it is text: a function of ours could not be unpickled there.
_ASK_VERSION = "__import__('importlib.util').util.find_spec('evenhand') and __import__('evenhand').__version__"


class SchedulerLost(BrokenExecutor):
    """No task can finish any more."""


@contextmanager
def connected(address: str) -> Iterator["Client"]:
    """Yield a client of our own. Its log is silent meanwhile, as each of its failures is raised too."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError('a scheduler needs Dask; install it with: pip install "dask[distributed]"') from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address!r}: {error}") from None
    log = logging.getLogger("distributed.client")
    was_disabled, log.disabled = log.disabled, True
    try:
        with client:
            yield client
    finally:
        log.disabled = was_disabled


class Cluster(Executor):
    """Raises `InputError` unless the scheduler and all workers have this version of evenhand."""

    def __init__(self, client: "Client") -> None:
        if client.status != "running":
            raise InputError("executor: the Dask client is closed, or has lost its scheduler")
        self._client, self._address = client, client.scheduler.address
        self._wait_for_a_worker()
        versions = client.run(eval, _ASK_VERSION, {}, on_error="return")
        self._refuse({"the scheduler": client.run_on_scheduler(eval, _ASK_VERSION, {})})
        self._refuse({f"the worker {address}": version for address, version in versions.items()})
        self._executor = client.get_executor(pure=False)

    def _wait_for_a_worker(self) -> None:
        """An adaptive cluster starts its workers only once there are tasks."""
        if getattr(self._client.cluster, "_adaptive", None):
            return
        deadline = time.monotonic() + CONNECT_SECONDS
        while not self._client.nthreads():
            if time.monotonic() > deadline:
                raise InputError(
                    f"the Dask scheduler at {self._address} has no workers; start one with: dask worker {self._address}"
                )
            time.sleep(0.1)

    def _refuse(self, versions: dict[str, object]) -> None:
        if wrong := [(who, version) for who, version in versions.items() if version != __version__]:
            others = f" ({counted(len(wrong) - 1, 'other worker')} too)" if len(wrong) > 1 else ""
            raise InputError(_mismatch(*wrong[0], __version__) + others)

    def submit(
        self, fn: Callable[_Arguments, _Answer], /, *args: _Arguments.args, **kwargs: _Arguments.kwargs
    ) -> Future[_Answer]:
        return self._executor.submit(_run_as, __version__, partial(fn, *args, **kwargs))

    def check(self) -> None:
        """Raise `SchedulerLost` if that is why a task has failed."""
        if self._client.status != "running":
            raise SchedulerLost(f"the connection to the Dask scheduler at {self._address} was lost")


def _run_as(version: str, task: Callable[[], _Answer]) -> _Answer:
    """A worker may join after the others were checked."""
    if version != __version__:
        raise InputError(_mismatch("a worker", __version__, version))
    return task()


def _mismatch(who: str, theirs: object, ours: str) -> str:
    has = f"evenhand {theirs}" if isinstance(theirs, str) else "no evenhand that can be imported"
    return f"{who} has {has}; install evenhand {ours} on the Dask scheduler and on every worker, and restart them"
