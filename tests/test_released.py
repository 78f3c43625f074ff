"""What release 0.1 (commit 42106d9) offered keeps working. The files in kept/ were made with that release."""

import json
import pickle
from pathlib import Path
from typing import get_args

import pytest

import evenhand as eh
from evenhand.methods.catalog import METHODS
from evenhand.model.options import MethodName
from tests.surface import surface

KEPT = Path(__file__).parent / "kept"


def test_no_public_name_parameter_or_flag_is_lost():
    today = surface()
    for owner, names in json.loads((KEPT / "surface-0.1.json").read_text()).items():
        assert set(names) - set(today[owner]) == set(), owner


def test_the_type_of_a_method_names_every_method():
    assert get_args(MethodName) == ("auto", *METHODS)


@pytest.fixture(scope="module")
def pickled():
    return pickle.loads((KEPT / "objects-0.1.pickle").read_bytes())


def test_a_pickled_result_can_still_be_shown_checked_and_solved_again(pickled):
    result = pickled["result"]
    assert result.allocation == {"north": ["piano", "rug"], "south": ["rug"]}
    assert "piano" in str(result) and "piano" in result._repr_html_()
    for each in (result, *pickled["others"]):
        assert eh.check(each.instance, each.to_dict()).ok
        assert eh.solve(each.instance).welfare == pytest.approx(each.welfare)
    assert eh.solve(result.instance.replace(max_goods=1)).allocation == {"north": ["piano"], "south": ["rug"]}


@pytest.mark.parametrize("name", ["accounts", "check", "explanation", "comparison"])
def test_a_pickled_analysis_still_prints_and_saves(pickled, name):
    assert str(pickled[name]) and json.dumps(pickled[name].to_dict())
