"""The one way out for a result or an instance: a file in the format that its name ends in."""

import datetime
import os
import re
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
from evenhand.model.data import InstanceData
from evenhand.model.instance import Instance, data_of
from evenhand.model.result import Result
from evenhand.report.paper import Paper
from evenhand.valuations.names import Name

RESULT_SUFFIXES = (*SUFFIXES, ".html")


def write(
    instance_or_result: Instance | Result,
    path: PathLike,
    *,
    title: str | None = None,
    date: str | datetime.date | None = None,
    sign: bool = False,
    show_values: bool = False,
    for_agent: Name | None = None,
) -> None:
    """Write a result or an instance in the format that `path` ends in, as the command's ``-o`` does.

    A result can be ``.json``, ``.csv``, ``.xlsx`` or an ``.html`` report. An instance can be ``.json``, or ``.csv``
    and ``.xlsx`` if a table can hold it. The file is written whole or not at all, and replaces any that is there.

    The keywords are for a report. With `sign` it has the division, the payments and lines for signatures, and nobody's
    values. `show_values` adds the values as entered. With `for_agent` it has that agent's values and nobody else's.
    """
    if not isinstance(instance_or_result, Instance | Result):
        got = type(instance_or_result).__name__
        raise InputError(f"write: expected an Instance or a Result and then a path, got {got} first")
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"write: expected a path, whose ending picks the format, got {type(path).__name__}")
    paper = Paper(title=title, date=date, sign=sign, show_values=show_values, for_agent=for_agent)
    if isinstance(instance_or_result, Instance):
        check_paper(path, instance_or_result, paper)
        check_destination(path)
        return write_instance(data_of(instance_or_result), path)
    check_paper(path, instance_or_result.instance, paper)
    check_destination(path, suffixes=RESULT_SUFFIXES)
    if Path(path).suffix.lower() != ".html":
        return write_result(instance_or_result, path)
    # The templates take a while to load, which only a report should wait for.
    from evenhand.report.html import Report

    write_atomically(path, Report(instance_or_result).document(paper).encode())


def check_paper(path: PathLike, instance: Instance | InstanceData, paper: Paper) -> None:
    """Refuse the keywords of a report for another format, which would show what they are meant to hide."""
    given = [key for key, setting in vars(paper).items() if setting is not None and setting is not False]
    if given and Path(path).suffix.lower() != ".html":
        raise InputError(f"cannot write {path}: {given[0]} is only for a result's report, whose name ends in .html")
    if paper.for_agent is not None:
        data_of(instance).agents.position(paper.for_agent, "for_agent")


def write_each(
    result: Result, folder: PathLike, *, title: str | None = None, date: str | datetime.date | None = None
) -> list[Path]:
    """Write each agent's own report into `folder`, which is made if need be, and return the files."""
    from evenhand.report.html import Report

    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from None
    report = Report(result)
    paths: dict[str, Path] = {}
    for agent in result.instance.agents:
        stem = "report-" + re.sub(r"\W+", "-", str(agent))[:50].strip("-")
        while stem.casefold() in paths:  # Names may differ only in what a file's name cannot hold.
            stem += f"-{len(paths) + 1}"
        path = paths[stem.casefold()] = Path(folder, f"{stem}.html")
        write_atomically(path, report.document(Paper(title=title, date=date, for_agent=agent)).encode())
    return list(paths.values())
