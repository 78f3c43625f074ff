"""check, explain, compare, methods, generate, convert and serve. What they compute is tested in their own layers."""

import json

import pytest

import evenhand as eh
from evenhand.model.instance import data_of
from tests.command_line import ESTATE, EXAMPLES, run, saved, solved

PAIR = "agent,piano,clock\nnorth,3,1\nsouth,1,3\n"


def test_check_passes_a_true_result_and_fails_a_false_one(tmp_path):
    result = solved(ESTATE, "--objective", "egalitarian")
    passed = run("check", ESTATE, "-", stdin=json.dumps(result).encode())
    assert (passed.status, passed.out.splitlines()[0]) == (0, "The check passed.")
    inflated = saved(tmp_path, "inflated.json", result | {"welfare": 2 * result["welfare"]})
    failed = run("check", ESTATE, inflated)
    assert (failed.status, "welfare" in failed.out.splitlines()[1]) == (1, True)
    as_json = run("check", ESTATE, inflated, "--json")
    assert (as_json.status, as_json.json["welfare"]) == (1, result["welfare"])


def test_check_judges_a_typed_division_under_the_limits_given(tmp_path):
    table = saved(tmp_path, "pair.csv", PAIR)
    swapped = saved(tmp_path, "typed.csv", "agent,good\nnorth,clock\nsouth,piano\n")
    assert run("check", table, swapped, "--json").json["gap"] == pytest.approx(2)
    assert run("check", table, swapped, "--max-goods", 0).status == 1


def test_explain_says_who_loses_and_what_it_costs(tmp_path):
    arguments = ["explain", saved(tmp_path, "pair.csv", PAIR), "--agent", "south", "--good", "piano"]
    assert run(*arguments, "--json").json["cost"] == pytest.approx(2 / 3)
    assert run(*arguments).out == f"{eh.explain(eh.read(arguments[1]), 'south', 'piano')}\n"


def test_compare_accounts_for_every_method(tmp_path):
    names = [method["name"] for method in run("methods", "--json").json]
    arguments = ["compare", saved(tmp_path, "pair.csv", PAIR), "--objective", "-1"]
    ran = run(*arguments, "--json", "-o", tmp_path / "comparison.json")
    assert ran.json == json.loads((tmp_path / "comparison.json").read_text())
    assert sorted([*(entry["method"] for entry in ran.json["methods"]), *ran.json["refused"]]) == sorted(names)
    text = run(*arguments, "-o", tmp_path / "comparison.html").out
    assert all(name in text and name in run("methods").out for name in names)
    assert "round-robin" in (tmp_path / "comparison.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["made.json", "made.csv", "made.xlsx"])
def test_generate_writes_the_instance_that_python_gives(tmp_path, name):
    assert run("generate", "points", "--agents", 3, "--goods", 5, "--seed", 4, "-o", tmp_path / name).status == 0
    assert (data_of(eh.read(tmp_path / name)).matrix == data_of(eh.generate("points", 3, 5, seed=4)).matrix).all()


def test_generate_can_be_piped_into_solve():
    made = run("generate", "coverage", "--agents", 2, "--goods", 4, "-o", "-")
    assert run("solve", "-", "--json", stdin=made.out.encode()).json["status"] == "optimal"


def test_convert_keeps_the_options_in_the_instance_file(tmp_path):
    bids, flags = EXAMPLES / "reviewer-bids.csv", ["--scores", "yes=5,maybe=3", "--copies", 2, "--max-goods", 3]
    assert run("convert", bids, *flags, "-o", tmp_path / "bids.json").status == 0
    assert solved(tmp_path / "bids.json")["allocation"] == solved(bids, *flags)["allocation"]
    assert run("convert", tmp_path / "bids.json", "-o", tmp_path / "bids.json").status == 2


def test_serve_passes_its_options_on(monkeypatch):
    calls = []
    monkeypatch.setattr("evenhand.web.server.serve", lambda port, open_browser: calls.append((port, open_browser)))
    assert run("serve", "--port", 8123, "--no-browser").status == 0
    assert calls == [(8123, False)]
