import math
import os
import re
import signal
import threading
from pathlib import Path

import numpy as np
import pytest

from evenhand.clock import Clock
from evenhand.optimize import highs
from evenhand.optimize.highs import Program, Status


def knapsack(room=5):
    program = Program()
    take = program.add_columns(3, gain=[6, 5, 4], integer=True)
    program.add_entries(program.add_rows(1, upper=room), take, [4, 3, 2])
    return program


def endless():
    """A max-min division of near-identical values, which no solver closes in minutes."""
    rng = np.random.default_rng(0)
    values = rng.lognormal(0, 1, 90) * rng.lognormal(0, 0.05, (30, 90))
    program = Program()
    holds = program.add_columns(values.size, integer=True).reshape(values.shape)
    program.add_entries(program.add_rows(90, upper=1), holds)
    rows = program.add_rows(30, lower=0)
    program.add_entries(rows[:, None], holds, values)
    program.add_entries(rows, program.add_columns(1, gain=1, upper=math.inf), -1)
    return program


def test_an_integer_program_is_solved_in_silence(capfd):
    solution = knapsack().solve(Clock(), start=np.array([1.0, 0, 0]))
    assert (solution.status, solution.values.round().tolist()) == (Status.OPTIMAL, [0, 1, 1])
    assert solution.bound == pytest.approx(9)
    assert capfd.readouterr() == ("", "")


def test_infeasible_and_empty_programs():
    assert knapsack(room=-1).solve(Clock()).status is Status.INFEASIBLE
    empty = Program()
    assert empty.solve(Clock()).status is Status.OPTIMAL
    empty.add_rows(1, lower=1)
    assert empty.solve(Clock()).status is Status.INFEASIBLE


def test_entries_for_one_place_add_up():
    program = Program()
    program.add_entries(program.add_rows(1, upper=1), program.add_columns(1, gain=1), [1, 3])
    assert program.solve(Clock()).bound == pytest.approx(0.25)


@pytest.mark.parametrize("inline_entries", [0, 100])
def test_a_linear_program_is_solved_again_after_a_change(monkeypatch, inline_entries):
    monkeypatch.setattr(highs, "INLINE_ENTRIES", inline_entries)
    model = knapsack().model(relaxed=True)
    for room, expected in ((5, 9), (7, 12), (1, 2)):
        model.changeRowBounds(0, -math.inf, room)
        assert highs.run(model, Clock(60)) is Status.OPTIMAL
        assert model.getObjectiveValue() == pytest.approx(expected)


def test_a_linear_program_that_outlasts_the_calling_thread_is_finished(monkeypatch):
    monkeypatch.setattr(highs, "INLINE_SECONDS", 1e-4)
    assert highs.run(endless().model(relaxed=True), Clock()) is Status.OPTIMAL


def test_other_code_may_have_started_highs_with_more_threads():
    statuses = []

    def work():
        knapsack().model(relaxed=True, threads=2).run()
        statuses.append(highs.run(knapsack().model(relaxed=True), Clock()))

    thread = threading.Thread(target=work)
    thread.start()
    thread.join()
    assert statuses == [Status.OPTIMAL]


def test_the_deadline_ends_a_solve():
    assert endless().solve(Clock(0.1)).status is Status.STOPPED
    assert highs.run(knapsack().model(relaxed=True), Clock(0)) is Status.STOPPED


@pytest.mark.skipif(os.name != "posix", reason="sends a POSIX signal")
def test_ctrl_c_ends_a_solve():
    clock = Clock(30)
    with clock.catching_interrupt():
        if signal.getsignal(signal.SIGINT) in (signal.SIG_IGN, signal.SIG_DFL):
            pytest.skip("this process ignores Ctrl-C")
        threading.Timer(0.1, signal.raise_signal, [signal.SIGINT]).start()
        assert endless().solve(clock).status is Status.STOPPED
    assert clock.stop.is_set()
    assert clock.elapsed < clock.limit


def test_no_other_module_opens_a_door_to_highs():
    door = Path(highs.__file__)
    opening = re.compile(r"(import|from) highspy|\b(linprog|milp|_highspy)\b")
    assert [path for path in door.parents[1].rglob("*.py") if opening.search(path.read_text("utf-8"))] == [door]
