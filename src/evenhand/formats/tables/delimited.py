"""Cut a text table into a grid, a block of lines at a time."""

import csv
import re
from array import array
from collections.abc import Callable, Iterator
from functools import lru_cache

from evenhand.errors import InputError
from evenhand.formats.tables.grid import Grid, GridBuilder
from evenhand.formats.tables.number_blocks import NumberBlock, parse_block
from evenhand.formats.tables.separators import GAP, find_separator, is_aligned_by_gaps, with_names_apart
from evenhand.model import size_limits

_DECLARATION = re.compile(r'\s*"?sep=([^\w\n"])"?[,;\t ]*(?=\n)', re.IGNORECASE)
_MARKDOWN_RULE = re.compile(r"^[|: ]*-{3}[-|: ]*$", re.MULTILINE)
# Blocks start small, so that a header, which is never all numbers, takes few rows with it down the slow path.
_FIRST_BLOCK, _LARGEST_BLOCK = 2**11, 2**19


def grid_of_text(text: str, decimal: str | None, separator: str | None = None) -> Grid:
    """Return the cells of a text with plain line ends."""
    if declared := _DECLARATION.match(text):
        separator, text = declared[1], "\n" * declared[0].count("\n") + text[declared.end() :]
    separator = separator or find_separator(text := with_names_apart(text))
    if separator == " ":
        text = "\n".join(line.strip(" ") for line in text.replace("\t", " ").split("\n"))
        if is_aligned_by_gaps(text):
            separator, text = "\t", GAP.sub("\t", text)
    elif separator == "|":
        text = _MARKDOWN_RULE.sub("", text, count=1)
    size_limits.check_text_table(text, separator)
    return _Cutter(text, separator, decimal).cut()


class _Cutter:
    def __init__(self, text: str, separator: str, decimal: str | None) -> None:
        self._text, self._separator, self._decimal = text, separator, decimal
        self._position = 0
        self._builder = GridBuilder()
        #: For each row of a number block: where its numbers start in the text, and in which column.
        self._starts, self._columns = array("q"), array("b")

    def cut(self) -> Grid:
        size = _FIRST_BLOCK
        while self._position < len(self._text):
            end = self._text.find("\n", self._position + size) + 1 or len(self._text)
            block = parse_block(self._text[self._position : end], self._separator, self._decimal)
            if block is None:
                self._add_records(end)
            else:
                self._add_block(block, end)
            size = min(2 * size, _LARGEST_BLOCK)
        return self._builder.build(self._speller(), self._separator, self._decimal)

    def _add_block(self, block: NumberBlock, end: int) -> None:
        self._builder.add_numbers(block.heads, block.head_width, block.numbers)
        self._starts.extend((block.starts + self._position).tolist())
        self._columns.extend([block.head_width] * len(block.numbers))
        self._decimal, self._position = block.decimal, end

    def _add_records(self, end: int) -> None:
        """Read up to `end`, or past it where a quoted cell runs on."""
        rows: list[list[str]] = []
        reader = csv.reader(self._lines(), delimiter=self._separator, skipinitialspace=True)
        try:
            while self._position < end:
                start, line = self._position, reader.line_num
                row = next(reader)
                if reader.line_num > line + 1:
                    self._check_quotes(start)
                rows.append(row)
        except csv.Error as error:
            cause = "a cell is too long, or " * ("limit" in str(error)) + "a quotation mark is not closed"
            raise InputError(f"row {self._builder.height + len(rows) + 1}: {cause}") from None
        self._builder.add_texts(rows)
        self._starts.extend([0] * len(rows))
        self._columns.extend([0] * len(rows))

    def _lines(self) -> Iterator[str]:
        while self._position < len(self._text):
            start, self._position = self._position, self._text.find("\n", self._position) + 1 or len(self._text)
            yield self._text[start : self._position]
        yield "\n"

    def _check_quotes(self, start: int) -> None:
        """A stray quotation mark swallows the rows after it, so a row of several lines must be strictly right."""
        lines = self._text[start : self._position].split("\n")
        list(csv.reader(lines, delimiter=self._separator, skipinitialspace=True, strict=True))

    def _speller(self) -> Callable[[int, int], str]:
        text, starts, columns = self._text, self._starts, self._columns
        separator = None if self._separator == " " else self._separator

        @lru_cache(maxsize=1)
        def cells(row: int) -> list[str]:
            return text[starts[row] : text.find("\n", starts[row]) + 1 or None].rstrip("\n").split(separator)

        return lambda row, column: cells(row)[column - columns[row]]
