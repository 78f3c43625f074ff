import itertools

import numpy as np
import pytest

from evenhand import Instance, generate, solve
from evenhand.methods.matching import UNMATCHED
from evenhand.methods.matching_moving_knife import (
    estimated_matching,
    initial_estimates,
    large_goods,
    lowered_estimates,
    moving_knife,
)
from tests.brute_force import value
from tests.methods.running import SLACK, SUBADDITIVE, instances, is_complete, new_run, phase, ran


@pytest.mark.parametrize("family", ["uniform", "capped", "groups", "coverage", "xos"])
def test_the_knife_cuts_at_the_first_call_and_gives_everybody_their_share(family):
    """Algorithm 2 one good at a time, and Lemma 4."""
    instance = generate(family, 3, 120)
    goods = np.random.default_rng(0).permutation(120)
    shares = [value(instance, agent, goods) / 6 for agent in range(3)]
    expected, piece = {}, []
    for good in goods.tolist():
        piece.append(good)
        callers = [at for at in range(3) if at not in expected and value(instance, at, piece) >= shares[at]]
        if callers:
            expected[callers[0]], piece = piece, []
    assert all(value(instance, agent, expected[agent]) >= shares[agent] for agent in range(3))
    expected[2] += piece
    pieces = moving_knife(new_run(instance), range(3), goods)
    assert {agent: own.tolist() for agent, own in enumerate(pieces)} == expected


@pytest.mark.parametrize("objective", ["nash", "egalitarian", 1, -200])
def test_estimates_are_met_and_stay_near_the_share_that_is_certain(objective):
    """Lemmas 5 and 6, and inequality (8)."""
    cuts = 0
    for instance in instances(SUBADDITIVE, 18, agents=2, goods=9):
        _, run = ran("matching-moving-knife", instance, objective)
        cuts += any(phase(run, "moving_knife"))
        for agent, estimate in enumerate(run.trace["estimates"].values()):
            certain = min(value(instance, agent, kept) for kept in itertools.combinations(range(9), 5)) / 4
            received = value(instance, agent, phase(run, "large_goods")[agent] + phase(run, "moving_knife")[agent])
            assert received * SLACK >= max(certain, estimate)
            assert estimate * SLACK >= (1 - 1 / 9) * certain
    assert cuts


@pytest.mark.parametrize("name", ["matching-moving-knife", "single-matching"])
@pytest.mark.parametrize(
    ("objective", "matching"), [("nash", [[0], [1]]), (-200, [[1], [0]]), ("egalitarian", [[1], [0]])]
)
def test_the_matching_follows_the_objective(name, objective, matching):
    assert phase(ran(name, Instance([[100, 3], [4, 2]]), objective)[1], "matching") == matching


@pytest.mark.parametrize("p", [1e-18, -1e-18, 1e-300, -1e-300])
def test_the_bound_holds_for_an_exponent_near_zero(p):
    for seed in range(4):
        result = solve(np.ones((3, 3)) + 1e6 * np.eye(3), objective=p, method="matching-moving-knife", seed=seed)
        assert result.welfare == pytest.approx(1e6 + 1)
        assert result.upper_bound == pytest.approx(36 * (1e6 + 1))


def test_only_an_agent_who_values_more_than_2n_goods_starts_with_an_estimate():
    values = np.array([[1.0, 1, 1, 1, 0], [1, 1, 1, 1, 2]])
    assert initial_estimates(new_run(Instance(values)), values).tolist() == [0, 6]


def test_the_matching_counts_in_the_estimates_and_skips_worthless_goods():
    _, run = ran("matching-moving-knife", Instance([[200, *[1] * 99], [100, 1, *[0] * 98]]))
    assert phase(run, "matching")[1] == [0]
    values = np.array([[0.0, 1], [0, 2]])
    assert estimated_matching(new_run(Instance(values)), values, np.ones(2)).tolist() == [UNMATCHED, 1]


def test_a_good_can_become_large_once_another_is_gone():
    values = np.array([[4.0, 4, *[1] * 10], [20, 0, *[1] * 10]])
    bundles, waiting, goods = large_goods(new_run(Instance(values)), values, [0, 1], np.arange(12))
    assert [own.tolist() for own in bundles] == [[1], [0]] and not waiting and goods.tolist() == list(range(2, 12))


def test_a_met_estimate_stays_and_an_unmet_one_falls_by_at_least_an_mth():
    assert lowered_estimates(np.full(3, 10.0), np.array([10, 9.5, 3]), 10).tolist() == [10, 9, 3]


def test_the_papers_allocation_is_complete_where_everybody_waits_for_the_knife():
    instance = generate("uniform", 3, 120)
    assert is_complete(instance, phase(ran("matching-moving-knife", instance)[1], "paper_allocation"))
