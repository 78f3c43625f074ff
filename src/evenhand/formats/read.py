"""The one way in for every file."""

import csv
import io
import json
import os
import sys
from pathlib import Path
from typing import IO, Any

from evenhand.errors import InputError
from evenhand.formats.options import Options
from evenhand.model.instance import Instance, as_instance


def _load(source: str | os.PathLike[str] | IO[Any]) -> tuple[bytes, str]:
    if source == "-":
        return sys.stdin.buffer.read(), "standard input"
    if not isinstance(source, str | os.PathLike):
        return source.read(), "the input"
    try:
        return Path(source).read_bytes(), os.fspath(source)
    except OSError as error:
        raise InputError(f"{source}: {error.strerror}") from None


def read(source: str | os.PathLike[str] | IO[Any], **options: Any) -> Instance:
    """Read a table or an instance file."""
    return read_bytes(*_load(source), **options)


def read_bytes(data: bytes, name: str, **given: Any) -> Instance:
    """Read a file's content. `name` is for messages."""
    options = Options(**given)
    text = data.decode("utf-8-sig")
    if text.lstrip().startswith("{"):
        instance = _from_json(json.loads(text))
    else:
        rows = [row for row in csv.reader(io.StringIO(text)) if row]
        if options.agents_in == "columns" or rows[0][0] in ("good", "item"):
            rows = [list(row) for row in zip(*rows, strict=True)]
        try:
            values = {row[0]: {g: float(c or 0) for g, c in zip(rows[0][1:], row[1:], strict=True)} for row in rows[1:]}
        except ValueError as error:
            raise InputError(f"{name}: {error}") from None
        entitlements = {agent: row.pop("entitlement", 1) for agent, row in values.items()}
        instance = Instance(values, entitlements=entitlements)
    return as_instance(instance, **{key: given.get(key) for key in ("min_goods", "max_goods", "copies", "min_copies")})


def _from_json(document: dict[str, Any]) -> Instance:
    goods = [good if isinstance(good, dict) else {"name": good} for good in document["goods"]]
    agents = document["agents"]
    values = {}
    for agent in agents:
        if "valuation" in agent:
            from evenhand.valuations.catalog import valuation_from_dict

            values[agent["name"]] = valuation_from_dict(agent["valuation"], agent["name"])
        else:
            values[agent["name"]] = agent["values"]
    settings: dict[str, Any] = {
        key: [good.get(key) for good in goods] for key in ("copies", "min_copies", "max_per_agent")
    }
    settings |= {
        key: [agent.get(key) for agent in agents] for key in ("min_goods", "max_goods", "forbidden", "required")
    }
    settings |= {
        "entitlements": [agent.get("entitlement") for agent in agents],
        "categories": document.get("categories"),
    }
    settings |= {key: {agent["name"]: agent.get(key) for agent in agents} for key in ("forbidden", "required")}
    return Instance(values, [good["name"] for good in goods], **settings)


def read_result(source: str | os.PathLike[str] | IO[Any], instance: Instance) -> dict[str, Any]:
    """Read a result file, or an agent,good table."""
    text = _load(source)[0].decode("utf-8-sig")
    if text.lstrip().startswith("{"):
        return dict(json.loads(text))
    allocation: dict[str, list[str]] = {str(agent): [] for agent in instance.agents}
    for agent, good, *_ in list(csv.reader(io.StringIO(text)))[1:]:
        allocation.setdefault(agent, []).append(good)
    return {"allocation": allocation}
