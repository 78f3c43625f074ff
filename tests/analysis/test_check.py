import json
import math

import numpy as np
import pytest

import evenhand as eh
from tests import brute_force
from tests.analysis.results import ESTATE, result_for
from tests.random_instances import KINDS, OBJECTIVES, random_instance


@pytest.fixture(scope="module")
def honest():
    return json.dumps(eh.solve(ESTATE).to_dict())


@pytest.mark.parametrize("kind", KINDS)
def test_an_honest_result_passes(kind):
    for seed in range(16):
        instance = random_instance(seed, kind, entitlements=seed % 2, limits=seed % 3 == 0)
        if brute_force.most_served(instance) is None:
            continue
        result = eh.solve(instance, objective=OBJECTIVES[seed // 2], time_limit=10 if seed % 5 else 1e-3)
        found = eh.check(instance, json.loads(json.dumps(result.to_dict())))
        assert found.ok, found.problems
        best = brute_force.best(instance, result.objective)
        if found.upper_bound is not None and best.values.all():
            assert found.upper_bound * (1 + 1e-9) >= best.welfare or result.unserved


@pytest.mark.parametrize("options", [{"method": "round-robin"}, {"method": "smatch"}, {"require": "ef1"}, {"gap": 0.5}])
def test_results_without_a_proof_of_optimality_pass(options):
    for seed in range(10):
        instance = random_instance(seed)
        assert eh.check(instance, eh.solve(instance, **options)).problems == ()


def test_the_price_bound_is_the_one_that_enumeration_gives(honest):
    claimed = json.loads(honest)
    found = eh.check(ESTATE, claimed)
    assert found.price_bound == pytest.approx(brute_force.nash_price_bound(eh.Instance(ESTATE), claimed["prices"]))
    assert found.status == "optimal" and "The prices alone prove" in str(found)
    assert found.to_dict().keys() >= claimed.keys() - {"require", "requirement_cost", "notes"}


@pytest.mark.parametrize(
    ("path", "tampered", "problem"),
    [
        ("values north", 451, "values, agent 'north': the result says 451, but it is 450"),
        ("values", {"north": 450}, "the value is missing"),
        ("welfare", 500, "welfare: the result says 500"),
        ("welfare", math.nan, "not a finite number"),
        ("welfare", "high", "not a finite number"),
        ("served_welfare", 1, "served_welfare"),
        ("unserved", ["west"], "unserved: the result lists west"),
        ("unallocated", ["rug"], "unallocated"),
        ("fairness ef", True, "fairness, ef: the result says true, but it is false"),
        ("fairness efx_ratio", 0.3, "efx_ratio"),
        ("prices piano", 5.0, "its prices prove nothing below"),
        ("prices piano", -1e300, "price_bound"),
        ("prices pianno", 0.0, "did you mean 'piano'"),
        ("prices", None, "no prices"),
        ("prices", [1, 2], "prices: expected"),
        ("price_bound", 100, "price_bound: the result says 100"),
        ("upper_bound", 100, "the allocation itself reaches"),
        ("upper_bound", 500, "says optimal, but its gap is"),
        ("upper_bound", None, "says optimal"),
        ("gap", 0.01, "gap: the result says 0.01"),
        ("status", "perfect", "status"),
        ("objective", "utilitarian", "welfare"),
        ("allocation west", ["rug", "piano"], "'piano' is given 2 times"),
        ("allocation west", ["rugg"], "unknown good 'rugg'; did you mean 'rug'?"),
        ("allocation east", [], "unknown agent 'east'"),
        ("allocation", {"north": ["car", "clock"], "south": ["piano", "rug"]}, "no entry for 'west'"),
    ],
)
def test_a_false_claim_fails(honest, path, tampered, problem):
    claimed = entry = json.loads(honest)
    *parents, key = path.split()
    for parent in parents:
        entry = entry[parent]
    entry[key] = tampered
    found = eh.check(ESTATE, claimed)
    assert not found.ok and problem in str(found)
    json.dumps(found.to_dict(), allow_nan=False)


def test_a_loose_bound_under_a_steep_objective_is_not_lost_in_rounding():
    instance = eh.Instance([[4, 1], [1, 4]])
    # With no prices each agent takes everything, which is worth 5. But (5 / 1) ** -200 is nothing beside 1.
    bounds = {"upper_bound": 5.0, "price_bound": 5.0, "gap": 4.0, "prices": {0: 0.0, 1: 0.0}}
    assert eh.check(instance, result_for(instance, {0: [1], 1: [0]}, -200, **bounds)).problems == ()


def test_a_weaker_bound_is_still_true(honest):
    claimed = json.loads(honest)
    assert eh.check(ESTATE, claimed | {"price_bound": claimed["price_bound"] * 1.01}).ok


WORSE = {"north": ["piano"], "south": ["clock", "rug"], "west": ["car"]}


@pytest.mark.parametrize("keep_prices", [True, False])
def test_a_consistent_forgery_is_refuted_by_a_better_allocation(honest, keep_prices):
    forged = result_for(eh.Instance(ESTATE), WORSE).to_dict()
    forged |= {"status": "optimal", "upper_bound": forged["welfare"], "gap": 0}
    if keep_prices:
        forged |= {key: json.loads(honest)[key] for key in ("prices", "price_bound")}
    (problem,) = eh.check(ESTATE, forged).problems
    assert problem.startswith("upper_bound") and "another allocation reaches" in problem


def test_optimal_is_false_if_more_could_be_served():
    instance = eh.Instance([[5, 1], [1, 0]])
    forged = result_for(instance, {0: [0, 1]}, status="optimal", upper_bound=6.0, gap=0.0)
    assert "only 1 of 2 get something they value, and 2 could" in str(eh.check(instance, forged).problems)


def test_an_unmet_requirement_fails():
    instance = eh.Instance([[1, 1, 1]] * 2)
    for require in ("ef1", "half-efx"):
        assert (
            eh.check(instance, result_for(instance, {0: [0, 1, 2]}, require=require)).problems[0].startswith("require")
        )


@pytest.mark.parametrize("objective", ["nash", "egalitarian", 0.5])
def test_a_typed_division_is_told_its_distance_from_the_best(objective):
    for seed in range(10):
        instance = random_instance(seed, agents=3, goods=5, style="real", entitlements=seed % 2)
        order = np.random.default_rng(seed).permutation(instance.goods).tolist()
        typed = {agent: order[at::3] for at, agent in enumerate(instance.agents)}
        found = eh.check(instance, typed, objective=objective)
        own = brute_force.served_welfare(instance, [instance.value(*pair) for pair in typed.items()], objective)
        assert found.ok and found.welfare == pytest.approx(own)
        assert found.gap == pytest.approx(brute_force.best(instance, objective).welfare / own - 1, abs=1e-6)


def test_a_typed_division_may_leave_out_agents_and_goods():
    found = eh.check(ESTATE, {"north": ["piano"], "south": ["car"]})
    assert (found.ok, found.unserved, found.unallocated) == (True, ["west"], ["clock", "rug"])
    assert (found.status, found.gap) == (None, None) and "and 3 could" in str(found)


def test_a_typed_division_that_breaks_a_limit_fails():
    found = eh.check(eh.Instance(ESTATE, max_goods=1), WORSE)
    assert not found.feasible and found.problems == ("'south' gets 2 goods, but max_goods is 1",)


@pytest.mark.parametrize("given", [3, ["piano"], {"north": "piano"}, {"allocation": {"north": None}}])
def test_what_is_no_allocation_is_bad_input(given):
    with pytest.raises(eh.InputError, match="expected"):
        eh.check(ESTATE, given)


def test_bundles_may_be_listed_in_the_order_of_the_agents():
    assert eh.check([[5, 3, 2], [4, 0, 6]], [[0, 1], [2]]).values == {0: 8, 1: 6}
    with pytest.raises(eh.InputError, match="a list of goods for each agent"):
        eh.check([[5, 3, 2], [4, 0, 6]], [[0, 1, 2]])


def test_a_lopsided_division_is_called_so():
    text = str(eh.check({name: {"house": 90, "car": 10} for name in "ab"}, {"a": ["house"], "b": ["car"]}))
    assert "b gets 10% of the whole where 50% is due" in text and "makes up the difference" not in text
