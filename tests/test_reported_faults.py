"""Faults that users of other assignment tools have reported, each tried end to end in every form it can take."""

import json
import signal
from collections import Counter

import pytest

import evenhand as eh
from tests.command_line import out_of_reach, run, saved, solved, start

OBJECTIVES = ["nash", "utilitarian", "egalitarian", "leximin", "-1", "0.5"]
each_objective = pytest.mark.parametrize("objective", OBJECTIVES)


def preflib(*lines, categories=("Yes", "No")):
    header = ["# DATA TYPE: cat", "# NUMBER ALTERNATIVES: 2", f"# NUMBER CATEGORIES: {len(categories)}"]
    header += [f"# CATEGORY NAME {at}: {name}" for at, name in enumerate(categories, 1)]
    return "\n".join([*header, "# ALTERNATIVE NAME 1: art", "# ALTERNATIVE NAME 2: law", *lines, ""])


def instance_file(north, south, goods=("art", "law"), **rest):
    return {"goods": list(goods), "agents": [{"name": "north", **north}, {"name": "south", **south}], **rest}


def bundles(result):
    return list(result["allocation"].values())


ALL_ZERO = {
    "wide.csv": ("agent,art,law\nnorth,conflict,0\nsouth,0,forbidden\n", []),
    "long.csv": ("agent,good,value\nnorth,art,conflict\nnorth,law,0\nsouth,art,0\nsouth,law,conflict\n", []),
    "bids.cat": (preflib("1: {},2", "1: {},1"), ["--scores", "5,0"]),
    "instance.json": (
        instance_file({"values": [0, 0], "forbidden": ["art"]}, {"values": [0, 0], "forbidden": ["law"]}),
        [],
    ),
}


@each_objective
@pytest.mark.parametrize("name", ALL_ZERO)
def test_a_forbidden_pair_is_not_assigned_even_when_all_scores_are_zero(tmp_path, name, objective):
    content, flags = ALL_ZERO[name]
    arguments = [saved(tmp_path, name, content), *flags, "--objective", objective]
    assert bundles(solved(*arguments)) == [[], []]
    for minimum in ("--min-goods", "--min-copies"):
        assert bundles(solved(*arguments, minimum, 1)) == [["law"], ["art"]]
    assert run("solve", *arguments, "--min-goods", 2).status == 3


@each_objective
def test_a_minimum_load_holds_wherever_it_is_set_and_whatever_it_costs(tmp_path, objective):
    rows = "agent,{}art,law,math,zoo\nnorth,{}9,9,9,9\nsouth,{}1,0,0,0\n"
    values = [{"values": [9] * 4}, {"values": [1, 0, 0, 0], "min_goods": 2}]
    for arguments in (
        [saved(tmp_path, "flag.csv", rows.format("", "", "")), "--min-goods", 2],
        [saved(tmp_path, "column.csv", rows.format("min_goods,", "0,", "2,"))],
        [saved(tmp_path, "field.json", instance_file(*values, goods=["art", "law", "math", "zoo"]))],
    ):
        assert list(map(len, bundles(solved(*arguments, "--objective", objective)))) == [2, 2]
    unwanted = eh.solve([[1, 0], [1, 0]], copies=2, min_copies=[0, 2], objective=objective)
    assert unwanted.allocation == {0: [0, 1], 1: [0, 1]}


def test_every_method_honours_a_minimum_load_or_refuses(tmp_path):
    table = saved(tmp_path, "bids.csv", "agent,art,law,math,zoo\nnorth,9,9,9,9\nsouth,1,0,0,0\n")
    for method in run("methods", "--json").json:
        ran = run("solve", table, "--min-goods", 2, "--method", method["name"], "--json")
        if ran.status == 0:
            assert list(map(len, bundles(ran.json))) == [2, 2]
        else:
            assert (ran.status, "min_goods" in ran.err) == (2, True)


