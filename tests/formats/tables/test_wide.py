import pickle

import pytest

from evenhand.formats.errors import CellError
from tests.formats.reading import CLEAN, VALUES, load, notes_of, refusal, settings_of, values_of

ROWS = "north,500,300,200\nsouth,400,0,600\n"
SAME_TABLE = {
    "goods in rows": "Item,north,south\npiano,500,400\ncar,300,\nclock,200,600\n",
    "plural corner": "ASSETS ,north,south\npiano,500,400\ncar,300,-\nclock,200,600\n",
    "corner of two words": "Item name,north,south\npiano,500,400\ncar,300,0\nclock,200,600\n",
    "corner for both": "item \\ heir,north,south\npiano,500,400\ncar,300,0\nclock,200,600\n",
    "empty corner": ",piano,car,clock\n" + ROWS,
    "unknown corner": "side,piano,car,clock\n" + ROWS,
    "no corner cell": '"piano" "car" "clock"\n"north" 500 300 200\n"south" 400 0 600\n',
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "aligned spaces": "  agent  piano  car  clock\n  north  500    300  200 \n  south  400    -    600\n",
    "spaces under a title": "Our estate, as agreed\n\n" + CLEAN.replace(",", " "),
    "markdown": "| agent | piano | car | clock |\n|---|--:|---|---|\n"
    "| north | 500 | 300 | 200 |\n| south | 400 | | 600 |",
    "code fence": f"```csv\n{CLEAN}```\n",
    "declared separator": "sep=:\n" + CLEAN.replace(",", ":"),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "mac line ends": CLEAN.replace("\n", "\r"),
    "stray spaces": CLEAN.replace(",", " , ").replace("north", "\xa0north\u200b"),
    "title": "The estate\n" + CLEAN,
    "padded title": "The estate,,,\n,,,\n" + CLEAN,
    "title with commas": "The estate, June, final, agreed\n" + CLEAN,
    "title with a comma over semicolons": "Estate, 2031\n" + CLEAN.replace(",", ";"),
    "numeric title": "2031\n" + CLEAN,
    "title over an empty corner": "The estate,,,\n,piano,car,clock\n" + ROWS,
    "details": "Name:,The estate\nPoints,1000\n\n" + CLEAN,
    "details over an empty corner": "Estate:,ours\nPoints:,1000\n\n,piano,car,clock\n" + ROWS,
    "comments": "# saved today, twice\n" + CLEAN.replace("south", "# the other one\nsouth"),
    "group headings above": ",Large,,Small\n" + CLEAN,
    "group headings beside the corner": "agent,Large,,Small\n,piano,car,clock\n" + ROWS,
    "units": "agent,piano,car,clock\n,EUR,EUR,EUR\n" + ROWS,
    "away from A1": ",,,,,\n,agent,piano,,car,clock\n,north,500,,300,200\n,,,,,\n,south,400,,0,600\n",
    "spare separators": CLEAN.replace("\n", ",\n") + ",,,,\n",
    "footnote": CLEAN + "* agreed in June\n",
    "footnotes after a gap": CLEAN + ",,,\nEach of us had points to spend,,,\nSigned,,,\n",
    "footnote with a figure": CLEAN + "\nBudget:,1000,,\n",
    "footnote with a comma": CLEAN + "\nAgreed in June, by both of us\n",
    "total row": CLEAN + "Total,900,300,800\n",
    "total row first": "agent,piano,car,clock\nSUM,900,300,800\n" + ROWS,
    "total row without a name": CLEAN + ",900,300,800\n",
    "empty total row": CLEAN + "Total,,,\n",
    "average row": CLEAN + "Average,450,150,400\n",
    "both totals": "agent,piano,car,clock,Total (1000)\nnorth,500,300,200,1000\nsouth,400,0,600,1000\n"
    "Grand total:,900,300,800,2000\n",
    "subtotals": "item,north,south\npiano,500,400\ncar,300,0\nSubtotal,800,400\nclock,200,600\nSubtotal,200,600\n"
    "Total,1000,1000\n",
    "description": 'item,description,north,south\npiano,"old, 1920; oak",500,400\ncar,2009,300,0\nclock,x,200,600\n',
    "side note": "agent,piano,car,clock,\nnorth,500,300,200,ask again\nsouth,400,0,600,\n",
    "empty notes": "agent,piano,car,clock,Notes\nnorth,500,300,200,\nsouth,400,0,600,\n",
    "names last": "piano,car,clock,agent\n500,300,200,north\n400,0,600,south\n",
    "numbered rows": "#,heir,piano,car,clock\n1,north,500,300,200\n2,south,400,0,600\n",
    "data frame index": ",agent,piano,car,clock\n0,north,500,300,200\n1,south,400,0,600\n",
    "survey": "Timestamp,Email Address,What is your name?,piano,car,clock,Any comments?\n"
    "1/2/2031 10:00:00,n@example.org,north,500,300,200,\n1/2/2031 11:30:00,s@example.org,south,400,,600,no\n",
    "survey in another language": "Zeitstempel,Wer bist du?,piano,car,clock\n"
    "01.02.2031 10:00,north,500,300,200\n01.02.2031 11:30,south,400,,600\n",
    "survey with a grid question": "Timestamp,Name,Your points [piano],Your points [car],Your points [clock]\n"
    "2031-02-01,north,500,300,200\n2031-02-01,south,400,,600\n",
    "survey with an empty name": "ID,Start time,Email,Name,Your name,piano,car,clock\n"
    "1,1/2/31 10:00,anonymous,,north,500,300,200\n2,1/2/31 10:05,anonymous,,south,400,0,600\n",
}


