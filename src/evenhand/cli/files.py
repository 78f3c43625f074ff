"""What every command does with the file it reads and the file it writes."""

import sys
from collections.abc import Collection, Iterable, Sequence
from typing import Any

import click

from evenhand.cli.progress import Watch
from evenhand.cli.terminal import note
from evenhand.errors import InputError
from evenhand.formats.read import read
from evenhand.formats.source import NamedBytes
from evenhand.formats.write import check_destination
from evenhand.model.data import InstanceData
from evenhand.model.instance import data_of


def read_instance(files: Sequence[str], options: dict[str, Any], *, quiet: bool) -> InstanceData:
    """Read the files, and say how they were read."""
    typing = "-" in files and sys.stdin.isatty()
    if typing:
        note("Type or paste the table, then press Ctrl-D on a line of its own.")
    with Watch("reading", quiet=quiet or typing):
        instance = data_of(read(files, **options))
    show_notes(instance.notes, quiet=quiet)
    return instance


def check_output(output: str | None, files: Sequence[str], suffixes: Collection[str]) -> None:
    """Refuse an output that cannot be written before any work is done. Standard input may be a file too."""
    if output == "-":
        raise InputError("-o needs the name of a file; to print JSON on standard output, use --json")
    if output is not None:
        given = click.get_current_context().params.items()
        inputs = [*files, *(each.name for key, each in given if isinstance(each, NamedBytes) and key != "keep")]
        check_destination(output, ["/dev/stdin" if each == "-" else each for each in inputs], suffixes)


def is_warning(message: str) -> bool:
    return message.startswith("Warning")


def show_notes(notes: Iterable[str], *, quiet: bool) -> None:
    for message in notes:
        if not quiet or is_warning(message):
            note(message)


def announce_written(path: str, *, quiet: bool) -> None:
    show_notes([f"Wrote {path}"], quiet=quiet)
