"""The engines for particular forms of valuation, made to run on instances that brute force can solve."""

import itertools

import numpy as np
import pytest

import evenhand as eh
from evenhand.solver import plan
from evenhand.solver.bounds import link_lp, set_packing
from evenhand.solver.branching import graded
from evenhand.solver.parameters import Sizes
from evenhand.solver.search import clauses, overlaps, step_targets
from tests.random_instances import random_instance
from tests.solver.judging import assert_solves

OBJECTIVES = ["nash", "utilitarian", 0.5, -2]


@pytest.fixture
def steps_taken(monkeypatch):
    """Let the engines take small instances, and list the steps that run."""
    monkeypatch.setattr(Sizes, "few_pairs", 0)
    monkeypatch.setattr(set_packing.SetPacking, "few_bundles", 0)
    monkeypatch.setattr(Sizes, "search_pairs", 0)
    monkeypatch.setattr(overlaps.Overlaps, "few_pairs", 0)
    monkeypatch.setattr(overlaps.Overlaps, "sweeps", 10)
    monkeypatch.setattr(clauses.ClauseSearch, "sweeps", 3)
    taken = []

    def noting(step):
        return lambda solver: taken.append(step) or step(solver)

    parts = ([(holds, noting(step)) for holds, step in rows] for rows in plan.GOAL)
    monkeypatch.setattr(plan, "GOAL", plan.GOAL._make(parts))
    return taken


@pytest.mark.parametrize(
    ("kind", "step"),
    [
        ("groups", link_lp.from_link_lp),
        ("assignment", link_lp.from_link_lp),
        ("table", set_packing.from_set_packing),
        ("facility", overlaps.anneal_overlaps),
        ("xos", clauses.choose_clauses),
        ("stepped", step_targets.reach_step_targets),
    ],
)
def test_an_engine_leads_to_the_optimum(steps_taken, kind, step):
    limits = [False, ("copies", "max_goods", "forbidden"), True]
    for seed, (objective, limit, _) in enumerate(itertools.product(OBJECTIVES, limits, range(3))):
        assert_solves(random_instance(seed, kind, limits=limit, entitlements=seed % 3 == 0), objective)
    assert step in steps_taken


def auction(seed):
    """Bids for pairs and triples overlap so much that the LP splits them. Some need two copies of a good."""
    rng, copies = np.random.default_rng(seed), seed % 4 == 3
    goods = 4 if copies else 6
    bids = [
        eh.Table([(rng.choice(goods, rng.integers(2, 4), replace=copies), rng.integers(10, 20)) for _ in range(3)])
        for _ in range(3 + seed % 2)
    ]
    limits = {"copies": [2, 2, 1, 1], "max_per_agent": 2, "max_goods": [2, 3, 3, 3]} if copies else {}
    return eh.Instance(bids, range(goods), entitlements=rng.choice([1, 2], len(bids)), **limits)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_set_packing_proves_the_optimum_of_an_auction(steps_taken, objective):
    for seed in range(16):
        assert_solves(auction(seed), objective)
    assert set_packing.pack_bundles in steps_taken


@pytest.mark.parametrize("kind", ["coverage", "facility"])
def test_graded_pricing_leads_to_the_optimum(steps_taken, monkeypatch, kind):
    row = (lambda solver: solver.problem.shapes, lambda solver: steps_taken.append(0) or graded.price_by_grades(solver))
    monkeypatch.setattr(graded.Grades, "batch_rounds", 3)
    monkeypatch.setattr(plan, "GOAL", plan.GOAL._replace(closing=(row, *plan.GOAL.closing)))
    for seed, (objective, limits) in enumerate(itertools.product(OBJECTIVES, [False, True])):
        assert_solves(random_instance(seed, kind, agents=3, goods=4 if limits else 6, limits=limits), objective)
    assert 0 in steps_taken


@pytest.mark.parametrize("family", ["groups", "assignment", "facility"])
def test_check_confirms_the_prices_of_a_larger_run(family):
    instance = eh.generate(family, 12, 48)
    result = eh.solve(instance, gap=0.01, time_limit=60)
    assert result.gap <= 0.01
    check = eh.check(instance, result, time_limit=60)
    assert check.ok and check.price_bound <= result.price_bound * (1 + 1e-7)
