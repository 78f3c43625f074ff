import io
import json
from pathlib import Path

import pytest

import evenhand as eh
from evenhand.formats.read import read_result
from evenhand.model.instance import data_of
from tests.formats.reading import CLEAN, load

INSTANCE = load(CLEAN)
DIVISION = {"north": ["piano", "car"], "south": ["clock"]}
KEPT = (Path(__file__).parent / "kept" / "result-1.json").read_text()
ROWS = "north,piano\nnorth,car\nsouth,clock\n"


def result_of(text, instance=INSTANCE):
    return read_result(io.StringIO(text), data_of(instance))


def test_the_first_version_opens_and_checks_for_ever():
    """The file in kept/ is never edited or regenerated."""
    result = result_of(KEPT)
    assert result["allocation"] == DIVISION
    assert result["welfare"] == pytest.approx((800 * 600) ** 0.5)
    assert eh.check(INSTANCE, result).ok


def test_keys_of_later_releases_pass_and_strings_are_numbers():
    result = result_of(
        KEPT.replace('"ef": true', '"ef": true, "mms": [1]')
        .replace('"seed"', '"host": 1, "seed"')
        .replace("800.0", '"800"')
    )
    assert result["values"] == {"north": 800, "south": 600}


@pytest.mark.parametrize(
    "text",
    [
        "agent,good\n" + ROWS,
        ROWS,
        "Our division\n\nHeir,Item\n" + ROWS + "\nAs we agreed last June\n",
        "who,gets\n" + ROWS,
        "good;agent\npiano; North\ncar;north\nclock;SOUTH\n",
        "piano\tnorth\ncar\tnorth\nclock\tsouth\n",
        'agent,goods\nnorth,"piano, car"\nsouth,clock\n',
        "agent,goods\nnorth,piano,car\nsouth,clock\n",
        "north,piano,car\nsouth,clock\n",
        "agent,good,value\nnorth,piano,500\nnorth,car,300\nsouth,clock,600\nsouth,,\nTotal,,1400\n",
        json.dumps(DIVISION),
    ],
)
def test_a_division_as_people_type_it(text):
    assert result_of(text) == {"allocation": DIVISION}


def test_nothing_nobody_and_copies():
    text = "good,agent,copies\npiano,north,2\ncar,nobody,\nclock,,\n-,south,\n"
    assert result_of(text)["allocation"] == {"north": ["piano", "piano"], "south": []}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("agent,good\nnorth,pianno\n", "cell B2 (row 2, column 2): unknown good 'pianno'; did you mean 'piano'?"),
        ("nroth,piano\nsouth,car\n", "cell A1 (row 1, column 1): unknown agent 'nroth'; did you mean 'north'?"),
        ("agent,good\nnorth,piano\n,car\n", "cell A3 (row 3, column 1): the agent is missing"),
        ("x,y\n1,2\n", "expected a table with the columns agent and good"),
        (CLEAN, "a table of values"),
        (KEPT.replace('"upper_bound"', '"uper_bound"'), "did you mean 'upper_bound'"),
        (KEPT.replace("800.0", "NaN"), "values.north: NaN"),
        (KEPT.replace('["clock"]', '"clock"'), "allocation.south: expected a list"),
        (KEPT.replace('"south": ["clock"]', '"north": ["clock"]'), "allocation.north: duplicate key"),
        ('{"goods": [], "agents": []}', "an instance file, not a result"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(eh.InputError) as caught:
        result_of(text)
    assert cause in str(caught.value)


def test_a_result_of_the_first_release_fits_names_that_have_since_grown():
    instance = load("First name,Last name,Rank art,Rank law\nInes,Berg,1,2\nOmar,Said,2,1\n", scores="5,3")
    saved = b'{"format": "evenhand-result/1", "allocation": {"Ines": ["Rank art"], "Omar": ["Rank law"]}}'
    assert read_result(io.BytesIO(saved), instance)["allocation"] == {"Ines Berg": ["art"], "Omar Said": ["law"]}
