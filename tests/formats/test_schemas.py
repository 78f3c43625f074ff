import json
from importlib.resources import files
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator

import evenhand as eh
from evenhand.formats.write import instance_json, result_json
from evenhand.generate.families import FAMILIES
from evenhand.model.instance import data_of
from evenhand.model.result import OPTIONAL_KEYS
from tests.formats.reading import small_instance

KEPT = Path(__file__).parent / "kept"


def validator(kind):
    schema = json.loads((files("evenhand.formats") / "schemas" / f"{kind}-1.schema.json").read_text())
    Draft202012Validator.check_schema(schema)
    return Draft202012Validator(schema)


INSTANCE, RESULT = validator("instance"), validator("result")


@pytest.mark.parametrize("family", FAMILIES)
def test_written_instances_fit(family):
    INSTANCE.validate(json.loads(instance_json(data_of(small_instance(family)))))


@pytest.mark.parametrize(
    ("values", "options"),
    [
        ([[5, 3, 1], [2, 4, 4]], {}),
        ([[5, 3, 1], [2, 4, 4]], {"method": "round-robin", "objective": -1}),
        ([[5, 3, 1], [2, 4, 4]], {"require": "half-efx", "entitlements": [1, 1]}),
        ([[5], [2], [0]], {"copies": 2, "entitlements": [1, 2, 3]}),
    ],
)
def test_written_results_fit_and_every_key_is_described(values, options):
    document = json.loads(result_json(eh.solve(values, **options)))
    RESULT.validate(document)
    assert document.keys() == RESULT.schema["properties"].keys() - OPTIONAL_KEYS


@pytest.mark.parametrize(
    ("kind", "old", "new"),
    [
        ("instance", '"cap": 6', '"cap": -6'),
        ("instance", '"forbidden"', '"forbiden"'),
        ("instance", '"type": "xos"', '"type": "groups"'),
        ("result", '"optimal"', '"best"'),
        ("result", '"allocation"', '"division"'),
    ],
)
def test_the_kept_files_fit_and_faults_do_not(kind, old, new):
    text, schema = (KEPT / f"{kind}-1.json").read_text(), {"instance": INSTANCE, "result": RESULT}[kind]
    assert schema.is_valid(json.loads(text))
    assert not schema.is_valid(json.loads(text.replace(old, new)))
