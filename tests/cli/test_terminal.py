import csv
import io
import re
import sys

import pytest
from rich.cells import cell_len

from evenhand.cli import main
from evenhand.cli.results import MOST_ROWS_ON_SCREEN
from tests.command_line import ESTATE, run, saved

CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202e\u2028]")
TRICKY = ["\x1b[2Jwiped", "[bold]x[/red]", ":smile:", "a\rb\x07\x9b", "\u202egnirts", "two\nError: lines"]


def tricky_instance(tmp_path):
    agents = [{"name": name, "values": {name: 2, TRICKY[0]: 1}} for name in TRICKY]
    return saved(tmp_path, "tricky\x1b[0m.json", {"goods": TRICKY, "agents": agents})


@pytest.mark.parametrize("columns", [None, 30, 120])
def test_names_are_never_markup_or_control_codes(tmp_path, columns):
    file = tricky_instance(tmp_path)
    typed = saved(tmp_path, "typed.json", {"allocation": {name: [TRICKY[0]] for name in TRICKY}})
    for status, arguments in (
        (0, ["solve", file, "--accounts"]),
        (0, ["solve", file, "--json"]),
        (0, ["explain", file, "--agent", TRICKY[5], "--good", TRICKY[0]]),
        (1, ["check", file, typed]),
        (2, ["explain", file, "--agent", TRICKY[0] + "!", "--good", "x"]),
        (2, ["solve", file, TRICKY[0]]),
        (2, ["solve", TRICKY[0] + "\udcff"]),
        (3, ["solve", file, "--min-goods", 7]),
    ):
        ran = run(*arguments, columns=columns)
        assert ran.status == status, ran.err
        assert not CONTROL.search(ran.out + ran.err)
        assert "\nError: lines" not in ran.out + ran.err or columns == 30
    shown = run("solve", file, columns=columns).out
    assert all(name in shown for name in ("[bold]x[/red]", ":smile:", r"\x1b[2Jwiped"))


@pytest.mark.parametrize("encoding", ["ascii", "cp1252", "utf-8"])
@pytest.mark.parametrize("columns", [None, 80])
def test_any_script_is_printed_in_any_encoding_and_columns_still_line_up(tmp_path, encoding, columns):
    table = saved(tmp_path, "names.csv", "agent,ピアノ,clock\nZoë,3,1\n太郎,1,3\n")
    ran = run("solve", table, encoding=encoding, columns=columns)
    rows = ran.out.splitlines()[1:3]
    assert rows[0].startswith("Zoë".encode(encoding, "backslashreplace").decode(encoding))
    assert len({cell_len(row.partition("75%")[0]) for row in rows}) == 1
    assert list(run("solve", table, "--json", encoding=encoding).json["allocation"]) == ["Zoë", "太郎"]


@pytest.mark.parametrize("columns", [24, 40, 60, 80])
@pytest.mark.parametrize("command", [["solve", ESTATE, "--accounts"], ["compare", ESTATE], ["methods"]])
def test_output_fits_a_narrow_terminal(command, columns):
    lines = run(*command, columns=columns).out.splitlines()
    assert lines
    assert [line for line in lines if cell_len(line) > columns and " " in line[14:].strip()] == []


def test_long_names_are_folded_and_never_cut(tmp_path):
    agent, good = "X" * 150, "Q" * 150
    table = saved(tmp_path, "long.csv", f"agent,{good},clock\n{agent},3,1\nsouth,1,3\n")
    out = run("solve", table, columns=80).out.partition("\n\n")[0]
    assert (out.count("X"), out.count("Q")) == (150, 150)
    assert max(map(len, out.splitlines())) <= 80


def test_a_pipe_gets_every_agent_on_one_line_and_a_terminal_a_page(tmp_path):
    rows = io.StringIO()
    csv.writer(rows).writerows([("agent", "good", "value"), *((f"a{n}", f"g{n}", 1) for n in range(1000))])
    arguments = ["solve", saved(tmp_path, "many.csv", rows.getvalue()), "--method", "round-robin"]
    assert len(re.findall(r"^a(\d+) .* g\1$", run(*arguments).out, re.MULTILINE)) == 1000
    on_screen = run(*arguments, columns=80).out
    assert f"{1000 - MOST_ROWS_ON_SCREEN} more agents" in on_screen
    assert "lowest 100%, median 100%, highest 100%" in on_screen


@pytest.mark.parametrize(
    ("stream", "file", "status"), [("stdout", ESTATE, 0), ("stderr", ESTATE, 0), ("stdin", "-", 2)]
)
def test_a_closed_stream_is_an_empty_one(monkeypatch, stream, file, status):
    monkeypatch.setattr(sys, stream, None)
    with pytest.raises(SystemExit) as end:
        main(["solve", str(file)])
    getattr(sys, stream).close()
    assert end.value.code == status


@pytest.mark.parametrize(("columns", "tables"), [(80, 2), (100, 2), (120, 1)])
def test_compare_keeps_the_methods_side_by_side_on_an_ordinary_terminal(tmp_path, columns, tables):
    file = saved(tmp_path, "values.csv", "agent,a,b,c\nnorth,500,300,200\nsouth,400,0,600\n")
    lines = run("compare", file, columns=columns).out.splitlines()
    assert sum(line.startswith("matching-local-search  ") for line in lines) == tables
    assert max(map(len, lines)) <= columns