@pytest.mark.parametrize(
    ("south", "rest", "meant"),
    [
        ({"forbidden": ["lwa"]}, {}, "law"),
        ({"forbidden": ["Law"]}, {}, "law"),
        ({"forbiden": ["law"]}, {}, "forbidden"),
        ({"required": ["laws"]}, {}, "law"),
        ({"max_good": 1}, {}, "max_goods"),
        ({"values": {"laws": 1}}, {}, "law"),
        ({}, {"categories": [{"goods": ["art", "laws"], "max_per_agent": 1}]}, "law"),
        ({}, {"categorys": []}, "categories"),
    ],
)
def test_a_misspelt_name_in_a_file_is_an_error_that_suggests_the_right_one(tmp_path, south, rest, meant):
    content = instance_file({"values": [1, 1]}, {"values": [1, 1]} | south, **rest)
    ran = run("solve", saved(tmp_path, "instance.json", content))
    assert (ran.status, ran.out) == (2, "")
    assert f"did you mean {meant!r}" in ran.err


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("word.csv", "agent,art,law\nnorth,1,conflcit\nsouth,2,3\n"),
        ("agent.json", {"valuations": {"north": {"art": 1}}, "agent_conflicts": {"nroth": ["art"]}}),
        ("good.json", {"valuations": {"north": {"art": 1}}, "agent_conflicts": {"north": ["arts"]}}),
        ("clash.json", {"valuations": {"north": {"art": 1, "law": 1}}, "item_conflicts": {"law": ["arts"]}}),
    ],
)
def test_a_misspelt_conflict_is_not_dropped(tmp_path, name, content):
    ran = run("solve", saved(tmp_path, name, content))
    assert ran.status == 2
    assert "did you mean" in ran.err


@pytest.mark.parametrize(
    "settings",
    [
        {"forbidden": {"nroth": ["art"]}},
        {"forbidden": [("north", "arts")]},
        {"required": {"north": ["arts"]}},
        {"copies": {"arts": 2}},
        {"max_goods": {"nroth": 1}},
        {"entitlements": {"nroth": 2}},
    ],
)
def test_a_misspelt_name_in_python_is_an_error(settings):
    with pytest.raises(eh.InputError, match="did you mean"):
        eh.solve({"north": {"art": 1}}, **settings)


BOTH = {"values": [5, 1]}
NO_ART = [["law"], ["law"]]


@pytest.mark.parametrize(
    ("content", "flags", "expected"),
    [
        ("agent,art,law\nnorth,5,1\nsouth,5,1\n", ["--max-goods", 0], [[], []]),
        ("agent,art,law\nnorth,5,1\nsouth,5,1\n", ["--copies", 0], [[], []]),
        ("agent,max_goods,art,law\nnorth,0,5,1\nsouth,,5,1\n", [], [[], ["art", "law"]]),
        ("agent,art,law\nnorth,5,1\nsouth,5,1\ncopies,0,2\n", [], NO_ART),
        (instance_file(BOTH | {"max_goods": 0}, BOTH), [], [[], ["art", "law"]]),
        (instance_file(BOTH, BOTH, [{"name": "art", "copies": 0}, {"name": "law", "copies": 2}]), [], NO_ART),
        (instance_file(BOTH, BOTH, [{"name": "art", "max_per_agent": 0}, {"name": "law", "copies": 2}]), [], NO_ART),
        (instance_file(BOTH, BOTH, categories=[{"goods": ["art"], "max_per_agent": 0}]), ["--copies", 2], NO_ART),
        (
            {"valuations": {"north": {"art": 5}, "south": {"art": 1}}, "agent_capacities": {"north": 0, "south": 1}},
            [],
            [[], ["art"]],
        ),
        ({"valuations": {"north": {"art": 5, "law": 1}}, "item_capacities": {"art": 0, "law": 1}}, [], [["law"]]),
    ],
)
def test_a_capacity_of_zero_means_none(tmp_path, content, flags, expected):
    file = saved(tmp_path, "bids.csv" if isinstance(content, str) else "bids.json", content)
    assert bundles(solved(file, *flags)) == expected
    assert run("convert", file, *flags, "-o", tmp_path / "converted.json").status == 0
    assert bundles(solved(tmp_path / "converted.json")) == expected


