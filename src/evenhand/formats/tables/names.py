"""The agents or the goods of a long table. Each name is typed many times, so one slip would make a new one."""

import re
from dataclasses import dataclass
from difflib import get_close_matches

import numpy as np

from evenhand.arrays import Bools, Ints
from evenhand.errors import InputError
from evenhand.formats.notes import Notes, listed, quoted
from evenhand.formats.slips import as_spoken, twins
from evenhand.formats.tables import labels
from evenhand.formats.tables.frame import Frame
from evenhand.formats.tables.grid import PARSED
from evenhand.formats.tables.roles import line_limit
from evenhand.formats.tables.who import joined_names, row_names

#: The search for misspellings compares names in pairs, and stops after this many.
_MOST_COMPARISONS = 100_000


@dataclass(frozen=True)
class NameColumn:
    """Distinct names in order of first mention, and each row's position among them."""

    noun: str
    frame: Frame
    at: int
    names: list[str]
    of_row: Ints

    def rows_where(self, holds: list[bool]) -> Bools:
        """Return the rows whose name has a true entry in `holds`."""
        return np.array(holds, dtype=bool)[self.of_row]

    def mentions(self, rows: Bools) -> Ints:
        return np.bincount(self.of_row[rows], minlength=len(self.names))

    def shown(self, row: int) -> str:
        return quoted(self.names[self.of_row[row]])

    def error(self, rows: Bools, cause: str) -> InputError:
        return self.frame.grid.error(self.frame.rows[np.argmax(rows)], self.frame.columns[self.at], cause)


def name_column(frame: Frame, columns: list[int], noun: str) -> NameColumn:
    at = columns[0]
    positions: dict[str, int] = {}
    if len(columns) > 1:
        names = (row_names if noun == "agent" else joined_names)(frame, columns)
        of_row = np.array([positions.setdefault(name, len(positions)) for name in names])
        return NameColumn(noun, frame, at, list(positions), of_row)
    grid, column = frame.grid, int(frame.columns[at])
    codes = grid.codes[frame.rows, column].astype(np.int64)
    spelt: dict[str, int] = {}
    parsed = np.flatnonzero(codes == PARSED)
    spellings = (grid.spelling(row, column) for row in frame.rows[parsed].tolist())
    codes[parsed] = [spelt.setdefault(text, len(grid.texts) + len(spelt)) for text in spellings]
    texts = [*grid.texts, *spelt]
    distinct, firsts = np.unique(codes, return_index=True)
    position_of = np.zeros(len(texts), dtype=np.int64)
    for code in distinct[np.argsort(firsts)].tolist():
        position_of[code] = positions.setdefault(grid.as_typed(labels.clean_name(texts[code])), len(positions))
    return NameColumn(noun, frame, at, list(positions), position_of[codes])


def members(column: NameColumn, rows: Bools, is_valued: Bools, notes: Notes) -> tuple[list[str], Ints]:
    """Return the names on these rows that are agents or goods, and each row's position among them."""
    is_member = column.mentions(rows) > 0
    is_member &= [not line_limit(name, column.names, labels.OTHER[column.noun]) for name in column.names]
    names = [name for name, member in zip(column.names, is_member.tolist(), strict=True) if member]
    if alike := twins(names, as_spoken):
        cause = f"{listed(alike)} differ only in letter case, spacing or a stop; spell one {column.noun} one way"
        raise column.error(column.of_row == column.names.index(alike[1]), cause)
    _find_misspelt(column, is_member, column.mentions(is_valued), notes)
    return names, (np.cumsum(is_member) - 1)[column.of_row]


def _find_misspelt(column: NameColumn, is_member: Bools, values: Ints, notes: Notes) -> None:
    """Look at names with at most one value. One with none would silently drop a conflict or a limit."""
    suspects = np.flatnonzero(is_member & (values <= 1))
    if not len(suspects):
        return
    # Names that differ only in their numbers are a series, not slips, so each series is compared once.
    stems = [re.sub(r"\d+", "0", name) for name in column.names]
    known = [{stems[at]: column.names[at] for at in np.flatnonzero(values > count).tolist()} for count in (0, 1)]
    for at in suspects[np.argsort(values[suspects], kind="stable")][: _MOST_COMPARISONS // (len(known[0]) + 1) + 1]:
        others, name = known[values[at]], f"the {column.noun} {quoted(column.names[at])}"
        if stems[at] in others or not (near := get_close_matches(stems[at], others, n=1, cutoff=0.75)):
            continue
        guess = f"did you mean {quoted(others[near[0]])}?"
        if not values[at]:
            advice = f"If it is another {column.noun}, give it a row with the value 0"
            raise column.error(column.of_row == at, f"{name} has a conflict or limit but no value; {guess} {advice}")
        notes.warn(f"{name} has only one value; {guess}")
