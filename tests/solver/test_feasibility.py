"""Limits that cannot be met are refused with their cause, in the user's own names and numbers."""

import numpy as np
import pytest

from evenhand import InfeasibleError, InputError, Instance, solve
from evenhand.clock import Clock
from evenhand.model.instance import data_of
from evenhand.optimize.highs import Program, Solution, Status
from evenhand.solver.start.feasibility import search
from evenhand.solver.start.feasibility.room import Room
from evenhand.solver.start.serving import serve_most
from tests import brute_force
from tests.random_instances import random_instance


def cause_of(instance):
    with pytest.raises(InfeasibleError) as caught:
        serve_most(data_of(instance), data_of(instance).valuations, Clock(60), np.random.default_rng(0), True)
    return str(caught.value).removeprefix("the limits cannot all be met: ")


def seats(**limits):
    return Instance(np.ones((3, 4)), ["art", "law", "math", "music"], agents=["north", "south", "east"], **limits)


def clash(*goods):
    return {"name": " or ".join(goods), "goods": goods, "max_per_agent": 1}


@pytest.mark.parametrize(
    ("limits", "cause"),
    [
        ({"min_goods": 2}, "3 agents need 2 goods each, and only 4 copies exist"),
        ({"min_goods": [1, 1, 3]}, "3 agents need 5 goods in all, and only 4 copies exist"),
        ({"min_goods": {"east": 1}, "copies": 0}, "'east' needs 1 good, and only 0 copies exist"),
        (
            {"min_goods": 1, "max_goods": {"east": 0}},
            "'east' needs 1 good (min_goods), but may hold only 0 (max_goods)",
        ),
        ({"min_copies": {"law": 2}}, "'law' must be given out 2 times (min_copies), but has 1 copy"),
        (
            {"min_copies": 1, "max_goods": 1},
            "4 goods must be given out 1 time each (min_copies), and the 3 agents may hold only 3 goods in all",
        ),
        (
            {"required": {"east": ["law"]}, "forbidden": {"east": ["law"]}},
            "'law' is both required and forbidden for 'east'",
        ),
        (
            {"required": {"north": ["law"], "east": ["law"]}},
            "'law' is required 2 times (for 'north' and 'east'), but has 1 copy",
        ),
        ({"required": {"east": ["law", "law"]}, "copies": 2}, "2 copies of 'law', but one agent may hold only 1"),
        ({"required": {"east": ["art", "law"]}, "max_goods": 1}, "2 goods ('art' and 'law'), but may hold only 1"),
        (
            {"required": {"east": ["art", "law"]}, "categories": [clash("art", "law")]},
            "'east' is required to get 'art' and 'law', but the category 'art or law' allows each agent only 1 good",
        ),
        (
            {"min_goods": 1, "forbidden": {agent: ["art", "math", "music"] for agent in ("north", "east")}},
            "'north' and 'east' need 1 good each (min_goods), but only 1 copy can go to them, of 'law'",
        ),
        (
            {"min_goods": {"east": 5}, "copies": 9},
            "only 4 copies can go to 'east', of 'art', 'law', 'math' and 'music' (limited by max_per_agent)",
        ),
        (
            {"min_copies": 1, "max_goods": [1, 9, 9], "forbidden": {"south": ["art", "law"], "east": ["art", "law"]}},
            "'art' and 'law' must be given out 1 time each (min_copies), but only 'north' can take them, "
            "1 time in all (limited by forbidden pairs, max_goods)",
        ),
    ],
)
def test_causes(limits, cause):
    assert cause in cause_of(seats(**limits))


def test_the_smaller_of_two_short_groups_is_named():
    forbidden = {agent: range(5, 30) for agent in range(6)} | {agent: range(29) for agent in (10, 11)}
    cause = cause_of(Instance(np.ones((12, 30)), min_goods=1, forbidden=forbidden))
    assert cause.startswith("10 and 11 need 1 good each")


def test_a_conflict_of_categories_leaves_out_what_plays_no_part():
    clashes = [clash("art", "law"), clash("law", "math"), clash("art", "math"), clash("art", "music")]
    instance = seats(copies=3, min_goods=[1, 2, 1], forbidden={"south": ["music"], "east": ["art"]}, categories=clashes)
    cause = cause_of(instance)
    for part in ("'south' needs 2 goods", "'art or law'", "'law or math'", "'art or math'", "may not get 'music'"):
        assert part in cause
    for other in ("north", "east", "art or music"):
        assert other not in cause


def test_without_categories_a_count_or_a_group_is_always_found():
    names = ("copies", "min_copies", "min_goods", "max_goods", "forbidden", "required")
    instances = [random_instance(seed, agents=3, goods=4, limits=names) for seed in range(80)]
    causes = [cause_of(instance) for instance in instances if brute_force.most_served(instance) is None]
    assert sum("limited by" in cause for cause in causes) >= 3
    assert not any("cannot hold together" in cause for cause in causes)


def test_minima_too_large_to_list_are_refused():
    with pytest.raises(InputError, match="1,000,000,000 copies"):
        solve(Instance([[1]], copies=10**9, max_per_agent=10**9, min_goods=10**9))


def test_many_goods_that_clash_two_by_two_are_proved_too_many():
    pairs = [{"name": f"{a}-{b}", "goods": [a, b], "max_per_agent": 1} for a in range(13) for b in range(a)]
    assert meet(Instance(np.ones((12, 13)), min_copies=1, categories=pairs)) is None


def test_highs_alone_cannot_make_limits_infeasible(monkeypatch):
    monkeypatch.setattr(search, "complete", lambda *_: None)
    monkeypatch.setattr(Program, "solve", lambda *_, **__: Solution(Status.INFEASIBLE))
    instance = seats(copies=3, min_goods=2, categories=[clash("art", "law"), clash("law", "math")])
    assert brute_force.is_feasible(instance, meet(instance).bundles())


def meet(instance):
    room = Room(data_of(instance).limits)
    return search.feasible_allocation(room, room.held, Clock(60), np.random.default_rng(0))
