"""Compiling, with a kernel so small that it compiles at once, and a cache of its own."""

import gc
import importlib
import math
import os
import subprocess
import sys
import time
from pathlib import Path

import numba
import numpy as np
import pytest

import evenhand as eh
from evenhand.clock import Clock
from evenhand.optimize import compiler, runtime
from evenhand.optimize.background import background
from evenhand.optimize.kernel_code import described
from evenhand.optimize.runtime import Compiling, Runner
from tests.solver.running import run_kernels

SOURCE = """
import math
from evenhand.optimize.runtime import kernel
FACTOR = 2
@kernel
def scaled(number):
    return FACTOR * math.log(number)
@kernel
def unused():
    return 1
@kernel
def first(numbers):
    return scaled(numbers[0]) + math.exp(numbers[1])
"""
MIDDLING, LARGE = Compiling.cache_pairs, Compiling.large_pairs
NUMBERS = np.array([1.0, 0.0])


@pytest.fixture
def module(tmp_path, monkeypatch):
    (tmp_path / "little_kernels.py").write_text(SOURCE)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("EVENHAND_COMPILE", "auto")
    monkeypatch.setattr(runtime, "_ready", {})
    monkeypatch.setattr(Runner, "_lost_seconds", 0.0)
    monkeypatch.setattr(Compiling, "patience", 0.0)
    yield importlib.import_module("little_kernels")
    del sys.modules["little_kernels"]
    background.end()
    background.forget()


def as_a_new_process(module):
    """Return the note of a run that waits for the compiler, and whether it had to."""
    runtime._ready.clear()
    compiled = []
    runner = Runner(LARGE, Clock(), lambda: compiled.append(True))
    assert runner(module.first, NUMBERS) == 1
    assert runtime._ready
    return runner.note, bool(compiled)


def cached(tmp_path, suffix):
    return list(tmp_path.glob(f"cache/*/*.{suffix}"))


def test_a_run_goes_on_in_plain_python_and_switches_when_the_code_is_ready(module):
    runner = Runner(MIDDLING, Clock(60), lambda: None)
    assert runner(module.first, NUMBERS) == 1
    process = background._process
    assert not runtime._ready and process.poll() is None
    process.wait(120)
    assert runner(module.first, NUMBERS) == 1
    assert runtime._ready and runner.note is None
    assert as_a_new_process(module) == (None, False)


@pytest.mark.parametrize("ending", ["closed", "dropped", "orphaned"])
def test_no_process_is_left_behind(module, ending):
    runner = Runner(MIDDLING, Clock())
    runner(module.first, NUMBERS)
    process = background._process
    if ending == "orphaned":
        process.stdin.close()
        process.wait(60)
    elif ending == "closed":
        runner.close()
    else:
        del runner
        gc.collect()
    assert process.poll() is not None


def test_a_run_that_is_not_long_starts_no_process(module, monkeypatch):
    monkeypatch.setattr(Compiling, "patience", 60)
    Runner(MIDDLING, Clock())(module.first, NUMBERS)
    assert background._process is None and not runtime._ready


def test_short_runs_that_keep_losing_time_let_the_compiler_finish(module):
    Runner._lost_seconds = Compiling.lost_seconds
    runner = Runner(MIDDLING, Clock())
    runner(module.first, NUMBERS)
    runner.close()
    assert background._process is not None


def test_a_short_time_limit_is_kept_and_a_long_one_is_not_eaten(module, monkeypatch):
    monkeypatch.setattr(runtime, "interpret", lambda *_: time.sleep(0.2))
    short, long = Clock(0.1), Clock(60)
    runners = [Runner(MIDDLING, clock) for clock in (short, long)]
    runners[0](module.first, NUMBERS)
    before = long._start
    runners[1](module.first, NUMBERS)
    assert short.expired and long._start >= before + 0.2
    for runner in runners:
        runner.close()
    assert [runner.note for runner in runners] == [runtime.CUT_SHORT, None]


