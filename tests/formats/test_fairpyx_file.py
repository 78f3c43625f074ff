import json

import pytest

from tests.formats.reading import load, refusal, settings_of, values_of

LAYOUT = {
    "valuations": {"s": {"logic": 5, "art": 2}, "t": {"art": 4}},
    "agent_capacities": {"s": 2, "t": 0},
    "agent_entitlements": {"s": 2, "t": 1},
    "item_capacities": {"logic": 0, "art": 3, "law": 1},
    "agent_conflicts": {"t": ["logic"]},
    "item_conflicts": {"art": ["law", "logic"], "law": ["art"]},
}


def test_each_key_has_its_equivalent():
    instance = load(json.dumps(LAYOUT))
    settings = settings_of(instance)
    assert values_of(instance) == {"s": {"logic": 5, "art": 2, "law": 0}, "t": {"logic": 0, "art": 4, "law": 0}}
    assert (settings["max_goods"], settings["copies"], settings["entitlements"]) == ([2, 0], [0, 3, 1], [2, 1])
    assert settings["forbidden"] == {"t": ["logic"]}
    clashes = [(set(each["goods"]), each["max_per_agent"]) for each in settings["categories"]]
    assert clashes == [({"art", "law"}, 1), ({"art", "logic"}, 1)]


def test_a_file_may_select_some_of_its_agents_and_items():
    instance = load(json.dumps(LAYOUT | {"agents": ["t"], "items": ["art", "law"]}))
    settings = settings_of(instance)
    assert values_of(instance) == {"t": {"art": 4, "law": 0}}
    assert (settings["copies"], settings["forbidden"], len(settings["categories"])) == ([3, 1], {}, 1)
    by_capacity = load(json.dumps({"valuations": LAYOUT["valuations"], "item_capacities": {"art": 2}}))
    assert values_of(by_capacity) == {"s": {"art": 2}, "t": {"art": 4}}
    assert values_of(load(json.dumps({"valuations": [[1, 2], [3, 4]], "agents": [1], "items": [0]}))) == {"1": {"0": 3}}


def test_lists_and_single_numbers():
    instance = load(json.dumps({"valuations": [[1, 2], [3, 4]], "item_capacities": 2, "agent_conflicts": [[], [1]]}))
    assert values_of(instance) == {"0": {"0": 1, "1": 2}, "1": {"0": 3, "1": 4}}
    assert (settings_of(instance)["copies"], settings_of(instance)["forbidden"]) == ([2, 2], {"1": ["1"]})


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"item_weights": {"logic": 2, "art": 1, "law": 1}}, "no equivalent"),
        ({"item_categories": {"logic": "x"}}, "no equivalent"),
        ({"agent_conflict": {}}, "did you mean 'agent_conflicts'"),
        ({"agent_conflicts": {"t": ["logik"]}}, "agent_conflicts.t: unknown good 'logik'; did you mean 'logic'"),
        ({"agent_conflicts": {"tt": ["logic"]}}, "unknown agent 'tt'"),
        ({"item_conflicts": {"arts": ["law"]}}, "did you mean 'art'"),
        ({"agent_capacities": {"s": 2}}, "no entry for the agent 't'"),
        ({"valuations": {"s": {"art": -1}, "t": {}}}, "--clip-negative"),
    ],
)
def test_refusals(change, cause):
    assert cause in refusal(json.dumps(LAYOUT | change))
