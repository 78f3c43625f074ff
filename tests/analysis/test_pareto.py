import numpy as np
import pytest

import evenhand as eh
from evenhand.analysis.accounts import improvements
from evenhand.analysis.accounts.pareto import pareto
from evenhand.clock import Clock
from tests import brute_force
from tests.analysis.results import result_for
from tests.random_instances import KINDS, random_instance


def improves(values, own):
    return (values >= own * (1 - 1e-12)).all(axis=-1) & (values > own * (1 + 1e-9)).any(axis=-1)


def assert_as_brute_force(kind, seeds, **options):
    statuses = set()
    for seed in seeds:
        instance = random_instance(seed, kind, limits=seed % 2, **options)
        feasible, values = list(brute_force.allocations(instance)), brute_force.all_values(instance)
        if not feasible:
            continue
        for row in (np.random.default_rng(seed).integers(len(feasible)), np.sqrt(values).sum(axis=1).argmax()):
            found = pareto(result_for(instance, feasible[row]), Clock())
            assert found.status == ("improvable" if improves(values, values[row]).any() else "optimal")
            if found.improvement:
                better = [instance.goods.positions(goods) for goods in found.improvement.values()]
                assert brute_force.is_feasible(instance, better)
                assert improves(brute_force.values_of(instance, better), values[row]) and found.gainers
            statuses.add(found.status)
    assert statuses == {"optimal", "improvable"}


@pytest.mark.parametrize("kind", KINDS)
def test_small_instances_are_settled_as_brute_force_settles_them(kind):
    assert_as_brute_force(kind, range(60 if kind == "additive" else 16))


@pytest.mark.parametrize("style", ["whole", "zeros", "real"])
def test_the_integer_program_agrees_with_brute_force(style, monkeypatch):
    monkeypatch.setattr(improvements, "FEW_ALLOCATIONS", 0)
    assert_as_brute_force("additive", range(24), style=style)


def test_a_proved_optimum_needs_no_search_unless_it_is_egalitarian():
    instance, bundles = eh.Instance([[2, 1], [1, 2]]), {0: [0], 1: [1]}
    assert pareto(result_for(instance, bundles, status="optimal", gap=0.0), Clock(0)).status == "optimal"
    assert pareto(result_for(instance, bundles, "egalitarian", status="optimal", gap=0.0), Clock(0)).status == "bounded"


def test_a_free_gain_inside_the_proofs_tolerance_is_still_found():
    instance = eh.Instance([[1, 0, 1e-8], [0, 1, 0]])
    found = pareto(result_for(instance, {0: [0], 1: [1, 2]}, status="optimal", gap=0.0), Clock())
    assert (found.status, found.improvement, found.gainers) == ("improvable", {0: [0, 2], 1: [1]}, (0,))


def test_what_is_not_settled_is_marked():
    instance, bundles = eh.Instance([[1, 2], [2, 1]]), {0: [0], 1: [1]}
    assert pareto(result_for(instance, bundles), Clock(0)).status == "unknown"
    bounded = pareto(result_for(instance, bundles, gap=1.234), Clock(0))
    assert bounded.status == "bounded" and "more than 130% extra" in str(bounded)


def test_a_gain_that_highs_calls_infeasible_is_found():
    values = [
        [2032550, 3, 800915, 825635, 58599816, 6, 1, 22567391, 66, 11, 8396],
        [219, 122, 3, 4644, 6684, 27149355, 1, 27679068, 3, 36737901, 32460784],
        [910, 9354383, 79, 13, 72201, 123, 91, 2457642, 49, 3753862, 70117325],
    ]
    assert pareto(eh.solve(values, method="round-robin"), Clock()).status == "improvable"


@pytest.mark.parametrize("span", [9, 15])
def test_values_of_wide_range_are_settled_as_brute_force_settles_them(monkeypatch, span):
    monkeypatch.setattr(improvements, "FEW_ALLOCATIONS", 0)
    owners = np.indices([3] * 7).reshape(7, -1).T
    for seed in range(25):
        values = np.ceil(10 ** np.random.default_rng(seed).uniform(0, span, (3, 7)))
        every = np.column_stack([(owners == agent) @ values[agent] for agent in range(3)])
        for options in ({"method": "round-robin"}, {"objective": "utilitarian"}):
            result = eh.solve(values, **options)
            own = np.array(list(result.values.values()))
            status = pareto(result, Clock()).status
            assert status == "improvable" or not improves(every[(every >= own).all(axis=1)], own).any()
            assert status == "optimal" or improves(every, own).any()


def test_an_optimum_does_not_hide_the_gain_of_an_agent_with_small_values():
    instance = eh.Instance([[1e12, 0, 0], [0, 1, 2], [0, 2, 1]])
    result = result_for(instance, {0: [0], 1: [1], 2: [2]}, "utilitarian", status="optimal", gap=2e-12)
    assert pareto(result, Clock()).gainers == (1, 2)
    assert pareto(result, Clock(0)).status == "bounded"
