"""`auto` under the rules, against enumeration."""

import json

import numpy as np
import pytest

import evenhand as eh
from evenhand.methods.catalog import METHODS
from evenhand.solver.parameters import Sizes
from evenhand.solver.rules.parameters import Tuning
from evenhand.solver.start.feasibility import program, search
from evenhand.solver.start.serving import rules as serving
from tests import brute_force
from tests.random_instances import KINDS, OBJECTIVES, RULES, random_instance
from tests.shared_data import data_file
from tests.solver.judging import AMPLE, StopAfter, assert_solves, assert_sound, bundles_of, values_of


def mixture(seed, kind="additive", **sizes):
    return random_instance(seed, kind, limits=seed % 3 == 0, rules=True, entitlements=seed % 4 == 0, **sizes)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_every_valuation_gets_the_optimum_or_is_rightly_refused(objective):
    for seed, kind in enumerate(["additive"] * 6 + [*KINDS], 100 * OBJECTIVES.index(objective)):
        instance = mixture(seed, kind)
        result = assert_solves(instance, objective)
        if result is not None and objective == "leximin":
            heads = len(instance.agents) * instance.entitlements / instance.entitlements.sum()
            assert np.sort(values_of(result) / heads) == pytest.approx(brute_force.best(instance, objective).ordered)


@pytest.mark.parametrize("rule", RULES)
def test_with_one_good_each_a_rule_binds_and_the_result_passes_check(rule):
    binding = 0
    for seed in range(10):
        instance = random_instance(seed, agents=5, goods=5, style="zeros", rules=[rule]).replace(max_goods=1)
        if (result := assert_solves(instance)) is not None:
            assert not eh.check(instance, result).problems
            free = brute_force.best(instance.replace(categories=[], together=[], min_copies=0))
            binding += not np.array_equal(free.values, values_of(result))
    assert binding


def test_a_run_that_is_cut_short_keeps_the_rules_and_a_true_bound():
    instance = random_instance(3, agents=4, goods=4, style="whole", rules=["cancellable", "max_total", "together"])
    best, stopped = brute_force.best(instance), 0
    for looks in (30, 45, 60, 80, 110):
        result = eh.solve(instance, stop=StopAfter(looks), time_limit=AMPLE)
        assert_sound(result, best)
        stopped += result.status == "interrupted"
    assert stopped


def test_the_best_ef1_allocation_is_that_of_enumeration():
    for seed in range(40):
        instance = random_instance(seed, agents=3, goods=4, rules=True)
        best = brute_force.best_ef1(instance)
        if best is None:
            with pytest.raises(eh.InfeasibleError):
                eh.solve(instance, require="ef1", time_limit=AMPLE)
        else:
            result = eh.solve(instance, require="ef1", time_limit=AMPLE)
            assert brute_force.is_feasible(instance, bundles_of(result))
            assert brute_force.is_ef1(instance, bundles_of(result))
            assert result.served_welfare == pytest.approx(best.served_welfare)


def test_the_prices_alone_prove_what_a_total_rules_out():
    values = {"a": {"x": 9, "y": 8, "z": 1}, "b": {"x": 9, "y": 8, "z": 1}}
    result = eh.solve(values, max_goods=1, categories=[{"goods": ["x", "y"], "max_total": 1}])
    assert (result.welfare, result.price_bound) == pytest.approx((3, 3))


def test_what_nobody_values_is_cancelled_and_what_one_values_runs_with_others():
    values = {"a": {"x": 5, "y": 0, "z": 0}, "b": {"x": 0, "y": 0, "z": 2}}
    result = eh.solve(values, copies=2, min_copies={"x": 2, "y": 2}, cancellable=["x", "y"])
    assert result.allocation == {"a": ["x"], "b": ["x", "z"]}
    assert result.cancelled == ["y"]


@pytest.mark.parametrize("rule", RULES)
def test_published_methods_refuse_each_rule_by_name(rule):
    instance = random_instance(3, agents=3, goods=4, rules=[rule])
    for method in METHODS:
        with pytest.raises(eh.InputError, match=rule):
            eh.solve(instance, method=method)


@pytest.mark.parametrize("objective", ["nash", "utilitarian", "leximin", -200])
def test_the_steps_for_large_instances_give_the_optimum_too(objective, monkeypatch):
    for owner, name, small in (
        (Sizes, "few_pairs", 0),
        (Tuning, "few_rows", 0),
        (Tuning, "restart_share", 0.9),
        (Tuning, "bundles_a_row", 0),
        (Tuning, "fewest_bundles", 8),
        (serving, "FEW_PAIRS", 4),
        (serving, "_LIST_LENGTH", 2),
        (search, "FEW_PAIRS", 2),
        (program, "DIVING_NODES", 1),
        (Tuning, "rounds_between_dives", 1),
    ):
        monkeypatch.setattr(owner, name, small)
    for seed in range(16):
        instance = mixture(seed, agents=4, goods=4)
        assert_solves(instance.replace(max_goods=1) if seed % 2 else instance, objective)


def test_leximin_with_one_good_each_is_that_of_enumeration_at_every_level():
    for seed in range(30):
        instance = mixture(seed, agents=5, goods=4, style=("ties", "zeros")[seed % 2]).replace(max_goods=1)
        if (result := assert_solves(instance, "leximin")) is not None:
            heads = len(instance.agents) * instance.entitlements / instance.entitlements.sum()
            assert np.sort(values_of(result) / heads) == pytest.approx(brute_force.best(instance, "leximin").ordered)


def test_student_projects_reach_their_known_optimum():
    data = json.loads(data_file("sdu-projects.json").read_text())
    values = [[agent["values"].get(good["name"], 0) for good in data["goods"]] for agent in data["agents"]]
    sizes = {key: [good[key] for good in data["goods"]] for key in ("copies", "min_copies", "cancellable")}
    result = eh.solve(values, min_goods=1, max_goods=1, time_limit=AMPLE, **sizes)
    assert result.status == "optimal"
    assert result.welfare == pytest.approx(6.532643, abs=1e-6)
