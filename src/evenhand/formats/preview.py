"""For the page: how a file would be read, and which of several files is which."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from evenhand.errors import InputError
from evenhand.formats.dispatch import instance_from
from evenhand.formats.draft import Draft
from evenhand.formats.notes import ColumnRole, Notes
from evenhand.formats.options import Options
from evenhand.formats.source import NamedBytes
from evenhand.formats.table_files import sorted_files
from evenhand.formats.tables.second import matches, side_of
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
    """The first file of values, and the options that take the others."""

    table: NamedBytes
    goods_file: NamedBytes | None
    agents_file: NamedBytes | None
    more_files: tuple[NamedBytes, ...] | None = None

    @property
    def is_private(self) -> bool:
        """Whether the values come in several files, each from an agent or a group of agents."""
        return len(sorted_files([self.table, *(self.more_files or ())], Options())[0]) > 1


def preview(data: bytes, name: str, **options: Any) -> Preview:
    """Read a file's content as `read_bytes` does, and return any fault in it."""
    notes = Notes()
    try:
        instance = instance_from(NamedBytes(data, name), Options(**options), notes)
    except InputError as error:
        return Preview(None, error, notes.roles, looks_like_ranks=False)
    return Preview(instance, None, notes.roles, notes.looks_like_ranks)


def sort_files(files: Sequence[NamedBytes]) -> SortedFiles:
    """Tell the files of values from the tables of the goods' and the agents' limits."""
    (first, *more), seconds = sorted_files(list(files), Options())
    instance = preview(*first, more_files=more).instance if seconds else None
    draft = Draft.of(instance) if instance is not None and instance.matrix is not None else None
    sides: dict[str, NamedBytes] = {}
    for file, second in zip([file for file in files if file not in (first, *more)], seconds, strict=False):
        is_known = draft is None or matches(second.frame, draft.agents + draft.goods)[0]
        if not is_known or sides.setdefault(side_of(second.frame, draft), file) != file:
            more.append(file)
    return SortedFiles(first, sides.get("good"), sides.get("agent"), tuple(more) or None)
