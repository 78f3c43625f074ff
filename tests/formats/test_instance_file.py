import json
from pathlib import Path

import pytest
from scipy.sparse import issparse

import evenhand as eh
from evenhand.model.instance import data_of
from tests.formats.reading import VALUES, load, refusal, settings_of, values_of

TEXT = json.dumps(
    {
        "goods": ["piano", "car", "clock"],
        "agents": [
            {"name": "north", "values": [500, 300, 200]},
            {"name": "south", "values": {"piano": 400, "clock": 600}},
        ],
    }
)


def test_the_first_version_opens_for_ever():
    """The file in kept/ is never edited or regenerated."""
    instance = eh.read(Path(__file__).parent / "kept" / "instance-1.json")
    assert [instance.value(agent, ["desk", "lamp"]) for agent in instance.agents] == [9, 3, 6, 5, 7, 4, 5, 2, 8]
    settings = settings_of(instance)
    assert [settings[key][3] for key in ("copies", "min_copies", "max_per_agent")] == [4, 1, 2]
    assert [settings[key][0] for key in ("entitlements", "min_goods", "max_goods")] == [2, 1, 3]
    assert (settings["forbidden"], settings["required"]) == ({"plain": ["rug"]}, {"plain": ["desk"]})
    assert settings["categories"] == [{"name": "floor space", "goods": ["desk", "rug"], "max_per_agent": 1}]


@pytest.mark.parametrize(
    "content",
    [TEXT, TEXT.encode("utf-8-sig"), TEXT.encode("utf-16"), f"```json\n{TEXT}\n```", TEXT.replace("500", '" $500.00"')],
)
def test_forms_of_the_same_file(content):
    assert values_of(load(content, "no ending")) == VALUES


def test_strings_are_numbers_in_every_numeric_field_and_in_one_style():
    capped = {"type": "capped", "values": {"7": "1.250", "8": -1}, "cap": "2.000,5"}
    document = {
        "goods": [{"name": 7, "copies": "0"}, "8"],
        "agents": [{"name": 1, "entitlement": "1/4", "valuation": capped}],
    }
    instance = load(json.dumps(document), clip_negative=True)
    assert (instance.value("1", ["7", "8"]), instance.value("1", ["7", "7"])) == (1250, 2000.5)
    assert (settings_of(instance)["copies"], settings_of(instance)["entitlements"]) == ([0, 1], [0.25])


def test_few_values_by_name_stay_sparse():
    agents = [{"name": f"a{at}", "values": {f"g{at}": 1}} for at in range(400)]
    assert issparse(data_of(load(json.dumps({"goods": [f"g{at}" for at in range(400)], "agents": agents}))).matrix)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"clock": 600', '"piano": 600', "agents[1].values.piano: duplicate key"),
        ('"clock": 600', '"clok": 600', "agents[1].values: unknown good 'clok'; did you mean 'clock'?"),
        (
            '"name": "north"',
            '"name": "north", "forbiden": []',
            "agents[0].forbiden: unknown key 'forbiden'; did you mean",
        ),
        ('"name": "north"', '"name": "north", "forbidden": ["cra"]', "agents[0].forbidden: unknown good 'cra'"),
        ('"name": "north"', '"name": "north", "forbidden": "car"', "agents[0].forbidden: expected a list"),
        ('"name": "north"', '"name": "north", "max_goods": 1.5', "agents[0].max_goods: expected a whole number"),
        ('"name": "north"', '"name": "north", "entitlement": 0', "agents[0].entitlement: an entitlement must be"),
        ('"name": "north"', '"name": "south"', "agents[1]: duplicate agent"),
        ('"name": "north"', '"name": "\\ud800"', "agents[0].name"),
        ('"name": "north", ', "", "agents[0]: the key 'name' is missing"),
        ("300", "-3", "agents[0].values[1]: -3 is negative"),
        ("300", "NaN", "agents[0].values[1]: NaN"),
        ("300", "Infinity", "agents[0].values[1]: inf is too large"),
        ("300", "9" * 400, "agents[0].values[1]: inf is too large"),
        ("300", "null", "agents[0].values[1]: expected a number, got null"),
        ("300", "true", "agents[0].values[1]: expected a number, got true"),
        ("300", '"many"', "agents[0].values[1]: 'many' is not a number"),
        ("300, ", "", "agents[0].values: 2 values for 3 goods"),
        ("200]", "200,]", "trailing comma"),
        ('{"goods"', '// ours\n{"goods"', "line 1, column 1: not valid JSON: comments"),
        ('{"goods"', '{"format": "evenhand-instance/2", "goods"', "a later release"),
        ("}}]}", "}}", "ends too early"),
        ("300", "[" * 5000 + "]" * 5000, "nested too deeply"),
    ],
)
def test_errors_give_the_path(old, new, cause):
    assert cause in refusal(TEXT.replace(old, new), "estate.json")


@pytest.mark.parametrize("values", ["[1, -2]", '{"car": -2}'])
def test_an_error_names_the_agent_and_the_good(values):
    content = f'{{"goods": ["rug", {{"name": "car"}}], "agents": [{{"name": "north", "values": {values}}}]}}'
    assert "agent 'north', good 'car', at agents[0].values" in refusal(content)
