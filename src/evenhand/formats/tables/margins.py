"""Find the table in its grid: past titles above it and footnotes below it, and without empty rows and columns."""

import re
from functools import cached_property

import numpy as np

from evenhand.arrays import Ints
from evenhand.errors import InputError, counted
from evenhand.formats.notes import Notes, listed
from evenhand.formats.options import Options
from evenhand.formats.scores import BID_WORDS, word_key
from evenhand.formats.tables import labels
from evenhand.formats.tables.frame import Frame
from evenhand.formats.tables.grid import EMPTY, NUMBER, RULE, Grid
from evenhand.formats.tables.words import LISTS

_MOST_TITLES = 30
_REMARK = re.compile(r"[*†‡]|#\s|//|(?:notes?|nb|n\.b\.|source|legend|key) ?\d? ?:|.*:$", re.IGNORECASE)


def find_frame(grid: Grid, options: Options, notes: Notes) -> Frame:
    """Return the table, with its first row taken as the header."""
    rows = np.flatnonzero(grid.kinds.any(axis=1))
    if not len(rows):
        raise InputError("the table is empty")
    lines = [_Line(grid, row, options.answers) for row in rows[: _MOST_TITLES + 2].tolist()]
    start = next(at for at, line in enumerate(lines) if line is lines[-1] or not _is_title(line, lines[at + 1 :]))
    end = _end_position(grid, rows, start)
    for where, skipped in (("above", rows[:start]), ("below", rows[end:])):
        if len(skipped):
            texts = [_Line(grid, row).texts[0] for row in skipped[:3].tolist()]
            notes.add(f"Skipped {counted(len(skipped), 'row')} {where} the table: {listed(texts)}.")
    above, rows = tuple(rows[:start].tolist()), rows[start:end]
    if grid.lengths is not None and "\n# " in "\n".join(grid.texts):
        rows = rows[[not _is_comment(grid, row) for row in rows.tolist()]]
    columns = np.flatnonzero(grid.kinds[rows].any(axis=0))
    if not len(columns):
        raise InputError("the table is empty")
    header = [labels.clean_name(grid.text(rows[0], column)) for column in columns.tolist()]
    return Frame(grid, options, int(rows[0]), rows[1:], columns, header, above)


class _Line:
    """A row's cells that are not empty."""

    def __init__(self, grid: Grid, row: int, answers: frozenset[str] = BID_WORDS) -> None:
        self.row, self._answers = row, answers
        self.columns = np.flatnonzero(grid.kinds[row])
        kinds = grid.kinds[row, self.columns]
        self.size = len(self.columns)
        self.numbers = int(np.count_nonzero((kinds == NUMBER) | (kinds == RULE)))
        self._grid = grid

    @cached_property
    def texts(self) -> list[str]:
        """The first few cells and the last one, which is where the label of the names can be."""
        columns = self.columns.tolist()
        return [labels.clean_name(self._grid.text(self.row, column)) for column in columns[:8] + columns[8:][-1:]]

    @cached_property
    def is_all_labels(self) -> bool:
        return not self.numbers and not self.has_answers

    @cached_property
    def has_answers(self) -> bool:
        return any(word_key(text) in self._answers for text in self.texts[1:])

    @cached_property
    def has_corner(self) -> bool:
        return self.size > 1 and any(map(labels.is_heading, self.texts))


