"""One run of `evenhand batch`. Only this process touches the disk, so workers need no shared file system."""

import json
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

from evenhand.batch.many import worker_options
from evenhand.batch.workers import run_tasks
from evenhand.cli.files import is_warning
from evenhand.cli.ledger import Ledger, request_digest
from evenhand.cli.progress import Watch
from evenhand.cli.status import failure
from evenhand.errors import InputError, counted
from evenhand.formats.read import load, read_bytes, read_earlier
from evenhand.formats.spreadsheet import csv_bytes
from evenhand.formats.write import check_destination, result_json, write_atomically
from evenhand.solve import solve

SUMMARY_NAME = "summary.csv"
_FIGURES = ("status", "welfare", "served_welfare", "upper_bound", "gap", "seconds")
_COLUMNS = ("file", "result", *_FIGURES, "error")

#: A result file's content, and the notes on how its input was read.
Solved = tuple[bytes, tuple[str, ...]]


def solve_content(data: bytes, name: str, for_reading: dict[str, Any], for_solving: dict[str, Any]) -> Solved:
    """The work of a worker."""
    instance = read_bytes(data, name, **for_reading)
    notes: list[str] = []
    if for_solving["keep"] is not None:
        for_solving = dict(for_solving)
        for_solving["keep"], notes = read_earlier(for_solving["keep"], instance)
    return result_json(solve(instance, **for_solving)), (*instance.notes, *notes)


class BatchRun:
    """Solves the files that are not done yet, and saves each result as soon as it arrives."""

    def __init__(
        self,
        files: Sequence[str],
        folder: Path,
        for_reading: dict[str, Any],
        for_solving: dict[str, Any],
        *,
        quiet: bool,
    ) -> None:
        self._files = _distinct(files)
        self._summary = folder / SUMMARY_NAME
        self._for_reading, self._for_solving = for_reading, worker_options(for_solving)
        _make_folder(folder)
        check_destination(self._summary, self._files)
        self._ledger = Ledger(folder, self._files)
        self._quiet = quiet
        self._sent: list[tuple[str, str]] = []
        self._rows: dict[str, dict[str, object]] = {}
        self._failures: dict[str, int] = {}
        self._skipped = 0
        self._watch = Watch(self._headway(), quiet=quiet, hint="Ctrl-C stops; the same command goes on from there.")

    def solve(self, jobs: int | None, scheduler: str | None) -> None:
        with self._watch, closing(run_tasks(self._tasks(), jobs=jobs, scheduler=scheduler)) as outcomes:
            for position, outcome in outcomes:
                file, request = self._sent[position]
                if isinstance(outcome, Exception):
                    self._fail(file, outcome)
                    continue
                content, notes = outcome
                self._ledger.save(file, request, content)
                self._finish(file, content)
                for message in notes:
                    if not self._quiet or is_warning(message):
                        self._watch.note(_about(file, message))

    def _tasks(self) -> Iterator[Callable[[], Solved]]:
        for file in self._files:
            try:
                data, name = load(file)
            except InputError as error:
                self._fail(file, error)
                continue
            request = request_digest(data, self._for_reading | self._for_solving)
            if content := self._ledger.finished(file, request):
                self._skipped += 1
                self._finish(file, content)
            else:
                self._sent.append((file, request))
                yield partial(solve_content, data, name, self._for_reading, self._for_solving)

    def _finish(self, file: str, content: bytes) -> None:
        result = json.loads(content)
        self._add_row(file, result=self._ledger.names[file], **{key: result[key] for key in _FIGURES})

    def _fail(self, file: str, error: Exception) -> None:
        self._failures[file], message = failure(error)
        self._add_row(file, status="failed", error=message)
        self._watch.note(_about(file, message), lead="Error: ")

    def _add_row(self, file: str, **row: object) -> None:
        self._rows[file] = row
        self._watch.doing = self._headway()

    def _headway(self) -> str:
        return f"{len(self._rows):,} of {counted(len(self._files), 'file')} done"

    def write_summary(self) -> None:
        """Write one row for each file, unless the run never got under way."""
        if self._rows:
            rows = ({"file": file} | self._rows.get(file, {"status": "not run"}) for file in self._files)
            write_atomically(self._summary, csv_bytes([_COLUMNS, *(list(map(row.get, _COLUMNS)) for row in rows)]))

    def outcome(self) -> str:
        """Say in one line what became of the files."""
        counts = {
            "solved": len(self._rows) - self._skipped - len(self._failures),
            "skipped as already done": self._skipped,
            "failed": len(self._failures),
            "not run": len(self._files) - len(self._rows),
        }
        parts = ", ".join(f"{count:,} {label}" for label, count in counts.items() if count)
        return f"{counted(len(self._files), 'file')}: {parts}." + (f" See {self._summary}" if self._rows else "")

    def exit_status(self) -> int:
        return next((self._failures[file] for file in self._files if file in self._failures), 0)


def _distinct(files: Sequence[str]) -> list[str]:
    """Keep the first mention of each file, however its path is spelled."""
    by_path: dict[str, str] = {}
    for file in files:
        by_path.setdefault(os.path.realpath(file), file)
    return list(by_path.values())


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except FileExistsError:
        raise InputError(f"cannot write to {folder}: it is a file, and a batch needs a folder") from None
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}") from None


def _about(file: str, message: str) -> str:
    return message if file in message else f"{file}: {message}"
