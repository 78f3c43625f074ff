import dataclasses

import numpy as np
import pytest

import evenhand as eh
from evenhand.model.instance import data_of, public


def ranked(places, **limits):
    """The last place is worth 0, as under Borda's scores."""
    places = np.array(places)
    values = np.where(places > 0, places.max() - places, 0)
    return public(dataclasses.replace(data_of(values, **limits), ranks=places))


def test_a_last_choice_is_better_than_nothing():
    instance = ranked([[1, 2], [1, 2]], max_goods=1)
    result = eh.solve(instance)
    assert sorted(result.allocation.values()) == [[0], [1]]
    assert result.rank_counts == {"1": 1, "2": 1}
    assert eh.check(instance, result).ok
    assert "rank_counts" in eh.check(instance, result.to_dict() | {"rank_counts": {"1": 2}}).problems[0]


@pytest.mark.parametrize("objective", ["nash", "utilitarian", "leximin"])
def test_nobody_goes_without_while_a_good_that_they_ranked_is_free(objective):
    for seed in range(30):
        rng = np.random.default_rng(seed)
        places = np.array([rng.permutation([1, 2, 0, 0]) for _ in range(6)])
        instance = ranked(places, max_goods=1, copies=rng.integers(0, 3, 4), forbidden=[(0, 1), (2, 3)])
        result = eh.solve(instance, objective=objective)
        assert eh.check(instance, result).ok
        for agent, goods in result.allocation.items():
            free = [
                good for good in result.unallocated if places[agent, good] and (agent, good) not in [(0, 1), (2, 3)]
            ]
            assert goods or not free
