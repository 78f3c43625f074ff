import itertools
import math
from collections import Counter

import numpy as np
import pytest

from evenhand import InputError, Instance, Table, half_efx
from evenhand.methods.half_efx import Views, feasibility_graph, make_fair_or_efficient, make_half_efx, tiered_matching
from tests.brute_force import value, values_of
from tests.methods.running import SLACK, SUBADDITIVE, instances, is_complete, new_run, phase, without

ESTATE = Instance({"north": {"piano": 6, "car": 3, "clock": 1}, "south": {"piano": 5, "car": 1, "clock": 4}})


def is_half_efx(instance, bundles):
    return all(
        2 * value(instance, agent, bundles[agent]) * SLACK >= value(instance, agent, without(bundles[other], good))
        for agent, other in itertools.permutations(range(len(bundles)), 2)
        for good in bundles[other]
    )


def starts(count):
    """Yield instances with lopsided allocations, some of them partial."""
    rng = np.random.default_rng(0)
    for instance in instances(SUBADDITIVE, count, goods=12):
        agents = len(instance.agents)
        owners = rng.choice(agents + 1, size=12, p=rng.dirichlet(np.ones(agents + 1)))
        if rng.random() < 0.7:
            owners[:agents] = range(agents)
        yield instance, [np.flatnonzero(owners == agent) for agent in range(agents)]


def test_both_outcomes_of_make_fair_or_efficient():
    """Lemma 4.8, and the progress that lets Algorithm 3 end when somebody starts with nothing."""
    seen = Counter()
    for instance, start in starts(300):
        run = new_run(instance)
        bundles, fair = make_fair_or_efficient(run, start, Views(run, start))
        before, after = values_of(instance, start), values_of(instance, bundles)
        used, available = np.concatenate(bundles).tolist(), set(np.concatenate(start).tolist())
        assert len(used) == len(set(used)) and set(used) <= available
        if fair:
            assert is_half_efx(instance, bundles) and (2 * after * SLACK >= before).all()
        else:
            assert math.prod(after) * SLACK >= math.prod(before) and (after > 0)[before > 0].all()
            assert set(used) < available or np.count_nonzero(after) > np.count_nonzero(before)
        seen[fair] += bool(before.all()) and set(used) < available
    assert seen[True] >= 10 and seen[False] >= 10


def test_the_result_is_complete_and_half_efx_and_keeps_half_the_welfare():
    """Theorem 1.2, and Lemma 4.1 with condition (3) on the way."""
    swaps = 0
    for instance, start in starts(200):
        run = new_run(instance)
        bundles = make_half_efx(run, start)
        assert is_complete(instance, bundles) and is_half_efx(instance, bundles)
        assert math.prod(2 * values_of(instance, bundles)) * SLACK >= math.prod(values_of(instance, start))
        swapped = phase(run, "half_efx_swap_step")
        swaps += swapped != phase(run, "half_efx_trimming")
        assert is_half_efx(instance, swapped)
        for (agent, own), good in itertools.product(enumerate(swapped), set(range(12)).difference(*swapped)):
            assert value(instance, agent, own) * SLACK >= value(instance, agent, [good])
    assert swaps >= 10


def test_the_matching_covers_trimmed_bundles_before_it_keeps_agents_on_their_own():
    edges, rng = np.array([[True, True], [False, False]]), np.random.default_rng(0)
    assert tiered_matching(edges, np.array([False, True]), rng).tolist() == [1, -1]
    edges[1, 0] = True
    assert tiered_matching(edges, np.array([False, False]), rng).tolist() == [0, -1]


def test_an_agent_may_take_another_bundle_only_if_it_is_worth_over_twice_their_own():
    run = new_run(Instance([[2, 4, 5], [1, 1, 1], [1, 1, 1]]))
    assert feasibility_graph(Views(run, list(np.arange(3)[:, None])))[0].tolist() == [True, False, True]


def test_every_trimmed_bundle_stays_matched(monkeypatch):
    """The invariant of Algorithm 4, for the trimming that goes on without a new graph."""
    contested = 0

    def watched(edges, trimmed, rng):
        nonlocal contested
        matching = tiered_matching(edges, trimmed, rng)
        shorter = [owner for owner, own in enumerate(views.bundles) if len(own) < len(start[owner])]
        assert np.flatnonzero(trimmed).tolist() == shorter and set(shorter) <= set(matching.tolist())
        contested += any(matching[owner] != owner for owner in shorter)
        return matching

    monkeypatch.setattr("evenhand.methods.half_efx.tiered_matching", watched)
    for instance, start in starts(150):
        run = new_run(instance)
        views = Views(run, start)
        make_fair_or_efficient(run, start, views)
    assert contested >= 3


def test_a_bundle_that_its_owner_does_not_hold_is_trimmed_one_good_at_a_time(monkeypatch):
    """The first two agents both want the third's bundle, and the third is unmatched for wanting the fourth's."""
    sizes, start = [], [np.array([0]), np.array([1]), np.arange(2, 12), np.arange(12, 22)]
    run = new_run(Instance(np.repeat([[1, 0, 1, 0], [0, 1, 1, 0], [0, 0, 1, 50], [0, 0, 0, 1]], [1, 1, 10, 10], 1)))

    def watched(edges, trimmed, rng):
        sizes.append(len(views.bundles[2]))
        return tiered_matching(edges, trimmed, rng)

    monkeypatch.setattr("evenhand.methods.half_efx.tiered_matching", watched)
    for _ in range(8):
        views = Views(run, start)
        make_fair_or_efficient(run, start, views)
    assert np.diff(sizes).min() == -1


def test_an_allocation_that_is_already_complete_and_half_efx_is_kept():
    allocation = {"north": ["car", "clock"], "south": ["piano"]}
    assert half_efx(ESTATE, allocation) == allocation


@pytest.mark.parametrize("allocation", [{}, {"north": ["piano", "car", "clock"]}, {"south": ("car",)}])
def test_a_users_own_allocation_may_be_partial_or_unfair(allocation):
    bundles = [ESTATE.goods.positions(goods) for goods in half_efx(ESTATE, allocation).values()]
    assert is_complete(ESTATE, bundles) and is_half_efx(ESTATE, bundles)


@pytest.mark.parametrize(
    ("instance", "allocation", "message"),
    [
        (ESTATE, {"nort": []}, "unknown agent 'nort'; did you mean 'north'"),
        (ESTATE, {"north": ["pianno"]}, "agent 'north': unknown good 'pianno'"),
        (ESTATE, {"north": "piano"}, "expected a list of goods"),
        (ESTATE, {"north": ["car"], "south": ["car"]}, "allocation: .*car"),
        (ESTATE, [["car"], []], "expected a result or lists of goods by agent"),
        (ESTATE.replace(entitlements=[2, 1]), {}, "half-efx needs equal entitlements"),
        (ESTATE.replace(min_goods=1), {}, "half-efx cannot honour limits"),
        (Instance([Table([{"goods": [0, 1], "value": 1}])], [0, 1]), {}, "half-efx needs subadditive"),
    ],
)
def test_bad_input_is_refused(instance, allocation, message):
    with pytest.raises(InputError, match=message):
        half_efx(instance, allocation)
