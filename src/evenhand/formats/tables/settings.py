"""Reserved labels among the names, and the instance that values and settings make together."""

from typing import Any

import numpy as np

from evenhand.arrays import Ints
from evenhand.formats import size_limits
from evenhand.formats.notes import Notes, quoted
from evenhand.formats.tables import labels
from evenhand.model.data import InstanceData, build_data
from evenhand.valuations.additive import Additive
from evenhand.valuations.capped import Capped

_OTHER = {"agent": "good", "good": "agent"}


def why_misplaced(name: str, noun: str, notes: Notes) -> str | None:
    """Return why a name among the agents or goods (`noun`) is a reserved label gone astray; None if it is not."""
    key = labels.setting(name)
    if key in labels.SETTINGS[noun]:
        return (
            f"{quoted(name)} is a setting for each {noun}, but it stands among the {noun}s; "
            "if the table runs the other way, say so with --agents-in"
        )
    near = None if key else labels.misspelt_setting(name)
    if near in labels.SETTINGS[_OTHER[noun]]:
        if near != "copies":
            return f"unknown label {quoted(name)}; did you mean {near!r}?"
        notes.warn(f"{quoted(name)} was read as an agent; did you mean 'copies'?")
    elif labels.is_figure(name):
        known = ", ".join(labels.SETTINGS[_OTHER[noun]])
        article = "an agent" if noun == "agent" else "a good"
        notes.warn(f"{quoted(name)} was read as {article}. If it is not one, delete it, or call it one of {known}.")
    return None


def build_instance(
    values: Any, agents: list[str], goods: list[str], barred: tuple[Ints, Ints], settings: dict[str, Any]
) -> InstanceData:
    """Return the instance. `barred` holds the agents and the goods of the forbidden pairs."""
    forbidden: dict[str, list[str]] = {}
    for agent, good in zip(barred[0].tolist(), barred[1].tolist(), strict=True):
        forbidden.setdefault(agents[agent], []).append(goods[good])
    settings = dict(settings)
    caps = settings.pop("value_cap", [])
    if any(cap is not None for cap in caps):
        size_limits.check_cells(len(agents), len(goods))
        rows = values if isinstance(values, np.ndarray) else values.toarray()
        values = [Additive(row) if cap is None else Capped(row, cap) for row, cap in zip(rows, caps, strict=True)]
    entitlements = settings.pop("entitlement", None)
    return build_data(values, goods, agents=agents, entitlements=entitlements, forbidden=forbidden or None, **settings)
