import math
import pickle

import numpy as np
import pytest

import evenhand as eh
from evenhand.model.instance import data_of
from evenhand.valuations import memory
from evenhand.valuations.base import Kind
from tests.valuations.cases import all_subsets, as_bundle, bound, defined_value, random_spec


def north(value, goods=("a", "b", "c"), **options):
    return data_of(eh.Instance({"north": eh.Oracle(value, **options)}, goods=goods)).valuations[0]


def recorded(calls):
    return lambda goods: calls.append(goods) or len(goods)


def test_it_gets_a_frozenset_of_names_and_each_bundle_once():
    calls = []
    function = north(recorded(calls))
    assert [function.value(as_bundle(goods)) for goods in ([0, 2], [2, 0], [])] == [2, 2, 0]
    assert calls == [frozenset(), frozenset("ac")]
    assert all(type(call) is frozenset for call in calls)


@pytest.mark.parametrize(("goods", "mark"), [(["chair", "table"], "#"), (["chair", "chair#2"], "##")])
def test_further_copies_get_names_that_no_good_has(goods, mark):
    calls = []
    assert north(recorded(calls), goods).value(as_bundle([0, 1, 0, 0])) == 4
    assert calls[-1] == {*goods, f"chair{mark}2", f"chair{mark}3"}


def test_the_cache_forgets_old_answers_and_keeps_those_in_use(monkeypatch):
    monkeypatch.setattr(memory, "REMEMBERED_ANSWERS", 4)
    calls = []
    function = north(recorded(calls), range(50))
    for good in [*range(1, 50), 1]:
        function.value(as_bundle([good]))
        function.value(as_bundle([0]))
    assert (calls.count({0}), calls.count({1})) == (1, 2)


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (lambda: 1 / 0, "it raised ZeroDivisionError"),
        (lambda: -1, "-1 is negative"),
        (lambda: math.nan, "the value is NaN"),
        (lambda: math.inf, "inf is too large"),
        (lambda: None, "None is not a number"),
        (lambda: "3", "'3' is not a number"),
    ],
)
def test_a_bad_answer_names_the_agent_and_the_bundle(answer, cause):
    function = north(lambda goods: answer() if goods else 0)
    with pytest.raises(eh.InputError, match=f"agent 'north', the oracle on the bundle {{'a', 'c'}}: {cause}"):
        function.value(as_bundle([2, 0]))


def test_the_empty_bundle_must_be_worth_nothing():
    with pytest.raises(eh.InputError, match=r"'north'.*empty bundle.*must be 0, not 1"):
        north(lambda goods: 1 + len(goods)).value(as_bundle([1]))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"value": 3}, "value must be a function"),
        ({"value": len, "demand": []}, "demand must be a function"),
        ({"value": len, "kind": "submodlar"}, "did you mean 'submodular'"),
        ({"value": len, "kind": None}, "unknown kind None"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(eh.InputError, match=message):
        eh.Oracle(**arguments)


@pytest.mark.parametrize(
    ("options", "goods", "offers"),
    [
        ({}, 100, (Kind.MONOTONE, False, False)),
        ({}, 16, (Kind.MONOTONE, True, False)),
        ({"kind": "additive"}, 100, (Kind.ADDITIVE, True, True)),
        ({"kind": "submodular"}, 100, (Kind.SUBMODULAR, False, True)),
        ({"kind": "xos"}, 100, (Kind.XOS, False, False)),
        ({"kind": "subadditive", "demand": list}, 100, (Kind.SUBADDITIVE, True, False)),
        ({"xos": dict}, 100, (Kind.XOS, False, True)),
    ],
)
def test_only_exact_queries_are_offered(options, goods, offers):
    function = north(len, range(goods), **options)
    assert (function.kind, function.has_demand, function.has_xos) == offers
    assert function.own_demand == ("demand" in options)


@pytest.mark.parametrize(("source", "kind"), [("additive", "additive"), ("coverage", "submodular"), ("xos", "xos")])
def test_demand_and_clauses_follow_from_values_alone(source, kind):
    subsets = all_subsets(range(5))
    for seed in range(10):
        rng = np.random.default_rng(seed)
        spec = random_spec(source, rng, 5, "real")
        function = bound(eh.Oracle(lambda goods, spec=spec: defined_value(spec, goods), kind), 5)
        prices = np.where(rng.random(5) < 0.2, np.inf, rng.random(5))
        chosen = function.demand(prices)
        best = max(defined_value(spec, subset) - prices[subset].sum() for subset in subsets)
        assert defined_value(spec, chosen) - prices[chosen].sum() == pytest.approx(best)
        bundle = rng.permutation(5)[:4]
        clause = function.clause(bundle)
        assert clause[bundle].sum() == pytest.approx(defined_value(spec, bundle))
        assert all(clause[subset].sum() <= defined_value(spec, subset) + 1e-8 for subset in subsets)


def test_the_users_demand_and_xos_oracles_work_by_name():
    function = north(
        len,
        demand=lambda prices: (good for good, price in prices.items() if price < 1),
        xos=lambda goods: dict.fromkeys(goods, 1),
    )
    assert function.demand(np.array([0.5, np.inf, 0])).tolist() == [0, 2]
    assert function.clause(as_bundle([2, 2, 0])).tolist() == [1, 0, 1]


@pytest.mark.parametrize(
    ("demand", "message"),
    [
        (lambda prices: prices["z"], "raised KeyError"),
        (lambda prices: (prices["z"] for _ in prices), "raised KeyError"),
        (lambda prices: None, "expected a list of goods"),
        (lambda prices: ["z"], "unknown good 'z'"),
        (lambda prices: ["b"], "price of inf"),
        (lambda prices: ["c"], "taking nothing is better"),
    ],
)
def test_a_bad_demand_answer_is_refused(demand, message):
    with pytest.raises(eh.InputError, match=f"'north', the demand oracle.*{message}"):
        north(len, demand=demand).demand(np.array([0, np.inf, 2]))


@pytest.mark.parametrize(
    ("xos", "message"),
    [
        (lambda goods: 1 / 0, "raised ZeroDivisionError"),
        (lambda goods: [1, 1], "expected a dict"),
        (lambda goods: {"a": 3, "b": -1}, "negative"),
        (lambda goods: {"a": 2, "z": 0}, "unknown good 'z'"),
        (lambda goods: {"a": 1}, "add up to 1, but the bundle is worth 2"),
    ],
)
def test_a_bad_xos_answer_is_refused(xos, message):
    with pytest.raises(eh.InputError, match=f"'north', the XOS oracle on the bundle {{'a', 'b'}}.*{message}"):
        north(len, xos=xos).clause(as_bundle([0, 1]))


def test_it_pickles_if_its_function_does_but_has_no_place_in_a_file():
    function = pickle.loads(pickle.dumps(north(len)))
    assert function.value(as_bundle([0, 1])) == 2
    with pytest.raises(eh.InputError, match=r"'north'.*a file cannot hold"):
        function.describe(None)
