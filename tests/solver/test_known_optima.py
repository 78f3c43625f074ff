"""Public instances whose Nash optima are known from other solvers."""

import pytest

import evenhand as eh
from tests.shared_data import data_file
from tests.solver.judging import AMPLE

TABLES = {
    "spliddit/4_7_103052.csv": 520.154750,
    "spliddit/4_10_103693.csv": 427.216185,
    "spliddit/5_8_94090.csv": 453.582928,
    "spliddit/5_18_79362.csv": 378.809783,
    "near-tie.csv": 323.688411,
    "suite/household-10x50.csv": 327.015774,
    "suite/household-20x50.csv": 155.206531,
    "suite/household-30x50.csv": 104.904847,
    "suite/household-40x50.csv": 82.206315,
    "suite/points-20x60.csv": 172.917494,
    "suite/points-30x90.csv": 130.381004,
    "suite/points-50x150.csv": 86.989372,
    "suite/points-200x600.csv": 28.680040,
    "suite/estate-20x60.csv": 80.023744,
    "suite/estate-30x90.csv": 55.169614,
    "suite/estate-50x150.csv": 35.450327,
    "suite/close-10x100.csv": 1829.052038,
    "suite/close-20x60.csv": 517.890476,
}
THREE_REVIEWS = {"copies": 3, "min_copies": 3}
THREE_REVIEWERS = {"clip_negative": True, "min_goods": 3, "max_goods": 3, "copies": 4}
WITH_LIMITS = [
    ("preflib/00039-00000001.cat", {"scores": "5,3,1", "max_goods": 6, **THREE_REVIEWS}, 19.640039),
    ("preflib/00039-00000003.cat", {"scores": "5,3,1", "max_goods": 4, **THREE_REVIEWS}, 14.888817),
    ("midl-affinity.csv", THREE_REVIEWERS, 1.656065),
]
BRACKETED = [
    ("preflib/00037-00000001.cat", {"scores": "5,3,1,0", "max_goods": 10, **THREE_REVIEWS}, 32.562048, 32.563144),
    ("midl-affinity.csv", {**THREE_REVIEWERS, "min_copies": 2}, 1.180793, 1.181445),
]


@pytest.mark.parametrize(("name", "options", "optimum"), [*((n, {}, o) for n, o in TABLES.items()), *WITH_LIMITS])
def test_the_known_optimum_is_proved(name, options, optimum):
    result = eh.solve(eh.read(data_file(name), **options), time_limit=AMPLE, threads=1)
    assert result.status == "optimal"
    assert result.welfare == pytest.approx(optimum, rel=1e-6)


@pytest.mark.parametrize(("name", "options", "found", "bound"), BRACKETED)
def test_a_small_gap_is_proved_that_agrees_with_the_known_range(name, options, found, bound):
    result = eh.solve(eh.read(data_file(name), **options), gap=0.001, time_limit=AMPLE, threads=1)
    assert result.gap <= 0.001
    assert result.welfare <= bound * (1 + 1e-6)
    assert result.upper_bound >= found * (1 - 1e-6)
