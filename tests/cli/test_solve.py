import csv
import json
import os

import pytest

import evenhand as eh
from evenhand.cli import solve as solve_command
from tests.command_line import ESTATE, run, run_python, saved, solved, start

HEIRS = "agent,entitlement,piano,car,clock\nnorth,2,500,300,200\nsouth,1,400,,600\n"


def test_the_text_leads_with_goods_and_shares_then_says_what_is_proved(tmp_path):
    ran = run("solve", saved(tmp_path, "heirs.csv", HEIRS))
    lines = ran.out.splitlines()
    assert lines[1].split() == ["north", "2", "80%", "800", "piano", "and", "car"]
    assert lines[2].split() == ["south", "1", "60%", "600", "clock"]
    assert "proved to be the best" in lines[4]
    assert "weak weighted EF1 yes" in ran.out
    assert "2 agents" in ran.err
    assert "2 agents" not in ran.out


def test_json_is_the_result_file_and_alone_on_standard_output():
    result = solved(ESTATE)
    assert result | {"seconds": 0} == eh.solve(eh.read(ESTATE)).to_dict() | {"seconds": 0}


def test_each_option_reaches_the_solver():
    flags = ["--objective", "-2", "--require", "ef1", "--seed", 7, "--gap", "1%", "--time-limit", 5, "--threads", 1]
    result = solved(ESTATE, *flags)
    assert (result["objective"], result["require"], result["seed"]) == (-2, "ef1", 7)
    assert solved(ESTATE, "--method", "matching-local-search", "--eps", 0.5)["guarantee"] == pytest.approx(4.5)


def test_a_dash_is_standard_input():
    ran = run("solve", "-", "--json", stdin=HEIRS.encode())
    assert ran.json["allocation"] == {"north": ["piano", "car"], "south": ["clock"]}


def test_those_left_with_nothing_and_goods_left_over_are_named(tmp_path):
    table = saved(tmp_path, "few.csv", "agent,car,junk\nnorth,5,0\nsouth,1,0\n")
    out = run("solve", table, "--max-goods", 1).out
    assert "Left with nothing of value: south." in out
    assert "Not handed out: junk." in out


def test_accounts_come_only_when_asked_for():
    assert "fair share" not in run("solve", ESTATE).out
    assert run("solve", ESTATE, "--accounts").out.count("fair share") >= 4
    assert list(solved(ESTATE, "--accounts")["accounts"]["agents"]) == ["Ada", "Ben", "Cleo", "Dev"]


def test_quiet_keeps_warnings(tmp_path):
    assert run("solve", ESTATE, "-q").err == ""
    assert "south" in run("solve", saved(tmp_path, "zero.csv", "agent,a,b\nnorth,1,2\nsouth,0,0\n"), "-q").err


@pytest.mark.parametrize("name", ["result.json", "result.csv", "result.XLSX"])
def test_a_written_result_passes_the_check(tmp_path, name):
    ran = run("solve", ESTATE, "-o", tmp_path / name)
    assert "piano" in ran.out
    assert run("check", ESTATE, tmp_path / name, "--json").json["status"] == "optimal"


def test_html_is_a_report(tmp_path):
    assert run("solve", ESTATE, "-o", tmp_path / "report.html").status == 0
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert report.lower().startswith("<!doctype html>")
    assert "piano" in report


@pytest.mark.parametrize("output", ["missing/result.json", "result.pdf", "heirs.csv", "link.csv", "folder.json"])
def test_a_bad_output_is_refused_before_anything_is_read(tmp_path, monkeypatch, output):
    table = saved(tmp_path, "heirs.csv", HEIRS)
    (tmp_path / "link.csv").symlink_to(table)
    (tmp_path / "folder.json").mkdir()
    monkeypatch.setattr(solve_command, "read_instance", lambda *_, **__: pytest.fail("the input was read"))
    ran = run("solve", table, "-o", tmp_path / output)
    assert (ran.status, "cannot write" in ran.err) == (2, True)
    assert table.read_text() == HEIRS


def test_a_file_on_standard_input_is_not_overwritten(tmp_path):
    table = saved(tmp_path, "heirs.csv", HEIRS)
    with table.open() as stdin:
        ran = run_python("-m", "evenhand", "solve", "-", "-o", table, stdin=stdin)
    assert ran.status == 2
    assert list(csv.reader(table.read_text().splitlines()))[1][0] == "north"


def test_the_result_is_still_printed_if_writing_fails(tmp_path, monkeypatch):
    def full_disk(*_):
        raise eh.InputError("cannot write: no space left")

    monkeypatch.setattr(solve_command, "write", full_disk)
    ran = run("solve", ESTATE, "--json", "-o", tmp_path / "result.json")
    assert (ran.status, ran.json["status"]) == (2, "optimal")


def test_a_closed_pipe_is_no_error_and_the_file_is_written(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    with start("solve", ESTATE, "-q", "-o", tmp_path / "result.json", stdout=writer) as process:
        os.close(writer)
        _, err = process.communicate()
    assert (process.returncode, err) == (0, "")
    assert json.loads((tmp_path / "result.json").read_text())["status"] == "optimal"
