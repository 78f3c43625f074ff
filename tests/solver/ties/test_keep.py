import json

import numpy as np
import pytest

import evenhand as eh
from evenhand.solver.ties.fewest_moves import Keeping
from evenhand.solver.ties.moves_program import Listing
from tests import brute_force
from tests.random_instances import random_instance

OBJECTIVES = ["nash", "utilitarian", "egalitarian", "leximin", -2, 0.5]


def good_enough(instance, values, best, objective, within):
    """The definition, for equal entitlements or everybody served."""
    if objective not in ("utilitarian", 0.5) and np.count_nonzero(values) < np.count_nonzero(best):
        return False
    if objective == "leximin" and not within:
        return (np.sort(values / instance.entitlements) >= np.sort(best / instance.entitlements) * (1 - 1e-11)).all()
    welfare, most = (brute_force.served_welfare(instance, each, objective) for each in (values, best))
    return welfare >= most * (1 - within) * (1 - 1e-11)


def assert_fewest(instance, objective, within, seed):
    every = list(brute_force.allocations(instance))
    if not every:
        return
    rng = np.random.default_rng(seed)
    old = [sorted(own.tolist()) for own in every[rng.integers(len(every))]]
    old[0] = old[0] if seed % 3 else sorted({*old[0], 0})
    keep = {agent: [instance.goods[good] for good in own] for agent, own in zip(instance.agents, old, strict=True)}
    best = brute_force.values_of(instance, brute_force.best(instance, objective).bundles)
    if not best.all() and np.ptp(instance.entitlements):
        return
    moves = [sum(a != sorted(b.tolist()) for a, b in zip(old, each, strict=True)) for each in every]
    values = brute_force.all_values(instance)
    fewest = next(moves[at] for at in np.argsort(moves) if good_enough(instance, values[at], best, objective, within))
    result = eh.solve(instance, objective=objective, keep=keep, keep_within=within, time_limit=120)
    assert good_enough(instance, np.array(list(result.values.values())), best, objective, within)
    assert result.moved == [agent for agent in keep if keep[agent] != result.allocation[agent]]
    assert len(result.moved) == fewest
    assert eh.check(instance, result).ok


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("within", [0, 0.2])
def test_the_moves_are_as_few_as_enumeration_finds(objective, within):
    for seed in range(10):
        kind = "mixed" if seed % 4 == 3 else "additive"
        instance = random_instance(seed, kind, agents=3, goods=4, limits=seed % 2 == 1, entitlements=seed % 5 == 0)
        assert_fewest(instance, objective, within, seed)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_so_they_are_where_bundles_are_too_many_to_list(monkeypatch, objective):
    monkeypatch.setattr(Listing, "additive_bundles", 0)
    monkeypatch.setattr(Listing, "few", 0)
    for seed in range(8):
        instance = random_instance(seed, agents=3, goods=4, limits=seed % 2 == 1, entitlements=seed % 5 == 0)
        assert_fewest(instance, objective, 0.2 * (seed > 3), seed)


def workshops(students=60, rooms=8):
    rng = np.random.default_rng(1)
    order = np.argsort(rng.gumbel(size=(students, rooms)) + rng.normal(size=rooms), axis=1)
    return {f"s{at}": {f"w{room}": 3 - place for place, room in enumerate(own[:3])} for at, own in enumerate(order)}


SEATS = {"copies": 9, "min_goods": 1, "max_goods": 1}


@pytest.mark.parametrize("program_pairs", [Keeping.program_pairs, 0])
def test_a_newcomer_and_a_dropout_move_nobody_if_welfare_may_give_way(monkeypatch, program_pairs):
    monkeypatch.setattr(Keeping, "program_pairs", program_pairs)
    values = workshops()
    before = eh.solve(values, **SEATS)
    values["late"] = values.pop("s7")
    after = eh.solve(values, **SEATS, keep=json.loads(json.dumps(before.to_dict())), seed=5)
    assert (after.moved, after.status, after.notes) == ([], "optimal", [])
    del values["late"]
    assert eh.solve(values, **SEATS, keep=before, keep_within=0.05).to_dict()["moved"] == []


def test_each_move_has_its_cause():
    values = {"north": {"art": 2, "law": 1}, "south": {"art": 2, "law": 1}, "west": {"law": 1, "zoo": 9}}
    before = {"north": ["art"], "south": ["law"], "west": ["cookery"], "left": ["zoo"]}
    result = eh.solve(values, max_goods=1, required={"south": ["art"]}, keep=before)
    assert result.move_reasons == {
        "north": "Moves from art to law, so that south can have art.",
        "south": "Moves from law to art, as they must now get art.",
        "west": "Moves from cookery to zoo, as cookery can no longer be had.",
    }


def test_welfare_that_is_given_up_is_stated_and_never_called_optimal():
    result = eh.solve([[10, 9], [9, 10]], keep={0: [1], 1: [0]}, keep_within=0.1)
    assert (result.moved, result.status, result.welfare) == ([], "finished", pytest.approx(9))
    assert "10% of the Nash welfare was given up" in result.notes[0]
    assert eh.solve([[10, 9], [9, 10]], keep={0: [1], 1: [0]}, keep_within=0.09).moved == [0, 1]


def test_a_requirement_comes_before_keeping():
    result = eh.solve(np.ones((2, 4)), objective="utilitarian", require="ef1", keep={0: [0, 1, 2, 3], 1: []})
    assert result.fairness["ef1"] and result.moved == [0, 1]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"keep": {"east": []}}, "none of these agents"),
        ({"keep": 5}, "expected a result"),
        ({"keep": "no-such-result.json"}, "no-such-result.json"),
        ({"keep": {0: "piano"}}, "expected a list of goods"),
        ({"keep_within": 0.1}, "needs keep"),
        ({"keep": {0: []}, "keep_within": 5}, "from 0 to 1"),
        ({"keep": {0: []}, "method": "smatch"}, "use the method auto"),
    ],
)
def test_bad_input(options, cause):
    with pytest.raises(eh.InputError, match=cause):
        eh.solve(np.eye(2), **options)
