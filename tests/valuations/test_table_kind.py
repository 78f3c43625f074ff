import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

import evenhand as eh
from evenhand.valuations import table_kind
from evenhand.valuations.base import Kind
from tests.valuations.cases import all_subsets, as_bundle, bound, defined_value


def by_size(*worth, goods=None):
    """Return a table in which a bundle's value depends on its size alone."""
    goods = range(len(worth)) if goods is None else goods
    return {tuple(subset): worth[len(subset) - 1] for subset in all_subsets(goods)[1:]}


@pytest.mark.parametrize(
    ("bundles", "kind"),
    [
        ({}, Kind.SUBMODULAR),
        (by_size(0.1, 0.2, 0.1 + 0.2), Kind.SUBMODULAR),
        (by_size(2, 2, 3), Kind.XOS),
        (by_size(1, 1, 2), Kind.SUBADDITIVE),
        (by_size(1, 3), Kind.MONOTONE),
        ({(0,): 1e12, (1,): 1e-9, (2,): 1e-9, (1, 2): 3e-9}, Kind.MONOTONE),
        ({(0,): 1, (0, 0): 2}, Kind.SUBMODULAR),
        ({(0,): 1, (0, 0): 3}, Kind.MONOTONE),
        ({(0,): 2, (0, 0, 0): 3}, Kind.XOS),
        ({(good,): good for good in range(40)}, Kind.SUBMODULAR),
        ({(good,): 2 for good in range(40)} | by_size(2, 2, 3), Kind.XOS),
        ({(good,): 1 for good in range(40)} | by_size(1, 1, 2), Kind.SUBADDITIVE),
        ({(good,): 1 for good in range(40)} | {(3, 30): 2.5}, Kind.MONOTONE),
        # This one is XOS, but too large to test.
        ({(good,): 1 for good in range(40)} | {tuple(range(40)): 1}, Kind.MONOTONE),
    ],
)
def test_known_tables(bundles, kind):
    function = bound(eh.Table(bundles), 40)
    assert function.kind is kind
    assert function.has_xos == (kind <= Kind.XOS)


def defined_kind(value, goods):
    subsets = [frozenset(subset) for subset in all_subsets(range(goods))]
    worth = {subset: value(subset) for subset in subsets}
    pairs = list(itertools.combinations(subsets, 2))
    if all(worth[a] + worth[b] >= worth[a | b] + worth[a & b] for a, b in pairs):
        return Kind.SUBMODULAR
    if any(worth[a] + worth[b] < worth[a | b] for a, b in pairs):
        return Kind.MONOTONE
    members = np.array([[good in subset for subset in subsets] for good in range(goods)], dtype=float)
    for at, subset in enumerate(subsets):
        if len(subset) > 2 and linprog(list(worth.values()), -members, -members[:, at]).fun < worth[subset] - 1e-7:
            return Kind.SUBADDITIVE  # a fractional cover is cheaper
    return Kind.XOS


def test_random_tables_get_their_class_and_a_valid_clause(monkeypatch):
    seen = set()
    for seed in range(60):
        rng = np.random.default_rng(seed)
        listed = [each for each in all_subsets(range(4))[1:] if len(each) == 1 or rng.random() < seed % 4 / 4]
        rows = [{"goods": each, "value": int(rng.integers(3, 3 + 2 * len(each) - 1))} for each in listed]
        spec = {"type": "table", "bundles": rows}
        kind = defined_kind(lambda subset, spec=spec: defined_value(spec, subset), 4)
        function = bound(spec, 4)
        assert function.kind is kind
        seen.add(kind)
        if function.has_xos:
            clause = function.clause(as_bundle(range(4)))
            assert clause.sum() == pytest.approx(defined_value(spec, range(4)))
            assert all(clause[each].sum() <= defined_value(spec, each) + 1e-8 for each in all_subsets(range(4)))
        with monkeypatch.context() as patch:
            patch.setattr(table_kind, "MOST_GOODS", 2)
            assert bound(spec, 4).kind is (max(kind, Kind.XOS) if len(listed) > 4 else kind)
    assert len(seen) == 4
