"""Solve many instances side by side."""

import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing
from functools import partial
from typing import TYPE_CHECKING, Any

from evenhand.errors import InputError, suggestion
from evenhand.model.instance import Instance
from evenhand.model.result import Result
from evenhand.model.welfare import Objective
from evenhand.solve import solve

if TYPE_CHECKING:
    from evenhand.batch.workers import Workers


def solve_many(
    instances: Iterable[Any],
    *,
    jobs: int | None = None,
    executor: "Workers | None" = None,
    scheduler: str | None = None,
    **options: Any,
) -> list[Result | Exception]:
    """Solve each of `instances` as ``solve(instance, **options)`` would, and return the results in order.

    An instance that fails leaves its exception in its place in the list, and the rest go on.

    The work runs on `jobs` local processes (by default one for each core), or on `executor`, which is any
    `concurrent.futures` executor or a Dask client, or on the Dask cluster at the address `scheduler`.
    """
    from evenhand.batch.cluster import SchedulerLost
    from evenhand.batch.workers import run_tasks

    if isinstance(instances, str | Mapping | Instance) or not isinstance(instances, Iterable):
        raise InputError(f"solve_many takes a list of instances, not one {type(instances).__name__}")
    options = worker_options(options)
    waiting = enumerate(instances)
    drawn: list[int] = []
    by_position: dict[int, Result | Exception] = {}

    def tasks() -> Iterator[Callable[[], Result]]:
        for position, instance in waiting:
            drawn.append(position)
            yield partial(solve, instance, **options)

    with closing(run_tasks(tasks(), jobs=jobs, executor=executor, scheduler=scheduler)) as outcomes:
        try:
            by_position.update(outcomes)
        except SchedulerLost as lost:
            by_position = dict.fromkeys([*drawn, *(position for position, _ in waiting)], lost) | by_position
    return [by_position[position] for position in range(len(by_position))]


def worker_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """Refuse options that would fail for every instance, and give each solve one thread unless told otherwise."""
    known = [name for name in inspect.signature(solve).parameters if name not in ("values", "progress", "stop")]
    for name in options:
        if name not in known:
            raise InputError(f"{name!r} is not an option for solving many instances{suggestion(name, known)}")
    Objective.parse(options.get("objective", "nash"))
    threads = options.get("threads")
    return {**options, "threads": 1 if threads is None else threads}
