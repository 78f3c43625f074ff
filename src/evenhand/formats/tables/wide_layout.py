"""Decide whether a wide table has a header and names, and its direction. What could be read two ways is refused."""

import re
from dataclasses import dataclass

import numpy as np

from evenhand.formats.notes import Notes, quoted
from evenhand.formats.options import Options
from evenhand.formats.scores import BID_WORDS, word_key
from evenhand.formats.tables import labels
from evenhand.formats.tables.frame import Frame
from evenhand.formats.tables.grid import EMPTY, NUMBER, TEXT

_MOMENT = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}\b|\d{1,2}:\d\d")


@dataclass(frozen=True)
class Wide:
    """One row for each agent, or for each good. `names` is the position of their names, if the rows have any."""

    frame: Frame
    names: int | None
    agents_in_rows: bool


def find_wide(frame: Frame, options: Options, notes: Notes) -> Wide:
    layout = options.layout or _layout(frame, notes)
    frame = frame.without_header() if layout in ("bare", "no-header") else frame
    if not len(frame.rows):
        raise frame.no_rows()
    names = None if layout in ("bare", "no-names") else _names_column(frame, options.agents_in) or 0
    corner = "" if names is None else frame.labels[names]
    noun = labels.direction(corner)
    if options.agents_in is None and noun is None:
        why = f"The corner cell, {quoted(corner)}, does not" if corner else "No corner cell is there to"
        notes.add(f"{why} give the direction, so agents are in rows. If the rows are goods, use --agents-in columns.")
    return Wide(frame, names, options.agents_in == "rows" if options.agents_in else noun != "good")


def _layout(frame: Frame, notes: Notes) -> str:
    kinds = frame.grid.kinds[frame.header, frame.columns]
    if TEXT not in kinds:
        return _layout_of_numbers(frame, notes)
    corner = frame.labels[0]
    numbers, texts = (np.count_nonzero(kinds[1:] == kind) for kind in (NUMBER, TEXT))
    if kinds[0] == NUMBER and numbers + 1 >= texts and not frame.counts[TEXT].any():
        at = int(np.argmax(kinds == TEXT))
        cause = f"{quoted(frame.labels[at])} is not a number; if the first row is a header, use --layout no-names"
        raise frame.error(at, cause)
    is_corner = not corner or any(map(labels.direction, frame.labels[:3])) or labels.is_serial(corner)
    if len(kinds) > 1 and numbers >= texts and not is_corner and not labels.is_prose(corner):
        raise frame.error(
            0,
            "the first row is ambiguous: it can be a header whose names are numbers (--layout wide), "
            f"or the values of {quoted(corner)} in a table without a header (--layout no-header)",
        )
    if not len(frame.rows) or _names_column(frame, "rows") is not None:
        return "wide"
    if _are_identifiers(frame) or (frame.counts[TEXT, 0] and not _is_about_time(frame, 0)):
        raise frame.error(
            0,
            f"the column {quoted(corner)} is ambiguous: it can hold the rows' names (--layout wide), "
            "or values in a table whose rows have no names (--layout no-names)",
        )
    notes.add(f"No column holds names, so the rows are numbered. If {quoted(corner)} does, use --layout wide.")
    return "no-names"


def _layout_of_numbers(frame: Frame, notes: Notes) -> str:
    """Judge a table whose first row has no words."""
    corner, *others = frame.labels
    if not corner and len(frame.rows) and _are_distinct(others):
        names = frame.names(0)
        if frame.counts[TEXT, 0] or (_count_up(others) and _count_up(names)):
            return "wide"
        if _are_distinct(names):
            cause = (
                "the first row and column are ambiguous: they can be names (--layout wide) or values (--layout bare)"
            )
            raise frame.error(0, cause)
    if len(frame.labels) > 2 and _count_up(frame.labels):
        notes.warn("the first row counts up, but was read as values. If it is a header, use --layout no-names.")
    elif len(frame.rows) > 2 and _count_up([corner, *frame.names(0)]):
        notes.warn("the first column counts up, but was read as values. If it holds names, use --layout no-header.")
    elif len(frame.labels) == 3 and _lists_pairs(frame):
        notes.warn("the table was read as three goods. If each row is an agent, a good and a value, use --layout long.")
    if (np.diff(frame.columns) > 1).any():
        notes.add("Empty columns were left out before the columns were numbered.")
    return "bare"


