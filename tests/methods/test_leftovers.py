import numpy as np
import pytest

from evenhand import Capped, Instance
from evenhand.methods.leftovers import hand_out_leftovers
from tests.brute_force import served_welfare, values_of
from tests.methods.running import SUBADDITIVE, instances, new_run


@pytest.mark.parametrize("objective", ["nash", "utilitarian", "egalitarian", 0.5, -1, -200])
def test_a_leftover_goes_where_it_raises_the_welfare_most(objective):
    rng = np.random.default_rng(0)
    for instance in instances(SUBADDITIVE, 40, agents=3, goods=7, entitlements=True):
        owners = rng.integers(3, size=6)
        start = [np.flatnonzero(owners == agent) for agent in range(3)]
        if not values_of(instance, start).all():
            continue
        options = [[np.append(own, 6) if own is taker else own for own in start] for taker in start]
        best = max(served_welfare(instance, values_of(instance, option), objective) for option in options)
        found = values_of(instance, hand_out_leftovers(new_run(instance, objective), start))
        assert served_welfare(instance, found, objective) == pytest.approx(best, rel=1e-9, abs=0)


@pytest.mark.parametrize(("objective", "taker"), [("nash", 1), (-200, 1), ("egalitarian", 1), (0.5, 0), (1, 0)])
def test_serving_somebody_comes_first_only_where_a_zero_ruins_the_mean(objective, taker):
    run = new_run(Instance([[1, 1e12], [0, 1e-9]]), objective)
    assert 1 in hand_out_leftovers(run, [np.array([0]), np.array([], dtype=np.int64)])[taker]


@pytest.mark.parametrize("p", [1e-18, -1e-18, 5e-324, -5e-324, 0, -1, -1e308, -np.inf])
@pytest.mark.parametrize("held", [0, 1])
def test_the_larger_gain_wins_at_any_exponent(p, held):
    for seed in range(6):
        run = new_run(Instance([[1.1, held * 1.01, 0], [1.2, 0, held]]), p, seed)
        start = [np.array([1]), np.array([2])]
        assert 0 in hand_out_leftovers(run, start)[1]


@pytest.mark.parametrize(
    ("valuations", "objective", "values"),
    [
        ([[2, 0, 2, 2], [0, 3, 2, 2]], "nash", [4, 5]),
        ([Capped([1, 0, 2, 2], 3), Capped([0, 9, 1, 1], 99)], "utilitarian", [3, 10]),
    ],
)
def test_each_leftover_counts_for_the_next(valuations, objective, values):
    instance = Instance(valuations)
    bundles = hand_out_leftovers(new_run(instance, objective), [np.array([0]), np.array([1])])
    assert values_of(instance, bundles).tolist() == values


def test_a_useless_good_goes_to_the_worst_off():
    assert 2 in hand_out_leftovers(new_run(Instance([[5, 0, 0], [0, 4, 0]])), [np.array([0]), np.array([1])])[1]
