"""Kinds of table that people make for choices, shifts and bids. Any advice that a reading gives is followed."""

import ast
import re

import pytest

from evenhand.formats.source import NamedBytes
from tests.formats.reading import load, notes_of, refusal, settings_of, values_of


def wanted(instance):
    return {agent: {good: n for good, n in own.items() if n} for agent, own in values_of(instance).items()}


def advised(instance):
    (advice,) = re.findall(r"use --column ('[^']+')", notes_of(instance))
    return dict([ast.literal_eval(advice).rsplit("=", 1)])


@pytest.mark.parametrize("cell", ["noprefs", "No pref", "None.", "None of these", "(no second choice)", "Don't mind"])
def test_a_way_to_say_nothing_is_no_good(cell):
    instance = load(f"name,choice 1,choice 2\nInes,Chess,{cell}\nOmar,No Limits,Chess\n")
    assert wanted(instance) == {"Ines": {"Chess": 2}, "Omar": {"No Limits": 2, "Chess": 1}}


@pytest.mark.parametrize("label", ["Teaching load", "max_assigned"])
def test_a_load_is_a_limit(label):
    instance = load(f"name,{label},Mon,Tue\nInes,2,5,3\nOmar,1,2,4\n")
    assert list(instance.goods) == ["Mon", "Tue"]
    assert settings_of(instance)["max_goods"] == [2, 1]


@pytest.mark.parametrize(
    "label", ["Number of courses", "Weekly hours", "How many evenings could you help out " * 2 + "?"]
)
def test_what_may_be_a_load_is_queried(label):
    table = f"name,{label},Mon,Tue\nInes,2,5,3\nOmar,1,2,4\n"
    assert list(load(table, columns=advised(load(table))).goods) == ["Mon", "Tue"]


def test_a_load_beside_choices_is_queried():
    table = "name,How many do you want?,pref1,pref2\nInes,2,a,b\nOmar,1,b,a\n"
    assert settings_of(load(table, columns=advised(load(table))))["max_goods"] == [2, 1]


def test_a_title_is_no_load():
    assert "Warning" not in notes_of(load("paper,Ines,Omar\nMaximum flows,5,3\nLoad balancing,2,7\n"))


@pytest.mark.parametrize(
    ("header", "goods"),
    [
        ("Morning [First choice],Morning [Second choice],Evening [First choice],Evening [Second choice]", "abcd"),
        ("Day 1 choice 1,Day 1 choice 2,Day 2 choice 1,Day 2 choice 2", "5678"),
        ("P1,P2,W1,W2", "abcd"),
    ],
)
def test_one_round_is_read_and_another_can_be_picked(header, goods):
    a, b, c, d = goods
    table = f"name,{header}\nInes,{a},{b},{c},{d}\nOmar,{b},{a},{d},{c}\n"
    assert wanted(load(table))["Ines"] == {a: 2, b: 1}
    assert wanted(load(table, columns=advised(load(table))))["Ines"] == {c: 2, d: 1}


def test_a_misspelt_label_goes_on_with_the_choices():
    assert wanted(load("name,pref1,pref2,prf3\nInes,a,b,c\nOmar,b,c,a\n"))["Ines"] == {"a": 3, "b": 2, "c": 1}


@pytest.mark.parametrize(
    "table",
    [
        "name,Choices\nInes,a_b\nOmar,b_a\n",
        'name,Preferred slots\nInes,"a,b"\nOmar,c\nYuki,"d,e"\n',
        'name,prioritized_list\nInes,"a, b"\nOmar,"b, a"\n',
    ],
)
def test_lists_in_one_cell(table):
    assert wanted(load(table))["Ines"] == {"a": 2, "b": 1}


def test_numbered_goods_after_a_comma():
    assert wanted(load("Ines,3;1;2\nOmar,1;2;3\n", layout="choices"))["Ines"] == {"3": 3, "1": 2, "2": 1}


def test_ticks_have_no_order():
    instance = load("Name,Availability\nInes,Mon;Tue\nOmar,Tue;Wed\n")
    assert wanted(instance) == {"Ines": {"Mon": 1, "Tue": 1}, "Omar": {"Tue": 1, "Wed": 1}}


def test_numbered_goods_are_suspected_although_somebody_repeats_one():
    rows = ["1,2,3,4,5,6,7", "8,7,6,5,4,3,2", "2,4,6,8,1,3,5", "3,3,3,3,3,3,3"]
    table = "name," + ",".join(f"project_{at}" for at in range(1, 8))
    table += "".join(f"\ns{at},{row}" for at, row in enumerate(rows))
    assert "--layout choices" in notes_of(load(table))
    assert wanted(load(table, layout="choices"))["s3"] == {"3": 7}


def test_an_address_that_a_question_asks_for_tells_who_answered_twice():
    rows = ["i@x.org,Ines,1,5", "i@x.org,ines,7,2", "o@x.org,Omar,3,4", "o@x.org,O.,4,9"]
    table = "Timestamp,Which email do you read?,Name,Mon,Tue" + "".join(f"\n2031/09/01 9:01:00,{row}" for row in rows)
    instance = load(table)
    assert {agent: own["Mon"] for agent, own in values_of(instance).items()} == {"ines": 7, "Omar": 3, "O.": 4}
    assert "'Omar', 'O.' share an address" in notes_of(instance)


def test_a_shift_on_another_day_is_another_good():
    instance = load("nurse_id,day,shift,preference\nN1,Mon,early,5\nN1,Tue,early,2\nN2,Mon,late,4\n")
    assert wanted(instance) == {"N1": {"Mon early": 5, "Tue early": 2}, "N2": {"Mon late": 4}}


def test_seats_beside_ranks_may_have_other_figures():
    seats = NamedBytes(b"project,capacity,appeal\na,4,0.9\nb,3,0.5\n", "projects.csv")
    instance = load("student,project,rank\nInes,a,1\nInes,b,2\nOmar,b,1\n", more_files=[seats])
    assert settings_of(instance)["copies"] == [4, 3]


@pytest.mark.parametrize(("better", "worse"), [("oui", "non"), ("ja", "nein"), ("Not Entered", "Not Willing")])
def test_words_with_a_plain_order(better, worse):
    assert wanted(load(f"name,a,b\nInes,{better},{worse}\nOmar,{worse},{better}\n"))["Ines"] == {"a": 1}


def test_letters_under_numbered_goods():
    table = "name,max_assigned,0,1,2\nInes,1,P,U,U\nOmar,2,W,P,W\n"
    assert "--conflict" in refusal(table)
    assert wanted(load(table, scores="P=2,W=1", conflict="U")) == {"Ines": {"0": 2}, "Omar": {"0": 1, "1": 2, "2": 1}}


def test_a_corner_that_turns_the_table_is_told():
    table = "course,Ines,Omar\nArt,5,1\nLaw,2,7\n"
    assert "so agents are in columns. If not, use --agents-in rows" in notes_of(load(table))
    assert list(load(table, agents_in="rows").agents) == ["Art", "Law"]
    assert "--agents-in" not in notes_of(load(table, agents_in="columns"))


def test_a_default_serves_those_whom_a_second_table_leaves_out():
    table, loads = "agent,a,b\nInes,5,1\nOmar,2,7\n", NamedBytes(b"agent,max_goods\nInes,1\n", "loads.csv")
    assert "no limits are listed for 'Omar'" in notes_of(load(table, agents_file=loads))
    instance = load(table, agents_file=loads, defaults={"max_goods": 2})
    assert settings_of(instance)["max_goods"] == [1, 2]
    assert "Warning" not in notes_of(instance)
