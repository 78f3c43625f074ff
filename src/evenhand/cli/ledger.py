"""What a batch folder remembers: which input each result came from, and under which options."""

import hashlib
import json
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from itertools import count
from pathlib import Path

from evenhand._version import __version__
from evenhand.errors import InputError
from evenhand.formats.write import write_atomically
from evenhand.model.result import RESULT_FORMAT

LEDGER_NAME = ".evenhand-batch"
#: In bytes. It leaves room for a number within the 255 that a file name may have.
LONGEST_STEM = 200


@dataclass(frozen=True)
class Entry:
    """A result file, with digests of the request that it answers and of what was written to it."""

    source: str
    name: str
    request: str
    content: str


def request_digest(data: bytes, options: Mapping[str, object]) -> str:
    """Digest everything that a result depends on. The number of threads is not among it."""
    settings = json.dumps(
        [__version__, {**options, "threads": None}],
        sort_keys=True,
        default=lambda data: hashlib.sha256(data).hexdigest(),
    )
    return _digest(settings.encode() + _digest(data).encode())


class Ledger:
    """One line is appended for each result, so a run that is killed at any moment leaves a usable record."""

    def __init__(self, folder: Path, files: Sequence[str]) -> None:
        self._folder = folder.resolve()
        self._path = folder / LEDGER_NAME
        self._entries = {entry.source: entry for entry in self._recorded()}
        self._inputs = {os.path.realpath(file) for file in files}
        self._taken = {entry.name.casefold() for entry in self._entries.values()}
        self.names = {file: self._name_for(file) for file in files}

    def finished(self, file: str, request: str) -> bytes | None:
        """Return the result of `file`, if it answers this very request and is still as it was written."""
        entry = self._entries.get(self._source(file))
        if entry is None or entry.request != request:
            return None
        try:
            content = (self._folder / self.names[file]).read_bytes()
        except OSError:
            return None
        return content if _digest(content) == entry.content else None

    def save(self, file: str, request: str, content: bytes) -> None:
        """Write a result. The record goes first: it claims the name, and counts only once the content matches."""
        entry = Entry(self._source(file), self.names[file], request, _digest(content))
        try:
            with self._path.open("a", encoding="ascii") as record:
                record.write("\n" + json.dumps(asdict(entry)))  # the break first ends a line that was cut short
        except OSError as error:
            raise InputError(f"cannot write {self._path}: {error.strerror}") from None
        write_atomically(self._folder / entry.name, content)

    def _recorded(self) -> Iterator[Entry]:
        for line in self._path.read_bytes().splitlines() if self._path.is_file() else ():
            try:
                entry = Entry(**json.loads(line))
                if Path(entry.name).name == entry.name:
                    yield entry
            except (ValueError, TypeError):  # a damaged line only means that its file is solved again
                continue

    def _source(self, file: str) -> str:
        """Name an input from the folder, so that the record outlives a move of both."""
        try:
            return os.path.relpath(os.path.realpath(file), self._folder)
        except ValueError:  # on another drive
            return os.path.realpath(file)

    def _name_for(self, file: str) -> str:
        entry = self._entries.get(self._source(file))
        if entry is not None and os.path.realpath(self._folder / entry.name) not in self._inputs:
            return entry.name
        name = next(name for name in _candidate_names(Path(file)) if self._is_free(name))
        self._taken.add(name.casefold())
        return name

    def _is_free(self, name: str) -> bool:
        """Only a result that no other input claims may be replaced."""
        path = self._folder / name
        if name.casefold() in self._taken or os.path.realpath(path) in self._inputs:
            return False
        try:
            with path.open("rb") as existing:
                return RESULT_FORMAT.encode() in existing.read(100)
        except OSError:
            return not os.path.exists(path)


def _candidate_names(path: Path) -> Iterator[str]:
    stem = path.stem if len(os.fsencode(path.stem)) <= LONGEST_STEM else path.stem[: LONGEST_STEM // 4]
    yield f"{stem}.json"
    yield from (f"{stem}-{number}.json" for number in count(2))


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
