"""What people see of a division with money: cents, transfers, refusals, checks, accounts and changes."""

import re

import numpy as np
import pytest

import evenhand as eh
from evenhand.audit.transfers import transfers
from evenhand.solver.money.filling import payments_in_cents
from tests.shared_data import FOLDER

VALUES = {
    "east": {"house": 300, "cash": 60, "car": 10, "junk": 0},
    "west": {"house": 330, "cash": 60, "car": 20, "junk": 0},
    "south": {"house": 240, "cash": 60, "car": 30, "junk": 0},
}
CAPPED = eh.Instance(VALUES, divisible=["cash"], sale_price={"house": 270}, payments=True, max_payment={"west": 50})


def test_a_cap_hands_the_house_to_somebody_who_can_pay():
    result = eh.solve(CAPPED)
    assert set(result.allocation["east"]) - {"junk"} == {"house"} and result.values == pytest.approx(
        dict.fromkeys(VALUES, 130)
    )
    assert result.shares == {"west": pytest.approx({"cash": 0.75}), "south": pytest.approx({"cash": 0.25})}
    assert transfers(result) == [("east", "west", 85), ("east", "south", 85)] and result.unallocated == []


def test_without_payments_the_proceeds_go_to_those_with_least():
    result = eh.solve(VALUES, sale_price={"house": 270})
    assert result.sold == ["house"] and result.unallocated == [] and min(result.payments.values()) >= 0
    assert result.values == dict.fromkeys(VALUES, 120)
    assert {payer for payer, _, _ in transfers(result)} == {None}


def test_cents_add_up_and_leave_the_status_optimal():
    result = eh.solve([[100], [50], [50]], payments=True, objective="leximin")
    assert sorted(result.values.values()) == pytest.approx([33.33, 33.33, 33.34])
    assert result.status == "optimal" and result.upper_bound == pytest.approx(100 / 3) and result.gap > 1e-5
    assert eh.check(result.instance, result).status == "optimal"


def test_rounding_keeps_caps_and_sums():
    rng = np.random.default_rng(0)
    for _ in range(200):
        own, caps, weights = rng.random((3, 5)) * [[900], [200], [1]]
        proceeds = int(rng.integers(50_000)) * rng.integers(2) / 100
        payments = payments_in_cents(own, proceeds, caps, weights, lowest=bool(rng.integers(2)))
        assert (payments >= -caps).all() and (payments.round(2) == payments).all()
        assert np.rint(payments * 100).sum() == round(proceeds * 100)


def test_amounts_below_a_cent_are_not_rounded_away():
    assert eh.solve([[0.01], [0.005], [0.005]], payments=True).values == pytest.approx(
        dict.fromkeys(range(3), 0.01 / 3)
    )


def test_equal_sums_are_paired_off():
    result = eh.solve(np.diag([170, 140, 130, 60, 50, 50]), payments=True)
    assert list(result.payments.values()) == [-70, -40, -30, 40, 50, 50]
    assert (1, 3, 40) in transfers(result) and len(transfers(result)) == 4


def test_limits_on_shares_and_sales():
    values = [[10, 4, 4], [10, 4, 4]]
    assert eh.solve(values, divisible=[0], max_goods=0).shares == {0: {0: 0.5}, 1: {0: 0.5}}
    assert eh.solve(values, divisible=[0], forbidden={0: [0]}).shares == {1: {0: 1}}
    assert eh.solve(values, divisible=[0], required={0: [0]}).shares == {0: {0: 1}}
    assert eh.solve(values, copies={1: 3}, min_copies={1: 1}, sale_price={1: 99}).sold == [1, 1]
    with pytest.raises(eh.InfeasibleError, match="divisible good 0 is required for"):
        eh.solve(values, divisible=[0], required={0: [0], 1: [0]})


@pytest.mark.parametrize("options", [{"method": "round-robin"}, {"require": "ef1"}, {"require": "half-efx"}])
def test_what_knows_no_money_says_so(options):
    with pytest.raises(eh.InputError, match=r"whole goods.* sets divisible, sale_price, payments"):
        eh.solve(CAPPED, **options)


def test_compare_runs_only_auto():
    comparison = eh.compare(CAPPED)
    assert [(entry.method, entry.share) for entry in comparison.entries] == [("auto", 1)]


def test_a_cap_without_payments_is_pointed_out():
    assert any("max_payment has no effect" in note for note in eh.solve(VALUES, max_payment=5).notes)
    assert not eh.solve(VALUES, max_payment=5, payments=True).notes


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        ({"shares": {"west": {"cash": 0.9}, "south": {"cash": 0.25}}}, "add up to 1.15"),
        ({"shares": {"west": {"car": 0.5}}}, "not divisible"),
        ({"shares": {"west": {"cash": -0.5}}}, "negative share"),
        ({"shares": {"west": {"cash": "half"}}}, "not a finite number"),
        ({"sold": ["house"]}, "0 copies are left"),
        ({"sold": ["car"]}, "no sale_price"),
        ({"payments": {"east": -170, "west": 85, "south": 85.01}}, "payments add up to 0.0"),
        ({"payments": {"east": 60, "west": -60}}, "max_payment is 50"),
        ({"payments": {"east": -400, "west": 400}}, "more than their goods are worth"),
        ({"price_bound": 131}, "prices prove nothing below"),
    ],
)
def test_check_finds_each_false_claim(change, problem):
    assert any(problem in each for each in eh.check(CAPPED, eh.solve(CAPPED).to_dict() | change).problems)


