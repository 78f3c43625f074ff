import numpy as np
import pytest

import evenhand as eh
from evenhand.audit.feasibility import violations
from evenhand.model.instance import data_of
from tests import brute_force
from tests.audit.reference import random_bundles
from tests.random_instances import random_instance


def test_feasible_means_what_brute_force_means():
    outcomes = []
    for seed in range(400):
        instance, rng = random_instance(seed, limits=True), np.random.default_rng(seed)
        bundles = random_bundles(instance, rng)
        if seed % 5 == 0:
            bundles[0] = np.append(bundles[0], 0)
        outcomes.append(brute_force.is_feasible(instance, bundles))
        assert (not violations(data_of(instance), bundles)) == outcomes[-1]
    assert 40 < sum(outcomes) < 360


@pytest.mark.parametrize(
    ("limits", "south", "message"),
    [
        ({}, ["piano"], "'piano' is given 2 times (to 'north', 'south'), but has 1 copy"),
        ({"min_copies": {"clock": 1}}, [], "'clock' is given 0 times, but min_copies is 1"),
        ({"copies": {"clock": 3}}, ["clock"] * 2, "'south' gets 2 copies of 'clock', but max_per_agent is 1"),
        ({"min_goods": 1}, [], "'south' gets 0 goods, but min_goods is 1"),
        ({"max_goods": 1}, [], "'north' gets 2 goods, but max_goods is 1"),
        ({"forbidden": {"north": ["car"]}}, [], "'north' gets 'car', which is forbidden"),
        ({"required": {"south": ["clock"]}}, [], "'south' must get 1 copy of 'clock', but gets 0"),
        (
            {"categories": [{"name": "large", "goods": ["piano", "car"], "max_per_agent": 1}]},
            [],
            "'north' gets 2 goods of the category 'large', but its max_per_agent is 1",
        ),
    ],
)
def test_each_broken_limit_is_said_once_in_the_users_names(limits, south, message):
    instance = eh.Instance(np.ones((2, 3)), ["piano", "car", "clock"], agents=["north", "south"], **limits)
    assert violations(data_of(instance), [instance.goods.positions(goods) for goods in (["piano", "car"], south)]) == [
        message
    ]
