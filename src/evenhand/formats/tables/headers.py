"""Make one row of labels from the headers that other tools and people produce, and drop a closing count."""

import re
from dataclasses import replace

import numpy as np

from evenhand.formats.notes import Notes, listed, quoted
from evenhand.formats.tables import labels, words
from evenhand.formats.tables.frame import Frame
from evenhand.formats.tables.grid import NUMBER, RULE, TEXT

_CLOCK = re.compile(r"\d{1,2}:\d\d")


def with_one_header(frame: Frame, notes: Notes) -> Frame:
    frame = _with_corner(frame)
    while len(frame.rows) > 1 and (merged := _with_next_row(frame, notes)):
        frame = merged
    for row in reversed(frame.above):
        named = [label for label in frame.labels if label]
        if (len(set(named)) < len(named) or any(map(_CLOCK.match, named[1:2]))) and not frame.row(row)[0]:
            joined = zip(_spread(frame.row(row)), frame.labels, strict=True)
            frame = replace(frame, labels=[f"{over} {under}".strip() for over, under in joined])
    name = frame.grid.text(frame.rows[-1], frame.columns[0])
    if labels.says(name, "count") and len(frame.rows) > 1 and not frame.given_role(name):
        has_numbers = any(map(str.isdecimal, frame.row(frame.rows[-1])))
        advice = f" If it holds limits, use --column {quoted(name + '=copies')}." * has_numbers
        (notes.warn if advice else notes.add)(f"Left out the closing row {quoted(name)}.{advice}")
        return replace(frame, rows=frame.rows[:-1])
    return frame


def headings(frame: Frame) -> list[str]:
    """Return what stands over each label: the last text at or left of it in the row above."""
    return _spread(frame.row(frame.above[-1])) if frame.has_headings else [""] * len(frame.labels)


def _spread(texts: list[str]) -> list[str]:
    last = ""
    return [last := text or last for text in texts]


def _with_corner(frame: Frame) -> Frame:
    """Shift a header that has no cell above the names, as R writes it."""
    lengths = frame.grid.lengths
    if lengths is None or frame.header is None or frame.labels[-1] or not all(frame.labels[:-1]):
        return frame
    is_short = (lengths[frame.rows] == lengths[frame.header] + 1).all() and len(frame.labels) > 2
    if is_short and frame.is_text(0) and not frame.is_text(1) and not labels.direction(frame.labels[0]):
        first = frame.grid.kinds[frame.header, frame.columns[:-1]]
        if (first == TEXT).all() and len(frame.rows) > 1:
            return replace(frame, labels=["", *frame.labels[:-1]], is_shifted=True)
    return frame


def _with_next_row(frame: Frame, notes: Notes) -> Frame | None:
    """Take in the row under the header if it holds units, a survey's questions, or labels under group headings."""
    row = int(frame.rows[0])
    kinds = frame.grid.kinds[row, frame.columns]
    if not frame.is_survey and (NUMBER in kinds or RULE in kinds):
        return None
    lower = ["" if words.NO_LABEL.match(text) else text for text in frame.row(row)]
    below = replace(frame, rows=frame.rows[1:], above=(*frame.above, frame.header or 0), header=row, has_headings=True)
    is_restated = any(map(labels.is_of_survey, lower))
    if not is_restated and lower[0] not in ("", frame.labels[0]):
        return None
    if frame.is_survey:
        pairs = zip(lower, frame.labels, strict=True)
        if any(text for text, label in pairs if labels.is_of_survey(label)) != is_restated:
            return None
    elif any(map(frame.is_answer, lower)) or not (
        (below.is_text(0) or labels.direction(frame.labels[0]))
        and any(below.counts[NUMBER, at] or below.has_answers(at) for at in np.flatnonzero(kinds).tolist())
    ):
        return None
    if is_restated or any(under and not over for over, under in zip(frame.labels, lower, strict=True)):
        notes.add(f"Row {row + 1} was read as the header, and the row above it as headings of groups.")
        return replace(below, labels=[under or over for over, under in zip(frame.labels, lower, strict=True)])
    shown = listed([text for text in frame.row(row) if text], 3 if any(lower) else 1)
    notes.add(f"Skipped row {row + 1}, which has no name and no numbers: {shown}.")
    return replace(frame, rows=below.rows)
