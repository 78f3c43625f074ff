"""Write results and instances, each whole or not at all."""

import json
import os
import secrets
import stat
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from itertools import zip_longest
from pathlib import Path
from typing import TypeAlias

from evenhand.errors import InputError
from evenhand.formats.instance_writer import instance_document, instance_rows
from evenhand.formats.read import read_bytes
from evenhand.formats.result_sheets import allocation_rows, result_sheets
from evenhand.formats.spreadsheet import csv_bytes, xlsx_bytes
from evenhand.model.data import InstanceData
from evenhand.model.result import Result

PathLike: TypeAlias = str | os.PathLike[str]

SUFFIXES = (".json", ".csv", ".xlsx")


def check_destination(path: PathLike, inputs: Iterable[PathLike] = (), suffixes: Collection[str] = SUFFIXES) -> None:
    """Refuse, before any work is done, a path of an unknown format, that cannot be written, or that is an input."""
    _suffix(path, suffixes)
    try:
        target = Path(os.path.realpath(path))
        if target.exists():
            if any(os.path.exists(source) and target.samefile(source) for source in inputs):
                raise InputError(f"cannot write {path}: that would overwrite the input; choose another name")
            if not target.is_file():
                raise InputError(f"cannot write {path}: it is a {'folder' if target.is_dir() else 'special file'}")
            if not os.access(target, os.W_OK):
                raise InputError(f"cannot write {path}: the file is read-only")
        if not target.parent.is_dir():
            raise InputError(f"cannot write {path}: there is no folder {Path(path).parent}")
        # Permission bits do not tell of a read-only disk or a network share's rules; trying does.
        probe = _draft_beside(target)
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def write_atomically(path: PathLike, data: bytes) -> None:
    """Replace the file at `path` with `data`. If that fails, the old file stays as it was."""
    target = Path(os.path.realpath(path))
    draft = _draft_beside(target)
    try:
        file = draft.open("xb")
        try:
            with file:
                if target.exists():
                    draft.chmod(stat.S_IMODE(target.stat().st_mode))
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def write_result(result: Result, path: PathLike) -> None:
    """Write a result as .json, .csv or .xlsx."""
    suffix = _suffix(path, SUFFIXES)
    if suffix == ".json":
        data = result_json(result)
    else:
        data = csv_bytes(allocation_rows(result)) if suffix == ".csv" else xlsx_bytes(result_sheets(result))
    write_atomically(path, data)


def write_instance(instance: InstanceData, path: PathLike) -> None:
    """Write an instance as .json, or as .csv or .xlsx if a table can hold it."""
    suffix = _suffix(path, SUFFIXES)
    if suffix == ".json":
        data = instance_json(instance)
    else:
        rows = instance_rows(instance)
        data = csv_bytes(rows) if suffix == ".csv" else xlsx_bytes({"values": rows})
        _check_names_survive(instance, data, path)
    write_atomically(path, data)


def _check_names_survive(instance: InstanceData, data: bytes, path: PathLike) -> None:
    """In a table, a name such as Total or entitlement means something else. The reader knows best which do."""
    advice = f"cannot write {path}: a table would not keep these names as they are"
    try:
        copy = read_bytes(data, "the table")
    except InputError as error:
        raise InputError(f"{advice} ({error}); write the instance as .json") from None
    for names, copied in ((instance.agents, copy.agents), (instance.goods, copy.goods)):
        if lost := [name for name, same in zip_longest(map(str, names), copied) if name != same]:
            raise InputError(f"{advice}, starting with {lost[0]!r}; write the instance as .json")


def result_json(result: Result) -> bytes:
    """Return the result file."""
    return _json(result.to_dict())


def instance_json(instance: InstanceData) -> bytes:
    """Return the instance file."""
    return _json(instance_document(instance))


def _json(document: Mapping[str, object]) -> bytes:
    """Lay out one agent or good a line, which is easy to read and to compare."""

    def compact(value: object) -> str:
        # Names stay legible, unless they hold control codes, or accents that reading would compose.
        text = json.dumps(value, allow_nan=False, ensure_ascii=False)
        return text if text.isprintable() and unicodedata.is_normalized("NFC", text) else json.dumps(value)

    def block(value: object) -> str:
        if isinstance(value, dict) and value:
            return "{\n" + ",\n".join(f"    {compact(key)}: {compact(each)}" for key, each in value.items()) + "\n  }"
        if isinstance(value, list) and any(isinstance(each, dict) for each in value):
            return "[\n" + ",\n".join(f"    {compact(each)}" for each in value) + "\n  ]"
        return compact(value)

    return ("{\n" + ",\n".join(f"  {compact(key)}: {block(each)}" for key, each in document.items()) + "\n}\n").encode()


def _suffix(path: PathLike, suffixes: Collection[str]) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in suffixes:
        raise InputError(f"cannot write {path}: its ending picks the format, and must be one of {', '.join(suffixes)}")
    return suffix


def _draft_beside(target: Path) -> Path:
    return target.with_name(f".evenhand-{secrets.token_hex(6)}.tmp")
