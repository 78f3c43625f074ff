import json

import numpy as np
import pytest
from scipy.sparse import csr_array

import evenhand as eh
from tests import brute_force
from tests.analysis.results import ESTATE, result_for
from tests.audit import reference
from tests.random_instances import random_instance

DIVISION = {"north": ["car"], "south": ["piano"], "west": ["clock", "rug"]}


def test_an_account_worked_by_hand():
    north = eh.accounts(result_for(eh.Instance(ESTATE), DIVISION)).agents["north"]
    assert north.bundle_values == {"north": 300, "south": 500, "west": 200}
    assert north.sentences == (
        "north gets car, worth 300 to them: 30% of the 1,000 they put on everything.",
        "A fair share (one part in 3) is 333.33, and they get 33.33 less.",
        "They value south's goods at 500 and west's goods at 200.",
        "They would rather have south's goods (500 against 300), but not with piano left out.",
        "If they made 3 piles and chose last, they could be sure of 200 (their maximin share); they get 150% of that.",
    )


def test_entitlements_set_the_fair_share_and_weigh_envy():
    found = eh.accounts(result_for(eh.Instance(ESTATE, entitlements=[1, 2, 1]), DIVISION)).agents
    assert (found["north"].fair_share, found["south"].fair_share) == (250, 500)
    assert found["north"].envies == ()
    assert "their entitlement of 25%" in str(found["north"])


@pytest.mark.parametrize("kind", ["additive", "mixed"])
def test_accounts_agree_with_the_definitions(kind):
    remedies = set()
    for seed in range(90):
        instance = random_instance(seed, kind, entitlements=seed % 2, limits=seed % 3 == 0)
        bundles = reference.random_bundles(instance, np.random.default_rng(seed))
        if not brute_force.is_feasible(instance, bundles):
            continue
        found = eh.accounts(result_for(instance, bundles), time_limit=0)
        json.dumps(found.to_dict(), allow_nan=False)
        audit, broken = reference.fairness(instance, bundles)
        assert audit["ef"] == (not any(account.envy_count for account in found.agents.values()))
        assert audit["prop"] == all(each.value >= each.fair_share * (1 - 1e-12) for each in found.agents.values())
        for agent, account in enumerate(found.agents.values()):
            worth = [reference.worth(instance, agent, bundle) for bundle in bundles]
            assert list(account.bundle_values.values()) == pytest.approx(worth, rel=1e-12, abs=0)
            for envy in account.envies:
                other = instance.agents.position(envy.agent)
                assert (envy.remedy is None) == ((agent, other) in broken)
                assert envy.remedy is None or ends_envy(instance, bundles, agent, other, envy)
                remedies.add(envy.remedy)
    assert remedies == {None, "removed", "added"}


def ends_envy(instance, bundles, agent, other, envy):
    own, theirs, good = list(bundles[agent]), list(bundles[other]), instance.goods.position(envy.good)
    own.append(good) if envy.remedy == "added" else theirs.remove(good)
    scale = instance.entitlements[agent] / instance.entitlements[other]
    return brute_force.value(instance, agent, own) * (1 + 1e-12) >= reference.worth(instance, agent, theirs) * scale


def test_sparse_values_give_the_same_accounts():
    values = np.random.default_rng(0).integers(0, 3, (8, 12))
    bundles = np.array_split(np.arange(12), 8)
    dense, sparse = (eh.accounts(result_for(eh.Instance(each), bundles)) for each in (values, csr_array(values)))
    assert dense.agents == sparse.agents


def test_an_agent_who_values_nothing_has_no_ratios():
    account = eh.accounts(result_for(eh.Instance([[1, 1], [0, 0]]), {0: [0, 1]})).agents[1]
    assert (account.share, account.maximin_ratio) == (None, None)


def test_bad_arguments_are_named():
    with pytest.raises(eh.InputError, match="result of"):
        eh.accounts(DIVISION)
    with pytest.raises(eh.InputError, match="time_limit"):
        eh.accounts(result_for(eh.Instance(ESTATE), DIVISION), time_limit=-1)
