"""A table's cells, held in arrays so that ten million of them fit in memory and are judged at once."""

from array import array
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from evenhand.arrays import Floats, Ints
from evenhand.formats.errors import CellError
from evenhand.formats.scores import FORBIDDING, REQUIRING, word_key
from evenhand.formats.spreadsheet import unguarded
from evenhand.formats.typed_numbers import Typed, is_nothing, parse, parse_all
from evenhand.model import size_limits

#: The kinds of cell. A rule is a word that forbids or requires its pair.
EMPTY, NUMBER, DASH, RULE, TEXT = range(5)
#: The codes of the cells that every grid knows. A cell with the code `PARSED` has its value in `Grid.numbers`.
BLANK, PARSED, BARRED = range(3)
#: Stands for a cell that is hidden under a merged value.
MERGED = "(merged cell)"

_Item = TypeVar("_Item", bound=np.generic)
_INVISIBLE = " \t\n\0\xa0\u200b\u200e\u200f\u2060\u3000\ufeff"


@dataclass(frozen=True, eq=False)
class Grid:
    """Each cell is a code: its position in `texts`, which holds each distinct text once."""

    codes: NDArray[np.int32]
    texts: list[str]
    numbers: Floats
    #: Returns a parsed cell as it was written, since 007 may turn out to be a name.
    spelling: Callable[[int, int], str]
    #: For a text file: its separator, each row's number of cells, and the decimal mark of its parsed cells.
    separator: str | None = None
    lengths: Ints | None = None
    decimal: str | None = None
    is_turned: bool = False

    @cached_property
    def typed(self) -> list[Typed | None]:
        return parse_all(self.texts)

    @cached_property
    def text_kinds(self) -> NDArray[np.uint8]:
        kinds = [NUMBER if typed else _kind(text) for text, typed in zip(self.texts, self.typed, strict=True)]
        kinds[PARSED] = NUMBER
        return np.array(kinds, dtype=np.uint8)

    @cached_property
    def kinds(self) -> NDArray[np.uint8]:
        return self.text_kinds[self.codes]

    def text(self, row: int, column: int) -> str:
        code = self.codes[row, column]
        return self.spelling(row, column) if code == PARSED else self.texts[code]

    def column_texts(self, rows: Ints, column: int) -> list[str]:
        codes = self.codes[rows, column]
        texts = list(map(self.texts.__getitem__, codes.tolist()))
        for at in np.flatnonzero(codes == PARSED).tolist():
            texts[at] = self.spelling(rows[at], column)
        return texts

    def as_typed(self, name: str) -> str:
        """Return a name without the apostrophe that keeps it from being a formula in a text file."""
        return unguarded(name) if self.separator else name

    def keeping(self, rows: Ints, columns: Ints) -> "Grid":
        """Return the grid with all other cells empty."""
        codes = np.zeros_like(self.codes)
        codes[np.ix_(rows, columns)] = select(self.codes, rows, columns)
        return replace(self, codes=codes, lengths=None)

    def turned(self) -> "Grid":
        """Return the grid with its rows as columns. Errors still name the cells of the file."""
        turned = replace(self, codes=self.codes.T, numbers=self.numbers.T, lengths=None, is_turned=True)
        return replace(turned, spelling=lambda row, column: self.spelling(column, row))

    def place(self, row: int, column: int) -> str:
        row, column = (column, row) if self.is_turned else (row, column)
        letters, rest = "", column + 1
        while rest:
            rest, letter = divmod(rest - 1, 26)
            letters = chr(ord("A") + letter) + letters
        return f"cell {letters}{row + 1}"

    def error(self, row: int, column: int, cause: str, about: str = "") -> CellError:
        """Return the error for a cell. `about` says whose cell it is."""
        place, (row, column) = self.place(row, column), map(int, (column, row) if self.is_turned else (row, column))
        return CellError(f"{place} (row {row + 1}, {about or f'column {column + 1}'}): {cause}", row, column)


def trimmed(text: str) -> str:
    return text.strip().strip(_INVISIBLE)