def _lists_pairs(frame: Frame) -> bool:
    """Tell whether the first two columns are whole numbers that repeat, though no pair of them does."""
    pairs = list(zip(*(frame.without_header().names(at, most=1000) for at in (0, 1)), strict=True))
    are_whole = all(first.isdecimal() and second.isdecimal() for first, second in pairs)
    return are_whole and len(set(pairs)) == len(pairs) >= 1.5 * len({first for first, _ in pairs})


def _are_distinct(names: list[str]) -> bool:
    return all(names) and len(set(names)) == len(names)


def _count_up(names: list[str]) -> bool:
    return all(name.isdecimal() and len(name) < 19 for name in names) and bool((np.diff([*map(int, names)]) == 1).all())


def _are_identifiers(frame: Frame) -> bool:
    """Tell whether the first column's numbers look more like a numbering than like values."""
    names = frame.names(0)
    if not _are_distinct(names) or not all(name.isdecimal() and len(name) < 19 for name in names):
        return False
    is_padded = any(len(name) > 1 and name.startswith("0") for name in names)
    is_long = len(set(map(len, names))) == 1 and len(names[0]) > 4
    rises = len(names) > 4 and (np.diff([*map(int, names)]) > 0).all()
    return bool(is_padded or is_long or rises or (len(names) > 1 and _count_up(names)))


def _names_column(frame: Frame, agents_in: str | None) -> int | None:
    """Return the position of the names: under a label that says so, else the first column of words or numbering."""
    if frame.header is None:
        return 0
    filled = frame.counts[EMPTY] < len(frame.rows)
    wordy = [at for at in np.flatnonzero(frame.counts[TEXT]).tolist() if frame.is_text(at)]
    # A label such as "paper" over numbers names the rows only if nothing but times and numbering come before it.
    first = next((at for at in range(len(filled)) if filled[at] and not _is_preamble(frame, at)), 0)
    labelled = [at for at in sorted({0, first, *wordy}) if labels.direction(frame.labels[at])]
    if labelled == [first] and first and first not in wordy and labels.direction(frame.labels[first]) == "good":
        if agents_in is None:
            raise frame.error(first, "this column is ambiguous: it can name goods or be one; use --agents-in")
        labelled = labelled if agents_in == "columns" else []
    if labelled:
        return _choose(frame, [at for at in labelled if filled[at]] or labelled, wordy, agents_in)
    if not frame.labels[0] and (0 in wordy or 1 not in wordy):
        return 0
    usable = [at for at in wordy if not (labels.setting(frame.labels[at]) or _is_about_time(frame, at))]
    usable = [at for at in usable if at == 0 or not _holds_bids(frame, at)]
    plain = [at for at in usable if not labels.is_prose(frame.labels[at])]
    if plain and plain[0] <= first:
        return plain[0]
    leading = [at for at in range(first) if filled[at] and not _is_about_time(frame, at)]
    return next(iter([at for at in leading if at in usable] + leading + plain), None)


def _is_preamble(frame: Frame, at: int) -> bool:
    label = frame.labels[at]
    return (
        not label
        or labels.is_serial(label)
        or (frame.is_text(at) and labels.is_prose(label))
        or _is_about_time(frame, at)
    )


def _choose(frame: Frame, labelled: list[int], wordy: list[int], agents_in: str | None) -> int:
    first = labelled[0]
    noun = labels.direction(frame.labels[first])
    for other in labelled[1:]:
        if first not in wordy and other in wordy and labels.direction(frame.labels[other]) not in (noun, "name"):
            if agents_in is None:
                shown = f"{quoted(frame.labels[first])} and {quoted(frame.labels[other])}"
                raise frame.error(other, f"the rows are ambiguous: both {shown} can name them; use --agents-in")
            return first if (noun == "good") == (agents_in == "columns") else other
    return first


def _is_about_time(frame: Frame, at: int) -> bool:
    first = frame.grid.text(frame.rows[0], frame.columns[at]).strip()
    return frame.labels[at].casefold() == "timestamp" or bool(_MOMENT.match(first))


def _holds_bids(frame: Frame, at: int) -> bool:
    return word_key(frame.grid.text(frame.rows[0], frame.columns[at])) in BID_WORDS
