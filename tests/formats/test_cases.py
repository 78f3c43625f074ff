"""Small files in the shapes that people bring, each with the result that was worked out by hand."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.sparse import csr_array

import evenhand as eh
from evenhand.formats.write import instance_json, write_instance
from evenhand.model.instance import data_of
from tests.formats.reading import notes_of, settings_of, values_of

CASES = Path(__file__).parent / "cases"
FIRST = {"Ines": ["Pottery"], "Omar": ["Chess"], "Tuva": ["Drama"]}
ONE = {"max_goods": 1}


def to(*names, goods=("Pottery", "Chess", "Drama")):
    return {name: [good] for name, good in zip(names, goods, strict=True)}


ALLOCATIONS = [
    ("conflict-column.csv", {}, {"Ines": ["P2"], "Omar": ["P1"]}),
    ("ranks-forms-grid.csv", {}, FIRST),
    ("ranks-wide.csv", {}, to("Omar", "Tuva", "Ines")),
    ("ranks-wide.csv", {"values": "ranks"}, FIRST),
    ("choices-named.csv", {}, FIRST),
    ("msforms-ranking.csv", {}, to("Ines Berg", "Omar Said", "Tuva Lund")),
    ("forms-grid-ordinals.csv", {}, FIRST),
    ("choices-numbered.csv", {}, to(*FIRST, goods=["12", "7", "30"])),
    (
        "forms-email.csv",
        {"scores": "Love it=5,Fine=2,Rather not=0"},
        to(*(f"{name.lower()}@example.org" for name in FIRST), goods=["Tue", "Mon", "Wed"]),
    ),
    ("first-last.csv", {}, to("Ines Berg", "Ines Said", "Tuva Lund")),
    ("max-papers-column.csv", {}, {"Ines": ["P1"], "Omar": ["P2", "P3", "P4"]}),
    ("qualtrics.csv", ONE, to("R_aaa111", "R_bbb222", "R_ccc333", goods=["Q1_1", "Q1_2", "Q1_3"])),
    ("qualtrics-3head.csv", ONE, FIRST),
    ("moodle.csv", ONE, to("Ines Berg", "Omar Said", "Tuva Lund")),
    (
        "doodle.csv",
        {"scores": "OK=1"},
        to(*FIRST, goods=["Mon 2 9:00 – 12:00", "Mon 2 13:00 – 16:00", "Tue 3 9:00 – 12:00"]),
    ),
    ("hotcrp-email.csv", {}, {"ines@example.org": ["1"], "omar@example.org": ["2"]}),
    ("hotcrp.csv", {"clip_negative": True}, {"Ines Berg": ["1", "3"], "Omar Said": ["2"]}),
    ("ranks4.csv", {"scores": "5,3,1", **ONE}, {"Ines": ["Pottery"], "Omar": ["Chess"]}),
    ("two-sheets.xlsx", ONE, {"Ines": ["Pottery"], "Omar": ["Pottery"], "Tuva": ["Chess"]}),
    ("legacy.soi", {}, to("voter 1", "voter 2", "voter 3")),
    ("from-zero.cat", {}, {"voter 1": ["c2"], "voter 2": ["c1"]}),
]


def read(name, **options):
    return data_of(eh.read(CASES / name, **options))


@pytest.mark.parametrize(("name", "options", "expected"), ALLOCATIONS, ids=[case[0] for case in ALLOCATIONS])
def test_the_allocation_is_right(name, options, expected):
    assert eh.solve(read(name, **options)).allocation == expected


def test_a_grid_and_a_list_of_the_same_survey_agree():
    grid, lists = read("survey-grid-numbers.csv", copies=10, **ONE), read("survey-choices.csv", copies=10)
    assert len(lists.agents) == 120 and "Class" not in lists.goods
    assert values_of(lists)["Gus Okafor"]["Coding"] == 3
    for agent, own in values_of(grid).items():
        assert {good: own[good] for good in lists.goods} == values_of(lists)[agent]


def test_numbers_that_only_look_like_ranks_get_a_warning():
    assert "--values ranks" in notes_of(read("ranks-wide.csv"))


def test_figures_about_people_are_no_goods():
    instance = read("extra-number-columns.csv")
    assert instance.goods == ("Mon", "Tue", "Wed") and "--column 'GPA=value'" in notes_of(instance)


def test_the_advice_for_minus_one_forbids_the_pair():
    with pytest.raises(eh.InputError, match="-1 may mark a conflict: --conflict=-1"):
        read("openreview-constraints.csv")
    assert settings_of(read("openreview-constraints.csv", conflict="-1"))["forbidden"] == {"paperA": ["~Ines_Berg1"]}


def test_nobody_goes_without_while_a_good_that_they_ranked_is_free():
    assert sorted(eh.solve(read("last-rank.csv", **ONE)).allocation.values()) == [["Chess"], ["Pottery"]]


def test_a_default_fills_only_the_empty_cells():
    assert "--default max_goods=4" in notes_of(read("loads.csv", max_goods=4))
    assert settings_of(read("loads.csv", defaults={"max_goods": 4}))["max_goods"] == [1, 4, 4]


def test_a_required_cell_pins_its_pair():
    assert "Ines" in eh.solve(read("required-cell.csv", agents_in="rows")).allocation["P1"]


def test_a_percent_cell_beside_plain_numbers_is_refused():
    with pytest.raises(eh.InputError, match="same unit"):
        read("percent.xlsx")


def test_json_on_standard_output_is_ascii():
    command = [sys.executable, "-m", "evenhand", "convert", CASES / "accents.csv", "-o", "-"]
    printed = subprocess.run(command, capture_output=True, check=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert json.loads(printed.stdout.decode("ascii"))["agents"][0]["name"] == "Zoë"


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("choices-numbered.csv", {"scores": "2.5,1"}),
        ("last-rank.csv", {}),
        ("legacy.soi", {}),
        ("required-cell.csv", {}),
    ],
)
def test_ranks_and_pins_survive_conversion(name, options, suffix, tmp_path):
    instance, path = read(name, **options), tmp_path / f"copy{suffix}"
    write_instance(instance, path)
    copy = data_of(eh.read(path))
    assert (values_of(copy), settings_of(copy)) == (values_of(instance), settings_of(instance))
    if name != "required-cell.csv":
        assert np.array_equal(csr_array(copy.ranks).toarray(), csr_array(instance.ranks).toarray())
        assert b'"ranks"' in instance_json(copy)
