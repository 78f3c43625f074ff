import copy
import math
import re

import numpy as np
import pytest

import evenhand as eh
from evenhand.model.instance import data_of
from evenhand.valuations.catalog import valuation_from_dict
from tests.valuations.cases import TYPES, as_bundle, bound, random_spec


def groups(*entries):
    return {"type": "groups", "values": [1, 2], "groups": [{"goods": g, "factors": f} for g, f in entries]}


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ([], ": expected an object"),
        ({}, ": the key 'type' is missing"),
        ({"type": "caped"}, ".type: unknown type 'caped'; did you mean 'capped'?"),
        ({"type": "capped", "values": [1, 2]}, ": the key 'cap' is missing"),
        ({"type": "capped", "values": [1, 2], "caps": 1}, ": unknown key 'caps'; did you mean 'cap'?"),
        ({"type": "capped", "values": [1, 2], "cap": -1}, ".cap: -1 is negative"),
        ({"type": "capped", "values": [1, 2], "cap": True}, ".cap: 'true' is not a number"),
        ({"type": "additive", "values": [1]}, ".values: 1 value for 2 goods"),
        ({"type": "additive", "values": {"pianno": 1}}, ".values: unknown good 'pianno'; did you mean 'piano'?"),
        ({"type": "stepped", "values": [1, 2], "step": 0}, ".step: must be more than 0"),
        ({"type": "stepped", "values": [1, 2], "step": 1e-200}, ".step: 1e-200 is too small"),
        ({"type": "xos", "clauses": []}, ".clauses: the list is empty"),
        ({"type": "xos", "clauses": [1, 2]}, ".clauses[0]: expected a list of values"),
        ({"type": "assignment", "slots": [[1, 2], [1, math.nan]]}, ".slots[1], good 'car': the value is NaN"),
        (groups((["car"], [1]), (["piano", "car"], [1])), ".groups[1].goods: 'car' is also in groups[0]"),
        (groups((["car", "car"], [1])), ".groups[0].goods: 'car' is listed twice"),
        (groups((["car"], [0.5, 1])), ".groups[0].factors[1]: 1 follows 0.5; factors may not increase"),
        (groups(("car", [1])), ".groups[0].goods: expected a list of goods"),
        (
            {"type": "coverage", "weights": {"fun": 1}, "covers": {"car": ["fan"]}},
            ".covers, good 'car': unknown feature 'fan'; did you mean 'fun'?",
        ),
        ({"type": "coverage", "weights": {"fun": -1}, "covers": {}}, ".weights, feature 'fun': -1 is negative"),
        ({"type": "table", "bundles": [{"goods": [], "value": 1}]}, ".bundles[0]: the empty bundle must be worth 0"),
        (
            {"type": "table", "bundles": [{"good": ["car"], "value": 1}]},
            ".bundles[0]: unknown key 'good'; did you mean 'goods'?",
        ),
    ],
)
def test_an_error_gives_the_path_and_the_cause(spec, message):
    with pytest.raises(eh.InputError, match=re.escape(f"agents[0].valuation{message}")):
        eh.Instance([valuation_from_dict(spec, "agents[0].valuation")], goods=["piano", "car"])


def test_an_error_in_python_names_the_agent():
    with pytest.raises(eh.InputError, match="agent 'south', step: must be more than 0"):
        eh.Instance({"south": eh.Stepped([1, 2], step=0)})


def test_a_file_may_hold_numbers_as_text_while_names_stay_names():
    spec = {
        "type": "groups",
        "values": {"1.0": "2.5", "goods": " 1e1 "},
        "groups": [{"goods": ["1.0"], "factors": ["0.5"]}],
    }
    instance = eh.Instance([valuation_from_dict(spec, "valuation")], goods=["1.0", "goods"])
    assert instance.value(0, ["1.0", "goods"]) == 11.25


@pytest.mark.parametrize(
    ("valuation", "worth"),
    [
        (eh.Capped({"a": 3, "b": 4}, cap=5), 5),
        (eh.Groups({"a": 3, "b": 4}, [(["a", "b"], [1, 0.5])]), 5.5),
        (eh.Groups({"a": 3}, [{"goods": {"a", "b"}, "factors": [1]}]), 3),
        (eh.Assignment([{"a": 3, "b": 4}, {"b": 2}]), 5),
        (eh.Coverage({"x": 1, "y": 2}, {"a": ["x", "x"], "b": {"x", "y"}}), 3),
        (eh.XOS([{"a": 3}, {"a": 1, "b": 1}]), 3),
        (eh.Stepped({"a": 3, "b": 4}, step=3), 3),
        (eh.Table({frozenset("ba"): 7}), 7),
        (eh.Table([(["a"], 1), {"goods": ["b"], "value": 2}]), 2),
    ],
)
def test_a_valuation_names_its_own_goods(valuation, worth):
    instance = eh.Instance([valuation])
    assert instance.goods == ("a", "b")
    assert instance.value(0, ["a", "b"]) == worth


def test_later_changes_to_the_users_array_do_not_reach_the_instance():
    clauses = np.ones((2, 3))
    instance = eh.Instance([eh.XOS(clauses)])
    clauses[:] = 9
    assert instance.value(0, [0, 1]) == 2


def places(node):
    for key in node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ():
        yield node, key
        yield from places(node[key])


@pytest.mark.parametrize("kind", TYPES)
def test_junk_in_any_place_gives_an_input_error_or_a_usable_valuation(kind):
    spec = random_spec(kind, np.random.default_rng(3), 3)
    refused = 0
    for node, key in list(places(spec)):
        kept = node[key]
        for junk in (None, "x", -1, 1.5, 10**400, math.inf, [], [[]], [None], {}, {"x": {}}, [{"goods": [[]]}]):
            node[key] = junk
            for goods in (range(3), None):
                try:
                    instance = eh.Instance([valuation_from_dict(copy.deepcopy(spec), "valuation")], goods=goods)
                except eh.InputError:
                    refused += 1
                else:
                    assert 0 <= instance.value(0, instance.goods) < math.inf
                    assert data_of(instance).valuations[0].singles().min() >= 0
        node[key] = kept
    assert refused and bound(spec, 3).value(as_bundle([])) == 0
