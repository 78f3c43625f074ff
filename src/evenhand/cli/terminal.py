"""The only way out to the terminal: whatever a name holds, it is printed as plain text."""

import io
import json
import os
import re
import shutil
import sys
import textwrap
from typing import TextIO

#: Control codes, line separators, lone surrogates, and the marks that reverse the direction of what follows.
_UNSAFE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
#: Sentences are hard to read in lines longer than this, however wide the window is.
WIDEST_PROSE = 100


def prepare_streams() -> None:
    """Let neither a closed stream nor a character that the terminal cannot show end the run."""
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, mode, encoding="utf-8"))  # noqa: SIM115 (open until exit)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def plain(text: object) -> str:
    """Return text as it will appear on one line, with control codes and unprintable characters spelled out."""
    harmless = _UNSAFE.sub(lambda match: match[0].encode("unicode_escape").decode(), str(text))
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return harmless.encode(encoding, "backslashreplace").decode(encoding)


def width_of(stream: TextIO) -> int | None:
    """Return the columns of a terminal, or None for a pipe or a file, whose lines are never wrapped."""
    if not stream.isatty():
        return None
    try:
        return os.get_terminal_size(stream.fileno()).columns or shutil.get_terminal_size().columns
    except (OSError, ValueError):
        return shutil.get_terminal_size().columns


def say(sentence: str = "", *, lead: str = "") -> None:
    """Print one paragraph of the result. Wrapped lines hang under the end of `lead`."""
    write(sys.stdout, _paragraph(sentence, lead, sys.stdout))


def note(message: str, *, lead: str = "") -> None:
    """Print a note or an error. Later lines are indented, so that a name cannot pose as a message of its own."""
    first, *rest = message.split("\n")
    lines = [_paragraph(first, lead, sys.stderr), *(_paragraph(line, "  ", sys.stderr) for line in rest)]
    write(sys.stderr, "\n".join(lines))


def as_json_text(document: object) -> str:
    """Return strict JSON in ASCII, which survives every encoding and holds no control code."""
    return json.dumps(document, indent=2, allow_nan=False)


def say_json(document: object) -> None:
    write(sys.stdout, as_json_text(document))


def write(stream: TextIO, text: str) -> None:
    """Print text that is already plain. A reader who has left, as `head` does, is no error."""
    try:
        stream.write(text + "\n")
        stream.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _paragraph(sentence: str, lead: str, stream: TextIO) -> str:
    width = width_of(stream)
    if width is None:
        return lead + plain(sentence)
    return textwrap.fill(
        plain(sentence),
        min(width, WIDEST_PROSE),
        initial_indent=lead,
        subsequent_indent=" " * len(lead),
        break_long_words=False,
        break_on_hyphens=False,
    )
