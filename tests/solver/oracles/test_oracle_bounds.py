"""Bounds and allocations for submodular oracles, against brute force and against the same values written out."""

from collections import Counter

import numpy as np
import pytest

import evenhand as eh
from evenhand.model.instance import data_of
from evenhand.solver.oracles.appraisal import Appraisal, Question
from evenhand.solver.oracles.parameters import Pricing, Rounds
from evenhand.solver.oracles.regions import Regions
from evenhand.solver.oracles.tangents import Term
from evenhand.solver.packing import pack
from evenhand.solver.pricing import menus, oracles
from tests import brute_force
from tests.random_instances import RULES, random_limits, with_random_rules
from tests.solver.judging import AMPLE, StopAfter, assert_solves, assert_sound
from tests.solver.oracles.functions import facility, random_needs, root, submodular

OBJECTIVES = ["nash", "utilitarian", "egalitarian", "leximin", 0.5, -3]
LIMITS = ("copies", "min_copies", "min_goods", "max_goods", "forbidden", "required", "categories")


@pytest.fixture
def without_menus(monkeypatch):
    """Instances small enough for brute force would otherwise have all their bundles listed."""
    for module, name in ((menus, "_AT_ONCE"), (menus, "MOST_ENUMERATED"), (oracles, "MOST_ENUMERATED")):
        monkeypatch.setattr(module, name, 0)
    monkeypatch.setattr(Rounds, "first", 3)
    monkeypatch.setattr(Pricing, "first_turns", 6)


def small_instance(seed, rules=()):
    rng = np.random.default_rng(seed)
    agents, goods = 3, int(rng.integers(2, 6))
    needs = random_needs(seed, agents, goods, 3).round(1 if seed % 2 else 9)
    values = [eh.Oracle(facility(needs[0]), "submodular"), eh.Oracle(root(needs[1, 0]), "submodular")]
    values.append(eh.Oracle(facility(needs[2]), "submodular") if seed % 3 else eh.XOS(needs[2].tolist()))
    limits = random_limits(rng, range(agents), range(goods), [name for name in LIMITS if rng.random() < 0.25])
    if rules:
        limits = with_random_rules(rng, range(agents), range(goods), limits, rules)
    entitlements = rng.integers(1, 4, agents).tolist() if seed % 4 == 0 else None
    return eh.Instance(values, range(goods), entitlements=entitlements, **limits)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_optimum_is_proved_with_limits_entitlements_and_other_types(without_menus, objective):
    first = 100 * OBJECTIVES.index(objective)
    for seed in range(first, first + 2):
        result = assert_solves(small_instance(seed), objective)
        assert result is None or eh.check(result.instance, result).ok


@pytest.mark.parametrize("rule", RULES)
def test_the_optimum_is_proved_under_each_rule(without_menus, rule):
    results = [assert_solves(small_instance(seed, [rule])) for seed in (4, 5, 8)]
    assert any(results)
    assert all(eh.check(result.instance, result).ok for result in filter(None, results))


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_run_that_is_cut_short_has_true_bounds(without_menus, objective):
    instance = submodular(map(facility, random_needs(1, 3, 7)), 7, entitlements=[1, 2, 1])
    best = brute_force.best(instance, objective)
    for looks in (600, 1500):
        assert_sound(eh.solve(instance, objective=objective, stop=StopAfter(looks), time_limit=AMPLE), best)


def test_roots_of_sums_are_proved_to_have_the_best_allocation_of_the_sums_and_no_bundle_is_asked_twice():
    values, asked = np.random.default_rng(0).random((4, 18)), Counter()
    functions = [lambda held, at=at: asked.update([(at, held)]) or root(values[at])(held) for at in range(4)]
    result = eh.solve(submodular(functions, 18), time_limit=AMPLE)
    assert result.status == "optimal"
    assert result.allocation == eh.solve(values, time_limit=AMPLE).allocation
    assert set(asked.values()) == {1}
    assert result.queries["value"] == len(asked) < 2**18 / 20


@pytest.mark.parametrize("objective", ["nash", "egalitarian"])
def test_the_bound_over_many_goods_holds_and_a_check_proves_it_again(objective):
    needs = random_needs(2, 2, 16, 30)
    levels = np.zeros((2, 30, 1))
    for good in range(16):
        levels = np.concatenate([levels, np.maximum(levels, needs[:, :, [good]])], axis=2)
    north, south = levels[0].sum(axis=0), levels[1].sum(axis=0)[::-1]
    best = (np.sqrt(north * south) if objective == "nash" else np.minimum(north, south)).max()
    result = eh.solve(submodular(map(facility, needs), 16), objective=objective, gap=0.02, time_limit=AMPLE)
    assert result.status in ("optimal", "within-gap")
    assert result.welfare <= best * (1 + 1e-7) <= result.upper_bound * (1 + 2e-7)
    check = eh.check(submodular(map(facility, needs), 16), result, time_limit=AMPLE)
    assert check.ok
    assert best <= check.price_bound * (1 + 1e-9) <= result.price_bound * (1 + 1e-7)


def test_the_bound_stays_true_when_the_regions_fill_their_memory(monkeypatch):
    monkeypatch.setattr(Pricing, "most_cells", 100)
    monkeypatch.setattr(Pricing, "most_cuts", 8)
    monkeypatch.setattr(Pricing, "first_turns", 6)
    values = np.random.default_rng(0).random((3, 16))
    result = eh.solve(submodular(map(root, values), 16), stop=StopAfter(8000), time_limit=AMPLE)
    assert result.upper_bound >= eh.solve(values, time_limit=AMPLE).welfare ** 0.5


def test_a_tiny_power_does_not_round_a_bound_below_the_best_bundle():
    """The term of nothing is -1e9 here, so sums that start from it are only good to 1e-7."""
    for value in np.linspace(0.1, 0.9, 9):
        problem = pack(data := data_of(submodular([root(np.array([value]))], 1)), data.valuations)
        regions, term = Regions(problem, 0), Term(np.array([1e-9, 1.0, 1.0, 0.0]), float(problem.tops[0]))
        question = Question(term, np.array([0.5]), np.zeros(1, bool), np.zeros(1, bool), 0, 1)
        with np.errstate(all="ignore"):
            bound = Appraisal(regions, question, np.arange(1)).bounds()[0]
        assert bound >= np.expm1(1e-9 * np.log(value**0.5)) / 1e-9 - 0.5 - 1e-12