@pytest.mark.parametrize("form", SAME_TABLE)
def test_each_form_gives_the_clean_table(form):
    instance = load(SAME_TABLE[form])
    assert values_of(instance) == VALUES
    assert instance.notes[0].startswith("Read 2 agents and 3 goods from table.csv: agents in ")
    assert "Warning" not in notes_of(instance)


@pytest.mark.parametrize(
    ("form", "said"),
    [
        ("goods in rows", "agents in columns"),
        ("unknown corner", "--agents-in columns"),
        ("title", "'The estate'"),
        ("footnote", "'* agreed in June'"),
        ("total row", "Left out the row 'Total'"),
        ("description", "Left out the column 'description'"),
        ("survey", "'Timestamp'"),
    ],
)
def test_a_note_tells_what_was_decided(form, said):
    assert said in notes_of(load(SAME_TABLE[form]))


@pytest.mark.parametrize(
    ("content", "parts"),
    [
        (CLEAN.replace("300", "-3"), ["cell C2", "'north'", "'car'", "negative", "--clip-negative"]),
        (CLEAN.replace("300", "NaN"), ["cell C2", "NaN"]),
        (CLEAN.replace("300", "inf"), ["cell C2", "finite"]),
        (CLEAN.replace("300", "1e999"), ["cell C2", "too large"]),
        (CLEAN.replace("300", "a lot"), ["cell C2", "'a lot' is not a number"]),
        (CLEAN.replace("300", "n/a"), ["cell C2", "not a number"]),
        (CLEAN.replace("300", "3²"), ["cell C2", "not a number"]),
        (CLEAN.replace("300", "confict"), ["cell C2", "did you mean 'conflict'"]),
        (CLEAN.replace("300", "03-Jan"), ["cell C2", "date"]),
        (CLEAN.replace("300", "#REF!").replace(",0,", ",#REF!,"), ["cell C2", "spreadsheet error"]),
        (CLEAN.replace("300", "300 ish").replace(",0,", ",,"), ["cell C2", "not a number"]),
        (CLEAN.replace("500,300,200", "a,b,c"), ["cell B2", "not a number"]),
        (CLEAN.replace("south", "north"), ["cell A3", "duplicate agent", "cell A2"]),
        (CLEAN.replace("clock", "car"), ["cell D1", "duplicate good"]),
        (CLEAN.replace("south", ""), ["cell A3", "no name"]),
        (CLEAN.replace("car", ""), ["cell C1", "no name"]),
        (CLEAN.replace("400,0,", "400,"), ["row 3", "ragged", "3 cells"]),
        (CLEAN.replace("400", "1,400"), ["row 3", "ragged", "5 cells"]),
        (CLEAN + "west\n", ["row 4", "ragged"]),
        (CLEAN.replace("\n", ",\n").replace("400,0,", "400,").replace("600,", ","), ["row 3", "ragged"]),
        ('agent,a,notes\nnorth,1,"hm\nsouth,2,x\n', ["row 2", "quotation mark"]),
        ("agent,a,b\nn,lots,2\ns,,1\n", ["cell B2", "'lots' is not a number"]),
        ("1,x,3\n4,5,6\n", ["cell B1", "'x' is not a number"]),
        ("north,1,x\nsouth,5,6\n", ["--layout no-header"]),
        ("ID,paper,pen,ink\n1,5,6,7\n2,3,4,5\n", ["cell B1", "--agents-in"]),
        ("agent,a,b,,agent,c\nnorth,1,2,,south,4\n", ["cell E1", "second column of names"]),
        ("agent,piano,car\n", ["no agents"]),
        ("agent\nnorth\nsouth\n", ["no goods"]),
        ("agent,good\nnorth,piano\nsouth,car\n", ["no values"]),
        ("", ["empty"]),
        (",,\n,,\n", ["empty"]),
        (CLEAN + "Total,900,301,800\n", ["cell C4", "301", "300", "--totals drop", "--totals keep"]),
        ("agent,entitlment,a\nn,1,2\n", ["cell B1", "did you mean 'entitlement'"]),
        ("agent,max_good,a\nn,1,2\n", ["did you mean 'max_goods'"]),
        ("x,copies,north\na,1,2\n", ["cell B1", "--agents-in"]),
        ("agent,entitlement,a\nn,0,2\n", ["cell B2", "more than 0"]),
        ("agent,entitlement,a\nn,50%,2\ns,,3\n", ["cell B3", "empty"]),
        ("agent,entitlement,a\nn,50%,2\ns,50,3\n", ["cell B3", "same unit"]),
        ("agent,max_goods,a\nn,1.5,2\n", ["cell B2", "whole number"]),
        ("agent,max_goods,a\nn,-,2\n", ["cell B2", "dash"]),
        ("north,500,300\nsouth,400,600\n", ["--layout wide", "--layout no-header"]),
        ("team,a,b\n1,5,6\n2,3,4\n", ["--layout wide", "--layout no-names"]),
        (",7,9\n12,5,6\n15,3,4\n", ["--layout wide", "--layout bare"]),
        ("paper,pen,agent,ink\n1,2,north,3\n4,5,south,6\n", ["--agents-in"]),
    ],
)
def test_a_refusal_names_the_place_and_the_cause(content, parts):
    message = refusal(content)
    assert message.startswith("table.csv: ")
    assert [part for part in parts if part not in message] == [], message


