from concurrent.futures import ThreadPoolExecutor

import pytest

import evenhand as eh
from tests.command_line import run_python, saved

OPTIONS = {"objective": -1, "seed": 3}


def study():
    return [eh.generate(family, 3, 6, seed) for family in ("points", "identical", "capped") for seed in range(2)]


def untimed(result):
    return result.to_dict() | {"seconds": None}


def serial():
    return [untimed(eh.solve(instance, **OPTIONS)) for instance in study()]


def test_local_processes_give_the_serial_results_in_order():
    assert list(map(untimed, eh.solve_many(iter(study()), jobs=2, **OPTIONS))) == serial()


def test_any_executor_gives_the_serial_results_in_order():
    with ThreadPoolExecutor(2) as pool:
        assert list(map(untimed, eh.solve_many(study(), executor=pool, **OPTIONS))) == serial()


def test_an_instance_that_fails_leaves_its_error_in_its_place():
    good = [[3, 1], [1, 3]]
    first, bad, infeasible, last = eh.solve_many([good, [[1, -1]], eh.Instance(good, min_goods=2), good], jobs=1)
    assert first.allocation == last.allocation == {0: [0], 1: [1]}
    assert isinstance(bad, eh.InputError)
    assert "negative" in str(bad)
    assert isinstance(infeasible, eh.InfeasibleError)


def test_a_script_needs_no_main_guard_and_may_use_its_own_functions(tmp_path):
    script = """
import evenhand as eh
print("started")
counting = eh.Oracle(lambda goods: len(goods) ** 0.5, kind="submodular")
instance = eh.Instance({"north": counting, "south": {"a": 0, "b": 2}}, goods=["a", "b"])
print(eh.solve_many([instance])[0].allocation)
"""
    ran = run_python(saved(tmp_path, "unguarded.py", script))
    assert (ran.status, ran.err) == (0, "")
    assert ran.out == "started\n{'north': ['a'], 'south': ['b']}\n"


def test_no_instances_give_no_results():
    assert eh.solve_many([]) == []


@pytest.mark.parametrize(
    ("instances", "options", "message"),
    [
        ([], {"timelimit": 1}, "did you mean 'time_limit'"),
        ([], {"objective": "nsah"}, "did you mean 'nash'"),
        (eh.Instance([[1]]), {}, "a list of instances"),
        ("estate.csv", {}, "a list of instances"),
    ],
)
def test_a_call_that_would_fail_for_every_instance_is_refused_at_once(instances, options, message):
    with pytest.raises(eh.InputError, match=message):
        eh.solve_many(instances, **options)
