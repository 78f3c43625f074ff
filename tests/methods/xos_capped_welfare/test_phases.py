import itertools
import math

import numpy as np
import pytest

from evenhand import Instance, generate
from evenhand.methods.matching import single_values
from evenhand.methods.xos_capped_welfare.phases import reserve_goods
from tests import brute_force
from tests.methods.running import SLACK, SUBMODULAR, instances, is_complete, new_run, phase, ran

METHOD = "xos-capped-welfare"
KINDS = (*SUBMODULAR, "xos")


def test_it_serves_as_many_as_possible_and_beats_the_best_goods_of_the_optimum():
    """The theorem names no constant, so the test is what Lemma 3 and the closing matching prove on every run."""
    for seed, instance in enumerate(instances(KINDS, 140)):
        outcome, _ = ran(METHOD, instance, seed=seed)
        best, values = brute_force.best(instance), brute_force.values_of(instance, outcome.bundles)
        assert is_complete(instance, outcome.bundles)
        assert outcome.guarantee is None
        assert (values > 0).sum() == best.served
        if best.welfare:
            favourites = [
                max(brute_force.value(instance, agent, [good]) for good in bundle)
                for agent, bundle in enumerate(best.bundles)
            ]
            assert np.log(values).sum() >= np.log(favourites).sum() - 1e-9


@pytest.mark.parametrize("agents", [1, 2, 3, 4])
def test_the_reserved_goods_can_stand_in_for_any_matching(agents):
    """Lemma 3, for every choice of one good an agent and not just that of an optimum."""
    for seed in range(6):
        rng = np.random.default_rng(seed)
        goods = agents * agents.bit_length() + 2
        values = rng.lognormal(0, 1, goods) * rng.lognormal(0, 1, (agents, goods)) * (rng.random((agents, goods)) < 0.8)
        run = new_run(Instance(values), seed=seed)
        reserved = reserve_goods(run, single_values(run))
        assert len(set(reserved)) == len(reserved) < goods
        offers = values[np.arange(agents), list(itertools.permutations(reserved, agents))]
        for _ in range(100):
            wanted = values[np.arange(agents), rng.permutation(goods)[:agents]]
            assert (offers >= wanted).all(axis=1).any()


@pytest.mark.parametrize("family", ["uniform", "xos", "groups"])
def test_every_phase_does_work_on_a_large_instance(family):
    agents, goods = 4, 1200
    instance = generate(family, agents, goods, seed=1)
    outcome, run = ran(METHOD, instance)
    reserved, seeds, knife, capped, final = (
        list(map(set, phase(run, name)))
        for name in ("reserve_goods", "seed_matching", "moving_knife", "capped_social_welfare", "rematching")
    )
    halves = [set(instance.goods.positions(half).tolist()) for half in run.trace["random_halves"]]

    assert list(map(len, reserved)) == [3] * agents
    assert list(map(len, seeds)) == [1] * agents
    assert sorted(good for part in [*reserved, *seeds, *halves] for good in part) == list(range(goods))
    assert all(abs(len(half) - goods / 2) < 3 * math.sqrt(goods) for half in halves)
    # An agent with no small goods would call at the first good.
    assert all(len(bundle) > 1 for bundle in knife)
    assert set().union(*knife) == halves[0]
    assert sum(len(bundle) > 1 for bundle in capped) >= agents - 1
    assert set().union(*capped) <= halves[1]
    for agent in range(agents):
        added = final[agent] - seeds[agent] - knife[agent] - capped[agent]
        assert len(added) <= 1
        assert added <= set().union(*reserved)
        assert seeds[agent] | knife[agent] | capped[agent] <= final[agent] <= set(outcome.bundles[agent].tolist())
        benchmark = brute_force.value(instance, agent, seeds[agent] | knife[agent])
        best_good = max(brute_force.value(instance, agent, [good]) for good in halves[1])
        enough = 92 / 225 * math.sqrt(agents) * benchmark
        assert brute_force.value(instance, agent, capped[agent]) <= (enough + best_good) * SLACK
    assert sum(map(len, final)) > sum(map(len, [*seeds, *knife, *capped]))
    assert run.queries["demand"] and run.queries["xos"]


def test_an_agent_without_a_seed_good_sits_out_and_is_served_from_the_reserve():
    values = np.random.default_rng(0).uniform(1, 2, (3, 400))
    values[0, 1:] = 0
    _, run = ran(METHOD, Instance(values))
    assert [phase(run, name)[0] for name in ("seed_matching", "moving_knife", "capped_social_welfare")] == [[], [], []]
    assert phase(run, "rematching")[0] == [0]


def test_the_seed_decides_the_run_and_units_do_not():
    values = np.random.default_rng(0).uniform(1, 2, (3, 400))
    units = 2.0 ** np.array([[-400], [0], [400]])
    first, scaled, other = (
        ran(METHOD, Instance(table), seed=seed)[1].trace
        for table, seed in ((values, 1), (values * units, 1), (values, 2))
    )
    assert first == scaled
    assert first["rematching"] != other["rematching"]
