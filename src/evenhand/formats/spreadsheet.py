"""Tables for people to open in a spreadsheet. A name is always text there, never a formula."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, TypeAlias

from evenhand.errors import InputError

if TYPE_CHECKING:
    from xlsxwriter.format import Format
    from xlsxwriter.worksheet import Worksheet

Row: TypeAlias = Sequence[object]

# A spreadsheet runs a CSV cell that starts like a formula, and shows one that starts with an apostrophe as text.
# Names that have apostrophes before such a start get one more, so that taking one off always restores the name.
_FORMULA = re.compile(r"'*(?:\s*[=+\-@\uff1d\uff0b\uff0d\uff20]|[\t\r])")
# Where another mark separates cells, an unquoted name would split, and its second part could start a formula.
_NEEDS_QUOTES = re.compile(r"[;\t|]|^ ")
_SHEET_ROWS, _SHEET_COLUMNS, _CELL_LENGTH = 1_048_576, 16_384, 32_767


def guarded(name: str) -> str:
    """Return a name as a CSV cell that no spreadsheet runs."""
    return "'" + name if _FORMULA.match(name) else name


def unguarded(cell: str) -> str:
    """Undo `guarded`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def plain_number(number: float) -> float:
    """Return a whole number as an int, so that it is written without a fraction."""
    return int(number) if abs(number) < 2**53 and number == int(number) else float(number)


def csv_bytes(rows: Iterable[Row]) -> bytes:
    """Return a CSV file. Excel needs the byte-order mark to read UTF-8, and other tools trip on it: ASCII has none."""
    lines = io.StringIO()
    plain, quoting = csv.writer(lines), csv.writer(lines, quoting=csv.QUOTE_NONNUMERIC)
    for row in rows:
        needs_quotes = any(isinstance(cell, str) and _NEEDS_QUOTES.search(cell) for cell in row)
        (quoting if needs_quotes else plain).writerow(map(_csv_cell, row))
    text = lines.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig", "backslashreplace")


def _csv_cell(cell: object) -> object:
    if isinstance(cell, float):
        text = str(cell)
        return text + "0" if text[-4:-3] == "." else text  # 1.125 could be read as a thousand and more
    return guarded(cell) if isinstance(cell, str) else cell


def xlsx_bytes(sheets: Mapping[str, Iterable[Row]]) -> bytes:
    """Return a workbook with a bold, frozen header on each sheet and columns as wide as their content."""
    import xlsxwriter

    buffer = io.BytesIO()
    as_text = {"strings_to_formulas": False, "strings_to_urls": False, "strings_to_numbers": False}
    with xlsxwriter.Workbook(buffer, {"in_memory": True, **as_text}) as workbook:
        bold = workbook.add_format({"bold": True, "bottom": 1})
        for title, rows in sheets.items():
            sheet = workbook.add_worksheet(title)
            for at, row in enumerate(rows):
                if at >= _SHEET_ROWS or len(row) > _SHEET_COLUMNS:
                    raise InputError("the table is larger than a spreadsheet allows; write it as .csv or .json")
                for column, cell in enumerate(row):
                    _write_cell(sheet, at, column, cell, None if at else bold)
            sheet.freeze_panes(1, 1)
            sheet.autofit()
    return buffer.getvalue()


def _write_cell(sheet: "Worksheet", row: int, column: int, cell: object, style: "Format | None") -> None:
    if not isinstance(cell, str):
        sheet.write(row, column, cell, style)
    elif len(cell) > _CELL_LENGTH:
        raise InputError(f"the name {cell[:30]!r}... is longer than a spreadsheet allows; write .csv or .json")
    elif cell:
        # `write` would take "{=...}" for an array formula, whatever the workbook's options.
        sheet.write_string(row, column, cell, style)
