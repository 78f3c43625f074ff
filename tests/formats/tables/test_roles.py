"""Exports of survey tools and conference systems, and the roles that their columns get."""

import pytest

from evenhand.formats.preview import preview
from tests.formats.reading import load, notes_of, refusal, settings_of, values_of

WHEN = "2031/09/01 9:01:00"
#: Ines puts Pottery before Chess, and Omar puts Chess before Drama.
RANKED = {"Ines": {"Pottery": 2, "Chess": 1, "Drama": 0}, "Omar": {"Pottery": 0, "Chess": 2, "Drama": 1}}
LISTS = "Ines,Pottery,Chess\nOmar,Chess,Drama\n"
GRID = "Ines,1,2,\nOmar,,1,2\n"


def each_row(before, rows, after=""):
    return "".join(f"{before.format(at)}{row}{after}\n" for at, row in enumerate(rows.splitlines(), 1))


def about_each(label):
    return ",".join(label.format(good) for good in ("Pottery", "Chess", "Drama"))


CHOICE_LABELS = [
    "First choice,Second choice",
    "Choice 1,Choice 2",
    "pref1,pref2",
    "pref_0,pref_1",
    "1st Choice,2nd Choice",
    "Option #1,Option #2",
    "1st,2nd",
    "First,Second",
    "1,2",
    "Project 1,Project 2",
    "Rank 1,Rank 2",
    "Top choice,Second choice",
    "Choice One,Choice Two",
    "firstChoice,secondChoice",
    "What is your first choice?,And your 2nd preference (optional)",
    "First project choice,Second project choice",
    "Pick your clubs [1st choice],Pick your clubs [2nd choice]",
    "Erstwunsch,Zweitwunsch",
    "1. Wahl,2. Wahl",
    "Vœu 1,Vœu 2",
    "1er choix,2ème choix",
    "Primera opción,Segunda opción",
    "第1希望,第2希望",
    "第一志愿,第二志愿",
    "Choices,",
    "Choice,Choice",
    "Choice_A,Choice_B",
    "Term 1 choice 1,Term 1 choice 2",
]
RANKINGS = {
    **{labels: f"Name,{labels}\n{LISTS}" for labels in CHOICE_LABELS},
    "choices out of order": "Name,Choice 2,Choice 1\nInes,Chess,Pottery\nOmar,Drama,Chess\n",
    "choices past the header": "Name,Preferences\n" + LISTS,
    "agents in columns": "Choice,Ines,Omar\n1,Pottery,Chess\n2,Chess,Drama\n",
    "no corner": ",Choice 1,Choice 2\n" + LISTS,
    "title": "Clubs 2031\n\nWho,Choice 1,Choice 2\n" + LISTS,
    "no third choice": "Name,Choice 1,Choice 2,Choice 3\nInes,Pottery,Chess,N/A\nOmar,Chess,Drama\n",
    "repeated choice": "Name,Choice 1,Choice 2,Choice 3\nInes,Pottery,Chess,Pottery\nOmar,Chess,Drama,Drama\n",
    "reasons": "Name,First choice,Why your first choice?,Second choice\nInes,Pottery,clay,Chess\nOmar,Chess,,Drama\n",
    "a branch for each year": "Name,Y1 first choice,Y1 second choice,Y2 first choice,Y2 second choice\n"
    "Ines,Pottery,Chess,,\nOmar,,,Chess,Drama\n",
    "one cell under a long question": "Name,Rank them (1 = first choice)\nInes,Pottery;Chess\nOmar,Chess;Drama\n",
    "grid without a question": f"Name,{about_each('[{}]')}\nInes,1st,2nd,\nOmar,,1st,2nd\n",
    "one cell": "Name,Preferences\nInes,Pottery;Chess\nOmar,Chess;Drama\n",
    "one cell with commas": 'Name,Choices\nInes,"Pottery, Chess"\nOmar,"Chess, Drama"\n',
    "one cell from Python": "Name,Ranking\nInes,\"['Pottery', 'Chess']\"\nOmar,\"['Chess', 'Drama']\"\n",
    "one numbered cell": 'Name,Your wishes\nInes,"1. Pottery\n2. Chess"\nOmar,"1. Chess\n2. Drama"\n',
    "number and class first": "Student ID,Class,Name,Choice 1,Choice 2,GPA\n" + each_row("40{},7A,", LISTS, ",3.5"),
    "Google Forms": "Timestamp,Email Address,Class,Please type your name here,1st choice,2nd choice,Anything else?\n"
    + each_row(WHEN + ",s{}@example.org,7A,", LISTS, ",no"),
    "SurveyMonkey choices": "Respondent ID,Start Date,First Name,Last Name,Who are you?,First choice,Second choice\n"
    ",,,,Open-Ended Response,Response,Response\n" + each_row("11{}," + WHEN + ",,,", LISTS),
    "grid": f"Timestamp,Name,{about_each('Rank the clubs [{}]')}\n" + each_row(WHEN + ",", GRID),
    "grid beside other questions": f"Timestamp,Name,{about_each('Your priority [{}]')},How old are you?,Bus?\n"
    + each_row(WHEN + ",", GRID, ",12,Yes"),
    "ranks in other digits": f"Name,{about_each('Rank {}')}\nInes,１,２,\nOmar,,01,2.0\n",
    "rank before the name": f"Name,{about_each('Rank {}')}\n" + GRID,
    "rank after the name": f"Name,{about_each('{} (rank)')}\n" + GRID,
    "rank in the title": f"Rank the clubs from 1 to 3\nName,{about_each('{}')}\n" + GRID,
    "rank in the corner": f"Name / rank,{about_each('{}')}\n" + GRID,
    "ordinals": f"Name,{about_each('{}')}\nInes,1st,2nd,\nOmar,N/A,First,Second\n",
    "ordinals beside a number": f"Name,Shoe size,{about_each('{}')}\n"
    "Ines,38,Choice 1,Choice 2,\nOmar,40,,Choice 1,Choice 2\n",
    "ranks with a remark": f"Name,{about_each('{}')}\nInes,1 (first choice),2,\nOmar,,1 (first choice),2\n",
    "explained ranks": f"Name,{about_each('Rank these [{}]')}\nInes,1 - Most wanted,2,\nOmar,,1 - Most wanted,2\n",
    "goods in rows": "Course,Ines,Omar\nPottery,1st choice,\nChess,2nd choice,1st choice\nDrama,,2nd choice\n",
    "Qualtrics": "StartDate,Status,Progress,Q1,Q2_1,Q2_2,Q2_3,Q3\n"
    f"Start Date,Response Type,Progress,Name,{about_each('Please rank them - {}')},How sure are you?\n"
    + each_row(WHEN + ",0,100,", GRID, ",4")
    + f"{WHEN},0,10,,,,,\n",
    "SurveyMonkey": "Respondent ID,Collector ID,Start Date,Email Address,Your name,Rank the clubs,,\n"
    f",,,,Open-Ended Response,{about_each('{}')}\n" + each_row("11{},5," + WHEN + ",,", GRID),
    "long with ordinals": "Student,Club,Choice\nInes,Pottery,1st\nInes,Chess,2nd\nOmar,Chess,1st\nOmar,Drama,2nd\n",
}


