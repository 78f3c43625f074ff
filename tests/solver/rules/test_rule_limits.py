"""The rules before any value counts: the program, the first allocation, and the causes of infeasibility."""

import itertools

import numpy as np
import pytest

import evenhand as eh
from evenhand.clock import Clock
from evenhand.model.instance import data_of
from evenhand.optimize.proof import solve_proved
from evenhand.solver.rules.returns import Returns
from evenhand.solver.start.feasibility import required_room
from evenhand.solver.start.feasibility.program import AllocationProgram
from evenhand.solver.start.feasibility.room import as_bundles
from evenhand.solver.start.serving import serve_most
from tests import brute_force
from tests.random_instances import random_instance


def ruled(seed, kind="additive"):
    return random_instance(seed, kind, limits=seed % 2 == 1, rules=True)


def start_of(instance):
    data = data_of(instance)
    return serve_most(data, data.valuations, Clock(), np.random.default_rng(0), True)


def test_the_program_has_the_optimum_of_brute_force_for_any_gains():
    for seed in range(60):
        instance = ruled(seed)
        shape = len(instance.agents), len(instance.goods)
        gains = np.random.default_rng(seed).integers(-5, 10, shape)
        totals = [sum(map(np.sum, map(np.take, gains, each))) for each in brute_force.allocations(instance)]
        try:
            program = AllocationProgram(required_room(data_of(instance)), np.arange(gains.size))
        except eh.InfeasibleError:
            assert not totals
            continue
        program.set_gains(program.holds, gains.ravel()[program.pairs])
        values = solve_proved(program, Clock()).values
        assert (values is None) == (not totals)
        if totals:
            held = program.allocation(values)
            assert gains.ravel()[held].sum() == max(totals)
            assert brute_force.is_feasible(instance, as_bundles(held, *shape))


@pytest.mark.parametrize("kind", ["additive", "table"])
def test_the_start_serves_the_most_or_is_rightly_refused(kind):
    for seed in range(60):
        instance = ruled(seed, kind)
        most = brute_force.most_served(instance)
        if most is None:
            with pytest.raises(eh.InfeasibleError):
                start_of(instance)
        else:
            start = start_of(instance)
            assert brute_force.is_feasible(instance, start.bundles)
            assert (start.served, start.proved) == (most, True)


def test_a_good_is_given_back_whenever_it_can_be_and_never_against_a_limit():
    for instance in map(ruled, range(40)):
        for bundles in itertools.islice(brute_force.allocations(instance), 0, 200, 23):
            returns = Returns(data_of(instance).limits, bundles)
            for agent, own in enumerate(bundles):
                for at, good in enumerate(own):
                    change = returns.without(agent, good) or {}
                    assert brute_force.is_feasible(instance, list((dict(enumerate(bundles)) | change).values()))
                    alone = [*bundles[:agent], np.delete(own, at), *bundles[agent + 1 :]]
                    assert change or not brute_force.is_feasible(instance, alone)


def of_both(**limits):
    return [{"name": "crafts", "goods": ["clay", "wood"], **limits}]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        (
            {"categories": of_both(min_per_agent=1, max_total=2)},
            "each agent needs 1 good of the category 'crafts' (min_per_agent); that is 3 in all, "
            "but it can hand out only 2 (max_total)",
        ),
        (
            {"categories": of_both(min_per_agent=1), "forbidden": {"b": ["clay", "wood"]}},
            "'b' needs 1 good of the category 'crafts' (min_per_agent), but may hold only 0 (forbidden pairs)",
        ),
        (
            {"categories": of_both(max_total=1), "min_copies": 1},
            "may hand out only 1 good in all (max_total), but 'clay' and 'wood' must be given out 1 time each",
        ),
        (
            {"categories": of_both(max_total=2), "min_goods": 1},
            "'a', 'b' and 'c' need 1 good each (min_goods), but at most 2 copies can be handed out, "
            "given the copies and max_goods; the max_total of 'crafts'",
        ),
        (
            {"categories": of_both(max_total=1), "min_goods": {"a": 1}, "together": [["a", "c"]]},
            "'a' needs 1 good (min_goods); 'a' and 'c' must hold the same goods (together); "
            "the category 'crafts' ('clay' and 'wood') may hand out 1 good in all (max_total)",
        ),
        (
            {"together": [["a", "c"]], "required": {"a": ["clay"]}, "forbidden": {"c": ["clay"]}},
            "'a' and 'c' must hold the same goods (together), but 'clay' is required for 'a' and forbidden for 'c'",
        ),
        (
            {"together": [["a", "b", "c"]], "min_goods": {"c": 1}},
            "at most 0 copies can be handed out, given the copies and max_goods; groups that take 3 copies at a time",
        ),
        (
            {"cancellable": True, "min_copies": 2, "min_goods": 1, "max_goods": 1},
            "at most 2 copies can be handed out, given the copies and max_goods; "
            "that 'clay' and 'wood' must reach min_copies or be cancelled",
        ),
        (
            {"cancellable": True, "min_copies": 2, "required": {"a": ["clay"]}, "max_goods": {"b": 0, "c": 0}},
            "'clay' must be given out 2 times or not at all (min_copies, cancellable); 'b' and 'c' may hold 0 goods",
        ),
    ],
)
def test_a_cause_names_the_rules_that_clash(settings, cause):
    instance = eh.Instance({agent: {"clay": 1, "wood": 2} for agent in "abc"}, copies=2, **settings)
    with pytest.raises(eh.InfeasibleError) as raised:
        start_of(instance)
    assert cause in str(raised.value)
