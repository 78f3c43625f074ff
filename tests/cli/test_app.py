import pytest

import evenhand as eh
from evenhand.cli import solve as solve_command
from evenhand.cli.app import evenhand as group
from tests.command_line import ESTATE, run, run_python

READING = ["--agents-in", "--sheet", "--scores", "--min-goods", "--max-goods", "--copies", "--min-copies"]


def test_version():
    assert run("--version").out == f"evenhand {eh.__version__}\n"


def test_no_arguments_show_the_commands():
    ran = run()
    assert ran.status == 2
    assert all(name in ran.err for name in group.commands)


@pytest.mark.parametrize("name", ["solve", "check", "explain", "compare", "batch", "convert"])
def test_every_command_that_reads_a_file_takes_the_reading_options_and_has_examples(name):
    out = run(name, "--help").out
    assert [flag for flag in [*READING, "--clip-negative", "Examples:"] if flag not in out] == []


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["slove"], "solve"),
        ([ESTATE], "as in: evenhand solve"),
        (["solve", ESTATE, "-o", "-"], "use --json"),
        (["compare", ESTATE, "-o", "-"], "use --json"),
        (["solve"], "FILE"),
        (["solve", "no-such-file.csv"], "no-such-file.csv"),
        (["solve", ESTATE.parent], "examples"),
        (["solve", ESTATE, "--timelimit", "1"], "--time-limit"),
        (["solve", ESTATE, "--time-limit", "nan"], "--time-limit"),
        (["solve", ESTATE, "--time-limit", "-1"], "seconds"),
        (["solve", ESTATE, "--gap", "tiny"], "0.01 or 1%"),
        (["solve", ESTATE, "--seed", "-1"], "--seed"),
        (["solve", ESTATE, "--threads", "0"], "1 or more"),
        (["solve", ESTATE, "--copies", "1.5"], "whole number"),
        (["solve", ESTATE, "--copies", "9" * 400], "copies"),
        (["solve", ESTATE, "--objective", "2"], "p <= 1"),
        (["solve", ESTATE, "--objective", "nsah"], "did you mean 'nash'"),
        (["solve", ESTATE, "--method", "round-robbin"], "did you mean 'round-robin'"),
        (["solve", ESTATE, "--require", "efx"], "half-efx"),
        (["solve", ESTATE, "--encoding", "klingon"], "klingon"),
        (["check", "-", "-"], "only one"),
        (["explain", ESTATE, "--agent", "Cloe", "--good", "car"], "did you mean 'Cleo'"),
        (["generate", "pionts", "--agents", "2", "--goods", "2", "-o", "-"], "did you mean 'points'"),
        (["serve", "--port", "70000"], "65535"),
    ],
)
def test_bad_usage_is_status_2_with_the_cause(arguments, message):
    ran = run(*arguments)
    assert (ran.status, ran.out) == (2, "")
    assert message in ran.err


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [
        (eh.InfeasibleError("too few seats"), 3, "Error: too few seats"),
        (eh.TimeLimitError("time ran out"), 4, "Error: time ran out"),
        (MemoryError(), 70, "not enough memory"),
        (KeyError("slip"), 70, "unexpected KeyError"),
        (KeyboardInterrupt(), 130, "Interrupted"),
    ],
)
def test_each_kind_of_failure_has_its_status_and_no_traceback(monkeypatch, error, status, message):
    def fail(*_, **__):
        raise error

    monkeypatch.delenv("EVENHAND_TRACEBACK", raising=False)
    monkeypatch.setattr(solve_command, "read_instance", fail)
    ran = run("solve", ESTATE)
    assert (ran.status, message in ran.err) == (status, True)


def packages_after(*arguments):
    script = """
import sys
from evenhand.cli import main
try:
    main(sys.argv[1:])
except SystemExit as end:
    assert end.code == 0
print(*{name.partition(".")[0] for name in sys.modules})
"""
    ran = run_python("-c", script, *arguments)
    assert ran.status == 0, ran.err
    return set(ran.out.splitlines()[-1].split())


HEAVY = {"numba", "llvmlite", "flask", "jinja2", "pandas", "distributed", "loky", "xlsxwriter"}


@pytest.mark.parametrize("family", ["points", "estate", "close"])
def test_a_small_table_is_solved_without_the_compiler(tmp_path, family):
    run("generate", family, "--agents", 5, "--goods", 20, "-o", tmp_path / "small.csv")
    loaded = packages_after("solve", tmp_path / "small.csv")
    assert "numpy" in loaded
    assert not loaded & HEAVY


@pytest.mark.parametrize("argument", ["methods", "--help"])
def test_listing_things_loads_no_solver(argument):
    assert not packages_after(argument) & (HEAVY | {"scipy", "highspy"})


def test_an_instance_and_a_result_in_each_others_place_are_told_apart(tmp_path):
    instance, result = tmp_path / "instance.json", tmp_path / "result.json"
    run("convert", ESTATE, "-o", instance)
    run("solve", instance, "-o", result)
    for arguments, held in ((["check", result, instance], "a result"), (["check", instance, instance], "an instance")):
        ran = run(*arguments)
        assert (ran.status, f"this file holds {held}," in ran.err) == (2, True)
