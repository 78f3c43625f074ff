"""What a result says about oracles: its count of queries, answers that contradict a class, and advice on the gap."""

import ast
import re
import time

import numpy as np
import pytest

import evenhand as eh
from benchmarks import __main__ as benchmarks
from tests.solver.judging import AMPLE, StopAfter
from tests.solver.oracles.functions import facility, random_needs, root, submodular


def batched(function, calls):
    def marginals(held, candidates):
        calls.append(len(candidates))
        return [function(held | {good}) - function(held) for good in candidates]

    return marginals


def test_batched_marginals_take_the_place_of_most_calls_and_are_counted():
    values, single, batches = np.random.default_rng(0).random((3, 16)), [], []
    oracles = [
        eh.Oracle(lambda held, f=f: single.append(held) or f(held), "submodular", marginals=batched(f, batches))
        for f in map(root, values)
    ]
    result = eh.solve(eh.Instance(oracles, range(16)), time_limit=AMPLE)
    assert result.status == "optimal"
    assert result.welfare == pytest.approx(eh.solve(values, time_limit=AMPLE).welfare ** 0.5, rel=1e-7)
    assert result.queries["value"] == len(single) + sum(batches)
    assert sum(batches) > 3 * len(batches) > 0


def test_agents_with_one_oracle_share_its_answers_and_so_does_a_second_solve():
    asked = []
    shared = eh.Oracle(lambda held: asked.append(held) or len(held) ** 0.5, "submodular")
    instance = eh.Instance([shared, shared], range(4))
    assert eh.solve(instance).queries["value"] == len(asked) == len(set(asked))
    assert eh.solve(instance).queries["value"] == 0


def assert_claims_nothing(result):
    assert (result.upper_bound, result.gap, result.price_bound, result.prices, result.guarantee) == (None,) * 5
    assert result.status == "finished"
    assert eh.check(result.instance, result).ok
    return " ".join(result.notes)


def with_bonus(held):
    """Subadditive and monotone, but the fifth good adds more than the fourth."""
    return len(held) ** 0.5 + 0.2 * (len(held) > 4)


@pytest.mark.parametrize("goods", [7, 18])
def test_a_function_that_is_not_submodular_is_shown_by_its_bundles(goods):
    result = eh.solve(submodular([root(np.ones(goods)), with_bonus], goods), time_limit=AMPLE)
    note = assert_claims_nothing(result)
    found = re.search(r"The oracle of 1 is declared submodular, but (\d+) adds \S+ to ({.*?}) and \S+ to ({.*?})", note)
    good, part, whole = map(ast.literal_eval, found.groups())
    assert part < whole
    assert with_bonus(part | {good}) - with_bonus(part) < with_bonus(whole | {good}) - with_bonus(whole)


def test_a_bonus_on_a_few_goods_is_not_passed_off_as_a_proof():
    """The bonus is too small to show against the values of single goods."""
    values = np.random.default_rng(0).random((2, 16))
    lucky = set(np.argsort(values[1] / values[0])[:4].tolist())
    functions = [lambda held: root(values[0])(held) + 0.1 * (lucky <= held), root(values[1])]
    assert "declared submodular" in assert_claims_nothing(eh.solve(submodular(functions, 16), time_limit=AMPLE))


def test_the_advised_class_brings_the_bound_back():
    def squares(kind):
        return eh.solve(eh.Instance([eh.Oracle(lambda held: len(held) ** 2, kind)] * 2, list("abcd")))

    assert 'kind="monotone"' in assert_claims_nothing(squares("submodular"))
    assert (squares("monotone").status, squares("monotone").welfare) == ("optimal", pytest.approx(4))


@pytest.mark.parametrize(("method", "kind"), [("auto", "monotone"), ("auto", "submodular"), ("smatch", "additive")])
def test_a_value_that_falls_is_shown_by_its_bundles(method, kind):
    spoilt = eh.Oracle(lambda held: 0.5 if {"oil", "water"} <= held else len(held), kind)
    result = eh.solve(eh.Instance({"north": spoilt}, ["oil", "water"]), method=method)
    assert re.search(r"north is not monotone: {'\w+'} is worth 1 and {'oil', 'water'} is worth 0.5", result.notes[0])
    assert_claims_nothing(result)


