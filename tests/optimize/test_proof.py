import itertools
import math

import numpy as np
import pytest

from evenhand.clock import Clock
from evenhand.optimize import highs
from evenhand.optimize.highs import Program, Status
from evenhand.optimize.proof import solve_proved


def assert_as_enumeration(seeds, columns):
    points, statuses = np.array(list(itertools.product(range(3), repeat=columns))), set()
    for seed in seeds:
        rng = np.random.default_rng(seed)
        matrix, gains = rng.integers(-4, 6, (3, columns)), rng.integers(-5, 9, columns) * (seed % 4 > 0)
        lower = rng.integers(-3, 9, 3)
        upper = lower + rng.integers(0, 8, 3)
        program = Program()
        taken = program.add_columns(columns, gain=gains, upper=2, integer=True)
        program.add_entries(program.add_rows(3, lower=lower, upper=upper)[:, None], taken, matrix)
        feasible = points[((points @ matrix.T >= lower) & (points @ matrix.T <= upper)).all(axis=1)]
        solution = solve_proved(program, Clock(), hint=rng.integers(0, 3, columns).astype(float))
        assert solution.status is (Status.OPTIMAL if len(feasible) else Status.INFEASIBLE)
        if len(feasible):
            assert solution.values.tolist() in feasible.tolist()
            assert solution.values @ gains == (feasible @ gains).max()
        statuses.add(solution.status)
    assert len(statuses) == 2


def test_verdicts_are_those_of_enumeration():
    assert_as_enumeration(range(120), 7)


@pytest.mark.parametrize("lie", [Status.INFEASIBLE, Status.FAILED])
def test_verdicts_hold_though_highs_lies(monkeypatch, lie):
    rng, run = np.random.default_rng(0), highs.run
    monkeypatch.setattr(highs, "run", lambda *given: lie if rng.random() < 0.5 else run(*given))
    monkeypatch.setattr(highs, "dual_ray", lambda model: rng.normal(size=3))
    assert_as_enumeration(range(30), 4)


def test_coefficients_that_highs_drops_still_count():
    program = Program()
    taken = program.add_columns(3, integer=True)
    weights = np.array([1, 2.0**-45, 2.0**-45])
    program.add_entries(program.add_rows(1, lower=weights.sum()), taken, weights)
    found = solve_proved(program, Clock(), lambda point: math.inf if point @ weights >= weights.sum() else -math.inf)
    assert found.values.tolist() == [1, 1, 1]


def test_a_conflict_is_not_proved_again_for_each_choice_elsewhere():
    program = Program()
    for count, size in ((40, 3), (1, 5)):
        for _ in range(count):
            ring = program.add_columns(size + 1, integer=True)
            rows = program.add_rows(size, lower=1, upper=1)
            program.add_entries(rows, [ring[:-1], np.roll(ring[:-1], 1)])
            program.add_entries(rows[0], ring[-1], count > 1)
    assert solve_proved(program, Clock(60)).status is Status.INFEASIBLE


def test_nothing_is_proved_without_time():
    program = Program()
    program.add_entries(program.add_rows(1, lower=1, upper=1), program.add_columns(1, integer=True), 2)
    assert solve_proved(program, Clock(0)).status is Status.STOPPED
