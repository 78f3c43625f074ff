import re

import numpy as np
import pytest

import evenhand as eh
from evenhand.model.instance import data_of
from evenhand.report import envy_map as heat
from evenhand.report.share_chart import profile
from evenhand.wording.portions import Portion


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("most_across", [3, 200])
def test_a_cell_is_hot_exactly_where_somebody_in_it_envies(seed, most_across, monkeypatch):
    monkeypatch.setattr(heat, "MOST_CELLS_ACROSS", most_across)
    rng = np.random.default_rng(seed)
    values, weights = rng.integers(0, 4, (7, 9)), rng.integers(1, 2 + seed % 3, 7)
    result = eh.solve(values, entitlements=weights)
    worth = np.array([[values[agent, result.allocation[other]].sum() for other in range(7)] for agent in range(7)])
    envies = np.argwhere(worth * weights[:, None] > worth.diagonal()[:, None] * weights)

    drawn = heat.envy_map(list(eh.accounts(result, time_limit=0).agents.values()), data_of(result.instance))

    assert len(drawn.levels) <= most_across
    assert set(map(tuple, np.argwhere(drawn.levels >= heat.FIRST_ENVY))) == set(map(tuple, envies // drawn.block))


def test_paths_paint_the_levels():
    levels = np.random.default_rng(0).integers(0, 5, (20, 20))
    painted = np.zeros_like(levels)
    for level, path in heat.EnvyMap(levels, 1).paths().items():
        for column, row, length in (map(int, stroke) for stroke in re.findall(r"M(\d+) (\d+)h(\d+)", path)):
            painted[row, column : column + length] = level
    assert (painted == levels).all()


def test_profile_ranks_multiples_of_the_fair_share():
    shares = [0.5, 0.125, None, 0.25, 0.375]
    ranked = profile([Portion(0, 0, [], 0.0, each, each and 0.25, falls_short=each == 0.125) for each in shares])
    assert (ranked.count, ranked.reached, ranked.lowest, ranked.median, ranked.highest) == (4, 3, 0.5, 1.25, 2)
    assert ranked.outline == "M0 100V75.0H25.00V50.0H50.00V25.0H75.00V0.0H100.00V100Z"
