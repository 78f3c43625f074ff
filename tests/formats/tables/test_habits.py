"""Shapes that people's own files have."""

import pytest

from evenhand.formats.spreadsheet import xlsx_bytes
from tests.formats.reading import load, notes_of, refusal, values_of

RANKED = {"Ines": {"7": 3, "2": 2, "5": 1}, "Omar": {"7": 2, "2": 1, "5": 3}}
STAMP = "2031/09/01 9:01:00"


@pytest.mark.parametrize(
    "text",
    [
        "Nom,Préférence 1,Préférence 2,Préférence 3\nInes,7,2,5\nOmar,5,7,2",
        'team,average,preferences\nInes,8.67,"7, 2, 5"\nOmar,9.20,"5, 7, 2"',
        "username;priority_list;level;interest\nInes;7 2 5;3,00;4,67\nOmar;5 7 2;2,00;6,00",
        "RespondentID,Name,Rank the rooms,,\n?,?,7,2,5\n31,Ines,1,2,3\n32,Omar,2,3,1",
    ],
)
def test_numbered_goods(text):
    assert values_of(load(text)) == RANKED


def test_lists_without_a_header():
    expected = {"Ines": {"art": 2, "law": 1}, "Omar": {"art": 1, "law": 2}}
    assert values_of(load("Ines: art, law\nOmar: law, art\n")) == expected
    counted = "Ines,2,art,law\nOmar,1,law,art\n"
    assert values_of(load(counted)) == expected and "--column 'column 2=max_goods'" in notes_of(load(counted))
    assert load(counted, columns={"column 2": "max_goods"}).limits.max_goods.tolist() == [2, 1]
    assert "--layout choices" in refusal("Ines,art,law,1\nOmar,music,chess,3\nTuva,drama,film,2")
    assert load("Lot 1: rug, 5, 3\nLot 2: car, 1, 4", layout="no-header").agents == ("Lot 1: rug", "Lot 2: car")


def test_a_survey_without_addresses_has_namesakes_and_second_answers():
    rows = [("Ines", "7A", "art,law"), ("Omar", "7A", "art,law"), ("Ines", "7B", "art,law"), ("Omar", "7A", "law,art")]
    survey = load("Timestamp,Name,Class,Choice 1,Choice 2\n" + "".join(f"{STAMP},{','.join(row)}\n" for row in rows))
    assert survey.agents == ("Ines (7A)", "Ines (7B)", "Omar") and values_of(survey)["Omar"] == {"art": 1, "law": 2}
    assert "Warning: 'Omar' answered more than once" in notes_of(survey)


def test_whom_somebody_asks_for_is_not_their_name():
    survey = f"Timestamp,Email,Teammate,a,b\n{STAMP},i@example.org,Omar,5,3\n{STAMP},o@example.org,Ines,1,4"
    assert load(survey).agents == ("i@example.org", "o@example.org")


def test_first_columns_that_hold_no_values():
    assert load("N° Groupe,a,b\n0,5,9\n2,8,3").agents == ("0", "2")
    anonymous = "Major,a,b\nmath,5,9\nmath,8,3\nlaw,7,7\nlaw,4,6"
    assert "--column 'Major=ignore'" in refusal(anonymous)
    assert load(anonymous, columns={"Major": "ignore"}).matrix.tolist() == [[5, 9], [8, 3], [7, 7], [4, 6]]


def test_numbers_that_may_be_goods_or_careless_ranks():
    assert "--layout choices" in notes_of(load("student,p1,p2,p3\na,12,7,30\nb,7,12,4\nc,30,4,12"))
    assert "Warning" not in notes_of(load("student,p1,p2,p3\na,12,7,7\nb,7,12,4\nc,30,4,12"))
    ranks = "3,1,2,4,5,6,7,8,9,10\n1,2,2,3,5,6,7,8,9,10\n1,3,3,4,5,6,7,8,10,10"
    assert "--values ranks" in notes_of(load(ranks))


def test_a_picked_sheet_is_joined_by_the_one_sheet_of_limits_that_fits():
    choices = [["Name", "Choice 1", "Choice 2"], ["Ines", "art", "law"]]
    seats = [["Course", "Seats"], ["art", 3], ["law", 4]]
    book = {"Spring": choices, "Fall": choices, "Seats": seats, "Rooms": [["Room", "Seats"], ["B1", 9], ["B2", 8]]}
    assert load(xlsx_bytes(book), sheet="Fall").limits.copies.tolist() == [3, 4]
    for changed, cause in (({"Old": seats}, "limits for the same names"), ({"Seats": seats[:2]}, "'law' was chosen")):
        instance = load(xlsx_bytes(book | changed), sheet="Fall")
        assert instance.limits.copies.tolist() == [1, 1] and cause in notes_of(instance)
