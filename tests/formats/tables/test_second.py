"""Limits from a second file or sheet, and telling such files from the preferences."""

import pytest

from evenhand.formats.preview import preview, sort_files
from evenhand.formats.source import NamedBytes
from evenhand.formats.write import instance_json
from tests.command_line import run
from tests.formats.reading import load, notes_of, refusal, settings_of, values_of
from tests.formats.workbooks.test_sheets import xlsx

CHOICES = "Name,First choice,Second choice\nInes Berg,Board games,Chess\nOmar Said,Chess,Board games\n"
POINTS = "Name,Board games,Chess\nInes Berg,5,1\nOmar Said,2,7\n"
LONG = "Name,Course,Value\nInes Berg,Board games,5\nInes Berg,Chess,1\nOmar Said,Chess,7\n"
SEATS = [["Workshop", "Seats"], ["Chess", 4], ["Board games", 3], ["Latin", 9]]


def file(content, name="seats.csv"):
    return NamedBytes(content.encode() if isinstance(content, str) else content, name)


def rows_of(text):
    return [line.split(",") for line in text.splitlines()]


@pytest.mark.parametrize(
    "table", [CHOICES, POINTS, LONG, instance_json(load(POINTS))], ids=["choices", "wide", "long", "json"]
)
@pytest.mark.parametrize(
    "seats",
    [
        "Workshop,Seats\nChess,4\nBoard games,3\nLatin,9\n",
        "good;copies\nchess ;4\nBOARD GAMES;3\nLatin;9\nTotal;16\n",
        "Chess,4\nBoard games,3\nLatin,9\n",
        "ID,Teacher,Title,Room,Max. number of pupils\n1,A,Chess,12,4\n2,B,Board games,14,3\n3,C,Latin,15,9\n",
        "Chess,Board games,Latin\n4,3,9\n",
        "Workshop,Chess,Board games,Latin\nCapacity,4,3,9\nMinimum,0,0,0\n",
        xlsx({"Read me": [["Hello"]], "Seats": SEATS}),
    ],
    ids=range(7),
)
def test_seats_are_joined_by_name_and_a_good_that_nobody_chose_exists(table, seats):
    instance = load(table, goods_file=file(seats))
    assert dict(zip(instance.goods, settings_of(instance)["copies"], strict=True)) == {
        "Board games": 3,
        "Chess": 4,
        "Latin": 9,
    }
    assert values_of(instance)["Ines Berg"]["Latin"] == 0
    assert instance.ranks is None or instance.ranks.shape == (2, 3)


def test_seats_may_stand_beside_the_preferences():
    instance = load("Name,Choice 1,Choice 2,,Course,Capacity\nn,a,b,,b,5\ns,b,a,,a,4\n,,,,c,3\n")
    assert (settings_of(instance)["copies"], settings_of(instance)["max_goods"]) == ([4, 5, 3], [1, 1])


def test_a_list_of_names_only_adds_goods():
    assert load(CHOICES, goods_file=file("Latin\nBoard games\nChess\n")).goods == ("Board games", "Chess", "Latin")


def test_agents_are_joined_by_first_and_last_name_and_defaults_fill_the_gaps():
    loads = file("Last name,First name,Load,entitlement\nSaid,Omar,0,1\nBerg,Ines,,2\nLund,Tuva,,1\n")
    instance = load(CHOICES, agents_file=loads, defaults={"max_goods": 2})
    assert instance.agents == ("Ines Berg", "Omar Said", "Tuva Lund")
    assert (settings_of(instance)["max_goods"], settings_of(instance)["entitlements"]) == ([2, 0, 2], [2, 1, 1])


def test_column_speaks_of_the_second_table_too():
    seats = file("Workshop,Chairs,Tables\nChess,4,1\nBoard games,3,1\n")
    assert "--column 'Chairs=copies'" in notes_of(load(CHOICES, goods_file=seats))
    assert settings_of(load(CHOICES, goods_file=seats, columns={"Chairs": "copies"}))["copies"] == [3, 4]


def test_sheets_of_limits_are_found_by_their_names():
    book = xlsx(
        {"Seats": SEATS, "Loads": [["Name", "Quota"], ["Ines Berg", 2], ["Omar Said", 1]], "Form": rows_of(CHOICES)}
    )
    assert [settings_of(load(book))[key] for key in ("copies", "max_goods")] == [[3, 4, 9], [2, 1]]
    assert settings_of(load(book, sheet="Form", goods_file=file(book)))["copies"] == [3, 4, 9]
    assert sort_files([file(book)]).table == file(book)


@pytest.mark.parametrize(
    ("table", "seats", "parts"),
    [
        (CHOICES, "Workshop,Seats\nChes,4\nBoard games,3\n", ["seats.csv", "'Chess'", "did you mean 'Ches'"]),
        (CHOICES, "Workshop,Seats\nBoard games,3\n", ["'Chess' was chosen, but is not listed"]),
        (POINTS, "Workshop,Seats\nChes,4\nBoard games,3\n", ["seats.csv", "cell A2", "did you mean 'Chess'"]),
        (POINTS, "Workshop,Seats\nChess,4\nchess,3\n", ["cell A3", "duplicate good"]),
        (POINTS, "Workshop,Seats\nChess,4.5\n", ["cell B2", "whole number"]),
        (POINTS, "Workshop,Seats\nChess,many\n", ["cell B2", "not a number"]),
        (POINTS, "Chess,Board games\n4,2.5\n", ["cell B2", "whole number"]),
        (POINTS, "Workshop,max_goods\nChess,4\n", ["cell B1", "for each agent"]),
        (POINTS, "", ["seats.csv", "empty"]),
    ],
)
def test_refusals(table, seats, parts):
    message = refusal(table, goods_file=file(seats))
    assert [part for part in parts if part not in message] == [], message


@pytest.mark.parametrize(
    "table", [CHOICES, POINTS, POINTS + "Seats,1,1\n", LONG, xlsx({"s": rows_of(CHOICES)})], ids=range(5)
)
@pytest.mark.parametrize("seats", [xlsx({"s": SEATS}), "Chess,4\nBoard games,3\n"], ids=range(2))
def test_dropped_files_are_told_apart(table, seats):
    files = file(table, "form"), file(seats), file("Name,Capacity\nInes Berg,1\nOmar Said,2\n", "loads.csv")
    assert sort_files(files[::-1]) == (*files, None)


def test_a_preview_has_the_roles_even_where_reading_fails():
    seen = preview(b"Name,Quota,Class,a\nn,1,7A,-5\n", "t.csv")
    assert seen.instance is None and "negative" in str(seen.error)
    assert [role[:2] for role in seen.roles] == [
        ("Name", "name"),
        ("Quota", "max_goods"),
        ("Class", "ignore"),
        ("a", "value"),
    ]
    ranks = b"Name,a,b\nn,1,2\ns,2,1\n"
    assert preview(ranks, "t.csv").looks_like_ranks and not preview(ranks, "t.csv", values="points").looks_like_ranks


def test_the_command_reads_a_second_file_and_never_overwrites_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "form.csv").write_text(CHOICES)
    (tmp_path / "seats.csv").write_text("Workshop,Seats\nChess,0\nBoard games,2\n")
    given = ("form.csv", "--goods-file", "seats.csv")
    assert '"2": 1' in run("solve", *given, "--json").out
    assert "overwrite the input" in run("solve", *given, "-o", "seats.csv").err
    assert run("batch", *given, "-o", "out", "--jobs", "1").status == 0
