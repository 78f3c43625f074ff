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
_NAMED_LIST = re.compile(r'^([^#:,;"\t\n]+): ([^;"\t\n]*)$', re.MULTILINE)
_NUMBERED_LIST = re.compile(r"[^\W\d][^,;]*,\d+(?:;\d+)+")
GAP = re.compile(" {2,}")
_SAMPLE_ROWS, _SAMPLE_CELLS, _SAMPLE_CHARACTERS = 60, 40, 2**18


def find_separator(text: str) -> str:
    """Return the separator that cuts the most rows into the same number of whole cells; a space stands for any run."""
    sample = _sample(text)
    fits = {mark: _fit(sample, mark) for mark in _MARKS if mark in sample}
    lines = len(sample.rstrip("\n").split("\n"))
    if not any(2 * rows > lines for mark, (_, rows) in fits.items() if mark != ","):
        whole_rows, _ = _fit(re.sub(r"[ \t]+", " ", sample), " ")
        fits[" "] = (whole_rows, 0)
    best = max(fits, key=lambda mark: fits[mark])
    return best if any(fits[best]) else ","


def with_names_apart(text: str) -> str:
    """Make a cell of each name in lists such as "Ines,3;1;2", or "Ines: chess, drama" if others put chess later."""
    lines = [line for line in _sample(text[:10_000]).splitlines() if not line.startswith("#")]
    if lines and all(map(_NUMBERED_LIST.fullmatch, lines)):
        return text.replace(",", ";")
    lists = [match[2].split(", ") for match in map(_NAMED_LIST.match, lines) if match]
    is_list = len(lists) == len(lines) and {own[0] for own in lists} & {good for own in lists for good in own[1:]}
    return _NAMED_LIST.sub(r"\1, \2", text) if is_list else text


def is_aligned_by_gaps(text: str) -> bool:
    """Tell whether single spaces lie inside the names of a table: only wider gaps cut all its rows alike."""
    lines = [line.strip() for line in _sample(text).rstrip().split("\n")]
    by_gaps, by_spaces = {len(GAP.split(line)) for line in lines}, {len(line.split()) for line in lines}
    return len(by_gaps) == 1 < len(by_spaces) and min(by_gaps) > 2 and '"' not in text


def _sample(text: str) -> str:
    return "".join(islice(filter(str.strip, io.StringIO(text[:_SAMPLE_CHARACTERS])), _SAMPLE_ROWS))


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
