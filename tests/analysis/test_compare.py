import json
from dataclasses import replace

import pytest

import evenhand as eh
from evenhand.clock import OutOfTime
from evenhand.methods.catalog import METHODS
from tests import brute_force
from tests.analysis.results import ESTATE
from tests.command_line import run_python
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
    assert [word for word in (*METHODS, *found.refused.values()) if word not in str(found)] == []
    json.dumps(found.to_dict(), allow_nan=False)


def test_a_method_that_runs_out_of_time_does_not_stop_the_rest(monkeypatch):
    def too_slow(*_, **__):
        raise OutOfTime

    monkeypatch.setitem(METHODS, "reprematch", replace(METHODS["reprematch"], algorithm=too_slow))
    found = eh.compare(ESTATE)
    statuses = {entry.method: entry.status for entry in found.entries}
    assert (statuses["reprematch"], statuses["round-robin"]) == ("time-limit", "finished")
    assert "time-limit" in str(found)


def test_a_proved_optimum_is_the_whole_so_that_three_quarters_read_75_percent():
    found = eh.compare([[5, 1], [4, 4], [1, 3], [0, 0]], objective="egalitarian")
    assert {round(entry.share, 12) for entry in found.entries} == {3 / 4, 1}


def test_no_method_is_charged_for_loading_a_library():
    script = """
import sys, evenhand.analysis.compare as module
solve = module.solve
def watched(*arguments, **options):
    before = set(sys.modules)
    result = solve(*arguments, **options)
    print(*(name for name in set(sys.modules) - before if name.startswith(("scipy", "highspy"))))
    return result
module.solve = watched
module.compare([[5, 3, 2, 7], [4, 0, 6, 1]])
"""
    ran = run_python("-c", script)
    assert (ran.status, ran.out.split()) == (0, []), ran.err
