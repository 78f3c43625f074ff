import numpy as np
import pytest

import evenhand as eh
from evenhand.wording.figures import amount, amounts, listed, percent, percent_at_least, percent_at_most
from evenhand.wording.verdict import verdict
from tests.analysis.results import result_for


def test_a_claim_is_never_rounded_in_its_own_favour():
    for fraction in 10 ** np.random.default_rng(0).uniform(-8, 2, 300):
        low, high = (float(text(fraction)[:-1].replace(",", "")) / 100 for text in (percent_at_least, percent_at_most))
        assert fraction * 0.99 <= low <= fraction <= high <= fraction * 1.1


def test_figures_read_as_people_write_them():
    assert [amount(value) for value in (0, 1200, 1250.5, 33.3333, 2e-9)] == ["0", "1,200", "1,250.5", "33.33", "2e-09"]
    assert [percent(0.99999), percent(1), percent_at_most(0.07)] == ["99.9%", "100%", "7%"]
    assert amounts(1000.001, 1000.002) == ("1,000.001", "1,000.002")
    assert listed(["rug", "chair", "chair", "car"]) == "rug, chair x 2 and car"
    assert listed(range(5), most=2) == "0, 1 and 3 more"


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"status": "optimal", "gap": 0.0}, "proved to be the best: no division has a higher Nash welfare."),
        ({"status": "time-limit", "gap": 0.00301}, "Time ran out, but it is proved that no division beats this one by"),
        ({"status": "within-gap", "gap": 0.00301}, "by more than 0.31% in Nash welfare."),
        ({"status": "interrupted", "gap": 2e-7}, "by more than 0.00002% in"),
        ({"gap": 3.0001}, "no division has more than 4.001 times this one's Nash welfare."),
        ({}, "Nothing is proved"),
        ({"status": "optimal", "gap": 0.0, "unserved": [1]}, "that leaves only 1 person with nothing of value"),
        ({"status": "optimal", "gap": 0.0, "objective": "leximin"}, "the worst off, then for the next, and so on."),
    ],
)
def test_the_verdict_says_what_is_proved_and_no_more(fields, words):
    sentence = verdict(result_for(eh.Instance([[2, 1], [1, 2]]), {0: [0], 1: [1]}, **fields))
    assert words in sentence
    assert ("to be the best" in sentence) == (fields.get("status") == "optimal")


@pytest.mark.parametrize("objective", ["nash", "utilitarian", "leximin"])
@pytest.mark.parametrize(("value", "limits"), [(0, {}), (1, {"max_goods": 0})])
def test_the_verdict_says_plainly_when_nobody_can_get_anything(objective, value, limits):
    result = eh.solve(np.full((2, 2), value), objective=objective, **limits)
    assert verdict(result).endswith("gives anybody anything that they value.")