@each_objective
def test_a_seat_that_adds_nothing_is_left_empty(tmp_path, objective):
    table = saved(tmp_path, "seats.csv", "agent,art,law,math\nnorth,5,0,0\nsouth,2,3,0\n")
    result = solved(table, "--copies", 2, "--max-goods", 3, "--objective", objective)
    assert bundles(result) == [["art"], ["art", "law"]]
    assert sorted(result["unallocated"]) == ["law", "math", "math"]
    sated = {"valuation": {"type": "capped", "values": [5, 1], "cap": 5}}
    instance = saved(tmp_path, "sated.json", instance_file(sated, {"values": [0, 1]}))
    assert bundles(solved(instance, "--copies", 2, "--objective", objective)) == [["art"], ["law"]]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("wide.csv", "agent,art,law\nnorth,0.7,-0.2\nsouth,0.1,0.4\n"),
        ("long.csv", "agent,good,value\nnorth,art,0.7\nnorth,law,-0.2\nsouth,art,0.1\nsouth,law,0.4\n"),
        ("instance.json", instance_file({"values": [0.7, -0.2]}, {"values": [0.1, 0.4]})),
        ("fairpyx.json", {"valuations": {"north": {"art": 0.7, "law": -0.2}, "south": {"art": 0.1, "law": 0.4}}}),
    ],
)
def test_a_negative_score_is_refused_until_the_user_asks_to_clip_it(tmp_path, name, content):
    file = saved(tmp_path, name, content)
    refused = run("solve", file)
    assert (refused.status, refused.out) == (2, "")
    assert "-0.2" in refused.err
    assert "--clip-negative" in refused.err
    assert solved(file, "--clip-negative")["values"] == {"north": 0.7, "south": 0.4}


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"objective": "utilitarian"},
        {"objective": "leximin"},
        {"require": "ef1"},
        {"max_goods": 1},
        {"method": "round-robin"},
        {"method": "matching-local-search"},
    ],
    ids=str,
)
@pytest.mark.parametrize("values", [[9], [9, 2, 1]], ids=["one seat", "a seat each"])
def test_among_identical_agents_the_seed_picks_the_winner_and_not_the_order(values, options):
    def winner(seed):
        allocation = eh.solve([values] * 3, seed=seed, **options).allocation
        return next(agent for agent, goods in allocation.items() if 0 in goods)

    winners = list(map(winner, range(30)))
    assert min(Counter(winners)[agent] for agent in range(3)) >= 3
    assert list(map(winner, range(3))) == winners[:3]


ANY = {"values": [1, 1]}


@pytest.mark.parametrize(
    ("content", "flags", "named"),
    [
        (instance_file(ANY, ANY), ["--min-goods", 2], ["2 agents", "2 goods", "only 2"]),
        (instance_file(ANY, ANY), ["--copies", 3, "--min-copies", 3], ["art", "3"]),
        (instance_file(ANY, ANY), ["--min-goods", 2, "--max-goods", 1], ["north", "2", "1"]),
        (
            instance_file(ANY | {"forbidden": ["law"]}, ANY | {"forbidden": ["law"]}),
            ["--min-goods", 1],
            ["north", "south", "art"],
        ),
        (instance_file(ANY | {"required": ["law"]}, ANY | {"required": ["law"]}), [], ["north", "south", "law"]),
        (instance_file(ANY | {"required": ["law"], "forbidden": ["law"]}, ANY), [], ["north", "law"]),
        (
            instance_file(
                ANY | {"min_goods": 2},
                ANY,
                categories=[{"name": "Monday", "goods": ["art", "law"], "max_per_agent": 1}],
            ),
            [],
            ["north", "Monday"],
        ),
    ],
)
def test_no_solution_comes_with_its_cause_in_the_users_names(tmp_path, content, flags, named):
    ran = run("solve", saved(tmp_path, "instance.json", content), *flags, "--quiet")
    assert (ran.status, ran.out) == (3, "")
    assert [word for word in named if word not in ran.err] == [], ran.err


@pytest.mark.parametrize("limits", [[], ["--max-goods", 5, "--min-copies", 1]], ids=["plain", "with limits"])
def test_a_long_run_shows_progress_and_ctrl_c_returns_the_best_so_far(tmp_path, limits):
    with start("solve", *out_of_reach(tmp_path), *limits, "--time-limit", 200, "--json") as process:
        shown = next((line for line in process.stderr if "welfare" in line and "gap" in line), None)
        process.send_signal(signal.SIGINT)
        out, _ = process.communicate()
    assert shown is not None
    assert process.returncode == 0
    result = json.loads(out)
    assert result["status"] == "interrupted"
    assert 0 < result["welfare"] < result["upper_bound"]
    assert sum(map(len, bundles(result))) == 160
