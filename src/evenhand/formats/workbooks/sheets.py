"""Choose the sheet that holds the table, and turn it into a grid."""

import datetime
import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from evenhand.errors import InputError, suggestion
from evenhand.formats.notes import Notes, listed, quoted
from evenhand.formats.options import Options
from evenhand.formats.scores import BID_WORDS, word_key
from evenhand.formats.spreadsheet import plain_number
from evenhand.formats.tables import labels
from evenhand.formats.tables.grid import MERGED, NUMBER, RULE, TEXT, Grid, GridBuilder, kind_of
from evenhand.formats.tables.second import holds_limits, second_frame, side_of
from evenhand.formats.workbooks.books import Book, open_book
from evenhand.formats.workbooks.survey import Survey


def grid_of_workbook(data: bytes, sheet: str | None, notes: Notes, of_values: bool, limits: dict[str, Grid]) -> Grid:
    """Return the named sheet, or else the only visible one that holds a table of values or of a division.

    The other sheets that hold limits are put in `limits`.
    """
    with _as_input_error():
        book = open_book(data)
    if sheet is None and not of_values and "allocation" in book.sheets:
        sheet = "allocation"
    names = [name for name, is_visible in book.sheets.items() if is_visible] if sheet is None else [_find(book, sheet)]
    loaded = {name: _load(book, name) for name in names}
    filled = [name for name in names if loaded[name][0].kinds.any()]
    if not filled:
        hidden = [name for name, is_visible in book.sheets.items() if not is_visible and name not in names]
        hint = f"; to read a hidden sheet, {listed(hidden)}, name it with --sheet" * bool(hidden)
        raise InputError(f"the {'workbook' if sheet is None else 'sheet'} is empty{hint}")
    tables = [name for name in filled if len(filled) == 1 or _holds_table(loaded[name][0], of_values)]
    seconds = [name for name in filled if len(filled) > 1 and of_values and _holds_limits(loaded[name][0])]
    if rest := [name for name in tables if name not in seconds] or [name for name in filled if name not in seconds]:
        tables = rest if seconds else tables
        limits |= {name: loaded[name][0] for name in seconds}
    if len(tables) != 1:
        raise InputError(
            f"the workbook is ambiguous: the table can be on {listed(tables or filled, 12)}; choose with --sheet"
        )
    notes.sheet = tables[0]
    others = [
        name
        for name, is_visible in book.sheets.items()
        if name not in (*tables, *limits) and (name in filled or not is_visible)
    ]
    if sheet is None and others:
        notes.add(f"Sheets not read, as they are hidden or hold no table: {listed(others)}. Choose one with --sheet.")
    for name in (name for name in book.sheets if book.sheets[name] and of_values and name not in names):
        with suppress(InputError):
            limits |= {name: other} if _holds_limits(other := _load(book, name)[0]) else {}
    grid, survey = loaded[tables[0]]
    if survey.has_hidden_lines:
        notes.warn("the sheet has hidden rows or columns, which were read like the others.")
    return grid


def sheet_of_limits(data: bytes, side: str | None) -> Grid:
    """Return the sheet that lists the agents or the goods (`side`) with their limits."""
    with _as_input_error():
        book = open_book(data)
    grids = {name: _load(book, name)[0] for name, is_visible in book.sheets.items() if is_visible}
    names = [name for name, grid in grids.items() if grid.kinds.any()]
    names = [name for name in names if _holds_limits(grids[name])] or names
    names = [name for name in names if side_of(second_frame(grids[name], Options()), None) == side] or names
    if len(names) != 1:
        raise InputError(f"expected one sheet of names and limits, and found {listed(names) or 'none'}")
    return grids[names[0]]


def _holds_limits(grid: Grid) -> bool:
    return holds_limits(second_frame(grid, Options()))