def test_a_cell_error_counts_in_the_grid_of_the_file():
    with pytest.raises(CellError) as caught:
        load("title\n\n,agent,a,b\n,n,1,2\n,s,3,x\n")
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (copy.row, copy.column, str(copy)) == (4, 3, str(caught.value))


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("5,3\n4,\n", {}, {"1": {"1": 5, "2": 3}, "2": {"1": 4, "2": 0}}),
        ("5 3\n4 1\n", {"agents_in": "columns"}, {"1": {"1": 5, "2": 4}, "2": {"1": 3, "2": 1}}),
        (",3\n4,\n,1\n", {}, {"1": {"1": 0, "2": 3}, "2": {"1": 4, "2": 0}, "3": {"1": 0, "2": 1}}),
        ("a,b\n5,3\n9,1\n", {}, {"1": {"a": 5, "b": 3}, "2": {"a": 9, "b": 1}}),
        (
            "rock,paper,pen\n5,3,1\n9,1,2\n",
            {},
            {"1": {"rock": 5, "paper": 3, "pen": 1}, "2": {"rock": 9, "paper": 1, "pen": 2}},
        ),
        (",0,1\n0,5,3\n1,4,1\n", {}, {"0": {"0": 5, "1": 3}, "1": {"0": 4, "1": 1}}),
        ("agent,1.0,1\n007,5,3\n7,4,1\n", {}, {"007": {"1.0": 5, "1": 3}, "7": {"1.0": 4, "1": 1}}),
        ("agent,paper,pen\nn,5,3\ns,4,1\n", {}, {"n": {"paper": 5, "pen": 3}, "s": {"paper": 4, "pen": 1}}),
        (",a\nn,5\ns,4\n", {}, {"n": {"a": 5}, "s": {"a": 4}}),
        (",a,b\nstudent,5,1\nteacher,4,2\n", {}, {"student": {"a": 5, "b": 1}, "teacher": {"a": 4, "b": 2}}),
        ("Timestamp,Student ID,a,b\n1/2/31,0042,5,1\n", {}, {"0042": {"a": 5, "b": 1}}),
        ("agent,Total Recall,phone,b\nn,5,1,2\n", {}, {"n": {"Total Recall": 5, "phone": 1, "b": 2}}),
        ("Name,Student number,row,a\nn,42,5,1\n", {}, {"n": {"row": 5, "a": 1}}),
        ("Course:,Logic\nagent,101,102\nn,5,6\n", {}, {"n": {"101": 5, "102": 6}}),
        ("item,Max\na,1\nb,2\nkey ring,\n", {}, {"Max": {"a": 1, "b": 2, "key ring": 0}}),
        ("agent,entitlement,a,b,Total\nn,1,1,2,4\n", {}, {"n": {"a": 1, "b": 2}}),
        ("n,5,3\ns,4,1\n", {"layout": "no-header"}, {"n": {"1": 5, "2": 3}, "s": {"1": 4, "2": 1}}),
        ("team,a\n1,5\n2,3\n", {"layout": "wide"}, {"1": {"a": 5}, "2": {"a": 3}}),
        ("team,a\n1,5\n2,3\n", {"layout": "no-names"}, {"1": {"team": 1, "a": 5}, "2": {"team": 2, "a": 3}}),
        ("paper,r\np,5\n", {"agents_in": "rows"}, {"p": {"r": 5}}),
        ("agent,a\nn,5\nTotal,4\n", {"totals": "keep"}, {"n": {"a": 5}, "Total": {"a": 4}}),
        ("agent,a\nn,5\nTotal,4\n", {"totals": "drop"}, {"n": {"a": 5}}),
        ("agent,a,b,c,Total\nn,.33,.33,.33,1.00\n", {}, {"n": {"a": 0.33, "b": 0.33, "c": 0.33}}),
        ("agent,a,b\nn,-5,3\n", {"clip_negative": True}, {"n": {"a": 0, "b": 3}}),
        ("agent,a,b\nn,Yes,no\ns,maybe,\n", {}, {"n": {"a": 2, "b": 0}, "s": {"a": 1, "b": 0}}),
        ("agent,a,b\nn,love,2\ns,like,\n", {"scores": "love=9,like=4"}, {"n": {"a": 9, "b": 2}, "s": {"a": 4, "b": 0}}),
        ("agent,a,b,c\nn,2,,1\n", {"scores": [9, 4]}, {"n": {"a": 4, "b": 0, "c": 9}}),
    ],
)
def test_tables_of_other_shapes(content, options, expected):
    assert values_of(load(content, **options)) == expected


