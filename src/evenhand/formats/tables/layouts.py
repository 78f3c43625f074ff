"""Tell a long table from a wide one, and whether it has a header and names. What could be read two ways is refused."""

import re

import numpy as np

from evenhand.formats.notes import Notes, quoted
from evenhand.formats.options import Options
from evenhand.formats.tables import labels
from evenhand.formats.tables.cells import is_failed_number
from evenhand.formats.tables.frame import Frame
from evenhand.formats.tables.grid import NUMBER, TEXT
from evenhand.formats.tables.who import is_moment, name_columns, with_other_name

_MOST_LONG_COLUMNS, _MOST_CHOICES = 30, 30


def long_columns(frame: Frame, options: Options, notes: Notes) -> tuple[Frame, dict[int, str]] | None:
    """Return a long table with the roles of its agents', goods' and values' columns, or None if it is not long."""
    forced = options.layout == "long"
    if not forced and (options.layout or len(frame.labels) > _MOST_LONG_COLUMNS):
        return None
    if len(frame.labels) == 3 and all(frame.labels) and not any(map(labels.direction, frame.labels)):
        kinds = frame.grid.kinds[frame.header, frame.columns]
        starts_with_value = kinds[2] != TEXT or frame.is_answer(frame.labels[2])
        if starts_with_value and (forced or (kinds[1] == TEXT and (not len(frame.rows) or frame.is_text(1)))):
            frame = frame.without_header()
    if not len(frame.rows):
        return None
    given = {role: at for at, role in reversed(frame.given.items())}
    nouns = [None if at in frame.given else _noun(frame, at) for at in frame.all]
    values = [at for at in frame.all if at not in frame.given and labels.says(frame.labels[at], "value")]
    values = [given["value"]] if "value" in given else values
    agent = given.get("name", next((nouns.index(each) for each in ("agent", "name", "address") if each in nouns), None))
    good = given.get("good", next((nouns.index(each) for each in ("good", "offer") if each in nouns), None))
    if agent is None and good and values and values[0] and 0 not in frame.given and len(frame.labels) > 3:
        agent = 0 if labels.is_identifier(frame.labels[0]) and frame.repeats(0) and frame.repeats(good) else None
    if "value" in given and None in (agent, good) and not forced and not frame.repeats(agent or good or 0):
        return None
    if agent is not None and good is not None and values and _lists_pairs(frame, (agent, good), values, nouns):
        first, second = sorted((agent, good))
        value, swapped = min(values, key=lambda at: labels.says(frame.labels[at], "rank")), good < agent
    elif three := _three_columns(frame, forced or ("good" in given and agent is not None), values):
        first, second, value = three
        swapped = good == first or (agent == second and nouns[first] != "agent" and nouns[first] != nouns[second])
        if agent is None and good is None and not options.agents_in:
            notes.add("No label says which column holds the agents, so the first does; else use --agents-in columns.")
    elif forced:
        raise frame.error(0, "long form needs three columns; label them agent, good and value, or use --column")
    else:
        return None
    if options.agents_in == "columns" if options.agents_in else swapped:
        first, second = second, first
    roles = dict.fromkeys(with_other_name(frame, first), "name") | {second: "good", value: "value"}
    # The same shift on another day is another good.
    days = [at for at in frame.all if labels.says(frame.labels[at], "day") and at not in (*roles, *frame.given)]
    if days and labels.says(frame.labels[second], "offer") and frame.repeats(*roles.keys() - {value}):
        roles[days[0]] = "good"
    return frame, roles


def _noun(frame: Frame, at: int) -> str | None:
    label = frame.labels[at]
    if labels.says(label, "first name") and len(with_other_name(frame, at)) > 1:
        return "name"
    kind = next((kind for kind in ("address", "offer") if labels.says(label, kind)), None)
    return labels.direction(label) or (kind if kind and (len(frame.labels) == 3 or frame.repeats(at)) else None)


def _lists_pairs(frame: Frame, names: tuple[int, int], values: list[int], nouns: list[str | None]) -> bool:
    """Tell whether the names repeat, or there is nothing else that could be a good."""
    others = [at for at in frame.all if at not in (*names, values[0]) and not nouns[at]]
    is_plain = len(values) == 1 and not {"address", "offer"} & {nouns[at] for at in names}
    is_plain |= frame.is_text(names[1]) and frame.is_text(names[0]) and not others
    return frame.repeats(min(names)) or (is_plain and all(_is_no_good(frame, at) for at in others))


def _is_no_good(frame: Frame, at: int) -> bool:
    label = frame.labels[at]
    is_known = labels.limit(label, "good") or labels.is_serial(label) or labels.says(label, "conflict")
    return bool(is_known or not label or at in frame.given or frame.is_text(at) or not frame.is_filled(at))