def test_check_judges_a_typed_division():
    outcome = eh.check(
        CAPPED, {"allocation": {"west": ["cash"], "south": ["car"]}, "sold": ["house"], "payments": {"east": 270}}
    )
    assert outcome.ok and outcome.values == {"east": 270, "west": 60, "south": 30} and outcome.status is None
    assert outcome.shares == {"west": {"cash": 1}} and outcome.upper_bound == pytest.approx(130)
    assert not outcome.fairness["ef1"] and not outcome.fairness["prop"]


def test_accounts_count_shares_and_money():
    accounts = eh.accounts(eh.solve(CAPPED), time_limit=60)
    west = accounts.agents["west"]
    assert (west.total, west.payment, west.shares) == (410, 85, pytest.approx({"cash": 0.75}))
    assert west.bundle_values == pytest.approx({"east": 160, "west": 130, "south": 120})
    assert [(envy.agent, envy.good) for envy in west.envies] == [("east", "house")]
    # West's cap keeps the house from any pile, so it is sold. South's total is with the sale.
    assert west.maximin.upper == pytest.approx(350 / 3) and accounts.agents["south"].total == 360
    assert accounts.pareto.status == "optimal"


def test_explain_names_shares_and_payments():
    text = str(eh.explain(CAPPED, "west", "cash"))
    assert "cash is shared by west and south" in text and "has all of cash instead of 75" in text
    assert "receives 70.00 instead of 85.00" in text and "costs nothing" in text
    assert "house is sold" in eh.explain(VALUES, "east", "house", sale_price={"house": 270}).answer


def test_keep_holds_on_to_goods_that_are_as_good():
    values, earlier = [[5, 5, 9], [5, 5, 1]], {0: [0, 1, 2], 1: []}
    assert eh.solve(values, payments=True, keep=earlier).moved == []
    moved = eh.solve(values, payments=True, keep={0: [], 1: [0, 1, 2]})
    assert moved.moved == [0, 1] and moved.welfare == pytest.approx(9.5)
    kept = eh.solve(values, payments=True, keep={0: [], 1: [0, 1, 2]}, keep_within=0.5)
    assert kept.moved == [] and kept.welfare == pytest.approx(5.5) and kept.status != "optimal"


def test_no_time_still_gives_a_checked_division():
    result = eh.solve(CAPPED, time_limit=0)
    assert result.status == "time-limit" and result.upper_bound >= 130 and eh.check(CAPPED, result)


@pytest.mark.parametrize("call", [eh.solve, lambda instance: eh.check(instance, [[], []])])
def test_too_many_copies_are_refused_with_advice_that_works(call):
    with pytest.raises(eh.InputError, match="at most 20,000,000") as refusal:
        call(eh.Instance([[1], [2]], copies=10**9, max_per_agent=3))
    advised = int(re.search(r"hold only (\d+) of them, so set its copies", str(refusal.value))[1])
    assert eh.solve([[1], [2]], copies=advised, max_per_agent=3).values == {0: 3, 1: 6}
    with pytest.raises(eh.InputError, match="divisible"):
        call(eh.Instance([[1], [2]], copies=10**8, max_per_agent=10**8))


def test_the_estate_with_a_house():
    if not (path := FOLDER.parent / "cases" / "estate" / "house.csv").exists():
        pytest.skip("the estate is not present")
    result = eh.solve(eh.read(path), entitlements=[2, 1, 1], payments=True)
    anna, ben, clara = result.values.values()
    assert (anna / 2, ben) == pytest.approx((clara, clara), abs=0.01) and result.status == "optimal"
    assert result.unallocated == ["Dining chair"] * 3


def test_a_sale_is_named_as_the_reason_for_a_move():
    result = eh.solve(VALUES, sale_price={"house": 270}, keep={"west": ["house"]})
    assert result.move_reasons["west"].endswith("as it is better to sell house.")


def test_prices_that_make_many_ties_still_prove_their_bound():
    instance = eh.Instance([[200, 200, 100, 200, 100], [200, 300, 300, 100, 200]], divisible=[4], min_goods=2)
    result = eh.solve(instance, objective=0.5)
    assert eh.check(instance, result).price_bound == pytest.approx((400**0.5 + 800**0.5) ** 2 / 4)


def test_what_nobody_wants_does_not_move_with_the_other_goods():
    values = {"a": {"ring": 1, "car": 1, "tins": 0, "rags": 0}, "b": {"ring": 2, "car": 2}}
    for pins in (None, {"a": ["ring", "car"]}):
        held = eh.solve(values, payments=True, required=pins).allocation
        assert "tins" in held["a"] and "rags" in held["b"]
