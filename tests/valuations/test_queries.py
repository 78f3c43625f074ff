"""Every query of every built-in type, against the type's definition and enumeration."""

import json
import pickle

import numpy as np
import pytest

import evenhand as eh
from evenhand.valuations.names import Names
from tests.valuations.cases import TYPES, all_subsets, as_bundle, bound, defined_value, random_numbers, random_spec

GOODS = 5
every_type = pytest.mark.parametrize("kind", TYPES)
every_style = pytest.mark.parametrize("style", ["whole", "real", "wide"])


def cases(kind, style, count):
    for seed in range(count):
        rng = np.random.default_rng(seed)
        spec = random_spec(kind, rng, GOODS, style)
        yield rng, spec, bound(spec, GOODS)


@every_type
@every_style
def test_values_and_batches_follow_the_definition_with_copies(kind, style):
    for rng, spec, function in cases(kind, style, 40):
        bundle = rng.integers(GOODS, size=rng.integers(0, 7))
        held = defined_value(spec, bundle)
        assert function.value(bundle) == pytest.approx(held, rel=1e-12, abs=0)
        goods = rng.permutation(GOODS)
        larger = [defined_value(spec, [*bundle, good]) for good in goods]
        assert held + function.marginals(bundle, goods) == pytest.approx(larger, rel=1e-12, abs=0)
        assert function.marginals(bundle, goods).min() >= 0
        smaller = [defined_value(spec, np.delete(bundle, at)) for at in range(len(bundle))]
        assert function.without_each(bundle) == pytest.approx(smaller, rel=1e-12, abs=0)
        assert len(function.marginals(bundle, as_bundle([]))) == 0


@every_type
@every_style
def test_demand_is_a_best_set_at_any_prices(kind, style):
    for rng, spec, function in cases(kind, style, 20):
        worth = [(subset, defined_value(spec, subset)) for subset in all_subsets(range(GOODS))]
        for prices in (
            random_numbers(rng, GOODS, style) / 4,
            function.singles() * rng.choice([0, 0.5, 1], GOODS),
            np.where(rng.random(GOODS) < 0.4, np.inf, function.singles() * rng.random(GOODS)),
            np.full(GOODS, np.inf),
        ):
            chosen = function.demand(prices)
            assert chosen.dtype == np.int64 and len(set(chosen)) == len(chosen)
            best, scale = max((value - prices[subset].sum(), value) for subset, value in worth)
            surplus = defined_value(spec, chosen) - prices[chosen].sum()
            assert surplus == pytest.approx(best, rel=1e-9, abs=1e-15 * scale)


@pytest.mark.parametrize("kind", [kind for kind in TYPES if kind != "stepped"])
@every_style
def test_a_clause_is_tight_on_its_bundle_and_below_the_value_elsewhere(kind, style):
    supported = [case for case in cases(kind, style, 25) if case[2].has_xos]
    assert supported
    for rng, spec, function in supported:
        bundle = rng.integers(GOODS, size=rng.integers(0, 6))
        clause = function.clause(bundle)
        assert clause.min() >= 0
        assert clause[bundle].sum() == pytest.approx(defined_value(spec, bundle), rel=1e-9, abs=0)
        for subset in all_subsets(range(GOODS)) + all_subsets(bundle):
            assert clause[subset].sum() <= defined_value(spec, subset) * (1 + 1e-9)


@every_type
def test_the_stated_class_passes_the_checker(kind):
    for _, _, function in cases(kind, "whole", 8):
        oracle = eh.Oracle(lambda goods, f=function: f.value(as_bundle(list(goods))), kind=function.kind.name)
        assert eh.check_valuation(oracle, range(GOODS)).ok


@every_type
def test_describing_and_pickling_keep_every_value(kind):
    for rng, spec, function in cases(kind, "real", 5):
        described = json.loads(json.dumps(function.describe(Names(range(GOODS)))))
        for twin in (bound(described, GOODS), pickle.loads(pickle.dumps(function))):
            for bundle in rng.integers(GOODS, size=(10, 3)):
                assert twin.value(bundle) == pytest.approx(defined_value(spec, bundle))


def test_assignment_batches_follow_long_alternating_paths():
    rng = np.random.default_rng(0)
    for held in (10, 20, 30):
        function = bound(eh.Assignment(rng.random((20, 1)) * rng.random(40) + rng.random((20, 40)) / 50), 40)
        bundle = rng.permutation(40)[:held]
        larger = [function.value(np.append(bundle, good)) for good in range(40)]
        assert function.value(bundle) + function.marginals(bundle, np.arange(40)) == pytest.approx(larger, rel=1e-12)
        smaller = [function.value(np.delete(bundle, at)) for at in range(held)]
        assert function.without_each(bundle) == pytest.approx(smaller, rel=1e-12)


def test_rounding_error_never_adds_a_step():
    function = bound(eh.Stepped([0.1, 0.2, 1e-9], 0.3), 3)
    assert [function.value(as_bundle(goods)) for goods in ([], [2], [0, 1], [0, 1, 2])] == [0, 1, 1, 2]
    assert not function.has_xos
