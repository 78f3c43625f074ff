"""Between the editor's rows of text and the shared readers."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress

import msgspec

from evenhand.errors import InputError
from evenhand.formats.dispatch import grid_of
from evenhand.formats.errors import CellError
from evenhand.formats.instance_writer import instance_rows
from evenhand.formats.json_document import is_json
from evenhand.formats.notes import Notes
from evenhand.formats.preflib import is_preflib
from evenhand.formats.preview import Preview, preview
from evenhand.formats.source import NamedBytes, content_of
from evenhand.formats.tables.grid import Grid
from evenhand.formats.typed_numbers import parse
from evenhand.formats.write import instance_json
from evenhand.model.data import InstanceData
from evenhand.web.submission import Submission

Rows = list[list[str]]

#: Each cell is an input field, and a browser slows down with many more.
MOST_CELLS = 5000
#: Each further bad cell is found by reading the table again.
MOST_BAD_CELLS = 50


def read_values(submission: Submission) -> Preview:
    """Read the submitted file, or the submitted rows as a spreadsheet would copy them."""
    data, options = submission.data, msgspec.structs.asdict(submission.reading)
    if submission.rows is not None:
        text = io.StringIO()
        # Tabs, because a comma or a semicolon would hint at a decimal mark that the user never chose.
        csv.writer(text, delimiter="\t").writerows(submission.rows)
        data, options = text.getvalue().encode(), options | {"sheet": None, "encoding": "utf-8"}
    if (mark := submission.local_decimal) and not options["decimal"] and _groups_thousands(data, mark):
        options["decimal"] = mark
    try:
        options["defaults"] = _defaults(submission.reading.defaults or "")
    except ValueError:
        error = InputError("--default: expected limits with their numbers, as in max_goods=3, copies=2")
        return Preview(None, error, [], looks_like_ranks=False)
    options |= {each.role: NamedBytes(each.data, each.name) for each in submission.attachments if each.role}
    options["more_files"] = [NamedBytes(each.data, each.name) for each in submission.more_files] or None
    return preview(data, submission.name, columns=dict(submission.columns) or None, **options)


def _defaults(typed: str) -> dict[str, float] | None:
    entries = (text.split("=") for text in typed.split(",") if text.strip())
    return {limit.strip(): float(number) for limit, number in entries} or None


def _groups_thousands(typed: bytes, mark: str) -> bool:
    """Tell whether the numbers that can be read two ways, such as 420,000, are all thousands where `mark` is usual."""
    numbers = [number for cell in re.split(r"[\t\r\n]", typed.decode(errors="replace")) if (number := parse(cell))]
    other = "comma" if mark == "point" else "point"
    pairs = [(number.value(mark), number.value(other)) for number in numbers if number.point != number.comma]
    return bool(pairs) and all(own is not None and own > (foreign or 0) for own, foreign in pairs)


def further_faults(submission: Submission, rows: Rows, first: CellError) -> Iterator[CellError]:
    """Yield the bad cells after `first`. A reader stops at one, so each is emptied in turn and the table read again."""
    rows, error = [list(row) for row in rows], first
    for count in range(MOST_BAD_CELLS):
        if error.row >= len(rows) or not any(rows[error.row][error.column : error.column + 1]):
            return
        if count:
            yield error
        rows[error.row][error.column] = ""
        found = read_values(msgspec.structs.replace(submission, rows=rows)).error
        if not isinstance(found, CellError):
            return
        error = found


def pasted_rows(data: bytes) -> Rows:
    """Return cells copied from a spreadsheet. The separator is stated, or a column of names would split at spaces."""
    return _rows(grid_of(content_of(b"sep=\t\n" + data, "utf-8", Notes()), None, None, Notes()))[1:]


def file_rows(submission: Submission) -> Rows | None:
    """Return the cells of the submitted file, if it is a table that fits the editor and is not joined with others."""
    if submission.more_files:
        return None
    with suppress(InputError):
        content = content_of(submission.data, submission.reading.encoding, Notes())
        if isinstance(content, bytes) or not any(test(content, submission.name) for test in (is_json, is_preflib)):
            return _rows(grid_of(content, submission.reading.sheet, None, Notes())) or None
    return None


def editable_rows(submission: Submission, instance: InstanceData) -> Rows:
    """Return rows that read back as exactly the file's `instance`, or raise the reason why there are none."""
    _check_size(len(instance.agents) * len(instance.goods))
    expected = instance_json(instance)
    for rows in _layouts(submission, instance):
        copy = read_values(msgspec.structs.replace(submission, rows=rows)).instance
        if copy is not None and instance_json(copy) == expected:
            return rows
    raise InputError("the editor's table would not read back as the same values and names")


def _layouts(submission: Submission, instance: InstanceData) -> Iterator[Rows]:
    if own := file_rows(submission):
        yield own
    rows = [list(map(str, row)) for row in instance_rows(instance)]
    if submission.more_files and len(instance.agents) < len(instance.goods):
        yield _as_on_forms(rows)
    yield rows


def _as_on_forms(rows: Rows) -> Rows:
    """Put the goods down the side, and one line for a quantity in place of its two limits."""
    lines = {label: cells for label, *cells in rows[1:]}
    if "copies" in lines and lines["copies"] == lines.get("max_per_agent"):
        del lines["max_per_agent"]
        lines = {"quantity": lines.pop("copies"), **lines}
    return [["item", *lines], *map(list, zip(rows[0][1:], *lines.values(), strict=True))]


def _rows(grid: Grid) -> Rows:
    _check_size(grid.codes.size)
    height, width = grid.codes.shape
    # An input field holds one line.
    return [[grid.text(row, column).replace("\n", " ") for column in range(width)] for row in range(height)]


def _check_size(cells: int) -> None:
    if cells > MOST_CELLS:
        raise InputError(f"the editor holds up to {MOST_CELLS:,} cells")
