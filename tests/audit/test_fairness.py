import numpy as np
import pytest
from scipy.sparse import csr_array, random_array

import evenhand as eh
from evenhand.audit import envy
from evenhand.audit.fairness import ef1_violations, fairness
from evenhand.clock import Clock, OutOfTime
from evenhand.model.instance import data_of
from evenhand.model.queries import Metered, no_queries
from tests import brute_force
from tests.audit import reference
from tests.random_instances import KINDS, random_instance


def bundles_of(*lists):
    return [np.array(goods, dtype=np.int64) for goods in lists]


def feasible_bundles(instance, rng, tries=8):
    drawn = (reference.random_bundles(instance, rng) for _ in range(tries))
    return [bundles for bundles in drawn if brute_force.is_feasible(instance, bundles)][:3]


def assert_as_defined(instance, bundles, judged=None):
    expected, broken = reference.fairness(instance, bundles)
    found = fairness(data_of(judged or instance), bundles)
    assert {key: found[key] for key in expected} == pytest.approx(expected, rel=1e-9, abs=0)
    assert ef1_violations(data_of(judged or instance), bundles) == broken


@pytest.mark.parametrize("kind", KINDS)
def test_every_class_is_judged_as_the_definitions_say(kind):
    tried = 0
    for seed in range(40):
        limits = ("copies", "max_goods", "forbidden") if seed % 3 == 0 else False
        instance = random_instance(seed, kind, entitlements=seed % 2, limits=limits)
        for bundles in feasible_bundles(instance, np.random.default_rng(seed)):
            assert_as_defined(instance, bundles)
            tried += 1
    assert tried > 60


@pytest.mark.parametrize("block", [3, 2**18])
def test_dense_and_sparse_values_agree_with_the_definitions_in_any_blocks(block, monkeypatch):
    monkeypatch.setattr(envy, "BLOCK_CELLS", block)
    for seed in range(120):
        rng = np.random.default_rng(seed)
        instance = random_instance(seed, agents=4, goods=8, entitlements=seed % 2).replace(copies=rng.integers(1, 3, 8))
        bundles = [np.unique(own) for own in reference.random_bundles(instance, rng)]
        if seed % 3:
            others = [np.setdiff1d(rng.choice(8, 2), own) for own in bundles]
            instance = instance.replace(
                max_goods=[len(own) + rng.integers(2) for own in bundles],
                forbidden=dict(zip(instance.agents, map(data_of(instance).good_names, others), strict=True)),
            )
        sparse = eh.Instance(
            csr_array(data_of(instance).matrix), instance.goods, agents=instance.agents, **data_of(instance).settings()
        )
        assert_as_defined(instance, bundles, sparse if seed % 4 < 2 else instance)


def test_a_tiny_good_beside_a_huge_one_still_counts():
    instance = eh.Instance([[1e12, 2e-9, 1e-9], [1, 1, 1]])
    assert not fairness(data_of(instance), bundles_of([2], [0, 1]))["ef1"]
    assert fairness(data_of(instance), bundles_of([1], [0, 2]))["ef1"]


def test_rounding_is_not_envy():
    assert fairness(data_of(eh.Instance([[0.1, 0.2, 0.3]] * 2)), bundles_of([2], [0, 1]))["ef"]


def test_efx_removes_even_a_worthless_good():
    found = fairness(data_of(eh.Instance([[4, 0, 1], [1, 1, 1]])), bundles_of([2], [0, 1]))
    assert (found["ef1"], found["efx"], found["efx_ratio"]) == (True, False, 0.25)


def test_entitlements_weigh_envy_and_name_the_notion():
    instance = eh.Instance([[1, 1, 1]] * 2, entitlements=[2, 1])
    assert fairness(data_of(instance), bundles_of([0, 1], [2]))["ef"]
    swapped = fairness(data_of(instance), bundles_of([2], [0, 1]))
    assert (swapped["ef1"], swapped["prop"], swapped["prop1"]) == (False, False, True)
    assert swapped["ef1_kind"] == "weak weighted EF1"


def test_weak_weighted_ef1_may_add_a_good_instead_of_removing_one():
    # 0 / 3 against 2 / 4: taking one good away leaves 1 / 4, and adding one gives only 1 / 3; 0 / 1 gains enough.
    assert ef1_violations(data_of(eh.Instance([[1, 1]] * 2, entitlements=[3, 4])), bundles_of([], [0, 1])) == [(0, 1)]
    assert ef1_violations(data_of(eh.Instance([[1, 1]] * 2, entitlements=[1, 4])), bundles_of([], [0, 1])) == []


@pytest.mark.parametrize("limit", [{"max_goods": [1, 3]}, {"forbidden": {0: [1, 2]}}])
def test_nobody_envies_what_they_could_not_hold(limit):
    values, bundles = [[5, 4, 4, 4], [1, 1, 1, 1]], bundles_of([0], [1, 2, 3])
    plain, limited = (
        fairness(data_of(eh.Instance(values)), bundles),
        fairness(data_of(eh.Instance(values, **limit)), bundles),
    )
    assert not plain["ef1"] and "limits_rule" not in plain
    assert limited["ef"] and limited["prop"] and "could hold" in limited["limits_rule"]


def test_an_empty_allocation_is_envy_free_but_not_proportional():
    found = fairness(data_of(eh.Instance(csr_array(np.ones((2, 3))))), bundles_of([], []))
    assert (found["ef"], found["prop"], found["prop1"]) == (True, False, False)


def test_a_large_sparse_instance_is_never_made_dense():
    count, goods = 20_000, 400_000  # 64 GB if dense, and 3 GB for all pairs of agents
    values = random_array((count, goods), density=1e-5, format="csr", random_state=np.random.default_rng(0))
    bundles = [np.arange(goods), *bundles_of([]) * (count - 1)]
    wanting_two = np.flatnonzero(np.diff(values.indptr) >= 2)
    assert ef1_violations(data_of(eh.Instance(values)), bundles) == [(agent, 0) for agent in wanting_two if agent]


def test_an_oracle_is_never_asked_about_more_copies_than_one_agent_may_hold():
    oracle = eh.Oracle(lambda goods: sum({"seat": 1, "desk": 5}[good] for good in goods), kind="submodular")
    instance = eh.Instance([oracle] * 2, ["seat", "desk"], copies=[2, 1], entitlements=[2, 1])
    found = fairness(data_of(instance), bundles_of([0], [0, 1]))
    assert (found["ef"], found["ef1"], found["prop"], found["prop1"]) == (False, False, False, True)


def test_running_out_of_time_passes_through():
    instance = random_instance(0, "capped", agents=2, goods=3)
    late = [Metered(each, no_queries(), Clock(0)) for each in data_of(instance).valuations]
    with pytest.raises(OutOfTime):
        fairness(data_of(instance), bundles_of([0], [1, 2]), late)
