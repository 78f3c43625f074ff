"""For the page: how a file would be read, and which of several files is which."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

from evenhand.errors import InputError
from evenhand.formats.dispatch import grid_of, instance_from, second_table
from evenhand.formats.draft import Draft
from evenhand.formats.notes import ColumnRole, Notes, listed
from evenhand.formats.options import Options
from evenhand.formats.source import XLS_START, ZIP_START, NamedBytes, content_of, naming
from evenhand.formats.tables.frame import Frame
from evenhand.formats.tables.grid import Grid
from evenhand.formats.tables.second import holds_limits, side_of
from evenhand.model.data import InstanceData


@dataclass(frozen=True)
class Preview:
    """Either the instance or the error, and in both cases what each column was taken for."""

    instance: InstanceData | None
    error: InputError | None
    roles: list[ColumnRole]
    #: Only the numbers look like ranks, and they were read as points. The option `values` settles it.
    looks_like_ranks: bool


class SortedFiles(NamedTuple):
    table: NamedBytes
    goods_file: NamedBytes | None
    agents_file: NamedBytes | None


def preview(data: bytes, name: str, **options: Any) -> Preview:
    """Read a file's content as `read_bytes` does, and return any fault in it."""
    notes = Notes()
    try:
        with naming(name):
            given = Options(**options)
            instance = instance_from(content_of(data, given.encoding, notes), name, given, notes)
    except InputError as error:
        return Preview(None, error, notes.roles, looks_like_ranks=False)
    return Preview(instance, None, notes.roles, notes.looks_like_ranks)


def sort_files(files: Sequence[NamedBytes], **options: Any) -> SortedFiles:
    """Tell the table of preferences from the tables of the goods' and the agents' limits."""
    options |= {"goods_file": None, "agents_file": None}
    frames: dict[NamedBytes, Frame] = {}
    for file in files:
        with suppress(InputError):
            frames[file] = second_table(file, None, Options(**options), Notes()).frame
    tables = [file for file in files if file not in frames or not _is_second(frames[file], file)] or list(files)
    if len(tables) != 1:
        shown = listed([file.name for file in tables])
        raise InputError(
            f"{shown} each look like a table of preferences. Give one, and beside it only tables of names and limits, "
            "with a label such as seats or max_goods"
        )
    data, name = tables[0]
    instance = preview(data, name, **options).instance or preview(data, name, **options | {"columns": None}).instance
    draft = Draft.of(instance) if instance is not None and instance.matrix is not None else None
    sides: dict[str, NamedBytes] = {}
    for file in files:
        if file != tables[0]:
            side = side_of(frames[file], draft)
            if sides.setdefault(side, file) != file:
                raise InputError(f"{listed([sides[side].name, file.name])} both list {side}s; give only one of them")
    return SortedFiles(tables[0], sides.get("good"), sides.get("agent"))


def _is_second(frame: Frame, file: NamedBytes) -> bool:
    """Beside labelled limits, that is a list of names, each with at most one number."""
    sheets: dict[str, Grid] = {}
    if file.data.startswith((ZIP_START, XLS_START)):
        with suppress(InputError):
            grid_of(file.data, None, None, Notes(), limits=sheets)
    if sheets:
        return False  # The workbook has a sheet of preferences too.
    figures = [at for at in frame.all[1:] if not frame.is_text(at)]
    return holds_limits(frame) or (len(frame.labels) <= 2 and len(figures) == len(frame.labels) - 1)
