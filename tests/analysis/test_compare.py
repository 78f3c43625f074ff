import json
from dataclasses import replace

import pytest

import evenhand as eh
from evenhand.methods.catalog import METHODS
from evenhand.model.clock import OutOfTime
from tests import brute_force
from tests.analysis.results import ESTATE
from tests.random_instances import random_instance


@pytest.mark.parametrize(("kind", "objective"), [("additive", "nash"), ("xos", "nash"), ("capped", -1)])
def test_each_method_runs_or_is_refused_and_its_share_is_of_the_optimum(kind, objective):
    instance = random_instance(1, kind, agents=3, goods=6, style="real")
    found = eh.compare(instance, objective=objective)
    names = [entry.method for entry in found.entries]
    assert names[0] == "auto" and len(names) > 1 and sorted([*names[1:], *found.refused]) == sorted(METHODS)
    best = brute_force.best(instance, objective).welfare
    for entry in found.entries:
        assert entry.share == pytest.approx(entry.result.welfare / best, abs=1e-6)
    assert len(str(found).splitlines()) == len(METHODS) + 2
    json.dumps(found.to_dict(), allow_nan=False)


def test_a_method_that_runs_out_of_time_does_not_stop_the_rest(monkeypatch):
    def too_slow(*_, **__):
        raise OutOfTime

    monkeypatch.setitem(METHODS, "reprematch", replace(METHODS["reprematch"], algorithm=too_slow))
    found = eh.compare(ESTATE)
    statuses = {entry.method: entry.status for entry in found.entries}
    assert (statuses["reprematch"], statuses["round-robin"]) == ("time-limit", "finished")
    assert "time-limit" in str(found)
