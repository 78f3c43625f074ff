"""`eh.solve`: its options, its inputs, and the fields of its result."""

import json
import math
import signal

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import evenhand as eh
from tests import brute_force
from tests.random_instances import random_instance
from tests.solver.judging import AMPLE, bundles_of

ESTATE = {"north": {"piano": 6, "car": 3, "clock": 1}, "south": {"piano": 5, "car": 1, "clock": 4}}
ROWS = [[6, 3, 1], [5, 1, 4]]


def test_a_division_worked_by_hand():
    result = eh.solve(ESTATE)
    assert result.allocation == {"north": ["piano", "car"], "south": ["clock"]}
    assert result.values == {"north": 9, "south": 4}
    assert (result.method, result.objective, result.seed, result.status) == ("auto", "nash", 0, "optimal")
    assert result.welfare == result.served_welfare == pytest.approx(6)
    assert result.upper_bound == pytest.approx(6, rel=1e-7)
    assert result.unallocated == result.unserved == []
    assert list(result.prices) == ["piano", "car", "clock"]
    assert (result.fairness["ef"], result.fairness["ef1"]) == (False, True)


def test_an_entitlement_moves_the_piano():
    assert eh.solve(ESTATE, entitlements={"south": 3}).allocation == {"north": ["car"], "south": ["piano", "clock"]}


@pytest.mark.parametrize("shape", [list, np.array, pd.DataFrame, sparse.csr_matrix, sparse.coo_array, eh.Instance])
def test_every_shape_of_values_gives_the_same_division(shape):
    assert eh.solve(shape(ROWS)).allocation == {0: [0, 1], 1: [2]}


def test_limits_replace_those_of_the_instance_and_leave_it_unchanged():
    instance = eh.Instance(ROWS, max_goods=1, forbidden={0: [0]})
    assert eh.solve(instance, max_goods=2).allocation == {0: [1], 1: [0, 2]}
    assert eh.solve(instance).allocation == {0: [1], 1: [0]}


def test_the_unserved_are_named_and_the_bound_describes_the_rest():
    result = eh.solve([[2, 0], [8, 1], [0, 2]])
    assert (result.welfare, result.unserved, result.status) == (0, [0], "optimal")
    assert result.served_welfare == pytest.approx(4)
    assert result.upper_bound == pytest.approx(4, rel=1e-7)


@pytest.mark.parametrize("options", [{}, {"time_limit": 0}, {"objective": -math.inf}, {"method": "round-robin"}])
def test_the_result_file_is_strict_json(options):
    content = eh.solve([[1, 0], [1, 0], [0, 0]], **options).to_dict()
    assert json.loads(json.dumps(content, allow_nan=False)) == content


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"objective": "nahs"}, "did you mean 'nash'"),
        ({"objective": 2}, "p <= 1"),
        ({"objective": math.nan}, "p <= 1"),
        ({"method": "smtach"}, "smatch"),
        ({"require": "ef2"}, "did you mean 'ef1'"),
        ({"time_limit": -1}, "time_limit"),
        ({"time_limit": "10"}, "time_limit"),
        ({"time_limit": math.nan}, "time_limit"),
        ({"gap": -0.1}, "gap"),
        ({"gap": True}, "gap"),
        ({"seed": -1}, "seed"),
        ({"seed": 1.5}, "seed"),
        ({"threads": 0}, "threads"),
        ({"eps": 0.1}, "auto takes no eps"),
        ({"method_options": {"rounding": "half"}}, "auto takes no rounding"),
        ({"entitlements": [1, 0]}, "agent 'south'"),
        ({"max_goods": {"nroth": 1}}, "did you mean 'north'"),
    ],
    ids=str,
)
def test_a_bad_option_is_refused_with_its_cause(options, message):
    with pytest.raises(eh.InputError, match=message):
        eh.solve(ESTATE, **options)


def test_no_time_limit_and_numpy_numbers_are_accepted():
    assert eh.solve(ROWS, time_limit=None, gap=np.float64(0), seed=np.int64(3)).status == "optimal"


def test_limits_that_cannot_be_met_are_refused():
    with pytest.raises(eh.InfeasibleError, match="3"):
        eh.solve(ROWS, min_goods=2)


def test_a_published_method_states_the_bound_that_its_guarantee_proves():
    result = eh.solve(ROWS, method="matching-local-search")
    assert (result.status, result.prices) == ("finished", None)
    assert result.upper_bound == pytest.approx(result.guarantee * result.welfare)


def test_a_requirement_reports_its_cost_and_keeps_the_bound_of_all_allocations():
    result = eh.solve([[4, 4], [1, 1]], objective="utilitarian", require="ef1", time_limit=AMPLE)
    assert (result.welfare, result.require, result.status) == (2.5, "ef1", "finished")
    assert result.upper_bound == pytest.approx(4, rel=1e-7)
    assert result.requirement_cost == pytest.approx(1 - 2.5 / 4)


@pytest.mark.parametrize("objective", ["nash", "utilitarian", "egalitarian"])
def test_a_required_ef1_holds_for_any_valuation(objective):
    for seed in range(5):
        instance = random_instance(seed, "mixed", agents=3, goods=5, style="whole")
        result = eh.solve(instance, objective=objective, require="ef1", time_limit=AMPLE)
        assert brute_force.is_ef1(instance, bundles_of(result))


def test_nothing_is_printed_unless_asked(capfd):
    eh.solve(eh.generate("identical", 3, 8))
    assert capfd.readouterr() == ("", "")
    eh.solve(eh.generate("identical", 3, 8), progress=True)
    out, err = capfd.readouterr()
    assert not out
    assert all(word in err for word in ("welfare", "bound", "gap"))


def test_progress_reports_enclose_the_optimum():
    instance, reports = eh.generate("estate", 3, 9), []
    eh.solve(instance, progress=reports.append, time_limit=AMPLE)
    optimum = brute_force.best(instance).welfare
    assert reports
    assert all(each.welfare * (1 - 1e-9) <= optimum <= each.upper_bound * (1 + 1e-9) for each in reports)


def test_ctrl_c_returns_the_best_so_far(request):
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, previous))
    presses = [signal.SIGINT]
    result = eh.solve(eh.generate("estate", 5, 20), progress=lambda _: presses and signal.raise_signal(presses.pop()))
    assert result.status == "interrupted"
    assert result.fairness["ef1"]
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
