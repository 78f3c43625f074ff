"""A table within its grid, and what can be seen in each of its columns. Long columns are judged by a sample."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from evenhand.arrays import Ints
from evenhand.errors import InputError
from evenhand.formats.notes import listed
from evenhand.formats.options import Options
from evenhand.formats.scores import parse_scores, word_key
from evenhand.formats.tables import labels, words
from evenhand.formats.tables.cells import read_answer
from evenhand.formats.tables.grid import EMPTY, NUMBER, RULE, TEXT, Grid, select

_TIMESTAMP = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4},?[ T]\d\d?:\d\d:\d\d")
_SAMPLE_ROWS, _SAMPLE_COLUMNS = 500, 200


@dataclass(frozen=True, eq=False)
class Frame:
    """The rows below the header, and the columns in use with their labels. `header` is None if there is none."""

    grid: Grid
    options: Options
    header: int | None
    rows: Ints
    columns: Ints
    labels: list[str]
    #: The rows of titles and headings above the header.
    above: tuple[int, ...] = ()
    #: Whether the last of those holds the questions or groups that the labels belong to.
    has_headings: bool = False
    #: Whether the header lacks its corner cell, so that each label lies one cell left of its column.
    is_shifted: bool = False
    _texts: dict[int, frozenset[str]] = field(default_factory=dict, init=False)

    @property
    def all(self) -> range:
        return range(len(self.columns))

    @cached_property
    def counts(self) -> Ints:
        """How many cells of each kind each column has: kinds by columns."""
        kinds = select(self.grid.kinds, self.rows, self.columns)
        return np.array([np.count_nonzero(kinds == kind, axis=0) for kind in range(TEXT + 1)])

    @cached_property
    def given(self) -> dict[int, str]:
        """The roles that `--column` gives."""
        roles = (self.given_role(*self.spellings(at)) for at in self.all if self.options.columns)
        return {at: role for at, role in enumerate(roles) if role}

    def spellings(self, at: int) -> list[str]:
        """Return what a user may call a column: its label, the good in it, what stands above it, or its number."""
        matches = filter(None, (pattern.fullmatch(self.labels[at][:1000]) for pattern in words.QUESTIONS))
        over = [self.grid.text(row, self.columns[at]) for row in self.above]
        return [self.labels[at], *(match["good"] for match in matches), *over, f"column {self.columns[at] + 1}"]

    def given_role(self, *names: str) -> str | None:
        return next(filter(None, (self.options.roles.get(word_key(name)) for name in names)), None)

    @cached_property
    def is_survey(self) -> bool:
        is_stamped = any(map(_TIMESTAMP.match, self.names(0, most=1)))
        # A course has a start and an end too.
        later = [
            label for label in self.labels[1:20] + self.labels[-5:] if not label.lower().startswith(("start", "end"))
        ]
        return is_stamped or any(map(labels.is_of_survey, self.labels[:1] + later))

    @cached_property
    def has_scores(self) -> bool:
        return isinstance(parse_scores(self.options.scores), dict)

    def shown(self, at: int) -> str:
        return self.labels[at] or f"column {self.columns[at] + 1}"

    def row(self, row: int) -> list[str]:
        return [labels.clean_name(self.grid.text(row, column)) for column in self.columns.tolist()]

    def names(self, at: int, most: int | None = None) -> list[str]:
        return labels.clean_names(self.grid.column_texts(self.rows[:most], self.columns[at]))

    def texts(self, at: int) -> frozenset[str]:
        """Return the distinct cells of a column."""
        if at not in self._texts:
            rows = self.rows[self.grid.kinds[self.rows, self.columns[at]] != EMPTY][:_SAMPLE_ROWS]
            self._texts[at] = frozenset(labels.clean_names(self.grid.column_texts(rows, self.columns[at])))
        return self._texts[at]

    def is_filled(self, at: int) -> bool:
        return bool(self.counts[EMPTY, at] < len(self.rows))

    @cached_property
    def wordy(self) -> frozenset[int]:
        return frozenset(np.flatnonzero(self.counts[TEXT] > self.counts[NUMBER] + self.counts[RULE]).tolist())

    def is_text(self, at: int) -> bool:
        return at in self.wordy

    @cached_property
    def totals(self) -> set[int]:
        return {at for at, kind in labels.summaries(self.labels).items() if kind == "total"}

    def repeats(self, *columns: int) -> bool:
        names = list(filter(any, zip(*(self.names(at, most=100_000) for at in columns), strict=True)))
        return len(set(names)) < len(names)

    def is_answer(self, text: str) -> bool:
        """Tell a word that has a score, or a cell such as "2nd choice" or "5 - love it"."""
        return word_key(text) in self.options.answers or (len(text) < 80 and read_answer(text) is not None)

    def has_answers(self, at: int) -> bool:
        texts = self.texts(at) if self.counts[TEXT, at] else ()
        found = sum(map(self.is_answer, texts))
        return found > 0 and (len(texts) < 8 or 2 * found > len(texts))

    def has_places(self, at: int) -> bool:
        return self.has_answers(at) and any(map(labels.place_in_cell, self.texts(at)))

    @cached_property
    def _columns_with(self) -> Counter[str]:
        wordy = [at for at in self.all[:_SAMPLE_COLUMNS] if self.counts[TEXT, at]]
        wordy = [at for at in wordy if not labels.mentions(self.labels[at], words.NAMES | words.ADDRESSES)]
        return Counter(text for at in wordy for text in self.texts(at))

    def shares_texts(self, at: int) -> bool:
        """Tell whether many of a column's texts are in other columns too, as answers are and names are not."""
        return 3 * sum(self._columns_with[text] > 1 for text in self.texts(at)) >= len(self.texts(at)) > 0

    def names_goods(self, at: int) -> bool:
        return self.is_text(at) and self.shares_texts(at) and not self.has_answers(at)

    def could_list_goods(self, columns: list[int]) -> bool:
        """Tell whether these columns hold words or whole numbers that most rows do not repeat."""
        rows = list(zip(*(self.names(at, _SAMPLE_ROWS) for at in columns), strict=True))
        rows = [tuple(text for text in row if text.casefold() not in words.NOTHING | {"0", "-1"}) for row in rows]
        is_whole = all(text.removesuffix(".0").isdecimal() for row in rows for text in row)
        return (is_whole or self.is_text(columns[0])) and 3 * sum(len(set(row)) < len(row) for row in rows) <= len(rows)

    @property
    def listing(self) -> list[int]:
        """Where a table without a header would have its choices: after the names, and any number before words."""
        is_counted = len(self.labels) > 3 and not self.is_text(1) and {2, 3} <= self.wordy
        return list(self.all[1 + is_counted :])

    @cached_property
    def lists_choices(self) -> bool:
        """Whether the first row is no header, but a name and choices like those of the rows below."""
        first = [text for text in self.labels[1:] if text]
        is_forced = self.options.layout == "choices"
        if not first or any(labels.is_heading(text) for text in self.labels[:1] + first[:2] * is_forced):
            return False
        others = self.listing[:_SAMPLE_COLUMNS]
        first = [self.labels[at] for at in others if self.labels[at]]
        if not is_forced and (not self.is_text(others[0]) or len(first) < 2 or any(map(self.is_answer, first))):
            return False
        below = {part.strip() for at in others for text in self.texts(at) for part in text.split(";")}
        again = [part.strip() in below for text in first for part in text.split(";")]
        if is_forced:
            return any(again) or all(map(str.isdecimal, first))
        return 2 * sum(again) > len(again) and self.without_header().could_list_goods(others)

    def error(self, at: int, cause: str) -> InputError:
        """Return the error for a column's label."""
        return self.grid.error(self.rows[0] if self.header is None else self.header, self.columns[at], cause)

    def no_rows(self) -> InputError:
        noun = "goods" if labels.direction(self.labels[0]) == "good" else "agents"
        return InputError(
            f"there are no {noun}: the table has a header, starting {listed(self.labels, 3)}, and no rows"
        )

    def alone(self, columns: slice = slice(None)) -> Grid:
        """Return the grid with nothing in it but this table, or some of its columns."""
        return self.grid.keeping(self.without_header().rows, self.columns[columns])

    def without_header(self) -> "Frame":
        """Return the same table with its first row taken as data."""
        rows = self.rows if self.header is None else np.append(self.header, self.rows)
        return replace(self, header=None, rows=rows, labels=[""] * len(self.columns))
