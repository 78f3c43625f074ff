import io
import json
from pathlib import Path

import pytest

import evenhand as eh
from evenhand.formats.clashes import clashes
from evenhand.formats.read import read_earlier, read_result
from evenhand.formats.source import NamedBytes
from evenhand.formats.spreadsheet import xlsx_bytes
from evenhand.formats.write import instance_json
from evenhand.model.instance import data_of
from tests.formats.reading import load, notes_of, refusal, settings_of, values_of
from tests.formats.test_schemas import INSTANCE, RESULT

CASES = Path(__file__).parent / "cases"
POINTS = "student,a,b,c\nInes,5,1,3\nOmar,1,5,2\nTuva,2,2,7\n"
IN_A_TABLE = {
    "copies": {"b": 4},
    "min_copies": {"b": 2},
    "cancellable": ["b"],
    "divisible": ["c"],
    "sale_price": {"a": 1.125, "b": 0},
    "max_payment": {"Omar": 10.5},
    "together": [["Ines", "Tuva"]],
}
ONLY_IN_JSON = {
    "payments": True,
    "categories": [{"name": "x", "goods": ["a"], "max_total": 1}, {"name": "y", "goods": ["b"], "min_per_agent": 1}],
}
ESTATE = load(POINTS).replace(**IN_A_TABLE)


def file(text, name="second.csv"):
    return NamedBytes(text.encode(), name)


def categories(instance):
    return {each.pop("name"): each for each in settings_of(instance)["categories"]}


def test_the_instance_file_keeps_every_setting():
    instance = ESTATE.replace(**ONLY_IN_JSON)
    INSTANCE.validate(json.loads(written := instance_json(instance)))
    for options in ({}, {"defaults": {"min_goods": 0}}):
        assert settings_of(load(written, "a.json", **options)) == settings_of(instance)


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_a_table_keeps_a_setting_or_is_refused(tmp_path, suffix):
    path = tmp_path / f"table{suffix}"
    eh.write(eh.Instance(values_of(ESTATE), **IN_A_TABLE), path)
    assert settings_of(eh.read(path)) == settings_of(ESTATE)
    for key, setting in ONLY_IN_JSON.items():
        with pytest.raises(eh.InputError, match=f"cannot hold {key}"):
            eh.write(eh.Instance(values_of(ESTATE), **{key: setting}), path)


@pytest.mark.parametrize(
    ("name", "options", "allocation"),
    [
        ("supervisor.json", {}, {"Ines": ["B1"], "Omar": ["A2"]}),
        ("together.json", {}, {"Ines": ["Pottery"], "Omar": ["Pottery"]}),
        (
            "min-size.csv",
            {"copies": 3, "min_copies": 2, "max_goods": 1, "cancellable": True},
            {"Ines": ["Pottery"], "Omar": ["Pottery"], "Tuva": ["Chess"], "Vik": ["Chess"]},
        ),
    ],
)
def test_rules_in_files_are_obeyed(name, options, allocation):
    result = eh.solve(eh.read(CASES / name, **options), keep=allocation)
    assert result.allocation == allocation
    RESULT.validate(result.to_dict())


@pytest.mark.parametrize(
    ("key", "content", "message"),
    [
        ("payments", "yes", "payments: expected true or false"),
        ("together", [["Ines", "Omra"]], "together[0]"),
        ("categories", [{"goods": ["A1"]}], "or give 'min_per_agent' or 'max_total'"),
    ],
)
def test_faults_in_the_new_keys(key, content, message):
    document = json.loads((CASES / "supervisor.json").read_text()) | {key: content}
    assert message in refusal(json.dumps(document), "a.json")


