import json
import math
import re
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

from evenhand import XOS, InputError, Instance, Oracle, Table, generate
from evenhand.clock import OutOfTime
from evenhand.methods.catalog import METHODS, best_guaranteed, fitting, run_method
from evenhand.methods.listing import list_methods
from evenhand.methods.method import Objectives
from evenhand.model.instance import data_of
from evenhand.model.welfare import NASH, Objective
from evenhand.valuations.base import Kind
from tests import brute_force
from tests.methods.running import MONOTONE, SLACK, SUBADDITIVE, SUBMODULAR, is_complete, new_run, phase, ran
from tests.random_instances import LIMITS, OBJECTIVES, random_instance

KINDS = {
    Kind.ADDITIVE: ("additive",),
    Kind.SUBMODULAR: SUBMODULAR,
    Kind.XOS: (*SUBMODULAR, "xos"),
    Kind.SUBADDITIVE: SUBADDITIVE,
    Kind.MONOTONE: MONOTONE,
}
SLOW = ("continuous-greedy", "xos-capped-welfare", "configuration-rounding")
ALWAYS_GUARANTEED = [name for name, method in METHODS.items() if method.factor] + ["continuous-greedy"]
PLAIN = Instance([[5, 1, 3], [2, 4, 4]])


def cases(method):
    """Yield instances of every type in the method's class, with the objectives and entitlements that it takes."""
    kinds = KINDS[method.kind]
    objectives = [each for each in OBJECTIVES if Objective.parse(each) in method.objectives]
    for seed in range(24 if method.name in SLOW else 150):
        objective = objectives[seed // len(kinds) % len(objectives)]
        entitled = seed % 5 < 2 and Objective.parse(objective) in method.entitlements
        instance = random_instance(seed, kinds[seed % len(kinds)], entitlements=entitled)
        if "demand" not in method.oracles or method.refusal(data_of(instance), NASH) is None:
            yield seed, instance, objective


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", METHODS)
def test_guarantee_holds_against_brute_force(name):
    for seed, instance, objective in cases(METHODS[name]):
        outcome, run = ran(name, instance, objective, seed)
        best = brute_force.best(instance, objective)
        paper = phase(run, "paper_allocation")
        assert is_complete(instance, outcome.bundles)
        assert all(set(before) <= set(after.tolist()) for before, after in zip(paper, outcome.bundles, strict=True))
        if run.objective.serves_first and best.served < run.agent_count:
            assert outcome.guarantee is None
        elif name in ALWAYS_GUARANTEED:
            assert outcome.guarantee is not None, seed
        if outcome.guarantee is not None:
            welfare = brute_force.served_welfare(instance, brute_force.values_of(instance, paper), objective)
            assert best.welfare <= outcome.guarantee * welfare * SLACK, seed
        if name in ALWAYS_GUARANTEED and run.objective.serves_first:
            assert np.count_nonzero(brute_force.values_of(instance, paper)) == best.served, seed


@pytest.mark.parametrize(
    ("name", "entitlements", "factor"),
    [
        ("matching-local-search", None, 4.01),
        ("matching-local-search", [2, 1, 1], math.e * (1.5 + 2 + 0.01)),
        ("smatch", None, 6),
        ("reprematch", None, 24),
        ("continuous-greedy", None, math.e / (math.e - 1) + 0.1),
        ("matching-moving-knife", None, 30),
        ("single-matching", None, 5 / 3),
        ("single-matching", [2, 1, 1], 3),
        ("round-robin", None, None),
        ("envy-cycle", None, None),
    ],
)
def test_factors_for_three_agents_and_five_goods(name, entitlements, factor):
    instance = generate("uniform", 3, 5).replace(entitlements=entitlements)
    assert ran(name, instance)[0].guarantee == pytest.approx(factor)


@pytest.mark.parametrize("name", METHODS)
def test_the_seed_decides_ties_and_repeats_a_run(name):
    instance = Instance([[9, 1], [9, 1]])

    def winner(seed):
        return next(agent for agent, own in enumerate(ran(name, instance, seed=seed)[0].bundles) if 0 in own)

    winners = [winner(seed) for seed in range(10)]
    assert set(winners) == {0, 1}
    assert winners[:4] == [winner(seed) for seed in range(4)]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize("values", [[[0]], [[3]], [[0, 0], [0, 0]], [[1], [2], [3]], [[1e-300, 1e150], [1e150, 0]]])
def test_degenerate_values_give_a_complete_allocation(name, values):
    instance = Instance(values)
    assert is_complete(instance, ran(name, instance)[0].bundles)


@pytest.mark.parametrize("name", METHODS)
def test_a_stopped_clock_ends_the_run(name):
    run = new_run(PLAIN)
    run.clock.stop.set()
    with pytest.raises(OutOfTime):
        run_method(name, run)


@pytest.mark.parametrize("limit", LIMITS)
def test_no_method_ignores_a_limit(limit):
    instance = random_instance(1, agents=4, goods=12, limits=[limit])
    for name in METHODS:
        with pytest.raises(InputError, match=f"cannot honour limits.*{limit}.*Methods that fit: auto$"):
            ran(name, instance)


@pytest.mark.parametrize(
    ("name", "instance", "objective", "reason"),
    [
        ("smatch", Instance({"north": XOS([[1, 2], [2, 1]])}), "nash", "needs additive.*'north' is only XOS"),
        ("reprematch", PLAIN, "egalitarian", "does not maximise egalitarian welfare"),
        ("single-matching", PLAIN, 0.5, r"does not maximise p-mean welfare \(p = 0.5\)"),
        ("matching-moving-knife", PLAIN.replace(entitlements=[1, 2]), -1, "needs equal entitlements unless"),
        ("envy-cycle", PLAIN.replace(entitlements=[1, 2]), "nash", "needs equal entitlements"),
        ("continuous-greedy", Instance(np.ones((5, 6))), "nash", "at most 4 agents"),
        ("xos-capped-welfare", Instance([Oracle(len, kind="submodular")], range(40)), "nash", "needs demand queries"),
        ("single-matching", Instance([Table([{"goods": [0, 1], "value": 1}])], [0, 1]), "nash", "needs subadditive"),
    ],
)
def test_a_refusal_gives_the_reason_and_methods_that_run(name, instance, objective, reason):
    with pytest.raises(InputError, match=reason) as raised:
        ran(name, instance, objective)
    auto, *others = str(raised.value).split("Methods that fit: ")[1].split(", ")
    assert auto == "auto" and "round-robin" in others and name not in others
    for other in set(others) - set(SLOW):
        assert is_complete(instance, ran(other, instance, objective)[0].bundles)


def test_a_large_sparse_instance_is_not_made_dense():
    instance = Instance(sparse.eye_array(2_000, 20_000))
    assert fitting(data_of(instance), NASH) == []
    assert best_guaranteed(data_of(instance), NASH) is None


def test_an_unknown_method_gets_a_suggestion():
    with pytest.raises(InputError, match="did you mean 'smatch'"):
        ran("smach", PLAIN)


@pytest.mark.parametrize("eps", [0, -1, math.nan, math.inf, "0.1", True])
def test_eps_must_be_a_positive_number(eps):
    with pytest.raises(InputError, match="eps: expected a number above 0"):
        ran("matching-local-search", PLAIN, eps=eps)


def test_an_option_is_not_silently_dropped():
    with pytest.raises(InputError, match=r"smatch takes no eps.*matching-local-search"):
        ran("smatch", PLAIN, eps=0.5)
    assert ran("smatch", PLAIN, eps=None)[0].guarantee == 4


@pytest.mark.parametrize(
    ("family", "goods", "objective", "name"),
    [
        ("uniform", 60, "nash", "matching-local-search"),
        ("uniform", 6, "nash", "single-matching"),
        ("uniform", 20, "nash", "single-matching"),
        ("uniform", 21, "nash", "matching-local-search"),
        ("uniform", 3, "nash", "matching-local-search"),
        ("coverage", 60, "nash", "matching-local-search"),
        ("xos", 200, "nash", "single-matching"),
        ("xos", 205, "nash", "matching-moving-knife"),
        ("xos", 60, -1, "matching-moving-knife"),
        ("uniform", 20, "utilitarian", "matching-moving-knife"),
    ],
)
def test_the_best_guarantee_for_five_agents(family, goods, objective, name):
    assert best_guaranteed(data_of(generate(family, 5, goods)), Objective.parse(objective))[0].name == name


def test_the_docs_page_agrees_with_the_table():
    page = (Path(__file__).parents[2] / "docs" / "methods.md").read_text(encoding="utf-8")
    table = page.split("\n## The methods\n")[1].split("\n## ")[0]
    rows = [[cell.strip(" `") for cell in line.strip("|").split("|")] for line in re.findall(r"^\| `.*", table, re.M)]
    entitlements = {"auto": Objectives.ALL} | {name: method.entitlements for name, method in METHODS.items()}
    assert rows == [
        [
            method["name"],
            method["valuation_class"],
            ", ".join(method["oracles"]),
            method["objectives"],
            {Objectives.ALL: "yes", Objectives.NASH: "for Nash", Objectives.NONE: "no"}[entitlements[method["name"]]],
            method["guarantee"],
        ]
        for method in list_methods()
    ]
    sources = " ".join(page.replace("*", "").split())
    assert all(method.source in sources for method in METHODS.values() if not method.source.startswith("baseline"))


def test_the_list_of_methods_is_plain_data_that_prints_as_paragraphs():
    listed = list_methods()
    assert json.loads(json.dumps(listed)) == listed
    assert [paragraph.split()[0] for paragraph in str(listed).split("\n\n")] == ["auto", *METHODS]
    assert "  option      eps: the eps of the guarantee; 0.01 by default" in repr(listed).splitlines()
    assert max(map(len, str(listed).splitlines())) <= 100
