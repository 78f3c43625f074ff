"""A form on which one agent writes their values, out of the others' sight."""

from collections.abc import Sequence
from typing import Unpack

import numpy as np

from evenhand.errors import InputError
from evenhand.formats.instance_writer import AGENT_DEFAULTS, GOOD_DEFAULTS, stated_settings
from evenhand.formats.read import read_bytes
from evenhand.formats.spreadsheet import Row, csv_bytes, xlsx_bytes
from evenhand.model.data import build_data
from evenhand.model.settings import Settings


def blank_form(agent: str, goods: Sequence[str], suffix: str, **settings: Unpack[Settings]) -> bytes:
    """Return a ".xlsx" or ".csv" file with a row for each good. The `settings` are on it, and are read back with it."""
    instance = build_data(np.zeros((1, len(goods))), goods, agents=[agent], **settings)
    stated = stated_settings(instance, GOOD_DEFAULTS)
    copies = instance.limits.copies
    if (instance.limits.max_per_agent >= copies).all():
        stated = {key: own for key, own in stated.items() if key not in ("copies", "max_per_agent")}
        stated = {"quantity": dict(enumerate(copies.tolist())), **stated}
    own = stated_settings(instance, AGENT_DEFAULTS)
    own |= {} if settings.get("entitlements") is None else {"entitlement": own.get("entitlement", {0: 1})}

    def form(value: str) -> list[Row]:
        rows: list[Row] = [["item", *stated, agent]]
        for at, good in enumerate(goods):
            cells = (numbers.get(at, "") for numbers in stated.values())
            rows.append([good, *("yes" if cell is True else cell for cell in cells), value])
        return rows + [[key, *[""] * len(stated), numbers[0]] for key, numbers in own.items()]

    filled = read_bytes(csv_bytes(form("7")), "the form")
    for name in {agent, *goods} - {*filled.agents, *filled.goods}:
        raise InputError(f"in a table, {name!r} would not be read as a name; choose another")
    return csv_bytes(form("")) if suffix == ".csv" else xlsx_bytes({"values": form("")})
