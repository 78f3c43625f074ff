"""Many copies under values that are not additive."""

import numpy as np
import pytest

import evenhand as eh
from evenhand.model.instance import data_of
from evenhand.solver.money.parameters import Counts
from tests import brute_force
from tests.random_instances import TYPES, random_valuation

GOODS = ["a", "b", "c"]


def with_copies(kind, seed, copies, **settings):
    rng = np.random.default_rng(seed)
    valuations = [random_valuation(rng, kind, GOODS) for _ in range(2 + seed % 2)]
    return eh.Instance(valuations, GOODS, copies=copies, max_per_agent=max(copies), **settings)


@pytest.mark.parametrize("kind", TYPES[1:])
def test_no_copy_beyond_the_useful_ones_adds_anything(kind):
    rng = np.random.default_rng(0)
    for seed in range(10):
        valuation = data_of(with_copies(kind, seed, [9, 9, 9])).valuations[0]
        counts = rng.integers(0, 10, 3)
        fewer = np.minimum(counts, valuation.form().useful_copies())
        assert valuation.value(np.arange(3).repeat(fewer)) == pytest.approx(
            valuation.value(np.arange(3).repeat(counts))
        )


@pytest.mark.parametrize("kind", TYPES[1:])
def test_lots_keep_the_limits_and_their_bound_holds(kind, monkeypatch):
    monkeypatch.setattr(Counts, "bundle_for_lots", 0)
    monkeypatch.setattr(Counts, "factor", 0)
    for seed, objective in enumerate(["nash", "utilitarian", "egalitarian", 0.5, -1, "nash"]):
        instance = with_copies(kind, seed, [6, 2, 1], **({"max_goods": 4, "min_copies": {"b": 1}} if seed > 3 else {}))
        result, best = eh.solve(instance, objective=objective), brute_force.best(instance, objective)
        assert brute_force.is_feasible(instance, [instance.goods.positions(own) for own in result.allocation.values()])
        assert result.welfare <= best.welfare * (1 + 1e-9)
        assert result.unserved or result.upper_bound >= best.welfare * (1 - 1e-9)


def test_three_thousand_copies_in_groups_end_by_themselves():
    valuations = [eh.Groups({"a": worth, "b": 9, "c": 4}, [(["b", "c"], [1, 0.5])]) for worth in (1, 2, 3)]
    result = eh.solve(valuations, copies=3000, max_per_agent=3000, time_limit=60)
    assert result.status == "optimal" and [len(own) for own in result.allocation.values()] == pytest.approx(
        [1002] * 3, 0.01
    )
