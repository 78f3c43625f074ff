"""Helpers for the tests of readers."""

import numpy as np
import pytest

from evenhand import InputError, generate
from evenhand.formats.read import read_bytes
from evenhand.model.instance import data_of

CLEAN = "agent,piano,car,clock\nnorth,500,300,200\nsouth,400,0,600\n"
VALUES = {"north": {"piano": 500, "car": 300, "clock": 200}, "south": {"piano": 400, "car": 0, "clock": 600}}


def load(content, name="table.csv", **options):
    return read_bytes(content.encode() if isinstance(content, str) else content, name, **options)


def refusal(content, name="table.csv", **options):
    with pytest.raises(InputError) as caught:
        load(content, name, **options)
    return str(caught.value)


def values_of(instance):
    return {
        agent: dict(zip(instance.goods, valuation.singles().tolist(), strict=True))
        for agent, valuation in zip(instance.agents, data_of(instance).valuations, strict=True)
    }


def settings_of(instance):
    return {
        key: setting.tolist() if isinstance(setting, np.ndarray) else setting
        for key, setting in data_of(instance).settings().items()
    }


def small_instance(family):
    return generate(family, 2 if family == "greedy-trap" else 4, 16)


def notes_of(instance):
    return "\n".join(instance.notes)