@pytest.mark.parametrize(
    "table",
    [
        'item,Qty,Divisible,Sale price,Ann,Bo\nhouse,1,no,"$400,000",9,8\ncash,1,yes,,5,5\n'
        "chair,6,,-,1,2\nmax_payment,,,,70,",
        "heir,max_payment,house,cash,chair\nAnn,70,9,5,1\nBo,,8,5,2\nquantity,,,,6\ndivisible,,,x,\nsale_price,,400000,,",
    ],
)
def test_an_estate_either_way_round(table):
    estate = load(table, payments=True)
    assert values_of(estate) == {"Ann": {"house": 9, "cash": 5, "chair": 1}, "Bo": {"house": 8, "cash": 5, "chair": 2}}
    expected = {"copies": [1, 1, 6], "max_per_agent": [1, 1, 6], "divisible": [False, True, False], "payments": True}
    assert (
        settings_of(estate).items()
        >= {**expected, "sale_price": [400000, None, None], "max_payment": [70, None]}.items()
    )
    assert "Warning" not in notes_of(estate) and "use --payments" in notes_of(load(table))
    flagged = settings_of(load(table, divisible=["house"], sale_price={"chair": 3}))
    assert (flagged["divisible"], flagged["sale_price"]) == ([True, True, False], [400000, None, 3])
    assert "expected yes or no" in refusal(table.replace("yes", "half").replace(",x,", ",half,"))


@pytest.mark.parametrize(
    ("seconds", "options"),
    [
        (["project,category,max_total\na,Berg,1\nb,berg,\nc,Lund,2"], {}),
        (["project,Supervisor,Seats,Supervisor capacity\na,Berg,1,1\nb,Berg,1,1\nc,Lund,1,2"], {}),
        (["project,Supervisor,max_total\na,Berg,1\nb,Berg,1\nc,Lund,"], {"defaults": {"max_total": 2}}),
        (["project,Lab,Cap\na,Berg,1\nb,Berg,\nc,Lund,2"], {"columns": {"Lab": "category", "Cap": "max_total"}}),
        (["Supervisor,Capacity\nLund,2\nBerg,1", "project,Supervisor\na,Berg\nb,Berg\nc,Lund"], {}),
    ],
)
def test_a_supervisors_limit_comes_from_a_table(seconds, options):
    instance = load(POINTS, more_files=[file(text, f"{at}.csv") for at, text in enumerate(seconds)], **options)
    assert categories(instance) == {
        "Berg": {"goods": ["a", "b"], "max_total": 1},
        "Lund": {"goods": ["c"], "max_total": 2},
    }
    assert settings_of(instance)["copies"] == [1, 1, 1] and "Warning" not in notes_of(instance)


def test_several_categories_in_a_cell_and_their_faults():
    table = "paper,category,min_per_agent,max_per_category,Ines\na,old,1,,5\nb,old;long,,,1\nc,long,,1,3"
    assert categories(load(table)) == {
        "old": {"goods": ["a", "b"], "min_per_agent": 1},
        "long": {"goods": ["b", "c"], "max_per_agent": 1},
    }
    assert "two numbers for min_per_agent" in refusal(table.replace("old;long,", "old,2"))
    assert "--column LABEL=category" in refusal(table.replace("category,min", "lab,min"))


@pytest.mark.parametrize(
    ("times", "sets"),
    [
        (["A", "a", "B"], [[0, 1]]),
        (["Mon 9:00-10:30 (room 4)", "Monday 10:00 - 11:00", "Mon 10:30-12:00", "Tue 9:00-12:00"], [[0, 1], [1, 2]]),
        (["MWF 11-1", "Wed 12:30pm-2pm", "TTh 11-1", "Mon, Thu 1-3pm"], [[0, 1]]),
        (["Mon 9-10, Tue 9-10", "Tue 9.30-11.00", "Mon-Wed 8:00-9:15"], [[0, 1], [0, 2]]),
        (["2031-09-01 9:00-11:00", "2031-09-02 9:00-11:00", "2031-09-01 10:00-12:00"], [[0, 2]]),
        (["week 1-2", "week 1-2", "week 3-4"], [[0, 1]]),
    ],
)
def test_goods_clash_where_their_times_overlap(times, sets):
    assert sorted(clashes({at: [time] for at, time in enumerate(times)}).values()) == sets


@pytest.mark.parametrize(
    ("table", "second"),
    [
        ("course,slot,Ines,Omar\na,1,5,1\nb,1;2,1,5\nc,3,3,2", None),
        ("course,Time,Ines,Omar\na,Mon 9-11,5,1\nb,Mon 10-12,1,5\nc,by arrangement,3,2", None),
        (POINTS + "slot,early,early,late", None),
        ("student,course,bid,slot\nInes,a,5,X\nInes,b,1,X\nOmar,a,1,X\nOmar,c,2,Y", None),
        (POINTS, "course,Day,Time\na,Mon,9:00\nb,Mon,9:00\nc,Tue,9:00"),
        (POINTS, "course,Day,Start,End\na,Mon,9:00,11:00\nb,Mon,10:00,12:00\nc,Tue,9:00,11:00"),
    ],
)
def test_a_timetable_needs_no_json(table, second):
    instance = load(table, goods_file=second and file(second))
    assert list(categories(instance).values()) == [{"goods": ["a", "b"], "max_per_agent": 1}]
    assert len(instance.goods) == 3 and "as slot" in notes_of(instance)