@pytest.mark.parametrize("form", RANKINGS)
def test_each_form_gives_the_same_ranks(form):
    instance = load(RANKINGS[form])
    assert values_of(instance) == RANKED
    ines, pottery = instance.agents.index("Ines"), instance.goods.index("Pottery")
    assert (instance.ranks[ines, pottery], instance.ranks.sum()) == (1, 6)
    assert settings_of(instance)["max_goods"][0] == 1 or "choice list" not in instance.notes[0]


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (LISTS, {"layout": "choices"}),
        ("Name,Best,Next\n" + LISTS, {"layout": "choices"}),
        ("Name,Best,Next\n" + LISTS, {"columns": {"best": "choice", "Next": "choice"}}),
        ("Ines\tPottery;Chess\nOmar\tChess;Drama\n", {"layout": "choices"}),
        ("Name,Pottery,Chess,Drama\n" + GRID, {"values": "ranks"}),
        ("a,b,c\nInes,Pottery,1\nInes,Chess,2\nOmar,Chess,1\nOmar,Drama,2\n", {"values": "ranks"}),
        ("Name,Tag,Pottery,Chess,Drama\nx,Ines,1,2,\ny,Omar,,1,2\n", {"values": "ranks", "columns": {"Tag": "name"}}),
        (
            "Item,Ines,Omar\nPottery,1,\nFee,9,9\nChess,2,1\nDrama,,2\n",
            {"values": "ranks", "columns": {"fee": "ignore"}},
        ),
        (
            "w,x,y,z\n7,Pottery,Ines,1\n7,Chess,Ines,2\n7,Chess,Omar,1\n7,Drama,Omar,2\n",
            {"values": "ranks", "columns": {"x": "good", "y": "name", "column 4": "value"}},
        ),
    ],
)
def test_options_say_what_the_file_does_not(content, options):
    assert values_of(load(content, **options)) == RANKED


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("id,choice1,choice2,choice3\n1,12,7,0\n2,7,0,0\n", {}),
        ("student,pref 1,pref 2\n1,12,7.0\n2,7,\n", {}),
        ("student,Option #1,Option #2\n1,12,7\n2,7\n", {}),
        ("student,preferences\n1,12 7\n2,7\n", {}),
        ('student,preferences\n1,"12,7"\n2,7\n', {"layout": "choices"}),
        ("1,12,7\n2,7\n", {"layout": "choices"}),
        ("2 7\n1 12 7\n", {"layout": "choices"}),
    ],
)
def test_goods_may_be_numbers(content, options):
    assert values_of(load(content, **options)) == {"1": {"12": 2, "7": 1}, "2": {"12": 0, "7": 2}}


