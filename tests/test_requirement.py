"""The search behind `require="ef1"` ends by itself, so that its result does not depend on the clock."""

import pytest

import evenhand as eh
from evenhand.solver.ef1 import search


@pytest.mark.parametrize("seed", range(2))
def test_fruitless_work_is_bounded_whatever_the_number_of_agents(monkeypatch, seed):
    ranks, kick = [], search._Search.kick

    def counted(state, start):
        kick(state, start)
        ranks.append(state.rank)

    monkeypatch.setattr(search._Search, "kick", counted)
    monkeypatch.setattr(search, "MOST_FRUITLESS_KICKS", 20)
    instance = eh.generate("estate", 6, 24, seed=seed)
    first, second = (eh.solve(instance, objective="utilitarian", require="ef1", time_limit=None) for _ in range(2))
    assert first.requirement_cost > 0 and first.fairness["ef1"]
    assert first.allocation == second.allocation
    assert 20 <= ranks.count(ranks[-1]) / 2 <= 21
