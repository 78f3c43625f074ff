"""Every output tells a result in the same terms: choices, a list for each good, and shares only where they fit."""

import io
import re

import pytest
from python_calamine import CalamineWorkbook

import evenhand as eh
from evenhand.cli.results import show_result
from evenhand.formats.read import read_result
from evenhand.model.instance import data_of
from evenhand.report.html import result_html
from evenhand.wording.choices import ordinal
from evenhand.wording.overview import Overview
from tests.wording.ranked import ranked, workshops

HEADLINE = [
    "Of 5 people, 2 get their first choice and 1 their second.",
    "1 person gets none of their choices, and is left with nothing: Vik.",
    "1 person made no choice, and is left with nothing: Wen.",
]


@pytest.fixture(scope="module")
def result():
    return eh.solve(workshops())


def words(html):
    return " ".join(re.sub(r"<style>.*?</style>|<[^>]*>", " ", html, flags=re.DOTALL).split())


def test_print_leads_with_the_choices_and_the_lists(result):
    lists = [
        "Pottery (2 of 2, full): Ines, Omar",
        "Chess (1 of 3, 2 left): Tuva (2nd)",
        "Drama (0 of 1, 1 left): nobody",
    ]
    assert str(result).splitlines()[:6] == HEADLINE + lists


def test_the_terminal_has_the_lists_and_no_shares(result, capsys):
    show_result(result)
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines() if line]
    lists = ["good taken left who", "Pottery 2 0 Ines, Omar", "Chess 1 2 Tuva (2nd)", "Drama 0 1 nobody"]
    assert lines[:9] == [*HEADLINE, *lists, "agent value goods", "Ines 2 Pottery (1st)"]


def test_the_report_and_the_notebook_open_with_the_lists(result):
    for text in map(words, (result_html(result), result._repr_html_())):
        parts = [*HEADLINE, "Pottery 2 of 2, full Ines Omar Chess 1 of 3, 2 left Tuva 2nd", "proved to be the best"]
        assert sorted(parts, key=text.index) == parts
        assert not re.search(r"of the whole|they put on everything|fair share|maximin", text)


def test_the_workbook_has_the_lists_and_still_passes_the_check(result, tmp_path):
    eh.write(result, tmp_path / "lists.xlsx")
    book = CalamineWorkbook.from_filelike(io.BytesIO((tmp_path / "lists.xlsx").read_bytes()))
    rows = {name: book.get_sheet_by_name(name).to_python()[1:] for name in book.sheet_names}
    assert book.sheet_names[0] == "allocation"
    assert rows["lists"] == [["Pottery", "Ines", 1, "1st"], ["Pottery", "Omar", 1, "1st"], ["Chess", "Tuva", 1, "2nd"]]
    assert rows["goods"] == [["Pottery", 2, 2, 0], ["Chess", 3, 1, 2], ["Drama", 1, 0, 1]]
    assert rows["choices"][:3] == [["1st", 2, ""], ["2nd", 1, ""], ["none of their choices", 1, "Vik"]]
    typed = read_result(tmp_path / "lists.xlsx", data_of(result.instance))
    assert typed["allocation"] == result.allocation


def test_accounts_speak_of_choices(result):
    assert eh.accounts(result).agents["Tuva"].sentences == (
        "Tuva gets Chess (their second choice).",
        "They would rather have what Ines and Omar get.",
    )


def test_with_several_goods_each_the_pairs_are_counted():
    instance = ranked({"north": [1, 2, 0, 0], "south": [0, 0, 1, 7]}, list("abcd"))
    assert Overview(eh.solve(instance)).headline() == [
        "Of 2 people, 2 get a first choice. In all they get 2 first choices, 1 second choice and 1 later choice.",
        "Everybody gets something that they chose.",
    ]


def test_somebody_placed_against_their_choices_is_named_with_the_place():
    instance = ranked({"north": [1, 0], "south": [1, 0]}, ["a", "b"], min_goods=1, required={"north": ["a"]})
    assert Overview(eh.solve(instance)).headline()[1] == "1 person gets none of their choices: south (gets b)."


def test_an_estate_keeps_its_shares_and_lists_only_the_copies_that_go_round():
    values = {"north": {"piano": 9, "chair": 1}, "south": {"piano": 0, "chair": 5}}
    result = eh.solve(eh.Instance(values, copies={"chair": 4}, max_per_agent={"chair": 4}))
    lines = ["north: piano (worth 9)", "south: chair x 4 (worth 20)"]
    assert str(result).splitlines()[:2] == lines and not Overview(result).rosters
    assert "chair (2 of 4, 2 left): north, south" in str(eh.solve(values, copies={"chair": 4}))
    assert "100% of the whole" in words(result_html(result))


def test_a_list_is_in_alphabetical_order():
    names = ["Zoe", "group 10", "Émile", "group 9", "Berg, Ines"]
    result = eh.solve(eh.Instance([[1]] * 5, ["hall"], agents=names, copies=5, max_goods=1))
    assert Overview(result).rosters[0].names(4) == "Berg, Ines; Émile; group 9; group 10 and 1 more"


def test_ordinals():
    assert " ".join(map(ordinal, (1, 2, 3, 4, 11, 12, 21, 113))) == "1st 2nd 3rd 4th 11th 12th 21st 113th"
