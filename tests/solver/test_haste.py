"""What a run gives when it has no time to search."""

import gc
import weakref

import numpy as np
import pytest
from scipy.sparse import csr_array

import evenhand as eh
from evenhand.model.instance import data_of
from evenhand.model.welfare import Objective
from evenhand.solver import finish
from evenhand.solver.bounds.tangent_plane import bound_by_tangent_plane
from evenhand.solver.start import first
from evenhand.solver.state.incumbent import Incumbent
from tests import brute_force
from tests.random_instances import random_instance
from tests.solver.judging import AMPLE, assert_sound


@pytest.fixture
def counts_as_large(monkeypatch):
    monkeypatch.setattr(first, "_MANY_PAIRS", 0)
    monkeypatch.setattr(finish, "_MANY_CELLS", 0)


@pytest.mark.parametrize("objective", ["nash", "utilitarian", 0.5, -3, "egalitarian"])
def test_a_tangent_plane_bounds_the_optimum(objective):
    for seed in range(8):
        rng = np.random.default_rng(seed)
        values, owner = rng.random((3, 5)) ** 3, rng.permutation(5) % 3
        instance = eh.Instance(csr_array(values) if seed % 2 else values, entitlements=[1, 1 + seed % 3, 1])
        data, own = data_of(instance), np.bincount(owner, values[owner, np.arange(5)])
        incumbent = Incumbent(Objective.parse(objective), data.weights, 0.0, [], own)
        bound_by_tangent_plane(data, incumbent)
        assert incumbent.welfare_at(incumbent.upper) >= brute_force.best(instance, objective).served_welfare


def test_picks_keep_every_limit(counts_as_large):
    for seed in range(30):
        limits = ["copies", "categories", "max_goods", *(["forbidden", "required", "min_goods"][: seed % 4])]
        instance = random_instance(seed, "additive", agents=3, limits=limits)
        if (best := brute_force.best(instance, "nash")) is not None:
            assert_sound(eh.solve(instance, time_limit=0), best)


def test_students_get_most_of_their_courses_at_once(counts_as_large):
    instance = eh.generate("courses", 60, 20)
    hasty, good = eh.solve(instance, time_limit=0), eh.solve(instance, gap=0.05, time_limit=AMPLE)
    assert hasty.welfare > 0.8 * good.welfare


def test_turns_on_sparse_rows_are_ef1_and_come_with_prices(counts_as_large):
    rng = np.random.default_rng(0)
    instance = eh.Instance(csr_array(rng.random((20, 200)) * (rng.random((20, 200)) < 0.4)))
    result = eh.solve(instance, time_limit=0)
    assert result.fairness["ef1"]
    assert not result.unallocated
    assert result.gap < 0.15
    assert eh.check(instance, result).price_bound <= result.price_bound


@pytest.mark.parametrize("family", ["workshops", "reviews", "courses", "uniform"])
@pytest.mark.parametrize("objective", ["nash", "egalitarian"])
def test_no_cycle_keeps_the_values_alive(family, objective):
    instance = eh.generate(family, 12, 8)
    matrix = weakref.ref(data_of(instance).matrix)
    gc.disable()
    try:
        eh.solve(instance, objective=objective, gap=0.05, time_limit=AMPLE)
        del instance
        assert matrix() is None
    finally:
        gc.enable()
