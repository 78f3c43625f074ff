import csv
import json
import shutil
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from evenhand.batch import workers
from evenhand.cli.ledger import LEDGER_NAME
from tests.command_line import ESTATE, EXAMPLES, out_of_reach, run, saved, solved, start


def table(value):
    return f"agent,car\nnorth,{value}\n"


def summary(folder):
    return list(csv.DictReader((folder / "summary.csv").read_text(encoding="utf-8-sig").splitlines()))


def welfare_by_file(folder):
    return {row["file"]: json.loads((folder / row["result"]).read_text())["welfare"] for row in summary(folder)}


@pytest.fixture
def in_threads(monkeypatch, tmp_path):
    """Spare the tests of the bookkeeping the start of processes."""
    monkeypatch.setattr(workers, "LocalProcesses", ThreadPoolExecutor)
    monkeypatch.chdir(tmp_path)


def test_results_equal_the_serial_ones_and_bad_files_do_not_stop_the_rest(tmp_path):
    infeasible = saved(tmp_path, "infeasible.csv", "agent,min_goods,car\nnorth,2,1\n")
    good = [ESTATE, EXAMPLES / "studio.json", EXAMPLES / "course-seats.json"]
    files = [infeasible, good[0], saved(tmp_path, "negative.csv", table(-1)), tmp_path / "missing.csv", *good[1:]]
    ran = run("batch", *files, "--jobs", 2, "--seed", 2, "-o", tmp_path / "new" / "out")
    assert ran.status == 3
    assert ran.out.startswith("6 files: 3 solved, 3 failed.")
    assert all(name in ran.err for name in ("infeasible.csv", "negative.csv", "missing.csv"))
    rows = summary(tmp_path / "new" / "out")
    assert [row["status"] for row in rows] == ["failed", "optimal", "failed", "failed", "optimal", "optimal"]
    for file in good:
        written = json.loads((tmp_path / "new" / "out" / f"{file.stem}.json").read_text())
        assert written | {"seconds": 0} == solved(file, "--seed", 2) | {"seconds": 0}


def test_a_rerun_skips_only_what_is_done_with_the_same_input_and_options(tmp_path, in_threads):
    files = [saved(tmp_path, f"{number}.csv", table(number)).name for number in range(1, 5)]

    def outcome(*flags):
        return run("batch", *files, *flags, "-o", "out").out.partition(": ")[2].partition(".")[0]

    assert outcome() == "4 solved"
    assert outcome("--threads", 2, "--jobs", 1, "--objective", 0) == "4 skipped as already done"
    saved(tmp_path, "1.csv", table(10))
    (tmp_path / "out" / "2.json").unlink()
    (tmp_path / "out" / "3.json").write_text('{"format": "evenhand-res')
    with (tmp_path / "out" / LEDGER_NAME).open("a") as ledger:
        ledger.write('\n{"source": "cut sh')
    assert outcome() == "3 solved, 1 skipped as already done"
    assert list(welfare_by_file(tmp_path / "out").values()) == pytest.approx([10, 2, 3, 4])
    assert outcome() == "4 skipped as already done"
    for flags in (["--seed", 1], ["--time-limit", 20], ["--max-goods", 1], []):
        assert outcome(*flags) == "4 solved"


def test_a_study_that_is_moved_is_still_done(tmp_path, in_threads):
    saved(tmp_path, "study/one.csv", table(1))
    run("batch", "study/one.csv", "-o", "study/out")
    shutil.move("study", "moved")
    assert "1 skipped" in run("batch", "moved/one.csv", "./moved/../moved/one.csv", "-o", "moved/out").out


def test_inputs_with_the_same_stem_keep_their_own_results_across_runs(tmp_path, in_threads):
    names = ["a/x.csv", "b/x.csv", "a/x.tsv", "c/X.csv", "a/x-2.csv"]
    expected = {name: value for value, name in enumerate(names, 1)}
    for name, value in expected.items():
        saved(tmp_path, name, table(value))
    run("batch", *names[:2], "-o", "out")
    run("batch", *names[2:], "-o", "out")
    assert "5 skipped" in run("batch", *reversed(names), "-o", "out").out
    assert welfare_by_file(tmp_path / "out") == pytest.approx(expected)
    assert len({row["result"].casefold() for row in summary(tmp_path / "out")}) == 5


def test_no_input_and_no_other_file_is_overwritten(tmp_path, in_threads):
    instance = shutil.copy(EXAMPLES / "studio.json", tmp_path)
    saved(tmp_path, "notes.csv", table(1))
    notes = saved(tmp_path, "notes.json", "{}")
    assert run("batch", instance, "notes.csv", "-o", ".").status == 0
    assert [row["result"] for row in summary(tmp_path)] == ["studio-2.json", "notes-2.json"]
    assert notes.read_text() == "{}"
    assert "overwrite the input" in run("batch", "summary.csv", "-o", ".").err


@pytest.mark.parametrize(
    ("flags", "message"),
    [(["-o", ESTATE], "needs a folder"), (["-o", "out", "--jobs", 2, "--scheduler", "x"], "not both")],
)
def test_bad_usage_is_refused_before_any_work(in_threads, flags, message):
    ran = run("batch", ESTATE, *flags)
    assert (ran.status, message in ran.err) == (2, True)


@pytest.mark.parametrize(("ending", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -signal.SIGKILL)])
def test_a_run_that_is_ended_keeps_its_results_and_leaves_no_worker_behind(tmp_path, ending, status):
    (hard, *flags), out = out_of_reach(tmp_path), tmp_path / "out"
    flags += ["--time-limit", 600, "--jobs", 1, "-o", out]
    with start("batch", ESTATE, hard, *flags) as process:
        while not (out / "estate.json").exists() and process.poll() is None:
            time.sleep(0.02)
        process.send_signal(ending)
        _, err = process.communicate(timeout=120)  # a worker that lived on would hold the pipes open
    assert process.returncode == status
    assert ending == signal.SIGKILL or "Traceback" not in err
    assert not (out / "hard.json").exists()
    assert "1 skipped" in run("batch", ESTATE, *flags).out
