import json

import pytest

import evenhand as eh
from evenhand.analysis.changes import changes
from tests import brute_force
from tests.analysis.results import ESTATE, result_for
from tests.random_instances import random_instance


@pytest.mark.parametrize("kind", ["additive", "mixed"])
def test_the_cost_is_what_brute_force_finds(kind):
    outcomes = set()
    for seed in range(30):
        limits = ("copies", "forbidden", "max_goods") if seed % 3 == 0 else False
        instance = random_instance(seed, kind, agents=3, goods=4, style="whole", entitlements=seed % 2, limits=limits)
        found = eh.explain(instance, "a0", "g0")
        json.dumps(found.to_dict(), allow_nan=False)
        free, pinned = brute_force.best(instance), brute_force.best(instance.replace(required={"a0": ["g0"]}))
        outcomes.add(found.outcome)
        assert (found.outcome == "impossible") == (pinned is None)
        if pinned is not None and free.welfare:
            assert "g0" in found.after.allocation["a0"]
            assert found.cost == pytest.approx(1 - pinned.welfare / free.welfare, abs=1e-6)
            assert eh.check(found.after.instance, found.after).problems == ()
    assert outcomes == {"held", "possible", "impossible"}


def test_changes_say_who_gains_and_who_loses():
    instance = eh.Instance(ESTATE)
    before = result_for(instance, {"north": ["car", "clock"], "south": ["piano"], "west": ["rug"]})
    after = result_for(instance, {"north": ["car"], "south": ["piano", "clock"], "west": ["rug"]})
    found = changes(before, after)
    assert (found.gainers, found.losers) == (("south",), ("north",))
    assert found.cost == pytest.approx(1 - (300 * 800 / (450 * 600)) ** (1 / 3))
    assert str(found).splitlines() == [
        "That lowers the Nash welfare by 3.85%.",
        "  south gets clock: up 33.3%, from 600 to 800.",
        "  north gives up clock: down 33.3%, from 450 to 300.",
    ]


def test_leaving_somebody_with_nothing_is_said_in_words():
    found = eh.explain([[5, 1], [1, 0]], 0, 0)
    assert found.cost == 1 and "1 more person with nothing" in str(found)


def test_a_worthless_good_stays_where_it_was():
    found = eh.explain({agent: values | {"junk": 0} for agent, values in ESTATE.items()}, "north", "piano")
    assert all("junk" not in change.gained + change.lost for change in found.changes.agents)


def test_an_unrelated_tie_is_not_shown_as_a_change():
    instance = eh.Instance([[2, 1, 0, 0], [1, 2, 0, 0], [0, 0, 1, 1], [0, 0, 1, 1]])
    before = result_for(instance, {0: [0], 1: [1], 2: [2], 3: [3]})
    for seed in range(4):
        after = eh.solve(instance, required={0: [1]}, keep=before, seed=seed)
        assert after.allocation == {0: [1], 1: [0], 2: [2], 3: [3]}


def test_an_unknown_name_is_bad_input():
    with pytest.raises(eh.InputError, match="did you mean 'piano'"):
        eh.explain(ESTATE, "north", "pianno")
