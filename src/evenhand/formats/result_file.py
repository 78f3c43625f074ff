"""Read the result file, evenhand-result/1. Whether its claims are true is for `check` to say."""

from collections.abc import Callable
from dataclasses import fields
from difflib import get_close_matches

from evenhand.errors import InputError
from evenhand.formats.json_document import JsonObject, as_names, as_object, check_format, child, wrong
from evenhand.formats.json_numbers import JsonNumbers
from evenhand.formats.tables.words import QUESTIONS
from evenhand.model.data import InstanceData
from evenhand.model.result import RESULT_FORMAT, Result
from evenhand.valuations.names import Names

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


def read_result_file(node: object, numbers: JsonNumbers) -> JsonObject:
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


def with_current_names(document: JsonObject, instance: InstanceData) -> JsonObject:
    """Release 0.1 named an agent by only one of first and last name, and left "Rank" in the name of a good."""
    if "format" not in document:
        return document
    held = [good for bundle in (*document["allocation"].values(), document.get("unallocated") or ()) for good in bundle]
    agents = _renaming(list(document["allocation"]), instance.agents, lambda old, new: f" {old} " in f" {new} ")
    goods = _renaming(
        held,
        instance.goods,
        lambda old, new: any(
            match and match["good"].strip() == new for match in (each.fullmatch(old) for each in QUESTIONS)
        ),
    )
    document["allocation"] = {
        agent: [goods.get(good, good) for good in own] for agent, own in document["allocation"].items()
    }
    for key, names in {
        "allocation": agents,
        "values": agents,
        "unserved": agents,
        "prices": goods,
        "unallocated": goods,
    }.items():
        if isinstance(content := document.get(key), dict):
            document[key] = {names.get(name, name): each for name, each in content.items()}
        elif isinstance(content, list):
            document[key] = [names.get(name, name) for name in content]
    return document


def _renaming(old: list[str], names: Names, fits: Callable[[str, str], bool]) -> dict[str, str]:
    """Return the name for each old one, if none of those is still in use and each fits just one of its own."""
    old, new = list(dict.fromkeys(old)), list(map(str, names))
    if len(old) != len(new) or set(old) & set(new) or len(new) > 2000:
        return {}
    pairs = [(before, after) for before in old for after in new if fits(before, after)]
    pairs = list(zip(old, new, strict=True)) if all(map(fits, old, new)) else pairs
    return dict(pairs) if len(pairs) == len(dict(pairs)) == len({after for _, after in pairs}) == len(old) else {}


def _refuse_misspelt_keys(document: JsonObject) -> None:
    """Later releases may add keys, so unknown ones pass; but a misspelt figure would escape being checked."""
    absent = [key for key in _KEYS if key not in document]
    for key in document:
        if key not in _KEYS and (near := get_close_matches(key.lower(), absent, n=1, cutoff=0.85)):
            raise InputError(f"{child('', key)}: unknown key; did you mean {near[0]!r}?")


def _check_field(document: JsonObject, key: str, numbers: JsonNumbers) -> None:
    content = document[key]
    if key in _FIGURES:
        numbers.expect(document, key, "", "figure")
    elif key in ("values", "prices", "payments"):
        for name in as_object(content, key):
            numbers.expect(content, name, key, "figure")
    elif key == "shares":
        for agent, own in as_object(content, key).items():
            for good in as_object(own, child(key, agent)):
                numbers.expect(own, good, child(key, agent), "figure")
    elif key in ("unallocated", "unserved", "cancelled", "moved", "sold"):
        document[key] = as_names(content, key)
    elif key == "fairness" and as_object(content, key).get("efx_ratio") is not None:
        numbers.expect(content, "efx_ratio", key, "figure")
    elif key in ("method", "status", "require") and not isinstance(content, str):
        raise wrong(content, key, "text")
    elif key == "objective" and type(content) not in (str, int, float):
        raise wrong(content, key, "a name or a number")