def kind_of(text: str) -> int:
    return NUMBER if parse(text) else _kind(text)


def _kind(text: str) -> int:
    if text[-1:].isdigit():
        return TEXT
    if not trimmed(text):
        return EMPTY
    return RULE if word_key(text) in FORBIDDING | REQUIRING else DASH if is_nothing(text) else TEXT


class _Codes(dict[str, int]):
    def __missing__(self, text: str) -> int:
        self[text] = code = len(self)
        return code


class GridBuilder:
    """Gathers blocks of rows, checking the size of the table as it grows."""

    def __init__(self) -> None:
        self.height = self.width = 0
        # No cell holds a lone surrogate, so that text can stand for the parsed cells.
        self._codes = _Codes({"": BLANK, "\ud800": PARSED, "forbidden": BARRED})
        self._blocks: list[tuple[NDArray[np.int32], Floats | None]] = []
        self._lengths: list[Ints] = []

    def add_texts(self, rows: list[list[str]]) -> None:
        lengths = np.fromiter(map(len, rows), np.int64, len(rows))
        codes = self._grow(lengths)
        codes[np.arange(codes.shape[1]) < lengths[:, None]] = self._encode(chain.from_iterable(rows))
        self._blocks.append((codes, None))

    def add_numbers(self, heads: Iterable[str], head_width: int, numbers: Floats) -> None:
        """Add rows of `head_width` texts and then numbers: NaN for an empty cell, infinity for a forbidden one."""
        codes = self._grow(np.full(len(numbers), head_width + numbers.shape[1]))
        codes[:, :head_width] = self._encode(heads).reshape(len(numbers), head_width)
        codes[:, head_width:] = PARSED
        if not (finite := np.isfinite(numbers)).all():
            codes[:, head_width:][~finite] = np.where(np.isnan(numbers[~finite]), BLANK, BARRED)
            numbers[~finite] = 0
        self._blocks.append((codes, numbers))

    def add_cells(self, cells: NDArray[np.object_], is_number: NDArray[np.bool_]) -> None:
        """Add rows in which texts and numbers are mixed."""
        codes = self._grow(np.full(len(cells), cells.shape[1]))
        codes[is_number], codes[~is_number] = PARSED, self._encode(cells[~is_number])
        self._blocks.append((codes, np.where(is_number, cells, 0.0).astype(np.float64)))

    def _encode(self, texts: Iterable[str]) -> NDArray[np.int32]:
        return np.frombuffer(array("i", map(self._codes.__getitem__, texts)), dtype=np.int32)

    def _grow(self, lengths: Ints) -> NDArray[np.int32]:
        width = int(lengths.max(initial=0))
        self.height, self.width = self.height + len(lengths), max(self.width, width)
        size_limits.check_cells(self.height, self.width)
        self._lengths.append(lengths)
        return np.zeros((len(lengths), width), dtype=np.int32)

    def build(
        self, spelling: Callable[[int, int], str], separator: str | None = None, decimal: str | None = None
    ) -> Grid:
        codes, numbers = np.zeros((self.height, self.width), dtype=np.int32), np.zeros((self.height, self.width))
        end = self.height
        while self._blocks:
            block, parsed = self._blocks.pop()
            rows, width = slice(end - len(block), end), block.shape[1]
            codes[rows, :width] = block
            if parsed is not None:
                numbers[rows, width - parsed.shape[1] : width] = parsed
            end = rows.start
        lengths = np.concatenate(self._lengths) if separator and self._lengths else None
        return Grid(codes, list(self._codes), numbers, spelling, separator, lengths, decimal)


def select(cells: NDArray[_Item], rows: Ints, columns: Ints) -> NDArray[_Item]:
    """Return the given rows and columns, both in rising order; a view, and no copy, where they are contiguous."""
    return cells[_span(rows)][:, _span(columns)]


def _span(positions: Ints) -> slice | Ints:
    if len(positions) and positions[-1] - positions[0] == len(positions) - 1:
        return slice(positions[0], positions[-1] + 1)
    return positions