@contextmanager
def _as_input_error() -> Iterator[None]:
    """A damaged workbook makes the libraries raise errors of any type, and a panic in Rust is no Exception."""
    try:
        yield
    except (InputError, ImportError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        cause = quoted(str(error) or type(error).__name__)
        raise InputError(f"the workbook is damaged or protected ({cause}); save it again as xlsx or CSV") from None


def _find(book: Book, sheet: str) -> str:
    matches = [name for name in book.sheets if word_key(name) == word_key(str(sheet))]
    if sheet not in book.sheets and len(matches) != 1:
        hint = suggestion(sheet, book.sheets) or "."
        raise InputError(
            f"--sheet: there is no sheet {quoted(sheet)}{hint} The sheets are {listed([*book.sheets], 12)}"
        )
    return sheet if sheet in book.sheets else matches[0]


def _holds_table(grid: Grid, of_values: bool) -> bool:
    """Judge by shape alone. A table with a fault must still count, or an old copy beside it would be read instead."""
    wide_rows = np.flatnonzero(np.count_nonzero(grid.kinds, axis=1) > 1)
    if len(wide_rows) < 2 or not of_values:
        return len(wide_rows) > 1
    is_bid = np.array([word_key(text) in BID_WORDS for text in grid.texts])[grid.codes[wide_rows]]
    counts = np.count_nonzero(np.isin(grid.kinds[wide_rows], (NUMBER, RULE)) | is_bid, axis=1)
    header = [grid.text(wide_rows[0], column) for column in np.flatnonzero(grid.kinds[wide_rows[0]])[:20]]
    has_corner = any(labels.direction(text) in ("agent", "good") for text in header[:3])
    return bool(
        counts.sum() > 1 or has_corner or any(labels.is_of_survey(text) or labels.place_named(text) for text in header)
    )


def _load(book: Book, name: str) -> tuple[Grid, Survey]:
    with _as_input_error():
        rows, survey = book.load(name)
    height, width = max(len(rows), survey.height), max([survey.width, *map(len, rows[:1])])
    cells = np.full((height, width), "", dtype=object)
    for at, row in enumerate(rows):
        cells[at, : len(row)] = [_plain(cell) for cell in row]
    for (row_at, column), fault in survey.faults.items():
        if 0 <= row_at < height and 0 <= column < width:
            cells[row_at, column] = fault
    for cell in survey.percents:
        if min(cell) >= 0 and cell[0] < height and cell[1] < width and type(cells[cell]) is float:
            cells[cell] = _as_percent(cells[cell])
    _spread_merged(cells, survey)
    is_number = np.fromiter((type(cell) is float for cell in cells.flat), bool, cells.size).reshape(cells.shape)
    builder = GridBuilder()
    builder.add_cells(cells, is_number)
    grid: Grid = builder.build(lambda row, column: str(plain_number(grid.numbers[row, column])))
    return grid, survey


def _as_percent(number: float) -> str:
    """Return the cell as it would be typed. Three decimals get a fourth, or they could pass for thousands."""
    text = f"{Decimal(repr(number)).scaleb(2):f}"
    return text + "0" * (text[-4:-3] == ".") + "%"


def _plain(cell: object) -> str | float:
    if isinstance(cell, str) or (isinstance(cell, float) and math.isfinite(cell)):
        return cell
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        return str(cell.date())
    return float(cell) if isinstance(cell, int) else str(cell)


def _spread_merged(cells: NDArray[np.object_], survey: Survey) -> None:
    """A name that is merged down names each of its rows. A merged value is not to be read as a value and then 0s."""
    if not survey.merges:
        return
    filled = cells != ""
    rows_in_use, columns_in_use = filled.any(axis=1), filled.any(axis=0)
    for (top, left), (bottom, right) in survey.merges:
        if not (0 <= top < len(cells) and 0 <= left < cells.shape[1] and filled[top, left]):
            continue
        rows = top + np.flatnonzero(rows_in_use[top : bottom + 1])
        columns = left + np.flatnonzero(columns_in_use[left : right + 1])
        cell = cells[top, left]
        is_name = isinstance(cell, str) and kind_of(cell) == TEXT and word_key(cell) not in BID_WORDS
        if is_name or not filled[top, :left].any():
            cells[rows, left] = cell
        elif len(rows) and len(columns):
            cells[np.ix_(rows, columns)] = MERGED
            cells[top, left] = cell