def test_without_a_second_process_the_run_compiles_by_itself(module, monkeypatch):
    monkeypatch.setattr(sys, "executable", "/no/such/python")
    runner = Runner(MIDDLING, Clock())
    assert runner(module.first, NUMBERS) == runner(module.first, NUMBERS) == 1
    assert runtime._ready


@pytest.mark.parametrize(("suffix", "kept"), [("nbi", 0), ("nbc", 100)])
def test_a_damaged_cache_is_built_again(module, tmp_path, suffix, kept):
    assert as_a_new_process(module) == (None, True)
    (path,) = cached(tmp_path, suffix)
    path.write_bytes(path.read_bytes()[:kept])
    assert as_a_new_process(module) == (compiler.REBUILT, True)
    assert as_a_new_process(module) == (None, False)


def test_a_cache_that_cannot_be_written_costs_only_a_note(module, monkeypatch):
    def full_disk(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "replace", full_disk)
    assert as_a_new_process(module) == (compiler.NOT_KEPT, True)


def test_each_variant_has_files_of_its_own(module, tmp_path):
    runner = Runner(LARGE, Clock())
    for numbers in (NUMBERS, NUMBERS.astype(np.int64), NUMBERS):
        assert runner(module.first, numbers) == 1
    assert len(cached(tmp_path, "nbi")) == len(cached(tmp_path, "nbc")) == 2


def test_private_hooks_may_go_missing(module, monkeypatch):
    njit = numba.njit

    def renamed(*given, **options):
        return njit(*given, **{name.replace("_nrt", "_unknown"): setting for name, setting in options.items()})

    monkeypatch.setattr(numba, "njit", renamed)
    monkeypatch.delattr(numba.core, "event")
    monkeypatch.setitem(sys.modules, "numba.core.event", None)
    assert as_a_new_process(module) == (None, True)


def test_the_cache_key_follows_only_what_a_kernel_reaches(module):
    before = described(module.first, set())
    module.unused.__code__ = module.scaled.__code__
    assert described(module.first, set()) == before
    module.FACTOR = 3
    assert described(module.first, set()) != before


@pytest.mark.parametrize(("breakage", "cause"), [("jit", "NUMBA_DISABLE_JIT"), ("import", "Numba cannot be imported")])
def test_without_numba_a_solve_works_and_says_so_once(tmp_path, breakage, cause):
    (tmp_path / "numba.py").write_text("raise ImportError('Numba needs another NumPy')")
    path = os.pathsep.join([str(tmp_path), str(Path(eh.__file__).parents[1])])
    broken = {"NUMBA_DISABLE_JIT": "1"} if breakage == "jit" else {"PYTHONPATH": path}
    script = "from evenhand import *; r = solve(generate('points', 15, 45), time_limit=None); print(r.status, r.notes)"
    ran = subprocess.run([sys.executable, "-c", script], env=os.environ | broken, capture_output=True, text=True)
    assert ran.stdout.startswith("optimal") and ran.stdout.count(cause) == 1


def test_plain_math_gives_what_compiled_math_gives(module):
    for numbers in ([0.0, 0.0], [-1.0, 0.0], [1.0, 1e9], [math.inf, -math.inf]):
        compiled = Runner(LARGE, Clock())(module.first, np.array(numbers))
        np.testing.assert_equal(runtime.interpret(module.first, np.array(numbers)), compiled)


@pytest.mark.parametrize("objective", ["utilitarian", "nash", "leximin", 0.5, -3])
def test_both_ways_agree_on_extreme_values(monkeypatch, objective):
    sizes = [0, 1e-300, 1e-150, 1e-9, 1, 1e100]
    tables = [[[1e-300, 1e100]] * 2, *np.random.default_rng(0).choice(sizes, (8, 3, 4))]
    for table in tables:
        results = []
        for compiled in (False, True):
            run_kernels(monkeypatch, compiled)
            results.append(eh.solve(table, objective=objective, time_limit=60).to_dict() | {"seconds": 0})
        assert results[0] == results[1]
