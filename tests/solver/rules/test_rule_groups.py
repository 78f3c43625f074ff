"""Groups that have to be fitted into seats: the cuts, and the optimum beside an integer program on HiGHS."""

import itertools

import numpy as np
import pytest

import evenhand as eh
from evenhand.clock import Clock
from evenhand.model.instance import data_of
from evenhand.optimize.highs import Program
from evenhand.solver.rules.cuts import Seats
from evenhand.solver.rules.linear import Rules
from tests.solver.judging import AMPLE


@pytest.mark.parametrize("cancellable", [False, True])
def test_a_cut_rules_out_the_given_shares_and_no_whole_seating(cancellable):
    found = 0
    for rng in map(np.random.default_rng, range(40)):
        sizes, most, copies = rng.integers(1, 5, 5), rng.choice([1, 1, 1, 2], 5), int(rng.integers(5, 10))
        least = copies - int(rng.integers(3))
        limits = data_of(eh.Instance([[1]] * 9, copies=copies, min_copies=least, cancellable=cancellable)).limits
        seats = Seats(Rules(limits), np.arange(5), np.zeros(5, int), sizes, most == 1, slice(5, 5 + cancellable))
        seatings = np.array(list(itertools.product(*map(range, most + 1), [1])))
        taken = seatings[:, :5] @ sizes
        seatings = np.vstack([seatings[(least <= taken) & (taken <= copies)], np.zeros((cancellable + 0, 6))])
        shares = np.append(rng.choice([0, 0.5, 1], 5), 1.0)
        for columns, coefficients, upper in seats.cuts(shares):
            assert shares[columns] @ coefficients > upper
            assert (seatings[:, columns] @ coefficients <= upper).all()
            found += 1
    assert found > 15


@pytest.mark.parametrize("seed", range(3))
def test_teams_for_groups_of_students_match_the_compact_model(seed):
    rng = np.random.default_rng(seed)
    sizes, teams = rng.integers(1, 4, 24), 14
    values = rng.integers(1, 8, (len(sizes), teams)) * rng.integers(1, 4, teams)
    groups = np.split(np.arange(sizes.sum()), sizes.cumsum()[:-1])
    rules = {"copies": 5, "min_copies": 4, "cancellable": True, "together": [each.tolist() for each in groups]}
    result = eh.solve(values.repeat(sizes, axis=0), min_goods=1, max_goods=1, time_limit=AMPLE, **rules)

    program = Program()
    gains = (sizes[:, None] * np.log(values) / sizes.sum()).ravel()
    joins = program.add_columns(values.size, gain=gains, integer=True).reshape(values.shape)
    runs = program.add_columns(teams, integer=True)
    program.add_entries(program.add_rows(len(sizes), lower=1, upper=1)[:, None], joins)
    for sign, seats in ((1, 5), (-1, 4)):
        rows = program.add_rows(teams, upper=0)
        program.add_entries(rows, joins, sign * sizes[:, None])
        program.add_entries(rows, runs, -sign * seats)
    assert result.status == "optimal"
    assert result.welfare == pytest.approx(np.exp(program.solve(Clock()).bound))
