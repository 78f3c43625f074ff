"""Read a wide table: one line for each agent, crossed by one line for each good."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from evenhand.arrays import Ints
from evenhand.errors import InputError
from evenhand.formats.notes import Notes, listed, quoted
from evenhand.formats.options import Options
from evenhand.formats.scores import BID_WORDS, parse_scores, word_key
from evenhand.formats.tables import labels
from evenhand.formats.tables.cells import Cells, is_failed_number, read_cells
from evenhand.formats.tables.frame import Frame
from evenhand.formats.tables.grid import EMPTY, FORBIDDEN, NUMBER, TEXT
from evenhand.formats.tables.headers import without_question
from evenhand.formats.tables.settings import build_instance, why_misplaced
from evenhand.formats.tables.totals import find_totals, warn_of_unlabelled_total
from evenhand.formats.tables.values import read_setting, read_values
from evenhand.formats.tables.wide_layout import Wide
from evenhand.model.data import InstanceData


@dataclass
class _Axis:
    """The rows or the columns: what they stand for, their names, and where each name is written."""

    noun: str
    line: str
    names: list[str]
    cell_of: Callable[[int], tuple[int, int]]
    settings: dict[str, int] = field(default_factory=dict)
    totals: list[int] = field(default_factory=list)

    @property
    def members(self) -> Ints:
        """The positions of the agents or goods."""
        return np.delete(np.arange(len(self.names)), [*self.settings.values(), *self.totals])

    def about(self, at: int) -> str:
        name = self.names[at]
        return f"{self.line if at in self.settings.values() or labels.summary(name) else self.noun} {quoted(name)}"


def read_wide(table: Wide, options: Options, notes: Notes) -> InstanceData:
    frame = table.frame
    kept = _value_columns(table, options, notes)
    axes = rows, columns = _axes(table, kept)
    grid_columns = frame.columns[kept]

    def about(row: int, column: int) -> str:
        row_at, column_at = int(np.searchsorted(frame.rows, row)), int(np.searchsorted(grid_columns, column))
        return f"{rows.about(row_at)}, {columns.about(column_at)}"

    cells = read_cells(frame.grid, frame.rows, grid_columns, about, options, notes)
    for axis in axes:
        _find_settings(axis, frame, notes)
    ordinary = [_ordinary(axis) for axis in axes]
    for number, axis in enumerate(axes):
        axis.totals = find_totals(cells, number, axis.names, ordinary, options.totals, notes)
    row_names, column_names = (_member_names(axis, frame) for axis in axes)
    column_names = without_question(column_names, notes)
    body = cells.part(rows.members, columns.members)
    owners = np.arange(len(row_names))[:, None] if table.agents_in_rows else np.arange(len(column_names))[None, :]
    values = read_values(body, owners, options, notes)
    _warn_of_strays(body, values, row_names, column_names, table, notes)
    settings = _read_settings(cells, rows, columns, notes)
    barred = np.nonzero(body.kinds == FORBIDDEN)
    notes.form = f"agents in {'rows' if table.agents_in_rows else 'columns'}"
    if table.agents_in_rows:
        return build_instance(values, row_names, column_names, (barred[0], barred[1]), settings)
    return build_instance(values.T, column_names, row_names, (barred[1], barred[0]), settings)


def _axes(table: Wide, kept: Ints) -> tuple[_Axis, _Axis]:
    frame = table.frame

    def named(names: list[str] | None, count: int) -> list[str]:
        if names is None:
            return [str(at + 1) for at in range(count)]
        return list(map(frame.grid.as_typed, names)) if "'" in "".join(names) else names

    row_names = named(None if table.names is None else frame.names(table.names), len(frame.rows))
    column_names = named(None if frame.header is None else [frame.labels[at] for at in kept], len(kept))
    nouns = ("agent", "good") if table.agents_in_rows else ("good", "agent")
    return (
        _Axis(nouns[0], "row", row_names, lambda at: (frame.rows[at], frame.columns[table.names or 0])),
        _Axis(nouns[1], "column", column_names, lambda at: (frame.header or 0, frame.columns[kept[at]])),
    )


def _value_columns(table: Wide, options: Options, notes: Notes) -> Ints:
    """Return the positions of the columns that hold numbers, leaving out those of descriptions and numbering."""
    frame = table.frame
    others = [at for at in range(len(frame.labels)) if at != table.names]
    if frame.header is None:
        return np.array(others, dtype=np.int64)
    scores = parse_scores(options.scores)
    has_numbers = any(frame.counts[NUMBER, at] and not _is_special(frame, at) for at in others)
    words = set(scores) if isinstance(scores, dict) else set() if has_numbers else set(BID_WORDS)
    aside = {at for at in others if _is_aside(frame, at, words, leads=at < (table.names or 0))}
    shown = [frame.labels[at] or f"column {frame.columns[at] + 1}" for at in sorted(aside)]
    kept = [at for at in others if at not in aside]
    if aside and all(_is_special(frame, at) or frame.counts[EMPTY, at] == len(frame.rows) for at in kept):
        raise InputError(
            f"there are no values: no numbers stand under {listed(shown)}. "
            "If the values are words, give each a score, as in --scores high=5,low=1"
        )
    if aside:
        notes.add(f"Left out the column{'s' * (len(aside) > 1)} {listed(shown, 10)}: text or numbering, not values.")
    for at in sorted(aside):
        _query_text_column(table, at, notes)
    return np.array(kept, dtype=np.int64)


def _query_text_column(table: Wide, at: int, notes: Notes) -> None:
    """A column of text under a label that we do not know for one may be a good with mistyped values."""
    frame, label = table.frame, table.frame.labels[at]
    if table.names is not None and label and label == frame.labels[table.names]:
        raise frame.error(at, f"{quoted(label)} heads a second column of names; keep one table in the file")
    if not label or at < (table.names or 0) or _is_for_text(label) or labels.is_serial(label):
        return
    row, text = next((row, text) for row, text in zip(frame.rows, frame.names(at), strict=True) if text)
    if frame.counts[TEXT, at] == 1:
        cause = f"{quoted(text)} is not a number; if the column holds remarks, call it notes"
        raise frame.grid.error(row, frame.columns[at], cause, f"column {quoted(label)}")
    notes.warn(f"if {quoted(label)} was meant to hold values, write numbers in place of {quoted(text)}.")


def _is_special(frame: Frame, at: int) -> bool:
    label = frame.labels[at]
    return bool(labels.setting(label) or labels.is_serial(label) or labels.summary(label) == "total")


def _is_for_text(label: str) -> bool:
    return labels.is_prose(label) or labels.direction(label) == "name"


def _is_aside(frame: Frame, at: int, words: set[str], leads: bool) -> bool:
    """Tell a column of text or numbering. One that `leads` comes before the names."""
    label, counts = frame.labels[at], frame.counts[:, at]
    if labels.is_identifier(label) or (leads and (not label or labels.is_serial(label))):
        return True
    if not counts[TEXT]:
        return not counts[NUMBER] + counts[FORBIDDEN] and _is_for_text(label)
    if labels.setting(label) or labels.summary(label) == "total":
        return False
    if _is_for_text(label) and counts[TEXT] >= counts[NUMBER]:
        return True
    if counts[NUMBER] + counts[FORBIDDEN]:
        return False
    texts = {text for text in frame.names(at) if text}
    return not any(word_key(text) in words for text in texts) and not all(map(is_failed_number, texts))


def _find_settings(axis: _Axis, frame: Frame, notes: Notes) -> None:
    for at, name in enumerate(axis.names):
        if name[-1:].isdigit():
            continue
        if cause := why_misplaced(name, axis.noun, notes):
            raise frame.grid.error(*axis.cell_of(at), cause)
        if (key := labels.setting(name)) and axis.settings.setdefault(key, at) != at:
            raise frame.grid.error(*axis.cell_of(at), f"duplicate label: {key} is given twice")


def _ordinary(axis: _Axis) -> Any:
    ordinary = np.ones(len(axis.names), dtype=bool)
    ordinary[[at for at, kind in labels.summaries(axis.names).items() if kind != "perhaps"]] = False
    ordinary[list(axis.settings.values())] = False
    return ordinary


def _member_names(axis: _Axis, frame: Frame) -> list[str]:
    names = list(map(axis.names.__getitem__, axis.members.tolist()))
    if not names:
        raise InputError(f"there are no {axis.noun}s: the table has no {axis.line} of values")
    if not all(names) or len(set(names)) < len(names):
        _refuse_first_bad_name(axis, frame)
    return names


def _refuse_first_bad_name(axis: _Axis, frame: Frame) -> None:
    first: dict[str, int] = {}
    for at in axis.members.tolist():
        name = axis.names[at]
        if not name:
            raise frame.grid.error(*axis.cell_of(at), f"this {axis.line} has no name, so its {axis.noun} is unknown")
        if first.setdefault(name, at) != at:
            earlier = frame.grid.place(*axis.cell_of(first[name]))
            cause = f"duplicate {axis.noun}: {quoted(name)} is listed twice, here and in {earlier}"
            raise frame.grid.error(*axis.cell_of(at), f"{cause}; delete or rename one of them")


def _warn_of_strays(
    body: Cells, values: Any, row_names: list[str], column_names: list[str], table: Wide, notes: Notes
) -> None:
    if table.names is not None:
        warn_of_unlabelled_total(values, row_names, notes)
    if table.frame.header is not None:
        warn_of_unlabelled_total(values.T, column_names, notes)
    gaps = np.flatnonzero(np.diff(body.rows) > 1)
    is_apart = len(gaps) == 1 and gaps[0] == len(body.rows) - 2 > 0 and np.count_nonzero(body.kinds[-1]) == 1
    if is_apart and len(column_names) > 1:
        notes.warn(f"{quoted(row_names[-1])} stands apart, with one figure. If it is a footnote, delete its row.")
    if not table.agents_in_rows and (blank := [row_names[at] for at in np.flatnonzero(~body.kinds.any(axis=1))]):
        notes.warn(f"nobody gave a value for {listed(blank)}. If that is a heading and not a good, delete its row.")


def _read_settings(cells: Cells, rows: _Axis, columns: _Axis, notes: Notes) -> dict[str, Any]:
    lines = {key: cells.part(np.array([at]), columns.members) for key, at in rows.settings.items()}
    lines |= {key: cells.part(rows.members, np.array([at])) for key, at in columns.settings.items()}
    return {key: read_setting(line, key, notes) for key, line in lines.items()}
