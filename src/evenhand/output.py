"""The one way out for a result or an instance: a file in the format that its name ends in."""

import os
from pathlib import Path

from evenhand.errors import InputError
from evenhand.formats.write import (
    SUFFIXES,
    PathLike,
    check_destination,
    write_atomically,
    write_instance,
    write_result,
)
from evenhand.model.instance import Instance, data_of
from evenhand.model.result import Result

RESULT_SUFFIXES = (*SUFFIXES, ".html")


def write(instance_or_result: Instance | Result, path: PathLike) -> None:
    """Write a result or an instance in the format that `path` ends in, as the command's ``-o`` does.

    A result can be ``.json``, ``.csv``, ``.xlsx`` or an ``.html`` report. An instance can be ``.json``, or ``.csv``
    and ``.xlsx`` if a table can hold it. The file is written whole or not at all, and replaces any that is there.
    """
    if not isinstance(instance_or_result, Instance | Result):
        got = type(instance_or_result).__name__
        raise InputError(f"write: expected an Instance or a Result and then a path, got {got} first")
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"write: expected a path, whose ending picks the format, got {type(path).__name__}")
    if isinstance(instance_or_result, Instance):
        check_destination(path)
        return write_instance(data_of(instance_or_result), path)
    check_destination(path, suffixes=RESULT_SUFFIXES)
    if Path(path).suffix.lower() != ".html":
        return write_result(instance_or_result, path)
    # The templates take a while to load, which only a report should wait for.
    from evenhand.report.html import result_html

    write_atomically(path, result_html(instance_or_result).encode())