@pytest.mark.parametrize("form", RANKINGS)
def test_giving_a_column_the_role_that_it_has_changes_nothing(form):
    for label, role, _ in preview(RANKINGS[form].encode(), "table.csv").roles:
        assert values_of(load(RANKINGS[form], columns={label: role})) == RANKED, label


def test_goods_may_have_a_number_and_a_title():
    instance = load("Name,Choice 1,Choice 2\nn,3 - Robots,12: Fair division\n")
    assert values_of(instance) == {"n": {"3 - Robots": 2, "12: Fair division": 1}}


@pytest.mark.parametrize("labels", ["Most wanted,Second choice,Third choice", "Elective 1,Elective 2,Alternate"])
def test_a_choice_without_a_number_takes_its_place_beside_the_others(labels):
    assert values_of(load(f"Name,{labels}\nn,a,b,c\ns,b,c,a\n"))["n"] == {"a": 3, "b": 2, "c": 1}


def test_a_comma_in_a_single_choice_is_part_of_its_name():
    assert load('Name,Choice\nn,"Art, modern"\ns,Law\nw,Gym\n').goods == ("Art, modern", "Law", "Gym")


def test_a_list_without_a_header_is_told_by_its_repeated_goods():
    instance = load("Ines,Pottery,Chess\nOmar,Chess,Drama,Pottery\nTuva,Drama\n")
    assert list(map(list, map(dict.values, values_of(instance).values()))) == [[3, 2, 0], [1, 3, 2], [0, 0, 3]]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("agent,Option 1,Option 2\nn,60,40\n", {"Option 1": 60, "Option 2": 40}),
        ("agent,Choice A,Choice B\nn,4,1\n", {"Choice A": 4, "Choice B": 1}),
        ("agent,Chair - red,Chair - blue,Desk\nn,5,1,3\n", {"Chair - red": 5, "Chair - blue": 1, "Desk": 3}),
        ("agent,Your choice [a],Your choice [b]\nn,70,30\n", {"a": 70, "b": 30}),
        ("agent,Rank (5 = best) [a],Rank (5 = best) [b]\nn,5,1\n", {"a": 5, "b": 1}),
        ("agent,Progress,Conflict,Status\nn,5,3,1\n", {"Progress": 5, "Conflict": 3, "Status": 1}),
        ("agent,a,b\nn,5 - Love it,1 - Rather not\n", {"a": 5, "b": 1}),
        ("agent,Max,Order\nn,5,1\n", {"Max": 5, "Order": 1}),
        ("Our choices\nagent,a,b,c\nn,1,5,5\n", {"a": 1, "b": 5, "c": 5}),
        ("agent,First aid,Second hand\nn,5,1\n", {"First aid": 5, "Second hand": 1}),
    ],
)
def test_points_stay_points(content, expected):
    instance = load(content)
    assert values_of(instance) == {"n": expected} and instance.ranks is None


