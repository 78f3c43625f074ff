import multiprocessing
import os
import signal
import threading
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import pytest

from evenhand import InputError
from evenhand.batch.workers import EXECUTOR_BACKLOG, run_tasks


def test_a_worker_that_is_killed_costs_at_most_its_own_task(tmp_path):
    def die():
        os.kill(os.getpid(), signal.SIGKILL)

    def die_once():
        if not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            die()
        return "survived"

    tasks = [lambda: 1, die, lambda: 2, die_once, lambda: 1 / 0, lambda: 3]
    outcomes = dict(run_tasks(tasks, jobs=2))
    assert [outcomes[at] for at in (0, 2, 3, 5)] == [1, 2, "survived", 3]
    assert isinstance(outcomes[1], BrokenExecutor)
    assert "died" in str(outcomes[1])
    assert isinstance(outcomes[4], ZeroDivisionError)


def test_a_task_that_cannot_be_sent_fails_alone():
    outcomes = dict(run_tasks([partial(str, threading.Lock()), partial(abs, -4)], jobs=1))
    assert "pickle" in str(outcomes[0])
    assert outcomes[1] == 4


def test_closing_ends_the_workers_without_waiting_for_their_tasks():
    outcomes = run_tasks([os.getpid, signal.pause, signal.pause], jobs=1)
    _, worker = next(outcomes)
    assert worker != os.getpid()
    outcomes.close()
    with pytest.raises(ProcessLookupError):
        os.kill(worker, 0)


def test_a_pool_of_the_callers_that_breaks_keeps_what_it_finished():
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        outcomes = dict(run_tasks([partial(abs, -1), partial(os._exit, 1), partial(abs, -2)], executor=pool))
        assert outcomes[0] == 1
        assert all(isinstance(outcomes[at], BrokenExecutor) for at in (1, 2))
        assert isinstance(dict(run_tasks([int], executor=pool))[0], BrokenExecutor)


def test_tasks_are_drawn_as_room_comes_free_and_the_callers_executor_stays_open():
    drawn = []

    def tasks():
        for number in range(3 * EXECUTOR_BACKLOG):
            drawn.append(number)
            yield partial(int, number)

    with ThreadPoolExecutor(2) as pool:
        outcomes = run_tasks(tasks(), executor=pool)
        first = next(outcomes)
        assert len(drawn) == EXECUTOR_BACKLOG
        assert dict([first, *outcomes]) == {number: number for number in range(3 * EXECUTOR_BACKLOG)}
        assert pool.submit(int).result() == 0


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"jobs": 0}, "1 or more"),
        ({"jobs": 1.5}, "whole number"),
        ({"executor": "threads"}, "expected a concurrent.futures executor"),
        ({"jobs": 2, "scheduler": "tcp://127.0.0.1:8786"}, "only one of"),
    ],
)
def test_a_bad_choice_of_workers_is_refused(choice, message):
    with pytest.raises(InputError, match=message):
        list(run_tasks([int], **choice))
