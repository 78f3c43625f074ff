import itertools
import math

import numpy as np
import pytest

from evenhand import Instance, generate
from evenhand.methods import continuous_greedy
from evenhand.methods.continuous_greedy.fractional import climb, multilinear_estimate, round_independently
from evenhand.methods.continuous_greedy.placements import Placement, Refutation
from evenhand.methods.continuous_greedy.targets import TargetGrid
from evenhand.methods.matching import no_goods, single_values
from tests import brute_force
from tests.methods.running import SLACK, SUBMODULAR, instances, new_run, phase, ran

ROOMY = {"agents": 2, "goods": 6, "style": "real"}


def nothing_placed(instance):
    run = new_run(instance)
    return Placement(run, np.arange(run.agent_count), no_goods(run), np.arange(run.good_count))


def expected_value(instance, agent, shares):
    """Return the multilinear extension, by its definition."""
    draws = np.array(list(itertools.product([False, True], repeat=len(shares))))
    chances = np.where(draws, shares, 1 - shares).prod(axis=1)
    return chances @ [brute_force.value(instance, agent, np.flatnonzero(drawn)) for drawn in draws]


def test_feasible_targets_are_reached_to_within_one_less_one_over_e():
    """Theorem 5.2."""
    for instance in instances(SUBMODULAR, 6, **ROOMY):
        targets = brute_force.best(instance).values
        shares = climb(nothing_placed(instance), targets)
        assert (shares.sum(axis=0) <= SLACK).all()
        for agent, target in enumerate(targets):
            assert expected_value(instance, agent, shares[agent]) >= (1 - 1 / math.e) * target


def test_a_refutation_excludes_its_targets_and_no_allocation():
    for instance in instances(SUBMODULAR, 12, **ROOMY):
        targets = 3 * brute_force.best(instance).values
        cut = climb(nothing_placed(instance), targets)
        assert np.minimum(cut.rates * targets, cut.caps).sum() > cut.bound
        assert np.minimum(cut.rates * brute_force.all_values(instance), cut.caps).sum(axis=1).max() <= cut.bound


def test_the_grid_offers_the_best_vector_that_no_refutation_excludes():
    rng = np.random.default_rng(0)
    for _ in range(10):
        placement = nothing_placed(Instance([[1, 39]] * 3))
        weights, rates = rng.dirichlet(np.ones(3)), rng.uniform(0.1, 1, (3, 3))
        placement.refutations += [Refutation(row, 20 * row, 15.0) for row in rates]
        grid = TargetGrid([placement], single_values(placement.run), weights, 0.25)
        vectors = 1.25 ** np.array(list(itertools.product(range(-1, 17), repeat=3)))
        standing = vectors[(np.minimum(vectors, 20) @ rates.T <= 15).all(axis=1)]
        best = (np.log(standing) @ weights).max()
        assert grid.score(grid.best(placement.run.clock, -math.inf)[1]) == pytest.approx(best)
        assert grid.best(placement.run.clock, best + 0.99 * math.log(1.25)) is not None
        assert grid.best(placement.run.clock, best + 1.01 * math.log(1.25)) is None


def test_rounding_draws_each_owner_with_their_share():
    placement, shares = nothing_placed(Instance(np.ones((2, 2)))), np.array([[0.2, 1.0], [0.5, 0.0]])
    counts = np.zeros((2, 2))
    for _ in range(1000):
        for agent, own in enumerate(round_independently(placement, shares)):
            counts[agent, own] += 1
    assert counts / 1000 == pytest.approx(shares, abs=0.05)


def test_large_goods_are_placed_and_small_ones_rounded():
    outcome, run = ran("continuous-greedy", Instance([[90, 80, *[1] * 30], [70, 95, *[1] * 30]]))
    assert sorted(run.trace["large_goods"]) == [0, 1]
    assert run.trace["placement"] == {0: [0], 1: [1]}
    assert all(run.trace["fractional"].values()) and run.trace["targets"]["refuted"]
    assert outcome.guarantee is not None


def test_enumeration_goes_deeper_until_the_factor_is_proved_or_claims_none(monkeypatch):
    """Fractions of the two large goods promise the three agents far more than any allocation gives them."""
    instance = Instance([[1000, 1000, 1, 1]] * 3)
    monkeypatch.setattr(continuous_greedy, "_FIRST_PLACEMENTS", 1)
    outcome, run = ran("continuous-greedy", instance)
    assert run.trace["targets"]["reached"] > 1 and outcome.guarantee is not None
    monkeypatch.setattr(continuous_greedy, "_MOST_ROUNDINGS", 1)
    assert ran("continuous-greedy", instance)[0].guarantee is None


def test_entitlements_shape_the_targets():
    instance = generate("identical", 2, 60).replace(entitlements=[4, 1])
    first, second = ran("continuous-greedy", instance, eps=0.01)[1].trace["target_values"].values()
    assert 3 < first / second < 5.5


def test_the_estimate_is_exact_where_nothing_is_left_to_chance():
    shares = np.array([[1.0, 1, 0, 0, 1, 0], [0, 0, 1, 1, 0, 0]])
    for instance in instances(SUBMODULAR, 6, **ROOMY):
        values, gradient = multilinear_estimate(nothing_placed(instance), shares)
        for agent, own in enumerate(shares):
            assert values[agent] == pytest.approx(expected_value(instance, agent, own))
            for good, only in enumerate(np.eye(6)):
                held, lacking = (np.flatnonzero(each) for each in (own + only, own * (1 - only)))
                rise = brute_force.value(instance, agent, held) - brute_force.value(instance, agent, lacking)
                assert gradient[agent, good] == pytest.approx(rise, abs=1e-9)


@pytest.mark.parametrize(
    ("first_draw", "kept"), [([[0, 1], [2, 3]], [[0, 1], [2, 3]]), ([[0, 1, 2, 3], []], [[0], [3]])]
)
def test_the_best_draw_is_kept_or_else_the_matching(monkeypatch, first_draw, kept):
    draws = itertools.chain([first_draw], itertools.repeat([[3], [0]]))
    monkeypatch.setattr(
        continuous_greedy, "round_independently", lambda *_: [np.array(own, int) for own in next(draws)]
    )
    assert phase(ran("continuous-greedy", Instance([[4, 3, 2, 1], [1, 2, 3, 4]]))[1], "rounding") == kept


def test_the_factor_stated_is_the_one_that_the_grid_proved(monkeypatch):
    best, asked = TargetGrid.best, []
    monkeypatch.setattr(
        TargetGrid, "best", lambda grid, clock, enough: asked.append(enough) or best(grid, clock, enough)
    )
    instance = generate("uniform", 2, 8)
    outcome, run = ran("continuous-greedy", instance)
    welfare = brute_force.served_welfare(instance, brute_force.values_of(instance, phase(run, "rounding")))
    assert math.exp(asked[-1]) == pytest.approx(outcome.guarantee * welfare)
