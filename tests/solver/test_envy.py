import numpy as np
import pytest
from scipy.sparse import csr_array

from evenhand import InfeasibleError, Instance, Oracle, TimeLimitError, solve
from evenhand.audit.fairness import ef1_violations
from evenhand.clock import Clock
from evenhand.methods.run import Run
from evenhand.model.instance import data_of
from evenhand.model.queries import no_queries
from evenhand.model.welfare import Objective
from evenhand.solver.ef1 import enumeration, program, require_ef1, search
from evenhand.solver.ef1.best_found import BestFound
from evenhand.solver.ef1.envy_table import EnvyTable
from tests import brute_force
from tests.random_instances import KINDS, OBJECTIVES, random_instance


def run_of(instance, objective="utilitarian", seconds=60, seed=0):
    return Run(data_of(instance), Objective.parse(objective), np.random.default_rng(seed), Clock(seconds), no_queries())


def all_to_the_first(instance):
    return [np.arange(len(instance.goods) * (agent == 0)) for agent in range(len(instance.agents))]


def best_ef1(instance, objective):
    """Under limits the audit defines what a bundle is worth to an agent who could not hold it."""
    accept = (
        (lambda bundles: not ef1_violations(data_of(instance), bundles)) if data_of(instance).limits.in_use else None
    )
    return brute_force.best_ef1(instance, objective, accept)


def welfare_of(instance, bundles, objective):
    return brute_force.served_welfare(instance, brute_force.values_of(instance, bundles), objective)


def assert_complete_and_ef1(instance, bundles):
    assert sorted(np.concatenate(bundles).tolist()) == list(range(len(instance.goods)))
    assert brute_force.is_ef1(instance, bundles)


def assert_matches_brute_force(instance, objective, tolerance=1e-9):
    free = brute_force.best(instance, objective)
    if free is None:
        return
    expected = best_ef1(instance, objective)
    if expected is None:
        with pytest.raises(InfeasibleError, match="EF1"):
            require_ef1(run_of(instance, objective), free.bundles)
        return
    bundles = require_ef1(run_of(instance, objective), free.bundles)
    assert brute_force.is_feasible(instance, bundles)
    assert not ef1_violations(data_of(instance), bundles)
    assert welfare_of(instance, bundles, objective) == pytest.approx(expected.served_welfare, rel=tolerance)


@pytest.mark.parametrize("limits", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_small_instances_equal_brute_force(kind, limits):
    for seed in range(12):
        instance = random_instance(seed, kind, agents=2 + seed % 2, goods=4, entitlements=seed % 3 == 0, limits=limits)
        for objective in ("utilitarian", OBJECTIVES[seed % len(OBJECTIVES)]):
            assert_matches_brute_force(instance, objective)


@pytest.mark.parametrize("objective", ["utilitarian", "egalitarian", 0.5])
def test_the_integer_program_alone_equals_brute_force(monkeypatch, objective):
    monkeypatch.setattr(enumeration, "MOST_QUERIES", 0)
    monkeypatch.setattr(search, "MOST_CELLS", 0)
    for seed in range(8):
        limits = ("copies", "min_copies", "forbidden", "required") if seed % 2 else False
        instance = random_instance(seed, agents=3, goods=5, style="real", entitlements=seed % 3 == 0, limits=limits)
        assert_matches_brute_force(instance, objective, tolerance=1e-3)


@pytest.mark.parametrize("kind", ["additive", "capped", "xos"])
@pytest.mark.parametrize("limits", [False, ("copies", "max_goods", "forbidden", "categories")])
def test_local_search_alone_comes_close(monkeypatch, kind, limits):
    monkeypatch.setattr(enumeration, "MOST_QUERIES", 0)
    monkeypatch.setattr(program, "MOST_COLUMNS", 0)
    for seed in range(3):
        instance = random_instance(seed, kind, agents=3, goods=5, style="real", limits=limits)
        assert_matches_brute_force(instance, "utilitarian", tolerance=0.02)


@pytest.mark.parametrize("kind", ["additive", "mixed"])
def test_the_search_judges_envy_as_the_audit_does(kind):
    for seed in range(20):
        instance = random_instance(seed, kind, agents=3, goods=3, entitlements=seed % 2, limits=seed % 3 > 0)
        for bundles in list(brute_force.allocations(instance))[::7][:8]:
            excess = EnvyTable(run_of(instance), bundles).excess
            assert list(map(tuple, np.argwhere(excess).tolist())) == ef1_violations(data_of(instance), bundles)


@pytest.mark.parametrize("kind", KINDS)
def test_with_no_time_left_the_result_is_still_ef1(kind):
    instance = random_instance(1, kind, agents=4, goods=20, style="whole", entitlements=kind == "additive")
    assert_complete_and_ef1(instance, require_ef1(run_of(instance, seconds=0), all_to_the_first(instance)))


def test_a_sparse_table_beyond_the_search(monkeypatch):
    monkeypatch.setattr(search, "MOST_CELLS", 0)
    rng = np.random.default_rng(0)
    instance = Instance(csr_array(rng.random((20, 80)) * (rng.random((20, 80)) < 0.1)), entitlements=range(1, 21))
    assert_complete_and_ef1(instance, require_ef1(run_of(instance), all_to_the_first(instance)))


@pytest.mark.parametrize("most_queries", [0, enumeration.MOST_QUERIES])
def test_worthless_seats_are_not_handed_out(monkeypatch, most_queries):
    monkeypatch.setattr(enumeration, "MOST_QUERIES", most_queries)
    instance = Instance([[5, 4, 3, 0], [1, 1, 1, 0]], max_goods=4)
    assert [own.tolist() for own in require_ef1(run_of(instance), all_to_the_first(instance))] == [[0, 1], [2]]


@pytest.mark.parametrize("goods", [3, 30])
def test_required_goods_can_rule_ef1_out(goods):
    instance = Instance(np.ones((2, goods)), required={0: range(goods)})
    with pytest.raises(InfeasibleError, match=r"no allocation that meets the limits is EF1.*required"):
        require_ef1(run_of(instance), all_to_the_first(instance))


def test_what_cannot_be_proved_is_not_claimed():
    instance = Instance([Oracle(len, kind="submodular")] * 2, range(30), required={0: range(30)})
    with pytest.raises(TimeLimitError, match="allow more time"):
        require_ef1(run_of(instance, seconds=0), all_to_the_first(instance))


def test_solve_reports_what_the_requirement_costs():
    result = solve([[5, 4, 3], [1, 1, 1]], objective="utilitarian", require="ef1")
    assert (result.allocation, result.fairness["ef1"]) == ({0: [0, 1], 1: [2]}, True)
    assert result.requirement_cost == pytest.approx(1 - 10 / 12)


@pytest.mark.parametrize("span", [9, 15])
def test_the_program_proves_none_only_if_there_is_none(span):
    verdicts = set()
    for seed in range(40):
        rng = np.random.default_rng(seed)
        values = np.ceil(10 ** rng.uniform(0, span, (3, 5)))
        run = run_of(instance := Instance(values, min_copies=1, required={0: range(2 + seed % 2)}))
        verdicts.add(verdict := program.proves_none(run, best := BestFound(run)))
        assert verdict == (best.bundles is None) == (best_ef1(instance, "utilitarian") is None)
    assert verdicts == {True, False}