def test_marginals_that_disagree_are_shown_and_the_values_stay_true():
    function = root(np.arange(1.0, 17))
    wrong = eh.Oracle(function, "submodular", marginals=lambda held, more: [0.9 * function({each}) for each in more])
    result = eh.solve(eh.Instance({"north": wrong, "south": eh.Additive([1] * 16)}, range(16)), time_limit=AMPLE)
    assert re.search(r"marginals of north disagree .* where {.*} is worth", assert_claims_nothing(result))
    assert result.values["north"] == function(result.allocation["north"])


def test_a_check_refuses_a_bound_whose_oracle_turns_out_to_contradict_its_class():
    honest = eh.solve(submodular([len, len], 2))
    check = eh.check(submodular([len, lambda held: len(held) ** 2], 2), honest)
    assert any("contradict" in problem for problem in check.problems)


@pytest.mark.parametrize("answer", [lambda: [1], lambda: [1, np.nan], lambda: None, lambda: {}, lambda: 1 / 0])
def test_bad_marginals_are_refused_by_agent_and_bundle(answer):
    instance = eh.Instance({"north": eh.Oracle(len, "submodular", marginals=lambda held, more: answer())}, list("ab"))
    with pytest.raises(eh.InputError, match="agent 'north', the marginals on the empty bundle"):
        eh.solve(instance)


def ranked(values):
    """Return a function that counts the k-th best good by 1 / k, its demand oracle, and the same as a built-in type."""
    factors = 1 / np.arange(1, len(values) + 1)

    def demand(prices):
        best = [(0.0, [])]  # by the number of goods taken
        for good in np.argsort(-values).tolist():
            more = [(gain + values[good] / (len(own) + 1) - prices[good], [*own, good]) for gain, own in best]
            best = [best[0], *map(max, best[1:], more), more[-1]]
        return max(best)[1]

    built_in = eh.Groups(values.tolist(), [{"goods": list(range(len(values))), "factors": factors.tolist()}])
    return lambda held: float(np.sort(values[list(held)])[::-1] @ factors[: len(held)]), demand, built_in


def test_the_advice_on_a_wide_gap_narrows_it():
    functions, demands, built_in = zip(*map(ranked, np.random.default_rng(0).random((4, 20))), strict=True)

    def solve(valuations):
        return eh.solve(eh.Instance(valuations, range(20)), gap=0.01, stop=StopAfter(6000), time_limit=AMPLE)

    vague, plain = (solve([eh.Oracle(each, kind) for each in functions]) for kind in ("monotone", "submodular"))
    assert 'kind="submodular"' in vague.notes[-1]
    assert re.search("built-in type.*demand oracle", plain.notes[-1])
    assert plain.gap < vague.gap / 2
    asked = solve([eh.Oracle(each, "submodular", demand=own) for each, own in zip(functions, demands, strict=True)])
    assert asked.gap < plain.gap / 2
    assert solve(list(built_in)).gap <= 0.01


@pytest.mark.parametrize("seconds", [0.002, 0.0005])
def test_the_time_limit_holds_in_search_and_in_pricing(monkeypatch, seconds):
    """Time passes only when an oracle is asked."""
    calls = []
    monkeypatch.setattr(time, "perf_counter", lambda: len(calls) * seconds)
    functions = [lambda held, f=f: calls.append(held) or f(held) for f in map(facility, random_needs(0, 4, 30, 20))]
    result = eh.solve(submodular(functions, 30), time_limit=3)
    assert result.status == "time-limit"
    assert result.queries["value"] == len(calls) <= 3.25 / seconds


def test_the_benchmark_stops_at_its_count_of_queries(capsys):
    assert benchmarks.main(["oracles", "--instances", "facility:3x16", "--queries", "400"]) == 0
    queries = re.search(r"\| facility:3x16, seed 0 \| (\d+) \|", capsys.readouterr().out)[1]
    assert 400 <= int(queries) < 600
