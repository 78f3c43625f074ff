import numpy as np
import pytest

from evenhand import Instance, generate
from evenhand.clock import OutOfTime
from evenhand.methods.configuration_rounding.relaxation import eisenberg_gale
from evenhand.methods.matching import single_values
from evenhand.model.instance import data_of
from tests import brute_force
from tests.methods.configuration_rounding.lotteries import loads, worth
from tests.methods.running import SLACK, SUBADDITIVE, instances, new_run


def relaxed(instance, goods=None, **options):
    """Return the relaxation among the agents who value something, and their targets, after checking it is feasible."""
    run = new_run(instance)
    singles = single_values(run)
    goods = np.arange(run.good_count) if goods is None else goods
    agents = np.flatnonzero(singles[:, goods].any(axis=1)).tolist()
    relaxation = eisenberg_gale(run, singles, agents, goods, **options)
    used = loads(relaxation.lotteries.values(), run.good_count)
    assert used.max() <= SLACK
    assert not np.delete(used, goods).any()
    assert all(sum(chance for _, chance in own.entries) <= SLACK for own in relaxation.lotteries.values())
    return relaxation, np.array([worth(instance, agent, relaxation.lotteries[agent]) for agent in agents])


@pytest.mark.parametrize("condition", [2.0, 1.25, 1.01])
def test_no_allocation_breaks_the_condition_of_theorem_1(condition):
    for instance in instances(SUBADDITIVE, 45):
        every = brute_force.all_values(instance)
        if every.any():
            relaxation, targets = relaxed(instance, condition=condition)
            most = (every[:, list(relaxation.lotteries)] / targets).mean(axis=1).max()
            assert most <= relaxation.condition * SLACK
            assert relaxation.condition <= condition


@pytest.mark.parametrize("family", ["uniform", "estate", "identical", "binary"])
def test_the_condition_holds_on_large_additive_instances(family):
    instance, goods = generate(family, 20, 400), np.arange(20, 400)
    relaxation, targets = relaxed(instance, goods)
    # With additive values the best social welfare gives each good to whoever values it most.
    most = (data_of(instance).matrix[:, goods] / targets[:, None]).max(axis=0).sum() / 20
    assert 1 / SLACK <= most <= relaxation.condition * SLACK <= 2


def test_a_condition_near_one_ends_near_the_optimum_of_the_relaxation():
    values = np.random.default_rng(0).lognormal(0, 1, (4, 16))
    relaxation, targets = relaxed(Instance(values), condition=1.001)
    bids = np.ones_like(values)
    for _ in range(500):  # proportional response, which converges to the Eisenberg-Gale optimum
        earned = values * bids / bids.sum(axis=0)
        bids = earned / earned.sum(axis=1, keepdims=True)
    assert np.log(targets).mean() == pytest.approx(np.log(earned.sum(axis=1)).mean(), abs=1e-3)
    assert relaxation.solves > 1
    assert 1 <= relaxation.condition <= 1.001


def test_it_ends_when_asked_to_stop():
    run = new_run(generate("uniform", 3, 30))
    singles = single_values(run)
    run.clock.stop.set()
    with pytest.raises(OutOfTime):
        eisenberg_gale(run, singles, [0, 1, 2], np.arange(30))
