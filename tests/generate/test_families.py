import pickle
import tracemalloc

import numpy as np
import pytest

import evenhand as eh
from evenhand.generate.families import FAMILIES
from evenhand.model.instance import data_of

NONADDITIVE = ["capped", "groups", "assignment", "coverage", "facility", "xos", "stepped", "table"]
RANDOM = ["uniform", "points", "estate", "close", "identical", "binary", "sparse", *NONADDITIVE, "mixed"]


def described(instance):
    return [each.describe(instance.goods) for each in data_of(instance).valuations]


@pytest.mark.parametrize(
    "family", [family for family in FAMILIES if family not in ("greedy-trap", "hidden-partition-twin")]
)
def test_the_seed_decides_the_instance_and_it_pickles(family):
    instance = eh.generate(family, 4, 16, seed=1)
    assert (instance.agents[-1], instance.goods[-1]) == ("a4", "g16")
    assert described(instance) == described(eh.generate(family, 4, 16, seed=1))
    assert described(instance) != described(eh.generate(family, 4, 16, seed=2))
    assert described(instance) == described(pickle.loads(pickle.dumps(instance)))


@pytest.mark.parametrize("family", RANDOM)
@pytest.mark.parametrize(("agents", "goods"), [(1, 1), (8, 1), (8, 2), (1, 9)])
def test_every_agent_values_something_at_the_smallest_sizes(family, agents, goods):
    instance = eh.generate(family, agents, goods)
    assert all(instance.value(agent, instance.goods) > 0 for agent in instance.agents)


@pytest.mark.parametrize("family", ["points", "estate"])
@pytest.mark.parametrize("goods", [1, 7, 3000])
def test_points_are_whole_and_sum_to_a_thousand(family, goods):
    values = data_of(eh.generate(family, 5, goods)).matrix
    assert (values == values.round()).all() and (values.sum(axis=1) == 1000).all()


def test_additive_families_have_their_shapes():
    def values(family):
        return data_of(eh.generate(family, 40, 200)).matrix

    def agreement(family):
        return np.median(np.corrcoef(values(family)))

    assert (values("uniform").min(), values("uniform").max()) == (1, 1000)
    assert set(values("binary").ravel()) == {0, 1}
    assert (values("identical") == values("identical")[0]).all()
    assert abs(agreement("points")) < 0.1 and 0.7 < agreement("estate") < 0.98 < agreement("close")


def test_sparse_values_are_never_made_dense():
    eh.generate("sparse", 1, 1)  # leaves importing SciPy out of the count
    tracemalloc.start()
    matrix = data_of(eh.generate("sparse", 500, 20_000)).matrix
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (np.diff(matrix.indptr) == 500).all() and matrix.data.min() >= 1
    assert peak < 500 * 20_000 * 8 / 4


@pytest.mark.parametrize("family", NONADDITIVE)
@pytest.mark.parametrize(("agents", "goods"), [(10, 30), (20, 100), (10, 1000)])
def test_a_share_of_favourite_goods_is_far_from_additive(family, agents, goods):
    ratios = []
    for valuation in data_of(eh.generate(family, agents, goods)).valuations:
        favourites = np.argsort(-valuation.singles())[: goods // agents]
        ratios.append(valuation.value(favourites) / valuation.singles()[favourites].sum())
    assert np.quantile(ratios, 0.25) < 0.9


def test_mixed_holds_every_type_with_a_guarantee():
    types = {each["type"] for each in described(eh.generate("mixed", 7, 20))}
    assert types == {"additive", *NONADDITIVE} - {"facility", "table"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("estat", 2, 2), "did you mean 'estate'"),
        (("points", 0, 2), "agents: expected a whole number of 1 or more"),
        (("points", 2, 2.5), "goods: expected a whole number"),
        (("points", 2, 2, -1), "seed: expected a whole number of 0 or more"),
        (("uniform", 100_000, 100_000), "the limits are"),
        (("greedy-trap", 3, 9), "greedy-trap with 3 agents and 9 goods: it needs exactly 2 agents"),
        (("hidden-partition", 3, 10), "which is 9"),
        (("hidden-partition", 30, 900), "2 to 25 agents"),
        (("number-partition", 1, 5), "at least 2 agents"),
        (("equicovering", 3, 10), "multiple of 3 goods, such as 12"),
    ],
)
def test_sizes_that_do_not_fit_are_refused(arguments, message):
    with pytest.raises(eh.InputError, match=message):
        eh.generate(*arguments)
