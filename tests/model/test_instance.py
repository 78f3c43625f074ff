import math
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import evenhand as eh
from evenhand.model.instance import data_of

ESTATE = {"north": {"piano": 6, "car": 3}, "south": {"clock": 4, "piano": 5}}


def test_goods_come_in_order_of_first_mention_and_a_missing_value_is_zero():
    instance = eh.Instance(ESTATE)
    assert (instance.agents, instance.goods) == (("north", "south"), ("piano", "car", "clock"))
    assert instance.value("south", ["piano", "car", "clock"]) == 9
    assert instance.value("north", []) == 0
    assert repr(instance) == "<Instance: 2 agents, 3 goods>"


def test_a_data_frame_brings_its_names():
    instance = eh.Instance(pd.DataFrame([[1, 2], [3, 4]], index=["north", "south"], columns=["piano", "car"]))
    assert instance.value("south", ["piano"]) == 3


def test_repeated_cells_of_a_sparse_matrix_add_up_and_it_stays_sparse():
    instance = eh.Instance(sparse.coo_array(([1, 2, 5], ([0, 0, 1], [1, 1, 0])), shape=(2, 3)))
    assert instance.value(0, [1, 2]) == 3
    assert sparse.issparse(data_of(instance).matrix)


def test_later_changes_to_the_callers_array_do_not_reach_the_instance():
    values = np.ones((2, 2))
    instance = eh.Instance(values)
    values[0, 0] = 9
    assert instance.value(0, [0]) == 1
    with pytest.raises(ValueError, match="read-only"):
        instance.entitlements[0] = 2


@pytest.mark.parametrize("shape", [list, np.array, sparse.csr_array])
@pytest.mark.parametrize(("value", "cause"), [(-1, "negative"), (math.nan, "NaN"), (math.inf, "too large")])
def test_a_bad_value_is_refused_with_its_cell(shape, value, cause):
    with pytest.raises(eh.InputError, match=f"'south'.*'car'.*{cause}"):
        eh.Instance(shape([[0, 1, 0], [0, value, 2]]), ["piano", "car", "clock"], agents=["north", "south"])


@pytest.mark.parametrize(
    ("values", "names", "message"),
    [
        ([], {}, "no agents"),
        ([[], []], {}, "no goods"),
        ([[1, 2], [1]], {}, "agent 1"),
        ([[1, "2"]], {}, "not a number"),
        (np.ones(3), {}, "two dimensions"),
        ("estate.csv", {}, "evenhand.read"),
        (np.ones((2, 2)), {"goods": ["car", "car"]}, "'car' is listed twice"),
        (np.ones((2, 2)), {"agents": [1, "1"]}, "listed twice"),
        (np.ones((2, 2)), {"agents": ["north"]}, "1 agent name for values of 2 agents"),
        (ESTATE, {"agents": ["east", "west"]}, "already name"),
        (ESTATE, {"goods": ["piano", "cars", "clock"]}, "did you mean 'cars'"),
    ],
)
def test_bad_shapes_and_names(values, names, message):
    with pytest.raises(eh.InputError, match=message):
        eh.Instance(values, **names)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"entitlements": [1, 0]}, "'south': must be more than 0"),
        ({"entitlements": [-1, 1]}, "'north'.*negative"),
        ({"entitlements": [1, 2, 3]}, "3 entries for 2 agents"),
        ({"copies": {"car": 1.5}}, "copies of good 'car'.*whole number"),
        ({"min_goods": -1}, "min_goods of agent 'north'"),
        ({"max_goods": "2"}, "max_goods.*whole number"),
        ({"min_copies": {"paino": 1}}, "did you mean 'piano'"),
        ({"forbidden": {"north": "car"}}, "expected a list of goods"),
        ({"forbidden": [("north", "car", "clock")]}, "pairs"),
        ({"required": [("nort", "car")]}, "did you mean 'north'"),
        ({"categories": [["car"]]}, "category 1: expected a mapping"),
        ({"categories": [{"name": "large", "goods": ["car"]}]}, "'large': 'max_per_agent' is missing"),
        ({"categories": [{"good": ["car"], "max_per_agent": 1}]}, "did you mean 'goods'"),
    ],
    ids=str,
)
def test_bad_entitlements_and_limits(settings, message):
    with pytest.raises(eh.InputError, match=message):
        eh.Instance(ESTATE, **settings)


@pytest.mark.parametrize(("given", "expected"), [(0, [0, 0, 0]), ([2, None, 0], [2, 1, 0]), ({"car": 3.0}, [1, 3, 1])])
def test_a_limit_is_one_number_a_list_or_by_name(given, expected):
    assert data_of(eh.Instance(ESTATE, copies=given)).limits.copies.tolist() == expected


def test_limits_that_restate_the_defaults_are_no_limits():
    assert not data_of(eh.Instance(ESTATE, copies=1, min_goods=0, forbidden={"north": []}, categories=[])).limits.in_use
    assert data_of(eh.Instance(ESTATE, max_goods=0, required=[("south", "car")])).limits.in_use == (
        "max_goods",
        "required",
    )


def test_replace_keeps_the_other_settings_and_the_original():
    category = {"name": "large", "goods": ["piano", "car"], "max_per_agent": 1}
    instance = eh.Instance(ESTATE, entitlements=[2, 1], forbidden=[("south", "car")], categories=[category])
    changed = instance.replace(max_goods=1)
    assert changed.entitlements.tolist() == [2, 1]
    assert data_of(changed).limits.in_use == ("max_goods", "forbidden", "categories")
    assert data_of(instance).limits.in_use == ("forbidden", "categories")
    with pytest.raises(eh.InputError, match="did you mean 'max_goods'"):
        instance.replace(max_good=1)


def test_an_instance_survives_pickling():
    instance = pickle.loads(pickle.dumps(eh.Instance(ESTATE, max_goods=1)))
    assert instance.value("south", ["clock"]) == 4
    assert data_of(instance).limits.in_use == ("max_goods",)
