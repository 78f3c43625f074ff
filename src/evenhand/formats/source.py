"""Fetch a file's bytes, and tell a workbook from text by its content, since endings are often wrong."""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, NamedTuple, TypeAlias, cast

from evenhand.errors import InputError
from evenhand.formats.encodings import decode
from evenhand.formats.notes import Notes
from evenhand.model import size_limits

Source: TypeAlias = str | os.PathLike[str] | IO[str] | IO[bytes]


class NamedBytes(NamedTuple):
    """A file's content, and what messages call it."""

    data: bytes
    name: str


ZIP_START, XLS_START = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_OTHER_FORMATS = {
    b"%PDF-": "a PDF document",
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
    b"\x1f\x8b": "a gzip archive",
    b"\x93NUMPY": "a NumPy array",
    b"{\\rtf": "a rich-text document",
}
_FENCE = re.compile(r"\s*```[\w-]* *(?=\n)")
_MARKUP = re.compile(r"\s*<(?:\?xml|!doctype|html|table)\b", re.IGNORECASE)


def name_of(source: Source) -> str:
    """Return what messages call a source."""
    if isinstance(source, str | os.PathLike):
        return "standard input" if source == "-" else os.fsdecode(source)
    name = getattr(source, "name", None)
    return name if isinstance(name, str) else "the input"


def short_name(name: str) -> str:
    """Return a file's name without its folder, for a note."""
    shown = os.path.basename(name)
    return shown if shown.isprintable() else repr(shown)


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Start the message of any input error with the file's name."""
    try:
        yield
    except InputError as error:
        error.args = (f"{name if name.isprintable() else repr(name)}: {error}",)
        raise


def fetch(source: Source) -> bytes:
    """Return the bytes of a path, of standard input or of an open file, reading no further than the limit."""
    try:
        if isinstance(source, str | os.PathLike) and source != "-":
            if "\0" in os.fsdecode(source):
                raise InputError("cannot read the file: its name holds a null character")
            with open(source, "rb") as file:
                size_limits.check_file_size(os.fstat(file.fileno()).st_size)
                return _drain(file)
        stream = getattr(sys.stdin, "buffer", sys.stdin) if isinstance(source, str) else source
        if not hasattr(stream, "read"):
            raise InputError(f"expected a path or an open file, got {type(source).__name__}")
        return _drain(cast(IO[bytes], stream))
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror or error}") from None
    except UnicodeError:
        raise InputError("cannot decode the file; open it in binary mode, and its encoding is detected") from None


def load(source: Source) -> NamedBytes:
    """Return a file's bytes and its name, to be read later or elsewhere."""
    name = name_of(source)
    with naming(name):
        return NamedBytes(fetch(source), name)


def _drain(stream: IO[str] | IO[bytes]) -> bytes:
    pieces: list[bytes] = []
    size = 0
    while piece := stream.read(2**24):
        pieces.append(piece.encode() if isinstance(piece, str) else piece)
        size += len(pieces[-1])
        size_limits.check_file_size(size)
    return b"".join(pieces)


def content_of(data: bytes, encoding: str | None, notes: Notes) -> str | bytes:
    """Return a workbook's bytes as they are, and anything else as text with plain line ends."""
    size_limits.check_file_size(len(data))
    if data.startswith((ZIP_START, XLS_START)):
        return data
    for start, kind in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise InputError(f"this is {kind}, not a table; save the values as CSV or xlsx")
    text = decode(data, encoding, notes)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.rstrip("\x1a\0")
    if fence := _FENCE.match(text):
        text = "\n" * fence[0].count("\n") + text[fence.end() :].rstrip().removesuffix("```")
    if not text or text.isspace():
        raise InputError("the file is empty")
    if _MARKUP.match(text):
        raise InputError("this is HTML or XML, not a table; open it in a spreadsheet and save it as CSV or xlsx")
    return text
