"""The conveniences of the Python interface."""

import numpy as np
import pytest
from scipy.sparse import csr_array

import evenhand as eh

VALUES = [[5, 3, 1], [4, 4, 2]]
NAMES = {"agents": ["north", "south"], "goods": ["art", "law", "zoology"]}


def test_solve_takes_names():
    assert eh.solve(VALUES, **NAMES).allocation == {"north": ["art"], "south": ["law", "zoology"]}
    with pytest.raises(eh.InputError, match="leave out agents= and goods="):
        eh.solve(eh.Instance(VALUES), **NAMES)


def test_the_advice_to_list_the_goods_works():
    values = {"north": eh.Oracle(len), "south": eh.Oracle(len)}
    with pytest.raises(eh.InputError, match=r"goods=\[\.\.\.\]"):
        eh.solve(values)
    assert eh.solve(values, goods=["a", "b"]).welfare == 1


def test_check_explain_and_compare_take_the_limits_of_solve():
    division = {"north": ["art"], "south": ["law", "zoology"]}
    assert eh.check(VALUES, division, **NAMES).ok
    assert "max_goods is 1" in eh.check(VALUES, division, max_goods=1, **NAMES).problems[0]
    assert eh.explain(VALUES, "south", "art", forbidden={"south": ["art"]}, **NAMES).outcome == "impossible"
    assert [entry.method for entry in eh.compare(VALUES, max_goods=1).entries] == ["auto"]
    with pytest.raises(eh.InputError, match="did you mean 'max_goods'"):
        eh.compare(VALUES, max_good=1)


def test_compare_runs_only_the_methods_named():
    comparison = eh.compare(VALUES, methods=["smatch", "round-robin"])
    assert [entry.method for entry in comparison.entries] == ["smatch", "round-robin"]
    assert not comparison.refused
    with pytest.raises(eh.InputError, match="did you mean 'smatch'"):
        eh.compare(VALUES, methods=["smach"])


@pytest.mark.parametrize("method", ["auto", "smatch"])
def test_progress_ends_with_the_final_state(method):
    heard = []
    result = eh.solve(eh.generate("points", 4, 9), method=method, progress=heard.append)
    assert (heard[-1].welfare, heard[-1].upper_bound, heard[-1].gap) == (result.welfare, result.upper_bound, result.gap)


def test_a_result_as_a_frame():
    result = eh.solve([[5, 0], [0, 0]], goods=["chair", "rug"], copies=[2, 0], max_per_agent=2)
    assert result.to_frame().to_numpy().tolist() == [[0, "chair", 2, 10], [1, None, 0, 0]]


@pytest.mark.parametrize("form", [np.array, csr_array])
def test_additive_values_as_an_array(form):
    instance = eh.Instance(form(VALUES))
    instance.to_array()[0, 0] = 0
    assert instance.to_array().tolist() == VALUES
    with pytest.raises(eh.InputError, match="only additive"):
        eh.generate("coverage", 2, 3).to_array()


@pytest.mark.parametrize("name", ["result.json", "result.csv", "result.xlsx"])
def test_what_was_written_can_be_checked_and_kept_by_its_path(tmp_path, name):
    result = eh.solve(np.ones((2, 2)), goods=["art", "law"], agents=NAMES["agents"])
    eh.write(result, tmp_path / name)
    assert eh.check(result.instance, tmp_path / name).ok
    for seed in range(4):
        assert eh.solve(result.instance, keep=str(tmp_path / name), seed=seed).allocation == result.allocation


def test_a_check_without_the_limits_of_the_solve_says_so():
    result = eh.solve(VALUES, max_goods=1)
    assert "solved with max_goods" in str(eh.check(VALUES, result))
    assert eh.check(result.instance, result).ok
