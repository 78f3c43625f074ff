"""Leximin is optimal only when every level is proved."""

import evenhand as eh

VALUES = [[1, 0, 0], [3, 3, 5], [4, 3, 3]]


def test_a_proved_minimum_alone_is_not_optimal():
    result = eh.solve(VALUES, objective="leximin", time_limit=0)
    assert result.gap <= 1e-7
    assert result.status == "time-limit"
    assert any("above it are not proved" in note for note in result.notes)
    assert eh.check(VALUES, result).status is None


def test_every_level_proved_is_optimal():
    result = eh.solve(VALUES, objective="leximin")
    assert (result.status, sorted(result.values.values()), result.notes) == ("optimal", [1, 3, 5], [])
    assert eh.check(VALUES, result).status == "optimal"


def test_levels_within_a_gap_are_not_optimal():
    assert eh.solve([[*row, 1] for row in VALUES], objective="leximin", gap=0.5).status == "within-gap"


def test_a_requirement_that_costs_nothing_keeps_the_proof():
    assert eh.solve(VALUES, objective="leximin", require="ef1").status == "optimal"


def test_check_finds_a_better_level_in_a_typed_division():
    checked = eh.check(VALUES, [[0], [1], [2]], objective="leximin")
    assert (checked.ok, checked.status) == (True, None)
    assert "value number 3 is 5 instead of 3" in str(checked)


def test_an_older_file_that_says_optimal_of_its_minimum_still_passes():
    saved = eh.check(VALUES, [[0], [1], [2]], objective="leximin").to_dict()
    older = eh.solve(VALUES, objective="leximin").to_dict()
    older |= {key: saved[key] for key in ("allocation", "values", "fairness")}
    checked = eh.check(VALUES, older)
    assert (older["status"], checked.ok, checked.status) == ("optimal", True, None)
    assert "better above the minimum" in str(checked)
