import json

import pytest

import evenhand as eh
from evenhand.formats.spreadsheet import xlsx_bytes
from evenhand.formats.write import instance_json
from evenhand.model.instance import data_of
from evenhand.web.editor import pasted_rows
from evenhand.web.reading import describe, instance_of
from evenhand.web.submission import Attachment, ReadingOptions, Submission

ROWS = [["item", "north", "south"], ["piano", "600", "200"], ["car", "300", "500"]]


def instance_file(good="piano", categories=(), **north):
    agents = [{"name": "north", "values": [5, 3], **north}, {"name": "south", "values": [1, 2]}]
    return json.dumps({"goods": [good, "car"], "agents": agents, "categories": categories}).encode()


@pytest.mark.parametrize(
    "data",
    [
        b"item;north;south\npiano;1.250,50;3\ncar;2,5;conflict\n",
        b'agent,piano,car\n"north, the elder","1,250",300\nsouth,5,"2,000"\n',
        b"agent,entitlement,max_goods,piano,car\nnorth,1/3,1,5,3\nsouth,2/3,,1,2\ncopies,,,2,1\n",
        b"agent,good,value\nnorth,piano,5\nsouth,car,2\nsouth,piano,1\n",
        xlsx_bytes({"values": [["item", "north", "south"], ["piano", 1.25, 300], ["car", 0.1, 7]]}),
        instance_file(values=[5, 0], entitlement=2, forbidden=["car"], max_goods=1),
    ],
)
def test_a_file_opens_in_the_editor_with_nothing_lost(data):
    opened = Submission(data=data)
    typed = Submission(rows=describe(opened)["rows"])
    assert instance_json(data_of(instance_of(typed))) == instance_json(data_of(instance_of(opened)))


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (instance_file(required=["car"]), "required"),
        (instance_file(categories=[{"goods": ["piano", "car"], "max_per_agent": 1}]), "categories"),
        (instance_file(good="entitlement"), "read back"),
        (instance_json(data_of(eh.generate("xos", 2, 3))), "not additive"),
        (instance_json(data_of(eh.generate("uniform", 60, 100))), "5,000 cells"),
    ],
    ids=lambda given: given if isinstance(given, str) else "",
)
def test_a_file_that_the_editor_would_change_is_kept_whole(data, reason):
    reading = describe(Submission(data=data))
    assert reading["rows"] is None
    assert reading["problem"] is None
    assert reason in reading["kept_because"]


def test_joined_forms_open_as_one_table_like_the_forms():
    pianos = {"north": 600, "south": 200}.items()
    north, south = (f"item,quantity,{name}\npiano,1,{value}\ncar,1,30\nchair,6,5\n".encode() for name, value in pianos)
    reading = describe(Submission(data=north, attachments=(Attachment("south.csv", len(south), "more_files", south),)))
    assert reading["rows"][:2] == [["item", "quantity", "north", "south"], ["piano", "1", "600", "200"]]
    assert reading["public_labels"] == ["quantity"]


def test_a_bad_cell_is_found_in_the_rows_that_are_shown():
    book = xlsx_bytes({"notes": [["hello"]], "values": [[], ["", "item", "a", "b"], ["", "x", 1, -2], ["", "y", 3, 4]]})
    reading = describe(Submission(data=book, reading=ReadingOptions(sheet="values")))
    row, column = reading["problem"]["cell"]
    assert reading["rows"][row][column] == "-2"


def test_an_ambiguous_typed_number_is_questioned_at_its_cell():
    rows = [*ROWS, ["clock", "1.250", "4"]]
    assert describe(Submission(rows=rows))["problem"]["cell"] == [3, 1]
    settled = Submission(rows=rows, reading=ReadingOptions(decimal="comma"))
    assert instance_of(settled).value("north", ["clock"]) == 1250


def test_a_pasted_column_stays_one_column():
    assert pasted_rows(b"oak table\r\nwall clock\r\n") == [["oak table"], ["wall clock"]]
    assert pasted_rows(b"1,5\n2,5") == [["1,5"], ["2,5"]]
    assert pasted_rows(b'\t1\n"a\tb"\t2') == [["", "1"], ["a\tb", "2"]]


@pytest.mark.parametrize(
    ("typed", "shares"),
    [({"north": "3", "gone": "x"}, [0.75, 0.25]), ({"north": "1/5", "south": "80%"}, [0.2, 0.8])],
)
def test_typed_entitlements_give_shares(typed, shares):
    people = describe(Submission(rows=ROWS, entitlements=tuple(typed.items())))["people"]
    assert [person["share"] for person in people] == pytest.approx(shares)


@pytest.mark.parametrize(("text", "field"), [("0", "north"), ("-1", "north"), ("1,250", "north"), ("25%", "south")])
def test_a_doubtful_entitlement_is_refused_at_its_field(text, field):
    assert describe(Submission(rows=ROWS, entitlements=(("north", text),)))["problem"]["entitlement"] == field


def test_typed_defaults_fill_only_the_empty_limits():
    rows = [["agent", "max_goods", "piano", "car"], ["north", "2", "5", "3"], ["south", "", "1", "9"]]
    filled = instance_of(Submission(rows=rows, reading=ReadingOptions(defaults="max_goods = 1")))
    assert filled.limits.max_goods.tolist() == [2, 1]
    assert "as in" in describe(Submission(rows=rows, reading=ReadingOptions(defaults="3")))["problem"]["message"]


@pytest.mark.parametrize(("mark", "text"), [("point", "420,000"), ("comma", "420.000")])
def test_typed_thousands_follow_the_browser_and_the_other_style_is_still_questioned(mark, text):
    rows = [*ROWS, ["house", text, "4"]]
    assert instance_of(Submission(rows=rows, local_decimal=mark)).value("north", ["house"]) == 420_000
    other = "comma" if mark == "point" else "point"
    assert describe(Submission(rows=rows, local_decimal=other))["problem"]["cell"] == [3, 1]
