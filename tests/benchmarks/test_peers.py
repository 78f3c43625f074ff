"""A ratio against a peer means something only if the peer solves the same problem."""

import pytest

from benchmarks.attempts import Attempt, Speedup, record
from benchmarks.peers.scip import run_scip
from benchmarks.peers.secant import run_highs
from evenhand import generate
from tests import brute_force
from tests.random_instances import random_instance


def assert_finds_the_optimum(peer, instance):
    attempt, optimum = peer(instance, 60), brute_force.best(instance).welfare
    assert (attempt.finished, attempt.problems) == (True, [])
    assert attempt.welfare == pytest.approx(optimum, rel=1e-6)
    assert attempt.bound == pytest.approx(optimum, rel=1e-4)


@pytest.mark.parametrize("family", ["points", "capped", "xos", "coverage"])
def test_scip_equals_brute_force(family):
    pytest.importorskip("pyscipopt")
    assert_finds_the_optimum(run_scip, generate(family, 3, 6).replace(entitlements=[1, 2, 3]))


@pytest.mark.parametrize("style", ["whole", "real"])
@pytest.mark.parametrize("limits", [{}, {"copies": 2, "min_copies": 1, "max_goods": 2, "forbidden": [("a0", "g1")]}])
def test_the_milp_equals_brute_force(style, limits):
    instance = random_instance(0, agents=3, goods=5, style=style, entitlements=True)
    assert_finds_the_optimum(run_highs, instance.replace(**limits))


def attempt(solver, seconds=1.0, finished=True, welfare=10.0, bound=10.0):
    return Attempt(solver, seconds, finished, welfare, bound, [])


def test_a_welfare_above_another_solvers_bound_is_flagged():
    assert record("x", [attempt("evenhand"), attempt("SCIP", welfare=9)])["problems"] == []
    problems = record("x", [attempt("evenhand"), attempt("SCIP", welfare=11, bound=11)])["problems"]
    assert problems == ["SCIP reaches 11, above the bound 10 of evenhand"]


def test_a_ratio_says_which_side_was_cut_off():
    ours, cut = attempt("evenhand", 0.5), attempt("HiGHS", 4, finished=False)
    assert str(Speedup.of(ours, [attempt("SCIP", 5), cut])) == "10x"
    assert str(Speedup.of(ours, [cut])) == "> 8x"
    assert str(Speedup.of(attempt("evenhand", 10, finished=False), [attempt("SCIP", 5)])) == "< 0.5x"
