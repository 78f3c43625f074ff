"""Run many tasks on local processes, on any executor or on a Dask cluster, so that one failure costs one task."""

import os
import signal
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from itertools import islice
from multiprocessing import Pipe
from numbers import Integral
from queue import SimpleQueue
from typing import TYPE_CHECKING, ParamSpec, TypeAlias, TypeVar

from evenhand.batch.cluster import Cluster, connected
from evenhand.errors import InputError

if TYPE_CHECKING:
    from multiprocessing.connection import Connection

    from distributed import Client
    from loky import ProcessPoolExecutor

Workers: TypeAlias = "Executor | Client"
Given = ParamSpec("Given")
Answer = TypeVar("Answer")

#: A task whose process dies gets one more process, since the first death may have had nothing to do with it.
TRIES = 2
#: How many tasks are handed to an executor of unknown size at once: enough for a cluster, yet not every input.
EXECUTOR_BACKLOG = 1024


def run_tasks(
    tasks: Iterable[Callable[[], Answer]],
    *,
    jobs: int | None = None,
    executor: "Workers | None" = None,
    scheduler: str | None = None,
) -> Generator[tuple[int, Answer | Exception], None, None]:
    """Yield each task's position with its answer or its error, as it finishes. Closing cancels the rest.

    Raises `SchedulerLost` if a Dask cluster can finish no more.
    """
    with _opened(jobs, executor, scheduler) as (pool, backlog):
        waiting = enumerate(tasks)
        running: dict[Future[Answer], int] = {}
        finished: SimpleQueue[Future[Answer]] = SimpleQueue()
        try:
            while True:
                for position, task in islice(waiting, backlog - len(running)):
                    future = _submit(pool, task)
                    running[future] = position
                    future.add_done_callback(finished.put)
                if not running:
                    return
                future = finished.get()
                if isinstance(outcome := _outcome(future), Exception) and isinstance(pool, Cluster):
                    pool.check()
                yield running.pop(future), outcome
        finally:
            for future in running:
                future.cancel()


def _submit(pool: Executor, task: Callable[[], Answer]) -> Future[Answer]:
    try:
        return pool.submit(task)
    except Exception as error:  # a broken pool, or a task that cannot be sent, must not cost the finished answers
        failed: Future[Answer] = Future()
        failed.set_exception(error)
        return failed


def _outcome(future: Future[Answer]) -> Answer | Exception:
    try:
        return future.result()
    except Exception as error:
        return error


@contextmanager
def _opened(jobs: int | None, executor: "Workers | None", scheduler: str | None) -> Iterator[tuple[Executor, int]]:
    """Yield the executor to use and how many tasks to keep in it. One that the caller made stays open."""
    if sum(choice is not None for choice in (jobs, executor, scheduler)) > 1:
        raise InputError("give only one of jobs, executor and scheduler")
    if scheduler is not None:
        with connected(scheduler) as client:
            yield Cluster(client), EXECUTOR_BACKLOG
    elif hasattr(executor, "get_executor"):  # a Dask client, whose own futures are of another kind
        yield Cluster(executor), EXECUTOR_BACKLOG
    elif executor is not None:
        if not hasattr(executor, "submit"):
            raise InputError(f"executor: expected a concurrent.futures executor or a Dask client, got {executor!r}")
        yield executor, EXECUTOR_BACKLOG
    else:
        count = _job_count(jobs)
        with LocalProcesses(count) as processes:
            yield processes, 2 * count


def _job_count(jobs: int | None) -> int:
    if jobs is None:
        from loky import cpu_count

        return int(cpu_count())
    if isinstance(jobs, bool) or not isinstance(jobs, Integral) or jobs < 1:
        raise InputError(f"jobs: expected a whole number, 1 or more; got {jobs!r}")
    return int(jobs)


class LocalProcesses(Executor):
    """Worker processes that fail apart.

    A process pool fails every task in it when one worker dies, so each worker here is a pool of one, fed by its
    own thread. loky starts them without importing the caller's script, and can send them lambdas.
    """

    def __init__(self, count: int) -> None:
        self._feeders = ThreadPoolExecutor(count)
        self._workers: dict[int, ProcessPoolExecutor] = {}
        # Nothing is ever sent. Only this process holds the sending end, so it closes when this process ends.
        self._lifeline, self._alive = Pipe(duplex=False)
        self._lock = threading.Lock()
        self._closed = False

    def submit(self, fn: Callable[Given, Answer], /, *args: Given.args, **kwargs: Given.kwargs) -> Future[Answer]:
        return self._feeders.submit(self._run, partial(fn, *args, **kwargs))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """End the workers at once: either all tasks are done, or the caller has given up on them."""
        with self._lock:
            self._closed = True
            workers = list(self._workers.values())
        for worker in workers:
            worker.shutdown(kill_workers=True)
        self._feeders.shutdown(wait, cancel_futures=True)
        self._alive.close()
        self._lifeline.close()

    def _run(self, task: Callable[[], Answer]) -> Answer:
        from loky import ProcessPoolExecutor

        feeder = threading.get_ident()
        for _ in range(TRIES):
            try:
                with self._lock:
                    if self._closed:
                        raise CancelledError
                    if feeder not in self._workers:
                        self._workers[feeder] = ProcessPoolExecutor(
                            1, initializer=_depend_on_parent, initargs=(self._lifeline,)
                        )
                    future: Future[Answer] = self._workers[feeder].submit(task)
                return future.result()
            except BrokenExecutor:
                with self._lock:
                    del self._workers[feeder]
        raise BrokenExecutor(f"the worker process died in each of {TRIES} tries; it may have run out of memory")


def _depend_on_parent(lifeline: "Connection") -> None:
    """Leave Ctrl-C to the parent, and end when the parent does, even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv_bytes()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
