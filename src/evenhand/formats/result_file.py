"""Read the result file, evenhand-result/1. Whether its claims are true is for `check` to say."""

from dataclasses import fields
from difflib import get_close_matches
from typing import Any

from evenhand.errors import InputError
from evenhand.formats.json_document import as_names, as_object, check_format, child, wrong
from evenhand.formats.json_numbers import JsonNumbers
from evenhand.model.result import RESULT_FORMAT, Result

_KEYS = ("format", *(field.name for field in fields(Result)))
_FIGURES = (
    "welfare",
    "served_welfare",
    "upper_bound",
    "gap",
    "price_bound",
    "guarantee",
    "requirement_cost",
    "seconds",
)


def read_result_file(node: Any, numbers: JsonNumbers) -> dict[str, Any]:
    """Return a result file's content with its types checked. A plain object of goods by agent is an allocation."""
    document = as_object(node, "")
    check_format(document, RESULT_FORMAT)
    if "agents" in document and "goods" in document and "allocation" not in document:
        raise InputError("this is an instance file, not a result; the instance comes first, and then the result")
    if "format" not in document and all(isinstance(goods, list) for goods in document.values()):
        document = {"allocation": document}
    _refuse_misspelt_keys(document)
    as_object(document, "", needed=("allocation",))
    bundles = as_object(document["allocation"], "allocation")
    document["allocation"] = {agent: as_names(goods, child("allocation", agent)) for agent, goods in bundles.items()}
    for key in [key for key, content in document.items() if content is not None]:
        _check_field(document, key, numbers)
    numbers.convert()
    return document


def _refuse_misspelt_keys(document: dict[str, Any]) -> None:
    """Later releases may add keys, so unknown ones pass; but a misspelt figure would escape being checked."""
    absent = [key for key in _KEYS if key not in document]
    for key in document:
        if key not in _KEYS and (near := get_close_matches(key.lower(), absent, n=1, cutoff=0.85)):
            raise InputError(f"{child('', key)}: unknown key; did you mean {near[0]!r}?")


def _check_field(document: dict[str, Any], key: str, numbers: JsonNumbers) -> None:
    content = document[key]
    if key in _FIGURES:
        numbers.expect(document, key, "", "figure")
    elif key in ("values", "prices"):
        for name in as_object(content, key):
            numbers.expect(content, name, key, "figure")
    elif key in ("unallocated", "unserved"):
        document[key] = as_names(content, key)
    elif key == "fairness" and as_object(content, key).get("efx_ratio") is not None:
        numbers.expect(content, "efx_ratio", key, "figure")
    elif key in ("method", "status", "require") and not isinstance(content, str):
        raise wrong(content, key, "text")
    elif key == "objective" and type(content) not in (str, int, float):
        raise wrong(content, key, "a name or a number")
