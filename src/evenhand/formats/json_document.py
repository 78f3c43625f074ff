"""Parse JSON strictly, and check its fields with errors that give their path."""

import json
import re
import unicodedata
from collections.abc import Collection
from typing import Any, TypeAlias

import numpy as np

from evenhand.errors import InputError, suggestion
from evenhand.formats.notes import quoted
from evenhand.model import size_limits

#: A parsed object, whose fields have any type until they are checked.
JsonObject: TypeAlias = dict[str, Any]

_START = re.compile(r"""\s*(?://[^\n]*\n\s*|/\*.{0,2000}?\*/\s*)?(?:\{\s*(?:["'}/]|\w+\s*:|$)|\[\s*[\[{"\]\d])""", re.S)
_STRING = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?', re.S)
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
_CONTENTS = {"evenhand-instance": "an instance", "evenhand-result": "a result"}


class _Repeating(JsonObject):
    """An object in which `key` came twice. Its path is only known once the whole document is parsed."""

    key: str


def is_json(text: str, name: str) -> bool:
    return bool(_START.match(text)) or (name.lower().endswith(".json") and text.lstrip()[:1] in "{[/")


def parse_json(text: str) -> Any:
    """Return a JSON document. A duplicate key is an error, since either value could be the one meant."""
    _check_size(text)
    repeats = False

    def to_object(pairs: list[tuple[str, Any]]) -> JsonObject:
        nonlocal repeats
        entries = dict(pairs)
        if len(entries) < len(pairs):
            repeats, entries = True, _Repeating(entries)
            entries.key = next(key for (key, _), kept in zip(pairs, [*entries, None], strict=False) if key != kept)
        return entries

    try:
        document = json.loads(unicodedata.normalize("NFC", text.replace("\xa0", " ")), object_pairs_hook=to_object)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: not valid JSON: {_cause(error)}") from None
    except ValueError:
        raise InputError("a number has too many digits") from None
    if repeats:
        _refuse_repeats(document, "")
    return document


def _check_size(text: str) -> None:
    bare = _STRING.sub("", text).encode("utf-8", "replace")
    if bare.count(b",") > size_limits.CELLS:
        raise InputError(f"the file is too large: the limit is {size_limits.CELLS:,} values")
    brackets = np.frombuffer(bare.translate(None, _NOT_BRACKETS), dtype=np.uint8)
    steps = np.where((brackets == ord("[")) | (brackets == ord("{")), np.int8(1), np.int8(-1))
    # The depth passes the limit before it can wrap around.
    if np.cumsum(steps, dtype=np.int8).max(initial=0) > size_limits.NESTING:
        raise InputError(f"the JSON is nested too deeply: the limit is {size_limits.NESTING} levels")


def _cause(error: json.JSONDecodeError) -> str:
    before, after = error.doc[: error.pos].rstrip()[-1:], error.doc[error.pos : error.pos + 2]
    if after in ("//", "/*") or after.startswith("#"):
        return "comments are not allowed; remove this one"
    if "trailing comma" in error.msg or (before == "," and after.startswith(("]", "}"))):
        return "a comma may not follow the last item; remove the trailing comma"
    if after.startswith(("'", "\u201c", "\u201d")):
        return 'text goes in plain double quotes, as in "piano"'
    return "the file ends too early" if not after.strip() and error.pos + 2 >= len(error.doc) else error.msg.lower()


def _refuse_repeats(node: object, path: str) -> None:
    if isinstance(node, _Repeating):
        raise InputError(f"{child(path, node.key)}: duplicate key; {quoted(node.key)} is given twice")
    for key, each in entries_of(node):
        _refuse_repeats(each, child(path, key))


def entries_of(node: object) -> Any:
    """Return the (key, content) pairs of an object or a list, and none for anything else."""
    return node.items() if isinstance(node, dict) else enumerate(node) if isinstance(node, list) else ()


def child(path: str, key: str | int) -> str:
    """Return the path to a field, as in ``agents[0].values.piano``."""
    if isinstance(key, str) and key.isidentifier():
        return f"{path}.{key}" if path else key
    return f"{path}[{key if isinstance(key, int) else quoted(key)}]"


def wrong(node: object, path: str, expected: str) -> InputError:
    """Return the error for a field of the wrong type."""
    kinds: dict[type, str] = {dict: "an object", list: "a list", str: quoted(node) if isinstance(node, str) else ""}
    return InputError(f"{path or 'the file'}: expected {expected}, got {kinds.get(type(node)) or json.dumps(node)}")


def as_object(
    node: object, path: str, known: Collection[str] | None = None, needed: Collection[str] = ()
) -> JsonObject:
    """Return an object that has only `known` keys, and all `needed` ones."""
    if not isinstance(node, dict):
        raise wrong(node, path, "an object")
    for key in node:
        if known is not None and key not in known:
            hint = suggestion(key, known) or f"; the keys are {', '.join(known)}"
            raise InputError(f"{child(path, key)}: unknown key {quoted(key)}{hint}")
    for key in needed:
        if key not in node:
            raise InputError(f"{path}{': ' if path else ''}the key {key!r} is missing")
    return node


def as_list(node: object, path: str) -> list[Any]:
    if not isinstance(node, list):
        raise wrong(node, path, "a list")
    return node


def as_name(node: object, path: str) -> str:
    """Return a name. A whole number is taken as its text."""
    if type(node) is int:
        return str(node)
    if not isinstance(node, str) or not node.strip():
        raise wrong(node, path, "a name")
    if re.search("[\ud800-\udfff]", node):
        raise InputError(f"{path}: the name {quoted(node)} holds half of a Unicode character")
    return node


def as_names(node: object, path: str) -> list[str]:
    return [as_name(each, child(path, at)) for at, each in enumerate(as_list(node, path))]


def check_format(document: JsonObject, expected: str) -> None:
    """Refuse a file that says it has another format."""
    found = document.get("format", expected)
    if found != expected:
        family, found_family = expected.partition("/")[0], str(found).partition("/")[0]
        if found_family != family and found_family in _CONTENTS:
            raise InputError(
                f"this file holds {_CONTENTS[found_family]}, where {_CONTENTS[family]} is needed; "
                "evenhand check takes the instance first and the result second"
            )
        newer = isinstance(found, str) and found.startswith(f"{family}/")
        hint = "; a later release of evenhand may read it" if newer else ""
        raise InputError(f"{wrong(found, 'format', repr(expected))}{hint}")