def test_a_group_stays_together_only_where_that_is_surely_meant():
    table = "student,Group,a,b\nInes,x,5,1\nOmar,,1,5\nTuva,x,2,2"
    assert not load(table).limits.together and "--column 'Group=group'" in notes_of(load(table))
    for instance in (
        load(table, columns={"Group": "group"}),
        load(table.replace("Group", "together")),
        load(POINTS, agents_file=file("student,group\nInes,1\nOmar,2\nTuva,1")),
    ):
        assert settings_of(instance)["together"] == [["Ines", "Tuva"]]
    pupils = "".join(f"p{at},7\n" for at in range(20))
    assert not load(f"name,a\n{pupils}", agents_file=file(f"name,Group\n{pupils}")).limits.in_use


@pytest.mark.parametrize(
    "column",
    [
        "Category,old,old",
        "Time,2 h,2 h",
        "Time,10-15 min,10-15 min",
        "Time,1-2h,1-2h",
        "Time,5-10,5-10",
        "Type,big,big",
    ],
)
def test_a_description_is_no_rule(column):
    label, first, second = column.split(",")
    assert not load(f"item,{label},Ines,Omar\na,{first},5,1\nb,{second},1,5").limits.in_use
    assert not load(POINTS, goods_file=file(f"item,{label}\na,{first}\nb,{second}\nc,{first}")).limits.in_use


def test_a_sheet_of_rules_is_joined_only_if_it_has_these_names():
    values = [line.split(",") for line in POINTS.split()]
    agenda, times = ([["Name", "Time"], [first, "Mon 9-11"], [second, "Mon 10-12"]] for first, second in ("xy", "ab"))
    assert not load(xlsx_bytes({"Values": values, "Agenda": agenda})).limits.in_use
    assert len(load(xlsx_bytes({"Values": values, "Times": times})).limits.categories) == 1
    choices = [["Name", "Teacher", "Project 1", "Project 2"], ["Ines", "Berg", "a", "b"], ["Omar", "Lund", "b", "a"]]
    assert load(xlsx_bytes({"Seats": [["Project", "Seats"], ["a", 2], ["b", 3]], "Form": choices})).goods == ("a", "b")


@pytest.mark.parametrize(
    "text",
    [
        "agent,good,value,copies,share,payment\nInes,b,2,2,,\nInes,c,0.75,,0.25,\nInes,,,,,-1.5\n"
        "Omar,c,1.5,,0.75,\nOmar,,,,,2.625\n(sold),a,1.125,1,,",
        'agent,good,payment\nInes,"b x 2, 25% of c",-1.5\nOmar,c (75%),2.625\nsold,a,',
        "agent,good,amount\nInes,2 x b,\nInes,c,1/4\nOmar,c,75%\n(sold),a,1\nInes,payment,-1.5\nOmar,payment,2.625",
    ],
)
def test_a_typed_division_with_money(text):
    assert read_result(io.StringIO(text), data_of(ESTATE)) == {
        "allocation": {"Ines": ["b", "b"], "Omar": [], "Tuva": []},
        "shares": {"Ines": {"c": 0.25}, "Omar": {"c": 0.75}},
        "sold": ["a"],
        "payments": {"Ines": -1.5, "Omar": 2.625},
    }


def test_only_a_divisible_good_has_shares():
    with pytest.raises(eh.InputError, match="'a' is not divisible"):
        read_result(io.StringIO("agent,good\nInes,50% of a"), ESTATE)


def test_an_earlier_table_may_name_those_who_went():
    earlier, notes = read_earlier(file('agent,good\nines,"a, old"\nOmar,\nVik,b', "then.csv"), ESTATE)
    assert earlier == {"Ines": ["a", "old"], "Omar": [], "Vik": ["b"]}
    assert notes == ["Keeping close to then.csv (left: 'Vik'; new: 'Tuva'; goods gone: 'old')."]
