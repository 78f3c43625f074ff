import numpy as np
import pytest
from scipy.sparse import csr_array

from evenhand import InfeasibleError, Instance, Oracle, TimeLimitError
from evenhand.audit.feasibility import violations
from evenhand.clock import Clock
from evenhand.model.instance import data_of
from evenhand.model.queries import Metered, no_queries
from evenhand.solver.start.feasibility import minima
from evenhand.solver.start.serving import serve_most
from tests import brute_force
from tests.random_instances import KINDS, LIMITS, random_instance


def start_of(instance, seed=0, serve=True, seconds=60):
    clock = Clock(seconds)
    valuations = [Metered(each, no_queries(), clock) for each in data_of(instance).valuations]
    return serve_most(data_of(instance), valuations, clock, np.random.default_rng(seed), serve)


def assert_matches_brute_force(instance, seed):
    most = brute_force.most_served(instance)
    if most is None:
        with pytest.raises(InfeasibleError):
            start_of(instance, seed)
        return
    start = start_of(instance, seed)
    assert brute_force.is_feasible(instance, start.bundles), seed
    assert (start.served, start.proved) == (most, True), seed
    assert np.count_nonzero(brute_force.values_of(instance, start.bundles)) == most, seed


@pytest.mark.parametrize("limits", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_serves_as_many_as_brute_force(kind, limits):
    for seed in range(60 if kind in ("additive", "table") else 10):
        assert_matches_brute_force(random_instance(seed, kind, limits=limits), seed)


@pytest.mark.parametrize("all_pairs", [2, minima.ALL_PAIRS])
@pytest.mark.parametrize("left_out", [("required",), ("required", "categories")])
def test_minima_and_scarce_values_together(monkeypatch, left_out, all_pairs):
    monkeypatch.setattr(minima, "ALL_PAIRS", all_pairs)
    names = [name for name in LIMITS if name not in left_out]
    for seed in range(40):
        assert_matches_brute_force(random_instance(seed, agents=3, goods=4, style="zeros", limits=names), seed)


def test_without_serving_it_hands_out_the_fewest_copies():
    for seed in range(40):
        instance = random_instance(seed, agents=3, goods=3, limits=("copies", "min_copies", "min_goods", "forbidden"))
        sizes = [sum(map(len, bundles)) for bundles in brute_force.allocations(instance)]
        if sizes:
            assert sum(map(len, start_of(instance, seed, serve=False).bundles)) == min(sizes), seed


def test_a_minimum_can_cost_an_agent_their_only_valued_good():
    instance = Instance([[1, 0], [1, 0]], copies=[2, 1], min_copies=[0, 1], max_goods=1)
    assert start_of(instance)[1:] == (1, True)


def test_a_forbidden_pair_stays_empty_when_all_values_are_zero():
    instance = Instance(np.zeros((2, 2)), min_goods=1, forbidden=[(0, 0)])
    assert [bundle.tolist() for bundle in start_of(instance).bundles] == [[1], [0]]


@pytest.mark.parametrize("limits", [{}, {"max_goods": 1}, {"min_copies": 1}])
def test_the_first_listed_does_not_always_win(limits):
    instance = Instance([[1], [1], [1]], **limits)
    winners = {int(np.argmax([len(own) for own in start_of(instance, seed).bundles])) for seed in range(20)}
    assert winners == {0, 1, 2}


def needs_pair(*pairs):
    return Oracle(lambda goods: float(any(set(pair) <= goods for pair in pairs)), kind="monotone")


@pytest.mark.parametrize("goods", [5, 40])
def test_oracles_with_complements_are_served(goods):
    instance = Instance([needs_pair((0, 1), (2, 3)), needs_pair((0, 4))], goods=range(goods))
    start = start_of(instance)
    assert [bundle.tolist() for bundle in start.bundles] == [[2, 3], [0, 4]]
    assert start.proved


@pytest.mark.parametrize(("goods", "proved"), [(5, True), (40, False)])
def test_only_a_small_oracle_proves_that_somebody_must_go_without(goods, proved):
    assert start_of(Instance([needs_pair((0, 1)), needs_pair((1, 2))], goods=range(goods)))[1:] == (1, proved)


def test_with_no_time_left_an_oracle_is_not_asked():
    start = start_of(Instance([Oracle(len, kind="submodular")], goods="ab"), seconds=0)
    assert start[1:] == (0, False)


def test_no_time_to_untangle_overlapping_categories():
    clashes = [{"goods": pair, "max_per_agent": 1} for pair in ([0, 1], [1, 2], [0, 2])]
    with pytest.raises(TimeLimitError, match="allow more time"):
        start_of(Instance([[1, 1, 1]], min_goods=2, categories=clashes), seconds=0)


@pytest.mark.parametrize("limits", [{}, {"min_goods": 4, "max_goods": 10, "min_copies": 1}])
def test_a_sparse_table_with_more_pairs_than_are_looked_at(monkeypatch, limits):
    monkeypatch.setattr(minima, "ALL_PAIRS", 10_000)
    agents = np.arange(500)
    values = csr_array((np.ones(500), (agents, agents // 2)), shape=(500, 4000))
    instance = Instance(values, **limits)
    start = start_of(instance)
    assert start[1:] == (250, True)
    assert violations(data_of(instance), start.bundles) == []
