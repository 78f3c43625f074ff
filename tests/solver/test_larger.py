"""Instances beyond brute force, against an integer program and against the published methods."""

import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

import evenhand as eh
from evenhand.methods.catalog import fitting
from evenhand.model.instance import data_of
from evenhand.model.welfare import Objective
from tests import brute_force
from tests.solver.judging import AMPLE, StopAfter, bundles_of


def by_secants(values, term, copies, least, most):
    """Return the highest sum of terms. Secants between whole numbers are exact, as the values are whole."""
    count, goods = values.shape
    own = np.kron(np.eye(count), np.ones(goods))
    levels = np.arange(1.0, np.sort(values)[:, -most:].sum(axis=1).max() + 1)
    slopes = term(levels + 1) - term(levels)
    worth, none = own * values.ravel(), np.zeros((count, count))
    constraints = [
        LinearConstraint(np.hstack([np.tile(np.eye(goods), count), np.zeros((goods, count))]), least, copies),
        LinearConstraint(np.hstack([own, none]), 0, most),
        LinearConstraint(np.hstack([worth, none]), 1),
        *(
            LinearConstraint(np.hstack([-slope * worth, np.eye(count)]), ub=term(level) - slope * level)
            for level, slope in zip(levels, slopes, strict=True)
        ),
    ]
    is_pair = np.arange(values.size + count) < values.size
    bounds = Bounds(np.where(is_pair, 0, -np.inf), np.where(is_pair, 1, np.inf))
    gains = np.where(is_pair, 0.0, -1.0)
    return -milp(gains, constraints=constraints, integrality=is_pair, bounds=bounds, options={"mip_rel_gap": 0}).fun


@pytest.mark.parametrize(("objective", "term"), [("nash", np.log), (0.5, np.sqrt), (-1, lambda value: -100 / value)])
@pytest.mark.parametrize(("shape", "copies", "least", "most"), [((10, 24), 1, 0, 24), ((18, 36), 2, 2, 4)])
def test_the_optimum_is_that_of_an_integer_program(objective, term, shape, copies, least, most):
    rng = np.random.default_rng(shape)
    values = rng.integers(0, 5, shape) * rng.integers(1, 3, shape[1])
    limits = {"copies": copies, "min_copies": least, "max_goods": most} if least else {}
    result = eh.solve(values, objective=objective, time_limit=AMPLE, threads=1, **limits)
    assert result.status == "optimal"
    assert brute_force.is_feasible(result.instance, bundles_of(result))
    reached = term(np.array(list(result.values.values()))).sum()
    assert reached == pytest.approx(by_secants(values, term, copies, least, most), rel=1e-6)


@pytest.mark.parametrize("family", ["points", "capped", "groups", "assignment", "coverage", "xos", "stepped"])
def test_no_published_method_does_better(family):
    instance = eh.generate(family, 4, 12, seed=2)
    result, methods = eh.solve(instance, time_limit=AMPLE), fitting(data_of(instance), Objective())
    assert len(methods) >= 3
    for method in methods:
        assert result.welfare >= eh.solve(instance, method=method.name, time_limit=AMPLE).welfare * (1 - 1e-7)


def test_sparse_and_dense_values_have_the_same_optimum():
    rng = np.random.default_rng(0)
    values = rng.integers(1, 100, (12, 40)) * (rng.random((12, 40)) < 0.2)
    for limits in ({}, {"max_goods": 2}):
        dense, thin = (eh.solve(each, time_limit=AMPLE, **limits) for each in (values, sparse.csr_array(values)))
        assert dense.status == thin.status == "optimal"
        assert thin.served_welfare == pytest.approx(dense.served_welfare, rel=1e-7)


def test_sparse_values_are_never_made_dense():
    def scattered(agents, goods):
        rng, columns = np.random.default_rng(0), np.arange(goods).repeat(3)
        cells = rng.integers(agents, size=len(columns)), columns
        return sparse.coo_array((rng.uniform(1, 9, len(columns)), cells), (agents, goods))

    # Compiling and importing take memory of their own.
    eh.solve(scattered(100, 1000), gap=0.01, time_limit=AMPLE, threads=1)
    values = scattered(2000, 30_000)
    tracemalloc.start()
    try:
        result = eh.solve(values, gap=0.05, time_limit=AMPLE, threads=1)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert result.gap <= 0.05
    assert peak < 2000 * 30_000, "not even one byte for each cell"


def test_a_small_table_never_imports_the_compiler():
    script = (
        "import sys, evenhand as eh\n"
        "for family in ('points', 'estate', 'close'):\n"
        f"    assert eh.solve(eh.generate(family, 5, 20), time_limit={AMPLE}).status == 'optimal'\n"
        "assert not {'numba', 'llvmlite'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize("family", ["binary", "identical", "points"])
def test_the_market_alone_comes_close_on_a_large_table_full_of_ties(family):
    instance = eh.generate(family, 150, 1500, seed=2)
    result = eh.solve(instance, gap=0.02, time_limit=AMPLE, stop=StopAfter(400))
    assert result.status in ("optimal", "within-gap")


def test_a_good_worth_many_shares_does_not_inflate_the_first_bound():
    values = np.random.default_rng(0).uniform(9, 11, (30, 1500))
    values[:, :3] = 20_000
    result = eh.solve(values, gap=0.01, time_limit=AMPLE, stop=StopAfter(300))
    assert result.status in ("optimal", "within-gap")
