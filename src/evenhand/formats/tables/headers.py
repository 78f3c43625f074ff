"""Mend the header forms that other tools and people produce."""

import re
from dataclasses import replace

from evenhand.formats.notes import Notes, listed
from evenhand.formats.tables import labels
from evenhand.formats.tables.frame import Frame
from evenhand.formats.tables.grid import EMPTY, FORBIDDEN, NUMBER, TEXT

_GRID_QUESTION = re.compile(r"([^\[\]]{8,})\[([^\[\]]+)\]")


def with_corner(frame: Frame) -> Frame:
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


def without_second_header(frame: Frame, notes: Notes) -> Frame:
    """Deal with a row under the header that has no name and no numbers: units, or labels under group headings."""
    grid, row = frame.grid, frame.rows[0]
    kinds = grid.kinds[row, frame.columns]
    if len(frame.rows) < 2 or kinds[0] != EMPTY or NUMBER in kinds or FORBIDDEN in kinds:
        return frame
    below = replace(frame, rows=frame.rows[1:])
    has_names = below.is_text(0) or labels.direction(frame.labels[0])
    if not has_names or not below.counts[NUMBER, kinds != EMPTY].any():
        return frame
    lower = [labels.clean_name(grid.text(row, column)) for column in frame.columns.tolist()]
    if any(under and not over for over, under in zip(frame.labels, lower, strict=True)):
        notes.add(f"Row {row + 1} was read as the header, and the row above it as headings of groups.")
        return replace(below, labels=[under or over for over, under in zip(frame.labels, lower, strict=True)])
    notes.add(
        f"Skipped row {row + 1}, which has no name and no numbers: {listed([text for text in lower if text], 3)}."
    )
    return below


def without_question(names: list[str], notes: Notes) -> list[str]:
    """Return "piano" for "How much is it worth to you? [piano]", if a survey asked so about every good."""
    match = _GRID_QUESTION.fullmatch(names[0]) if len(names) > 1 else None
    if match is None:
        return names
    question = match[1]
    if not all(name.startswith(question + "[") and name.endswith("]") for name in names):
        return names
    notes.add(f"Names were taken from the brackets after {listed([question.strip()])}.")
    return [name[len(question) + 1 : -1].strip() for name in names]
