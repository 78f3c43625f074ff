import json

import pytest

import evenhand as eh

VALUES = {"north": {"piano": 5, "car": 1}, "south": {"piano": 1, "car": 4}}


def test_a_result_is_written_in_the_format_of_its_ending(tmp_path):
    result = eh.solve(VALUES)
    for name in ("result.json", "result.csv", "report.HTML"):
        eh.write(result, str(tmp_path / name))
    assert json.loads((tmp_path / "result.json").read_text())["allocation"] == {"north": ["piano"], "south": ["car"]}
    assert (tmp_path / "result.csv").read_text().split() == ["agent,good,value", "north,piano,5", "south,car,4"]
    assert "Who gets what" in (tmp_path / "report.HTML").read_text(encoding="utf-8")


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
def test_an_instance_reads_back(tmp_path, suffix):
    eh.write(eh.Instance(VALUES), tmp_path / f"estate{suffix}")
    assert eh.read(tmp_path / f"estate{suffix}").value("south", ["car"]) == 4


@pytest.mark.parametrize(
    ("given", "path", "cause"),
    [
        (eh.Instance(VALUES), "estate.html", "must be one of .json, .csv, .xlsx"),
        (eh.Instance(VALUES), "missing/estate.csv", "there is no folder"),
        (eh.Instance(VALUES), None, "expected a path"),
        ("estate.csv", eh.Instance(VALUES), "got str first"),
    ],
)
def test_mistakes_are_named(tmp_path, monkeypatch, given, path, cause):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(eh.InputError, match=cause):
        eh.write(given, path)
    assert not list(tmp_path.iterdir())