@pytest.mark.parametrize(
    ("content", "names"),
    [
        ("Last name,First name,a\nBerg,Ines,1\nSaid,Omar,2\n", ("Ines Berg", "Omar Said")),
        ("Name,Vorname,a\nBerg,Ines,1\nSaid,Omar,2\n", ("Ines Berg", "Omar Said")),
        ("Timestamp,Username,Class,1st choice,2nd choice\n" + each_row(WHEN + ",u{},7A,", "a,b\nb,a"), ("u1", "u2")),
        ("Timestamp,Class,1st choice,2nd choice\n" + each_row(WHEN + ",7A,", "a,b\nb,a"), ("1", "2")),
        ("1st choice,2nd choice\na,b\nb,a\n", ("1", "2")),
        ("ID,Start time,Email,Name,a\n" + each_row("{}," + WHEN + ",anonymous,,", "5\n3"), ("1", "2")),
        ("Name,Email,a\nInes,i@x.org,1\nInes,j@x.org,2\n,k@x.org,3\n", ("Ines (i@x.org)", "Ines (j@x.org)", "k@x.org")),
        (
            "Paper ID,Paper Title,Reviewer Email,Bid\n1,Rent,i@x.org,Eager\n1,Rent,o@x.org,Willing\n",
            ("i@x.org", "o@x.org"),
        ),
        ("member #,member name,submission #,bid\n4,Ines,1,yes\n4,Ines,2,maybe\n", ("4",)),
    ],
)
def test_who_is_who(content, names):
    assert load(content).agents == names


def test_the_last_answer_from_one_address_counts():
    rows = "i@x.org,Ines,Drama,Chess\no@x.org,Omar,Chess,Drama\nI@x.org,Ines,Pottery,Chess\n"
    instance = load("Timestamp,Email,Name,Choice 1,Choice 2\n" + each_row(WHEN + ",", rows))
    assert values_of(instance) == RANKED and "Warning: 'Ines' answered more than once" in notes_of(instance)


@pytest.mark.parametrize(
    ("content", "key", "expected"),
    [
        ("reviewer,Quota,a\nn,2,1\n", "max_goods", [2]),
        ("reviewer,Minimum,a\nn,2,1\n", "min_goods", [2]),
        ("student,a,b\nn,5,1\nSeats,3,4\n", "copies", [3, 4]),
        ("course,Places,Max\na,3,1\n", "copies", [3]),
        ("course,min,max,n\na,2,3,1\n", "min_copies", [2]),
        ("course,n,s\na,5,1\ncapacity,3,4\n", "max_goods", [3, 4]),
        ("student,course,value\nn,a,1\nseats,a,4\n", "copies", [4]),
        ("student,course,value,capacity\nn,a,1,3\nn,b,1,4\ns,a,2,3\n", "copies", [3, 4]),
        ("student,course,value,capacity\nn,a,1,3\nn,b,1,3\ns,a,2,4\n", "max_goods", [3, 4]),
        ("Name,max_goods,Choice 1,Choice 2\nn,2,a,b\ns,,b,a\n", "max_goods", [2, 1]),
        ("Name,min_goods,Choice 1,Choice 2\nn,2,a,b\ns,,b,a\n", "max_goods", [2, 1]),
        ("reviewer,Conflicts,P1,P2\nn,P1; P2,1,1\ns,none,5,2\n", "forbidden", {"n": ["P1", "P2"]}),
        ("paper,COI,n,s\nP1,s,1,1\nP2,,5,2\n", "forbidden", {"s": ["P1"]}),
        ("Name,Choice 1,Choice 2,Veto 1\nn,a,b,c\ns,b,a,\n", "forbidden", {"n": ["c"]}),
        ("Name,Choice 1,Choice 2,Veto\nn,1,2,3\ns,2,3,\n", "forbidden", {"n": ["3"]}),
        ("reviewer,paper,bid,conflict\nn,a,-100,Yes\nn,b,1,no\n", "forbidden", {"n": ["a"]}),
        ("reviewer,paper,coi,bid\nn,a,1,5\nn,b,0,1\n", "forbidden", {"n": ["a"]}),
        ("reviewer,paper,bid\nn,a,Required\nn,b,1\n", "required", {"n": ["a"]}),
    ],
)
def test_limits_and_conflicts_belong_to_the_side_that_they_run_along(content, key, expected):
    assert settings_of(load(content))[key] == expected


