"""What Python users pass by mistake is refused with the fix, and what has a plain meaning is taken."""

import json
import math

import numpy as np
import pytest

import evenhand as eh
from evenhand.model.instance import data_of
from tests.command_line import EXAMPLES

VALUES = [[5, 3, 2], [4, 0, 6]]


@pytest.mark.parametrize("label", ["entitlement", " Entitlements", "Max Goods", "value_cap", "COPIES", "min_copies"])
def test_a_setting_in_a_data_frame_never_becomes_a_good_or_an_agent(label):
    frame = pytest.importorskip("pandas").DataFrame(VALUES, columns=[label, "car", "rug"])
    for values in (frame, frame.T):
        with pytest.raises(eh.InputError, match="name of a setting"):
            eh.Instance(values)
    assert eh.Instance(frame, goods=frame.columns).goods[0] == label


def test_names_in_a_column_of_a_data_frame_are_pointed_to_the_index():
    with pytest.raises(eh.InputError, match="make it the index"):
        eh.solve(pytest.importorskip("pandas").read_csv(EXAMPLES / "estate.csv"))


@pytest.mark.parametrize(
    ("values", "fix"),
    [({"north": len}, "evenhand.Oracle"), (json.loads((EXAMPLES / "studio.json").read_text()), "evenhand.read")],
)
def test_values_of_the_wrong_kind_are_pointed_to_their_way_in(values, fix):
    with pytest.raises(eh.InputError, match=fix):
        eh.Instance(values)


@pytest.mark.parametrize("setting", sorted(data_of(eh.Instance(VALUES)).settings()))
@pytest.mark.parametrize("junk", [-1, "a", object(), [[[1]], [[2]]], {"x": 1}, np.ones((2, 3), bool), math.nan])
def test_a_setting_of_the_wrong_shape_is_an_input_error(setting, junk):
    with pytest.raises(eh.InputError):
        eh.Instance(VALUES, **{setting: junk})


def test_pairs_may_be_an_array_and_infinity_is_no_maximum():
    instance = eh.Instance(VALUES, forbidden=np.argwhere(np.array(VALUES) > 4), max_goods=[math.inf, 1])
    assert eh.solve(instance).allocation == {0: [1, 2], 1: [0]}


def test_an_objective_may_be_a_fraction():
    assert eh.solve(VALUES, objective="-1/2").objective == -0.5
    for text in ("1/0", "3/2", "1/", "1/2/3"):
        with pytest.raises(eh.InputError, match="p <= 1"):
            eh.solve(VALUES, objective=text)