def test_reserved_labels_set_limits_in_either_direction():
    rows = [
        ["agent", " Entitlement ", "Max Goods", "MIN_GOODS", "chair", "desk"],
        ["north", "1/3", "0", "", "5", "Conflict"],
        ["south", "2/3", "", "1", "4", "7"],
        ["Copies", "", "", "", "6", "0"],
        ["min-copies", "", "", "", "2", ""],
    ]
    turned = [["good", *row[1:]] if at == 0 else row for at, row in enumerate(map(list, zip(*rows, strict=True)))]
    for table in (rows, turned):
        instance = load("\n".join(map(",".join, table)))
        settings = settings_of(instance)
        assert values_of(instance) == {"north": {"chair": 5, "desk": 0}, "south": {"chair": 4, "desk": 7}}
        assert settings["entitlements"] == [1 / 3, 2 / 3]
        assert (settings["copies"], settings["min_copies"], settings["min_goods"]) == ([6, 0], [2, 0], [0, 1])
        assert settings["max_goods"][0] == 0 and settings["max_goods"][1] > 10**9
        assert settings["forbidden"] == {"north": ["desk"]}


def test_a_value_cap_caps_only_its_agent():
    instance = load("agent,value_cap,a,b\nn,6,5,3\ns,,5,3\n")
    assert [instance.value(agent, ["a", "b"]) for agent in "ns"] == [6, 8]


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (CLEAN + "west,100,100,700\n", "'west' add up to 900"),
        (CLEAN + "west,,,\n", "'west' values nothing"),
        (CLEAN + "\nwest,,,\n", "'west' values nothing"),
        (CLEAN + "Everyone,900,300,800\n", "sums of all the others"),
        (CLEAN + "North,1,1,998\n", "nearly alike"),
        (CLEAN + "n\xf6rth,1,1,998\n", "nearly alike"),
        ("agent,a,b,c\nn,1,lots,2\ns,2,little,1\n", "in place of 'lots'"),
        (CLEAN + "\nPoints to spend,1000,,\n", "stands apart"),
        (CLEAN + "\nFar North West,,,\n", "values nothing"),
        ("item,Price,north\na,5,1\n", "'Price' was read as an agent"),
        ("item,north,south\nKitchen,,\na,5,1\n", "heading"),
        ("agent,entitlement,a\nn,50%,2\ns,25%,2\n", "75.0%"),
        ("1,1,5\n1,2,3\n2,1,4\n", "--layout long"),
        ("0,1,2\n5,6,7\n", "--layout no-names"),
    ],
)
def test_a_likely_slip_gets_a_warning(content, said):
    assert any(note.startswith("Warning: ") and said in note for note in load(content).notes)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("agent    desk  rug\nAnn Lee  5     3\nBo       2     6\n", {"Ann Lee": [5, 3], "Bo": [2, 6]}),
        ("agent  oak desk  rug\nAnn           5    3\nBo        1 250    6\n", {"Ann": [5, 3], "Bo": [1250, 6]}),
        ("agent  a b  c\nAnn    1 2  3\nBo     4 5  6\n", {"Ann": [1, 2, 3], "Bo": [4, 5, 6]}),
    ],
)
def test_single_spaces_lie_inside_cells_only_where_wider_gaps_alone_make_a_table(content, expected):
    assert {agent: list(own.values()) for agent, own in values_of(load(content)).items()} == expected


@pytest.mark.parametrize("twin", ["Ann Lee", "ann-lee", "ANN_LEE.", "Ann  Lee", "\x1b[1mAnnLee", "\xc1nnLee"])
def test_names_that_are_nearly_alike_are_found_in_a_tall_table(twin):
    rows = "".join(f"{name},{at + 1},2\n" for at, name in enumerate(["AnnLee", *map("n{}".format, range(900)), twin]))
    assert "nearly alike" in notes_of(load("agent,a,b\n" + rows))
