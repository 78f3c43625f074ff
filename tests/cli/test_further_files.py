import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from evenhand.batch import workers
from tests.command_line import run

TABLE = "student,a,b,c\nInes,10,10,1\nOmar,10,10,1\n"


@pytest.fixture(autouse=True)
def folder(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(workers, "LocalProcesses", ThreadPoolExecutor)
    Path("now.csv").write_text(TABLE)


def allocation(path):
    return json.loads(Path(path).read_text())["allocation"]


@pytest.mark.parametrize("name", ["then.json", "then.csv", "then.xlsx"])
@pytest.mark.parametrize(("first", "second"), ["ab", "ba"])
def test_a_written_result_is_kept_and_replaced(name, first, second):
    Path("old.csv").write_text(f"student,{first},{second},gone\nInes,9,1,0\nOmar,1,9,0\nTuva,0,0,9\n")
    assert run("solve", "old.csv", "-o", name).status == 0
    again = run("solve", "now.csv", "--max-goods", "1", "--keep", name, "-o", name, "--json")
    result = json.loads(again.out)
    assert (result["allocation"], result["moved"]) == ({"Ines": [first], "Omar": [second]}, [])
    assert "left: 'Tuva'" in again.err and run("check", "now.csv", name, "--max-goods", "1").status == 0


def test_a_batch_solves_again_when_what_it_keeps_has_changed():
    for good, outcome in (("a", "1 solved"), ("a", "1 skipped"), ("b", "1 solved")):
        Path("then.csv").write_text(f"agent,good\nInes,{good}\n")
        assert outcome in run("batch", "now.csv", "--max-goods", "1", "--keep", "then.csv", "-o", "out").out
        assert allocation("out/now.json")["Ines"] == [good]


def test_several_files_are_solved_and_checked_together():
    Path("Tuva.csv").write_text("item,value\na,0\nb,0\nc,5\n")
    assert run("solve", "now.csv", "Tuva.csv", "-o", "r.json").status == 0
    assert allocation("r.json")["Tuva"] == ["c"] and run("check", "now.csv", "Tuva.csv", "r.json").status == 0
    assert "overwrite the input" in run("solve", "now.csv", "Tuva.csv", "-o", "Tuva.csv").err
    assert "needs --keep" in run("solve", "now.csv", "--keep-within", "1%").err


def test_reports_to_sign_and_for_each_person():
    assert (
        run("solve", "now.csv", "--title", "Our rooms", "--sign", "-o", "r.html", "--report-each", "each").status == 0
    )
    reports = [Path("r.html"), *Path("each").iterdir()]
    assert len(reports) == 3 and all("Our rooms" in path.read_text() for path in reports)
    assert "--for-agent is for a report" in run("solve", "now.csv", "--for-agent", "Ines", "-o", "r.csv").err
    assert "did you mean 'Ines'" in run("solve", "now.csv", "--for-agent", "Iness", "-o", "r.html").err
