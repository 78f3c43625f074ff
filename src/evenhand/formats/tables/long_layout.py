"""Decide whether a table is in long form, and which columns hold its agents, goods and values."""

from dataclasses import dataclass

from evenhand.formats.notes import Notes, quoted
from evenhand.formats.options import Options
from evenhand.formats.scores import scored_words, word_key
from evenhand.formats.tables import labels
from evenhand.formats.tables.cells import is_failed_number
from evenhand.formats.tables.frame import Frame
from evenhand.formats.tables.grid import EMPTY, TEXT

_MOST_COLUMNS = 20


@dataclass(frozen=True)
class Long:
    """One row for each pair. The fields are positions among the frame's columns."""

    frame: Frame
    agent: int
    good: int
    value: int


def find_long(frame: Frame, options: Options, notes: Notes) -> Long | None:
    """Return the columns of a long table, or None if the table is wide."""
    forced = options.layout == "long"
    if not forced and (options.layout or len(frame.labels) > _MOST_COLUMNS):
        return None
    words = scored_words(options.scores)
    if _lacks_header(frame, forced, words):
        frame = frame.without_header()
    if not len(frame.rows):
        return None
    columns = _labelled_columns(frame) or _three_columns(frame, forced, words)
    if columns is None:
        if forced:
            raise frame.error(0, "long form needs three columns; label them agent, good and value")
        return None
    first, second, value = columns
    nouns = [labels.direction(frame.labels[at]) for at in (first, second)]
    if options.agents_in:
        swapped = options.agents_in == "columns"
    else:
        swapped = nouns[0] == "good" or (nouns[1] in ("agent", "name") and nouns[0] != "agent" and nouns[0] != nouns[1])
        if not any(nouns):
            notes.add("No label says which column holds the agents, so the first does; else use --agents-in columns.")
    return Long(frame, second, first, value) if swapped else Long(frame, first, second, value)


def _lacks_header(frame: Frame, forced: bool, words: frozenset[str]) -> bool:
    if len(frame.labels) != 3 or any(map(labels.direction, frame.labels)) or not all(frame.labels):
        return False
    kinds = frame.grid.kinds[frame.header, frame.columns]
    starts_with_value = kinds[2] != TEXT or word_key(frame.labels[2]) in words
    return starts_with_value and (forced or (kinds[1] == TEXT and (not len(frame.rows) or frame.is_text(1))))


def _labelled_columns(frame: Frame) -> tuple[int, int, int] | None:
    """Find agent, good and value by their labels, among further columns of text or settings."""
    nouns = [labels.direction(label) for label in frame.labels]
    values = [at for at, label in enumerate(frame.labels) if labels.is_value(label)]
    agent = "agent" if "agent" in nouns else "name"
    if len(values) != 1 or agent not in nouns or "good" not in nouns:
        return None
    first, second = sorted((nouns.index(agent), nouns.index("good")))
    others = [at for at in range(len(nouns)) if at not in (first, second, values[0])]
    if all(_is_aside(frame, at) or nouns[at] for at in others) or (
        frame.is_text(first) and frame.is_text(second) and _repeats(frame, first)
    ):
        return first, second, values[0]
    return None


def _is_aside(frame: Frame, at: int) -> bool:
    label = frame.labels[at]
    is_empty = frame.counts[EMPTY, at] == len(frame.rows)
    return bool(is_empty or frame.is_text(at) or labels.setting(label) or labels.is_serial(label) or not label)


def _three_columns(frame: Frame, forced: bool, words: frozenset[str]) -> tuple[int, int, int] | None:
    """Judge a table of three columns, not counting descriptions, by its content as well as its labels."""
    columns = [at for at, label in enumerate(frame.labels) if not (labels.is_prose(label) and _is_aside(frame, at))]
    if len(columns) != 3:
        return None
    values = [at for at in columns if labels.is_value(frame.labels[at])]
    value = values[0] if len(values) == 1 else columns[2]
    first, second = (at for at in columns if at != value)
    if forced or frame.header is None:
        return first, second, value
    nouns = {labels.direction(frame.labels[at]) for at in (first, second)}
    has_both = "good" in nouns and bool(nouns & {"agent", "name"})
    if any(labels.setting(frame.labels[at]) for at in columns) or nouns == {"agent", "name"}:
        return None
    if frame.is_text(second) and word_key(frame.grid.text(frame.rows[0], frame.columns[second])) not in words:
        if has_both or values or _repeats(frame, first):
            return first, second, value
        if frame.is_text(value) or not frame.is_text(first) or frame.counts[TEXT, second] < len(frame.rows):
            return None
        if all(map(is_failed_number, frame.names(second, most=100))):
            return None
    elif values and _repeats(frame, first):
        return first, second, value
    elif (
        (not values and not (has_both and _repeats(frame, first)))
        or labels.direction(frame.labels[value])
        or len(values) > 1
    ):
        return None
    raise frame.error(
        second,
        f"the table is ambiguous: each row can be one pair and its value, with names such as "
        f"{quoted(frame.names(second, most=1)[0])} under {quoted(frame.labels[second])} (--layout long), "
        "or all the values of one agent or good (--layout wide)",
    )


def _repeats(frame: Frame, at: int) -> bool:
    names = [name for name in frame.names(at, most=100_000) if name]
    return len(set(names)) < len(names)
