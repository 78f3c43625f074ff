import math
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

from evenhand.clock import Clock, OutOfTime


@pytest.fixture
def now(monkeypatch):
    now = SimpleNamespace(seconds=100.0)
    monkeypatch.setattr(time, "perf_counter", lambda: now.seconds)
    return now


@pytest.fixture
def usual_interrupts():
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


def test_a_clock_expires_at_its_limit(now):
    clock = Clock(5)
    now.seconds += 3
    assert (clock.elapsed, clock.remaining, clock.expired) == (3, 2, False)
    now.seconds += 4
    assert (clock.remaining, clock.expired) == (0, True)
    with pytest.raises(OutOfTime):
        clock.check()


def test_a_stop_ends_a_clock_without_limit_and_its_steps():
    stop = threading.Event()
    clock = Clock(stop=stop)
    step = clock.within(math.inf)
    assert clock.remaining == step.remaining == math.inf
    stop.set()
    assert clock.expired
    assert step.expired


def test_a_step_ends_no_later_than_its_clock(now):
    clock = Clock(5)
    now.seconds += 3
    assert (clock.within(1).remaining, clock.within(10).remaining) == (1, 2)


def test_a_pause_is_left_out_of_a_step_and_of_its_clock(now):
    clock = Clock(5)
    step = clock.within(2)
    with step.paused():
        now.seconds += 60
    now.seconds += 1
    assert (step.remaining, clock.remaining) == (1, 4)


@pytest.mark.usefixtures("usual_interrupts")
def test_the_first_ctrl_c_stops_and_the_second_raises():
    clock = Clock()
    with clock.catching_interrupt():
        signal.raise_signal(signal.SIGINT)
        assert clock.expired
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)


@pytest.mark.usefixtures("usual_interrupts")
def test_a_programs_own_handler_is_left_in_place():
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with Clock().catching_interrupt():
        assert signal.getsignal(signal.SIGINT) is signal.SIG_IGN
    assert signal.getsignal(signal.SIGINT) is signal.SIG_IGN


@pytest.mark.usefixtures("usual_interrupts")
def test_another_thread_leaves_signals_alone():
    def handler_inside():
        with Clock().catching_interrupt():
            return signal.getsignal(signal.SIGINT)

    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(handler_inside).result() is signal.default_int_handler