def _is_title(line: _Line, below: list[_Line]) -> bool:
    """A row is skipped only if it cannot be the header or hold values, or if a better header follows."""
    widest = max(each.size for each in below)
    if line.texts[0].startswith("# ") and not line.numbers and (line.size < widest or not line.has_corner):
        return True
    if line.size == 1 and not line.numbers and widest > 1:
        return widest > 2 or line.columns[0] <= below[0].columns[0] or below[0].is_all_labels
    if line.numbers > 1 or (line.has_corner and any(map(labels.is_of_survey, line.texts)) and line.size > 2):
        return False
    could_be_data = not (line.columns[0] or _REMARK.match(line.texts[0]) or any(each.has_corner for each in below))
    if could_be_data and any(line.texts[-1] in each.texts[1:] for each in below):
        return False  # A short row of choices, which others made too.
    for header in below:
        if header.is_all_labels and _is_better_header(header, line, widest):
            return True
        if header.numbers > 1 or (header.numbers and header.size >= widest) or header.has_answers:
            is_short = line.size == 2 and header.size > 3 - header.has_corner and _REMARK.match(line.texts[0])
            return bool(is_short) or (header.has_corner and 2 * line.size <= header.size and not line.has_corner)
    return False


def _is_better_header(header: _Line, line: _Line, widest: int) -> bool:
    if header.has_corner:
        if line.numbers:
            return header.size > line.size
        return header.size > line.size or (not line.has_corner and header.size >= widest - 1)
    if line.has_corner and (line.size > 2 or labels.mentions(line.texts[-1], LISTS)):
        return False
    set_apart = header.row > line.row + 1 or _REMARK.match(line.texts[0]) or 2 * line.size <= header.size
    return bool(set_apart) and line.size < header.size and header.size >= widest - 1


def _end_position(grid: Grid, rows: Ints, start: int) -> int:
    """Return where footnotes start. A name alone on its row is no footnote, but an agent or good without values."""
    end, width = len(rows), _Line(grid, rows[start]).size
    for position in range(len(rows) - 1, max(start + 1, len(rows) - _MOST_TITLES), -1):
        line, above = _Line(grid, rows[position]), _Line(grid, rows[position - 1])
        is_marked = bool(_REMARK.match(line.texts[0]))
        words = line.texts[0].split()
        is_sentence = len(words) > 2 and not line.texts[0].istitle() and (line.size == 1 or line.size < width)
        is_prose = (is_marked and line.size == 2) or (line.is_all_labels and line.size <= 3)
        if line.numbers > (line.texts[0].endswith(":") and line.size == 2) or not is_prose:
            break
        set_apart = line.row > above.row + 1 or labels.summary(above.texts[0]) == "total"
        is_last = line.size == 1 and end == position + 1
        if (set_apart and (is_marked or is_sentence)) or (is_last and (is_marked or len(words) > 5)):
            end = position
    return end


def _is_comment(grid: Grid, row: int) -> bool:
    return grid.texts[grid.codes[row, 0]].startswith("# ") and _Line(grid, row).is_all_labels


def check_row_lengths(frame: Frame, may_be_short: bool) -> None:
    """Refuse a row with too few or too many cells: its values may have slipped to the wrong columns."""
    grid = frame.grid
    if grid.lengths is None or frame.is_shifted:
        return
    first = frame.rows[0] if frame.header is None else frame.header
    length = grid.lengths[first]
    needed = frame.columns[frame.columns < length].max() + 1
    if frame.header is not None:
        needed = np.flatnonzero(grid.kinds[first]).max() + 1
    lengths = grid.lengths[frame.rows]
    ragged = (lengths < needed) | grid.kinds[frame.rows, length:].any(axis=1)
    # Where every other row ends in a spare separator, one that ends so too and is a cell short has lost a cell.
    ragged |= (
        (lengths == needed)
        & (needed < length)
        & (grid.kinds[frame.rows, needed - 1] == EMPTY)
        & (np.count_nonzero(lengths == length) == len(lengths) - 1 > 0)
    )
    for row in frame.rows[ragged & ((lengths > length) | (not may_be_short))][:1]:
        found, other = grid.lengths[row], "the first row" if frame.header is None else "the header"
        hint = "write 0 or an empty cell for a good that is worth nothing"
        if found > length:
            hint = "put quotes around a name or number that holds the separator"
        cause = f"the row is ragged: it has {counted(found, 'cell')}, and {other} has {length:,}; {hint}"
        raise grid.error(row, min(found, length), cause, f"starting {_Line(grid, row).texts[0][:60]!r}")
