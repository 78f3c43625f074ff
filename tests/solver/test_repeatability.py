"""A run that ends by proof or by its gap depends on the input and the seed alone."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import evenhand as eh
from evenhand.solver.pricing import pricer as pricing
from tests.solver.judging import AMPLE
from tests.solver.running import run_kernels

CASES = [
    ("estate", 6, 16, {}),
    ("binary", 6, 20, {}),
    ("identical", 4, 12, {"gap": 0.001}),
    ("points", 5, 12, {"objective": "leximin"}),
    ("close", 5, 12, {"objective": -3, "max_goods": 3}),
    ("xos", 5, 14, {}),
    ("coverage", 5, 14, {}),
]


def outcome(family, agents, goods, options, threads=1):
    result = eh.solve(eh.generate(family, agents, goods, seed=4), seed=7, threads=threads, time_limit=AMPLE, **options)
    assert result.status in ("optimal", "within-gap")
    return replace(result, seconds=0.0)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case[0])
def test_neither_a_rerun_nor_the_compiler_changes_the_result(monkeypatch, case):
    run_kernels(monkeypatch, compiled=False)
    plain = outcome(*case)
    run_kernels(monkeypatch, compiled=True)
    assert outcome(*case) == outcome(*case) == plain


@pytest.mark.parametrize("case", [*CASES, ("estate", 20, 60, {}), ("groups", 12, 90, {"gap": 0.01})], ids=str)
def test_the_number_of_threads_does_not_change_the_result(monkeypatch, case):
    run_kernels(monkeypatch, compiled=True)
    monkeypatch.setattr(pricing, "_THREAD_PAIRS", 0)
    assert outcome(*case, threads=1) == outcome(*case, threads=3)


@pytest.mark.parametrize("objective", ["nash", "utilitarian", "leximin", -1])
@pytest.mark.parametrize("row", [[9], [9, 2, 2], [9, 1, 1, 1, 1]], ids=str)
def test_each_of_three_equals_wins_the_best_good_under_some_seeds(objective, row):
    winners = Counter()
    for seed in range(24):
        result = eh.solve(np.tile(row, (3, 1)), objective=objective, seed=seed, time_limit=AMPLE)
        winners.update(agent for agent, goods in result.allocation.items() if 0 in goods)
    assert len(winners) == 3
    assert max(winners.values()) <= 16