@pytest.mark.parametrize(
    ("content", "said", "options", "expected"),
    [
        ("agent,a,b,c\nn,1,3,2\n", "--values ranks", {"values": "ranks"}, {"a": 3, "b": 1, "c": 2}),
        ("agent,good,x\nn,a,1\nn,b,3\nn,c,2\n", "--values points", {"values": "points"}, {"a": 1, "b": 3, "c": 2}),
        ("agent,Rank [a],Rank [b]\nn,1,20\n", "--values ranks", {"values": "ranks"}, {"a": 20, "b": 1}),
        ("agent,Grade,a\nn,9,5\n", "--column 'Grade=value'", {"columns": {"Grade": "value"}}, {"Grade": 9, "a": 5}),
        ("agent,Budget,a\nn,9,5\n", "--column 'Budget=ignore'", {"columns": {"Budget": "ignore"}}, {"a": 5}),
        ("agent,a\nn,5\nCount,3\n", "--column 'Count=copies'", {"columns": {"Count": "copies"}}, {"a": 5}),
        ("agent,Option 1,Option 2\nn,7,4\n", "--layout choices", {"layout": "choices"}, {"7": 2, "4": 1}),
        ("agent,Choice 1,Choice 2\nn,a,b\ns,a,\nw,a,\n", "--copies N", {"copies": 2}, {"a": 2, "b": 1}),
    ],
)
def test_the_advice_in_a_warning_works(content, said, options, expected):
    assert any(note.startswith("Warning") and said in note for note in load(content).notes)
    followed = load(content, **options)
    assert values_of(followed)["n"] == expected and said not in notes_of(followed)


def test_two_spellings_of_one_good():
    instance = load("Name,Choice 1,Choice 2\na,Pottery,Room 1\nb,pottery,Room 2\nc,Potery,Pottery\n")
    assert instance.goods == ("Pottery", "Room 1", "Room 2", "Potery")
    warnings = [note for note in instance.notes if note.startswith("Warning")]
    assert len(warnings) == 2 and "'pottery' was read as 'Pottery'" in warnings[0] and "'Potery' and" in warnings[1]


@pytest.mark.parametrize(("mark", "cell"), [(-1, "-1"), ("0", "0.0"), ("X", "x")])
def test_a_mark_of_the_users_own_forbids(mark, cell):
    instance = load(f"agent,a,b\n0,{cell},5\n", conflict=mark)
    assert settings_of(instance)["forbidden"] == {"0": ["a"]} and values_of(instance) == {"0": {"a": 0, "b": 5}}


@pytest.mark.parametrize(
    ("content", "options", "parts"),
    [
        ("agent,Grade,a\nn,9,5\n", {"columns": {"Grad": "ignore"}}, ["--column", "did you mean 'Grade'"]),
        ("agent,Grade,a\nn,9,5\n", {"columns": {"Grade": "ignor"}}, ["--column", "did you mean 'ignore'"]),
        ("agent,Grade,a\nn,9,5\n", {"columns": {"Grade": "copies"}}, ["cell B1", "--agents-in"]),
        ("agent,a,b\nn,9,5\n", {"columns": {"a": "good", "b": "good"}, "layout": "choices"}, ["--column"]),
        ("agent,a,b\nn,1.5,1\n", {"values": "ranks"}, ["cell B2", "whole number", "--values points"]),
        ("Name,Best,Next\n" + LISTS, {}, ["--scores", "--layout choices"]),
        ("Name,Choice 1,Choice 2\n" + LISTS + "Ines,Chess,\n", {}, ["cell A4", "duplicate agent"]),
        ("Name,Choice 1,Choice 2\nInes,#REF!,Chess\n", {}, ["cell B2", "spreadsheet error"]),
        ("Name,Choice 1,Choice 2\n" + LISTS, {"scores": "a=1"}, ["give a list"]),
        ("Name,Choice 1,Choice 2,Class\nInes,Art, craft,Chess,7A\n", {}, ["row 2", "ragged"]),
        ("agent,Floor,a,b\nn,2nd,50,10\n", {}, ["cell B2", "not a number"]),
        ("reviewer,conflict,P1\nn,P11,1\n", {}, ["cell B2", "did you mean 'P1'"]),
    ],
)
def test_a_refusal_names_the_place_and_the_cause(content, options, parts):
    message = refusal(content, **options)
    assert [part for part in parts if part not in message] == [], message
