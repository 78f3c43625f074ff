"""What is typed beside the table gives the same instance as the settings of `Instance`."""

import numpy as np
import pytest

import evenhand as eh
from evenhand.formats.write import instance_json
from evenhand.model.instance import data_of
from evenhand.web.reading import describe, instance_of
from evenhand.web.submission import Submission
from evenhand.web.turns import POINTS, Turn, spread, tally

ROWS = [["item", "north", "south"], ["piano", "600", "200"], ["car", "300", "500"]]
VALUES = {"north": {"piano": 600, "car": 300}, "south": {"piano": 200, "car": 500}}


def typed(**fields):
    return Submission(rows=ROWS, fields={setting: tuple(texts.items()) for setting, texts in fields.items()})


@pytest.mark.parametrize(
    ("fields", "settings"),
    [
        ({"quantity": {"car": "1,200", "gone": "x"}}, {"copies": [1, 1200], "max_per_agent": [1, 1200]}),
        (
            {"divisible": {"piano": "yes"}, "sale_price": {"car": "€1.250,50"}},
            {"divisible": ["piano"], "sale_price": {"car": 1250.5}},
        ),
        (
            {"payments": {"": "yes"}, "max_payment": {"south": "0"}},
            {"payments": True, "max_payment": {"south": 0}},
        ),
        (
            {"copies": {"car": "3"}, "min_copies": {"car": "2"}, "cancellable": {"car": "yes"}},
            {"copies": [1, 3], "min_copies": [0, 2], "cancellable": ["car"]},
        ),
        (
            {"slot": {"piano": "Mon 9, Tue 9", "car": "mon 9"}},
            {
                "categories": [
                    {"name": "Mon 9", "goods": ["piano", "car"], "max_per_agent": 1},
                    {"name": "Tue 9", "goods": ["piano"], "max_per_agent": 1},
                ]
            },
        ),
        (
            {
                "category": {"car": "big"},
                "max_per_agent": {"big": "2"},
                "min_per_agent": {"big": "1"},
                "max_total": {"big": "3"},
            },
            {"categories": [{"name": "big", "goods": ["car"], "max_per_agent": 2, "min_per_agent": 1, "max_total": 3}]},
        ),
        ({"together": {"north": "a", "south": "A"}}, {"together": [["north", "south"]]}),
    ],
)
def test_each_setting_can_be_typed(fields, settings):
    assert instance_json(instance_of(typed(**fields))) == instance_json(data_of(eh.Instance(VALUES, **settings)))


def test_cash_is_a_divisible_good_worth_the_same_to_all():
    values = {agent: own | {"Cash": 60_000} for agent, own in VALUES.items()}
    expected = eh.Instance(values, divisible=["Cash"], sale_price={"car": 5}, entitlements=[2, 1])
    given = typed(cash={"": "60,000"}, sale_price={"car": "5"}, entitlement={"north": "2"})
    assert instance_json(instance_of(given)) == instance_json(data_of(expected))


def test_typed_settings_leave_the_others_of_a_file_alone():
    categories = [{"name": "big", "goods": ["piano", "car"], "max_per_agent": 1}]
    own = {"together": [["north", "south"]], "copies": 2, "sale_price": {"piano": 7}}
    data = instance_json(data_of(eh.Instance(VALUES, categories=categories, payments=True, **own)))
    fields = {"max_total": (("big", "2"),), "payments": (("", "no"),)}
    expected = eh.Instance(VALUES, categories=[categories[0] | {"max_total": 2}], **own)
    assert instance_json(instance_of(Submission(data=data, fields=fields))) == instance_json(data_of(expected))


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ({"quantity": {"car": "2.5"}}, ("quantity", "car")),
        ({"sale_price": {"car": "-5"}}, ("sale_price", "car")),
        ({"cash": {"": "lots"}}, ("cash", "")),
        ({"quantity": {"car": "2"}, "divisible": {"car": "yes"}}, ("divisible", "car")),
        ({"category": {"car": "big"}}, ("max_per_agent", "big")),
    ],
)
def test_a_fault_is_told_at_its_field(fields, field):
    assert describe(typed(**fields))["problem"]["field"] == field


def test_a_warning_goes_once_its_field_is_filled_in():
    rows = [["agent", "max_payment", "piano", "car"], ["north", "9", "600", "300"], ["south", "", "200", "500"]]
    assert "--payments" in " ".join(describe(Submission(rows=rows))["notes"])
    assert "--payments" not in " ".join(instance_of(Submission(rows=rows, fields={"payments": (("", "yes"),)})).notes)


def test_spreading_keeps_the_proportions_and_reaches_the_total():
    random = np.random.default_rng(0)
    for _ in range(200):
        values, copies = (
            random.lognormal(0, 2, 8),
            np.array([1, 1, 1, 1, 1, 1, 6, 30_000]).clip(0, random.choice([1, 10**6])),
        )
        exact, points = values * POINTS / (values @ copies), spread(values, copies)
        assert points @ copies == pytest.approx(POINTS, abs=0.5 if copies.max() == 1 else 5)
        assert (points > 0).all()
        assert (abs(points - exact) <= 1 + 0.005 * exact).all()


@pytest.mark.parametrize("mark", ["point", "comma"])
def test_what_a_turn_writes_reads_back_as_the_same_numbers(mark):
    told = tally(Turn([("420,000", 1), ("1,1250", 2)], mark))
    rows = [ROWS[0], *([good, text, "1"] for good, text in zip(("piano", "car"), told["plain"], strict=True))]
    assert told["total"] == 420_002.25
    assert instance_of(Submission(rows=rows, local_decimal=mark)).matrix[0].tolist() == [420_000, 1.125]