def _three_columns(frame: Frame, forced: bool, values: list[int]) -> tuple[int, int, int] | None:
    """Judge a table of three columns, not counting descriptions, by its content as well as its labels."""
    columns = [at for at in frame.all if frame.given.get(at, "name") in ("name", "good", "value")]
    columns = [
        at
        for at in columns
        if at in frame.given or not (labels.says(frame.labels[at], "prose") and _is_no_good(frame, at))
    ]
    if len(columns) == 4:
        columns = [at for at in columns if not labels.says(frame.labels[at], "conflict")]
    if len(columns) != 3:
        return None
    values = [at for at in values if at in columns]
    value = values[0] if len(values) == 1 else columns[2]
    first, second = (at for at in columns if at != value)
    if forced or frame.header is None:
        return first, second, value
    nouns = {labels.direction(frame.labels[at]) for at in (first, second)}
    has_both = "good" in nouns and bool(nouns & {"agent", "name"})
    if any(labels.limit(frame.labels[at], "good") for at in columns) or nouns in ({"agent", "name"}, {"name"}):
        return None
    if labels.says(frame.labels[second], "conflict"):
        return None
    if frame.is_text(second) and not frame.is_answer(frame.names(second, most=1)[0]):
        if frame.is_text(value) and not (frame.has_answers(value) or frame.repeats(first) or (has_both and values)):
            return None
        if has_both or values or frame.repeats(first):
            return first, second, value
        if frame.is_text(value) or not frame.is_text(first) or frame.counts[TEXT, second] < len(frame.rows):
            return None
        if all(map(is_failed_number, frame.texts(second))):
            return None
    elif values and frame.repeats(first):
        return first, second, value
    elif not (values or (has_both and frame.repeats(first))) or labels.direction(frame.labels[value]) or values[1:]:
        return None
    raise frame.error(
        second,
        f"the table is ambiguous: each row can be one pair and its value, with names such as "
        f"{quoted(frame.names(second, most=1)[0])} under {quoted(frame.labels[second])} (--layout long), "
        "or all the values of one agent or good (--layout wide)",
    )


def wide_frame(frame: Frame, options: Options, notes: Notes) -> tuple[Frame, list[int]]:
    """Return a wide table, with or without a header, and the columns that name its rows."""
    layout = options.layout or ("wide" if {"name", "good"} & {*frame.given.values()} else _wide_layout(frame, notes))
    frame = frame.without_header() if layout in ("bare", "no-header") else frame
    if not len(frame.rows):
        raise frame.no_rows()
    if not (options.layout or options.values) and _may_number_goods(frame):
        notes.warn("the numbers were read as values. If they are goods, best first, use --layout choices.")
    return frame, [] if layout in ("bare", "no-names") else name_columns(frame, options.agents_in) or [0]


def _may_number_goods(frame: Frame) -> bool:
    """Tell whole numbers under "Option 1", "Option 2", or under "p1", "p2" if they recur, but seldom in a row."""
    columns = [at for at in frame.all[:100] if re.fullmatch(r"(?i)[a-z]+[ _]?\d+", frame.labels[at])]
    if not 1 < len(columns) <= _MOST_CHOICES or any(map(frame.is_text, columns)) or not frame.could_list_goods(columns):
        return False
    if frame.labels[columns[0]].lower().startswith("option"):
        return True
    rows = list(zip(*(frame.names(at, most=500) for at in columns), strict=True))
    numbers = {text for row in rows for text in row}
    is_listed = len(columns) < len(numbers) <= len(rows) * len(columns) / 2 and all(map(str.isdecimal, numbers))
    # A few people repeat a choice. That still tells where nearly every row of values would repeat one by chance.
    is_distinct = all(len(set(row)) == len(row) for row in rows) or len(columns) ** 2 > 4 * len(numbers)
    return is_listed and is_distinct and len(columns) > 2 and "0" not in numbers


def _wide_layout(frame: Frame, notes: Notes) -> str:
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
    if len(kinds) > 1 and numbers >= texts and not is_corner and not labels.says(corner, "prose"):
        raise frame.error(
            0,
            "the first row is ambiguous: it can be a header whose names are numbers (--layout wide), the values of "
            f"{quoted(corner)} in a table without a header (--layout no-header), or their choices (--layout choices)",
        )
    if not len(frame.rows) or name_columns(frame, "rows"):
        return "wide"
    if 0 not in frame.given and (_are_identifiers(frame) or (frame.counts[TEXT, 0] and not is_moment(frame, 0))):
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
    elif len(frame.labels) == 3 and _has_numbered_pairs(frame):
        notes.warn("the table was read as three goods. If each row is an agent, a good and a value, use --layout long.")
    if (np.diff(frame.columns) > 1).any():
        notes.add("Empty columns were left out before the columns were numbered.")
    return "bare"


def _has_numbered_pairs(frame: Frame) -> bool:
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
