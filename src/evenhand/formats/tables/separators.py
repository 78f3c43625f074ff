"""Which character separates the cells of a text table."""

import csv
import io
import re
from collections import Counter
from contextlib import suppress
from itertools import islice

from evenhand.formats.typed_numbers import parse

#: In order of preference. A comma is the likeliest to lie inside a cell, so it wins only where it does better.
_MARKS = "\t;|,"
_CUT_BADLY = re.compile(r"\d[,;\t|]|[,;\t|] ?\d")
_SAMPLE_ROWS, _SAMPLE_CELLS, _SAMPLE_CHARACTERS = 60, 40, 2**18


def find_separator(text: str) -> str:
    """Return the separator that cuts the most rows into the same number of whole cells; a space stands for any run."""
    sample = "".join(islice(filter(str.strip, io.StringIO(text[:_SAMPLE_CHARACTERS])), _SAMPLE_ROWS))
    fits = {mark: _fit(sample, mark) for mark in _MARKS if mark in sample}
    lines = len(sample.rstrip("\n").split("\n"))
    if not any(2 * rows > lines for mark, (_, rows) in fits.items() if mark != ","):
        whole_rows, _ = _fit(re.sub(r"[ \t]+", " ", sample), " ")
        fits[" "] = (whole_rows, 0)
    best = max(fits, key=lambda mark: fits[mark])
    return best if any(fits[best]) else ","


def _fit(sample: str, mark: str) -> tuple[int, int]:
    """Return how many rows have the usual number of cells: those in which each looks whole, and all of them."""
    lines = [line.strip(" ") + "\n" for line in sample.split("\n")]
    rows: list[list[str]] = []
    with suppress(csv.Error):  # With the wrong separator, a long line is one overlong cell.
        rows.extend(row for row in csv.reader(lines, delimiter=mark, skipinitialspace=True) if len(row) > 1)
    if not rows:
        return 0, 0
    width, count = max(Counter(map(len, rows)).items(), key=lambda entry: (entry[1], entry[0]))
    whole = sum(all(_is_whole(cell, mark) for cell in row[:_SAMPLE_CELLS]) for row in rows if len(row) == width)
    return whole, count


def _is_whole(cell: str, mark: str) -> bool:
    broken = any(other in cell for other in _MARKS) if mark == " " else _CUT_BADLY.search(cell)
    return not broken or parse(cell) is not None
