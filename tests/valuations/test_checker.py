import math

import pytest

import evenhand as eh

FEW, MANY = range(6), range(40)
either_way = pytest.mark.parametrize("goods", [FEW, MANY])


def pairs_begun(goods):
    return math.ceil(len(goods) / 2)


@either_way
def test_a_true_claim_passes(goods):
    check = eh.check_valuation(eh.Oracle(lambda held: len(held) ** 0.5, "submodular"), goods, samples=300)
    assert check and check.monotone and check.submodular and check.subadditive
    assert check.exhaustive == (goods is FEW)
    assert ("in the sample" in str(check)) == (goods is MANY)


@either_way
def test_rounding_error_is_no_violation(goods):
    assert eh.check_valuation(eh.Oracle(lambda held: sum(0.1 * good for good in held), "additive"), goods, samples=300)


@either_way
def test_witnesses_break_their_inequalities(goods):
    def value(held):
        return len(held) ** 2 * (0 if {1, 2} <= set(held) else 1)

    check = eh.check_valuation(value, goods, samples=300)
    assert not (check.ok or check.monotone or check.submodular or check.subadditive)
    for violation in check.violations.values():
        assert violation.values == tuple(map(value, violation.bundles))
    part, whole = map(set, check.violations["monotone"].bundles)
    assert part < whole and value(part) > value(whole)
    first, second, union, common = map(set, check.violations["submodular"].bundles)
    assert (union, common) == (first | second, first & second)
    assert value(first) + value(second) < value(union) + value(common)
    first, second, union = map(set, check.violations["subadditive"].bundles)
    assert union == first | second and value(first) + value(second) < value(union)


@either_way
@pytest.mark.parametrize(
    ("value", "true", "false"),
    [
        (lambda held: min(len(held), 2), "submodular", "additive"),
        (lambda held: max(len(held), 2) if held else 0, "xos", "submodular"),
        (pairs_begun, "subadditive", "xos"),
        (lambda held: len(held) ** 2, "monotone", "subadditive"),
    ],
)
def test_each_class_is_told_from_the_next(goods, value, true, false):
    assert eh.check_valuation(eh.Oracle(value, true), goods, samples=300).ok
    refuted = eh.check_valuation(eh.Oracle(value, false), goods, samples=300)
    assert not refuted.ok and false in refuted.violations


def test_a_wrong_answer_from_highs_refutes_no_claim_of_xos(monkeypatch):
    oracle = eh.Oracle(lambda held: bool(held & {0, 1}) + (2 in held), "xos")
    assert eh.check_valuation(oracle, range(3)).exhaustive
    monkeypatch.setattr("evenhand.valuations.clauses.maximise", lambda gains, *_, **__: 0 * gains)
    check = eh.check_valuation(oracle, range(3))
    assert check.ok and not check.exhaustive


def test_a_built_in_valuation_brings_its_own_goods():
    check = eh.check_valuation(eh.Table({("left", "right"): 10, ("left",): 1}))
    assert (
        str(check.violations["subadditive"])
        == "v({left}) = 1 and v({right}) = 0 sum to less than v({left, right}) = 10"
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [({}, "no goods"), ({"goods": "abc"}, "list of names"), ({"goods": FEW, "samples": 0}, "samples")],
)
def test_bad_arguments(options, message):
    with pytest.raises(eh.InputError, match=message):
        eh.check_valuation(len, **options)
