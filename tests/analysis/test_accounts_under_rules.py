"""Accounts claim nothing false under cancellable goods, limits across agents, minima by category and groups."""

import numpy as np
import pytest

import evenhand as eh
from tests import brute_force
from tests.random_instances import RULES, random_instance


def test_piles_that_break_a_limit_across_agents_are_not_promised():
    """Only one of the two goods may be handed out, so whoever chooses last gets nothing."""
    values = {name: {"x": 5, "y": 5} for name in "ab"}
    result = eh.solve(values, categories=[{"goods": ["x", "y"], "max_total": 1}])
    for account in eh.accounts(result).agents.values():
        assert account.maximin.lower == 0 and "sure of 5" not in str(account)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("kind", ["additive", "capped"])
def test_maximin_shares_and_the_pareto_check_agree_with_enumeration(rule, kind):
    compared = 0
    for seed in range(8):
        instance = random_instance(seed, kind, agents=2 + seed % 2, goods=3, style="whole", rules=[rule])
        if not (allocations := list(brute_force.allocations(instance))):
            continue
        result = eh.solve(instance, objective=("nash", "egalitarian")[seed % 2])
        told, own = eh.accounts(result), np.array(list(result.values.values()))
        gains = brute_force.all_values(instance) - own
        improvable = ((gains >= -1e-9).all(axis=1) & (gains > 1e-9).any(axis=1)).any()
        assert told.pareto.status == ("improvable" if improvable else "optimal")
        for at, account in enumerate(told.agents.values()):
            share = max(min(brute_force.value(instance, at, pile) for pile in piles) for piles in allocations)
            assert account.maximin.lower - 1e-9 <= share <= account.maximin.upper + 1e-9
        compared += 1
    assert compared >= 3
