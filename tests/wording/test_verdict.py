"""The verdict on a division, its causes, and whether its advice works."""

import numpy as np
import pytest

import evenhand as eh
from evenhand.wording.overview import Overview
from tests.analysis.results import result_for

HOUSE = {
    "north": {"house": 800, "car": 120, "ring": 80},
    "south": {"house": 900, "car": 40, "ring": 60},
}


def overview_of(values, **settings):
    return Overview(eh.solve(values, **settings))


def applied(remedy):
    return {
        "payments": {"payments": True},
        "sale": {"sale_price": {remedy.good: remedy.price}},
        "share": {"divisible": [remedy.good]},
    }[remedy.kind]


def test_a_large_shortfall_leads_with_its_cause():
    overview = overview_of(HOUSE)  # By hand: 200 * 900 beats 800 * 100.
    assert overview.standing.tone == "unfair"
    assert overview.verdict() == [
        "north gets far less than their fair share.",
        "By their own values, north gets 20% of the whole where 50% is due.",
        "house outweighs everything else together, and only one person can have it.",
        "As things stand, it is proved that no division has a higher Nash welfare.",
    ]
    assert [(each.kind, each.good) for each in overview.remedies] == [
        ("payments", None),
        ("sale", "house"),
        ("share", "house"),
    ]


@pytest.mark.parametrize("seed", range(6))
def test_each_remedy_helps_the_worst_off(seed):
    rng = np.random.default_rng(seed)
    values = rng.integers(1, 60, (3, 5))
    values[:, 0] = rng.integers(400, 900, 3)
    settings = {"entitlements": rng.integers(1, 3, 3), "objective": ("nash", "leximin", "utilitarian")[seed % 3]}
    before = overview_of(values, **settings)
    worst = before.shortfall.worst
    assert before.remedies
    for remedy in before.remedies:
        after = overview_of(values, **settings, **applied(remedy))
        assert after.result.values[worst.agent] > 1.2 * worst.value
        assert remedy.kind != "payments" or after.standing.tone == "fair"


@pytest.mark.parametrize(
    ("values", "settings", "cause", "kinds"),
    [
        (HOUSE, {"required": {"south": ["house"]}}, "outweighs", ["payments"]),
        (HOUSE, {"payments": True, "max_payment": 10}, "limit set for south (10.00)", ["sale", "share"]),
        ({name: eh.Capped(own, 990) for name, own in HOUSE.items()}, {}, "house alone is worth more", []),
        ([[2] * 4, [1] * 4], {"objective": "utilitarian"}, "favours those who give the highest", ["payments"]),
        ([[1] * 6, [5] * 6], {"objective": "leximin"}, "favours those who give the lowest", ["payments"]),
        (np.ones((4, 3)), {}, "fewer goods than people", ["payments", "sale", "share"]),
        (np.ones((2, 3)), {}, "as long as goods stay whole", ["payments", "sale", "share"]),
    ],
)
def test_only_advice_that_can_be_followed_is_given(values, settings, cause, kinds):
    overview = overview_of(values, **settings)
    assert cause in " ".join(overview.verdict())
    assert [each.kind for each in overview.remedies] == kinds


@pytest.mark.parametrize(
    ("values", "settings", "tone", "headline"),
    [
        ([[3, 1], [1, 3]], {}, "fair", "Everybody gets at least their fair share."),
        ([[55, 45], [56, 44]], {}, "open", "0 gets less than their fair share."),
        ([[50001, 49999], [6, 4]], {}, "open", "0 gets a little less than their fair share."),
        ([[3, 1], [1, 3]], {"method": "round-robin"}, "open", "Everybody gets at least their fair share."),
        ([[3, 1], [3, 1]], {"max_goods": 1}, "fair", "Everybody gets something that they want."),
        ([[3, 0], [2, 0]], {"max_goods": 1}, "open", "1 person gets nothing that they want."),
        ([[0], [0]], {}, "open", "Nobody gets anything that they value."),
    ],
)
def test_green_needs_a_proof_and_no_complaint(values, settings, tone, headline):
    standing = overview_of(values, **settings).standing
    assert (standing.tone, standing.headline) == (tone, headline)


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"copies": {"b": 3}}, "b: everybody who wants it has as many of it as one person may have (1)."),
        ({"max_goods": 1}, "b: everybody who wants it has no room for more goods."),
        ({"forbidden": {"north": ["b"]}}, "b: everybody who wants it may not have it."),
        ({"categories": [{"name": "art", "goods": ["a", "b"], "max_per_agent": 1}]}, "has reached the limit for art."),
        ({"categories": [{"name": "art", "goods": ["a", "b"], "max_total": 1}]}, "art has reached its limit of 1"),
    ],
)
def test_a_wanted_good_is_left_over_for_a_reason(settings, reason):
    assert reason in str(eh.solve({"north": {"a": 2, "b": 1}}, **settings))


def test_no_limit_is_blamed_for_what_a_method_left():
    result = result_for(eh.Instance({"north": {"a": 2, "b": 1, "c": 0}}), {"north": ["a"]})
    assert Overview(result).leftovers.sentences == [
        "b: wanted, but the method typed ended without handing it out.",
        "c: of no further value to anybody.",
    ]


def test_shares_as_shown_add_up_and_a_small_shortfall_shows():
    overview = overview_of(np.full((3, 1), 100), divisible=True)
    assert sorted(map(overview.goods_of, range(3))) == ["33.333% of 0 (33.33)"] * 2 + ["33.334% of 0 (33.34)"]
    assert "gets 49.999% of the whole where 50% is due" in overview_of([[50001, 49999], [6, 4]]).shortfall.figures
