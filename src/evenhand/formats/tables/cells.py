"""The numbers in a table's cells, all in one style, and what is wrong with a cell that holds none."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evenhand.arrays import Floats, Ints
from evenhand.errors import suggestion
from evenhand.formats.errors import CellError
from evenhand.formats.notes import Notes, quoted
from evenhand.formats.options import Options
from evenhand.formats.scores import FORBIDDING, word_key
from evenhand.formats.tables.grid import MERGED, NUMBER, PARSED, TEXT, Grid, select, trimmed
from evenhand.formats.tables.labels import place_in_cell
from evenhand.formats.typed_numbers import decide_decimal

_FAULTS = {
    r"#[A-Z/0!?_ ]{3,}|#{3,}|Err:\d+": "is a spreadsheet error; mend the formula, or type the number",
    r"=.*": "is a formula without a saved result; open the file in a spreadsheet and save it, or type the number",
    r"(?i:[-+]?nan)": "is not a number; write 0 or leave the cell empty for a good that is worth nothing",
    r"(?i:[-+]?(?:inf|infinity|∞))": "is not a finite number",
}
_DATE = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}(?:[ T].*)?|\d{1,2}[-. ]+[A-Za-z]{3}|\d{1,2}:\d\d.*")
_NEARLY_A_NUMBER = re.compile(r"(?:[-+~<>≈$€£]|about|approx\.?|ca?\.|around)? ?\d[\d.,' ]*+.{0,10}", re.IGNORECASE)
#: A number with what it stands for, as in "5 - love it" or "3 (1st choice)".
_EXPLAINED = re.compile(r"(\d{1,20}(?:\.\d{1,20})?(?:e[-+]?\d{1,3})?)(?: [-\u2013] | ?[=:] ?| \()([^\W_][^();]*)\)?")


class Answer(NamedTuple):
    """What a cell of text says: a value, a place, or both."""

    value: float | None
    place: int | None


def read_answer(text: str) -> Answer | None:
    """Read a cell such as "2nd choice", "5 - love it" or "3 (1st choice)"."""
    if (match := _EXPLAINED.fullmatch(text)) and re.search(r"[^\W\d]{2}", match[2]) and not _DATE.fullmatch(text):
        place = place_in_cell(match[2])
        return Answer(float(match[1]) if place is None or text.endswith(")") else None, place)
    place = place_in_cell(text)
    return Answer(None, place) if place else None


@dataclass(frozen=True, eq=False)
class Cells:
    """Some rows and columns of a grid, in the file's own direction. `about` says whose a cell is."""

    grid: Grid
    rows: Ints
    columns: Ints
    about: Callable[[int, int], str]
    #: The number that each of the grid's texts stands for, or NaN.
    meanings: Floats

    @property
    def codes(self) -> NDArray[np.int32]:
        return select(self.grid.codes, self.rows, self.columns)

    @property
    def kinds(self) -> NDArray[np.uint8]:
        return select(self.grid.kinds, self.rows, self.columns)

    def numbers(self) -> Floats:
        """Return the numbers, with 0 for an empty cell, a dash or a forbidden pair, and NaN for other text."""
        codes = self.codes
        numbers = np.array(select(self.grid.numbers, self.rows, self.columns))
        written = codes > PARSED
        numbers[written] = self.meanings[codes[written]]
        return numbers

    def used_codes(self) -> list[int]:
        """Return the codes of the distinct texts in these cells."""
        codes, used = self.codes, np.zeros(len(self.meanings), dtype=bool)
        used[codes[codes > PARSED]] = True
        return np.flatnonzero(used).tolist()

    def part(self, rows: Ints | None = None, columns: Ints | None = None) -> "Cells":
        """Return the cells at the given positions among these rows and columns."""
        return replace(
            self,
            rows=self.rows if rows is None else self.rows[rows],
            columns=self.columns if columns is None else self.columns[columns],
        )

    def column(self, column: int) -> "Cells":
        """Return the cells in one column of the grid."""
        return replace(self, columns=np.array([column]))

    def texts(self) -> dict[int, str]:
        """Return the distinct texts that are no plain numbers, by their code."""
        return {code: trimmed(self.grid.texts[code]) for code in self.used_codes() if not self.grid.typed[code]}

    def saying(self, words: Collection[str]) -> NDArray[np.bool_]:
        """Mark the cells that hold one of these words."""
        codes = [code for code, text in self.texts().items() if word_key(text) in words]
        return np.isin(self.codes, codes) if codes else np.zeros((len(self.rows), len(self.columns)), dtype=bool)

    def first(self, where: NDArray[np.bool_]) -> tuple[int, int]:
        """Return the grid position of the first cell at which `where`, of this shape or flat, is true."""
        row, column = divmod(int(np.argmax(where)), len(self.columns))
        return int(self.rows[row]), int(self.columns[column])

    def error(self, where: NDArray[np.bool_], cause: str) -> CellError:
        row, column = self.first(where)
        return self.grid.error(row, column, cause, self.about(row, column))

    def not_a_number(self, where: NDArray[np.bool_], hint: str = "") -> CellError:
        """Return the error for the first of some cells that hold no number."""
        row, column = self.first(where)
        text = trimmed(self.grid.text(row, column))
        if self.grid.kinds[row, column] == NUMBER:
            return self.error(where, f"{quoted(text)} does not have the decimal mark of the file's other numbers")
        if text == MERGED:
            return self.error(where, "the cell is merged with another; unmerge them, and give each its own value")
        cause = (
            fault_of(text)
            or f"is not a number{suggestion(text, FORBIDDING) if len(text) > 6 and not hint else ''}{hint}"
        )
        if _DATE.fullmatch(text):
            cause = (
                "is a date or time, not a number; spreadsheets turn 1/3 or 1.5 into a date unless it is typed as text"
            )
        return self.error(where, f"{quoted(text)} {cause}")


def fault_of(text: str) -> str | None:
    """Return what is wrong with a cell that a spreadsheet or program meant to hold a number."""
    return next((fault for pattern, fault in _FAULTS.items() if re.fullmatch(pattern, text)), None)


def is_failed_number(text: str) -> bool:
    """Tell "#REF!" or "about 500" from a description."""
    text = trimmed(text)
    return bool(text == MERGED or fault_of(text) or (_NEARLY_A_NUMBER.fullmatch(text) and not _DATE.fullmatch(text)))


def read_cells(
    grid: Grid, rows: Ints, columns: Ints, about: Callable[[int, int], str], options: Options, notes: Notes
) -> Cells:
    """Return the cells that hold a table's numbers, with the number style decided once for all of them."""
    cells = Cells(grid, rows, columns, about, np.zeros(len(grid.texts)))
    used = cells.used_codes()
    typed = {code: readings for code in used if (readings := grid.typed[code])}
    decimal = options.decimal or grid.decimal
    if decimal is None and typed:
        decimal = decide_decimal(
            [(grid.texts[code], readings) for code, readings in typed.items()],
            grid.separator,
            notes,
            lambda text, cause: cells.error(cells.codes == grid.texts.index(text), cause),
            select(grid.numbers, rows, columns).max(initial=0),
        )
    cells.meanings[grid.text_kinds == TEXT] = np.nan
    for code, readings in typed.items():
        number = readings.value(decimal or "point")
        cells.meanings[code] = np.nan if number is None else number
    return cells
