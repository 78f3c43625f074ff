import json

import pytest

from benchmarks import __main__ as command
from benchmarks import limits, optimum


@pytest.fixture(autouse=True)
def no_warm_up(monkeypatch):
    """Warming up would run the compiler, which these tiny cases never need."""
    for module in (optimum, limits):
        monkeypatch.setattr(module, "warm_up", lambda **_: None)


def test_a_folder_and_a_family_give_a_table_and_raw_records(tmp_path, capsys):
    (tmp_path / "house.csv").write_text("agent,piano,car\nnorth,4,1\nsouth,1,9\n")
    raw = tmp_path / "raw.out"
    arguments = ["--quick", "--instances", str(tmp_path), "points:2x4", "--peers", "HiGHS", "--json", str(raw)]
    assert command.main(arguments) == 0
    assert "| house.csv | 6.000000 |" in capsys.readouterr().out
    assert [each["instance"] for each in json.loads(raw.read_text())["records"]] == ["house.csv", "points:2x4, seed 0"]


@pytest.mark.parametrize("arguments", [["--instances", "points:big", "--peers", "HiGHS"], ["limits", "missing.cat"]])
def test_a_bad_case_is_an_error_message(arguments, capsys):
    assert command.main(arguments) == 2
    assert capsys.readouterr().err.startswith("error: ")


@pytest.mark.parametrize("name", command.COMMANDS)
def test_quick_sizes_are_options_of_their_command(name):
    assert set(command.COMMANDS[name].QUICK) <= set(vars(command.build_parser(quick=False).parse_args([name])))
