"""A second table, which names the goods or the agents and gives their limits. It is joined to the first by name."""

import re
from dataclasses import dataclass

import numpy as np

from evenhand.errors import InputError, counted, suggestion
from evenhand.formats.draft import Draft
from evenhand.formats.notes import Notes, listed, quoted
from evenhand.formats.options import Options
from evenhand.formats.settings import FLAGS, OF_CATEGORY, RESERVED, SETTINGS, TAGS
from evenhand.formats.slips import as_spoken
from evenhand.formats.tables import labels, words
from evenhand.formats.tables.cells import read_cells
from evenhand.formats.tables.frame import Frame
from evenhand.formats.tables.grid import NUMBER, Grid
from evenhand.formats.tables.lines import Lines, column_settings, column_tags
from evenhand.formats.tables.margins import check_row_lengths, find_frame
from evenhand.formats.tables.tags import limits_category, query_tag, tag_columns
from evenhand.formats.tables.who import joined_names, with_other_name


@dataclass(frozen=True)
class SecondTable:
    """`side` is "agent" or "good", or None if only the names can tell."""

    frame: Frame
    side: str | None
    #: What messages call it.
    source: str
    #: Whether it may be about something else, as a sheet may that has no limit, or is beside a picked one.
    is_doubtful: bool = False


def second_frame(grid: Grid, options: Options) -> Frame:
    """Return a second table with a row for each name. One with its names across the top is turned."""
    frame = find_frame(grid, options, Notes())
    is_limit = [bool(len(frame.rows) and limit_in(name, "good")) for name in frame.names(0, most=10)]
    is_one_row = len(frame.rows) == 1 and len(frame.labels) > 1 and frame.counts[NUMBER].all()
    if (is_limit and all(is_limit)) or (is_one_row and not any(limit_in(label, "good") for label in frame.labels)):
        frame = find_frame(frame.alone().turned(), options, Notes())
    has_number = (frame.grid.kinds[frame.header, frame.columns] == NUMBER).any()
    return frame.without_header() if has_number else frame


def start_of_second(frame: Frame) -> int | None:
    """Return the column at which a table of goods and their limits stands beside the preferences, if one does."""
    for at in frame.all[2:-1] if len(frame.rows) else ():
        if frame.is_text(at) and labels.limit(frame.labels[at + 1], "good") and not frame.repeats(at):
            is_apart = frame.columns[at] > frame.columns[at - 1] + 1 or labels.place_named(frame.labels[at - 1])
            if is_apart and (labels.says(frame.labels[at], "good") or labels.says(frame.labels[at], "offer")):
                return at
    return None


def holds_limits(frame: Frame, or_rules: bool = True) -> bool:
    """Tell a table of limits from one of preferences: it has limits, and no choices and hardly other numbers."""
    limits = [at for at in frame.all if limit_in(frame.labels[at], "good") and not frame.is_text(at)]
    limits += [at for at in frame.all[1:] if labels.setting(frame.labels[at])]
    limits += [at for at, role in frame.given.items() if role in SETTINGS["agent"] + SETTINGS["good"]]
    if limits or (or_rules and not any(frame.is_text(at) and frame.shares_texts(at) for at in frame.all[1:50])):
        limits += [at for at in frame.all[1:] if names_a_rule(frame.labels[at])]
    others = [at for at in frame.all[1:] if at not in limits and not labels.is_serial(frame.labels[at])]
    if any(frame.has_answers(at) or labels.mentions(frame.labels[at], words.LISTS) for at in others):
        return False
    figures = [frame.labels[at] for at in others if frame.counts[NUMBER, at] and not frame.is_text(at)]
    return bool(limits) and all(
        any(labels.says(each, kind) for kind in ("figure", "prose", "trait")) for each in figures
    )


def names_a_rule(label: str) -> bool:
    return any(labels.says(label, meaning) for meaning in ("slot", "group", "together", "time", "owner"))


def limit_in(label: str, side: str) -> str | None:
    """Here no label can be a name, so one word for a limit is enough."""
    if key := labels.limit(label, side):
        return key
    if labels.mentions(label, words.LIMITS - {"cap", "bound"}) and not labels.misspelt_setting(label):
        return labels.LIMITS[side]["least" if labels.mentions(label, words.LEAST) else "most"]
    return None


def matches(frame: Frame, names: list[str]) -> tuple[int, list[int]]:
    """Return how many of the names the table has, and the column or the two columns that have them."""
    wanted = set(map(_key, names))
    given = [at for at, role in frame.given.items() if role in ("name", "good")]
    free = [at for at in frame.all[:50] if at not in frame.given and not (at and limit_in(frame.labels[at], "good"))]
    free = [at for at in free if not at or frame.labels[at] or frame.is_text(at)]
    options = [given] * bool(given) + [columns for at in free for columns in (with_other_name(frame, at), [at])]
    found = [(len(wanted.intersection(map(_key, joined_names(frame, each)))), each) for each in options or [[0]]]
    return max(found, key=lambda entry: entry[0])


def _key(name: str) -> str:
    return re.sub(r"^(\d+)\.0$", r"\1", as_spoken(name))


def side_of(frame: Frame, draft: Draft | None) -> str:
    """Return whose limits a table holds: by the names in it, and by its labels where both sides have them."""
    kinds = ("agent", "good", "offer")
    noun = next((kind for label in frame.labels for kind in kinds if labels.says(label, kind)), None)
    if noun is None and any(limit_in(label, "agent") and labels.mentions(label, words.LOADS) for label in frame.labels):
        noun = "agent"

    def fit(side: str) -> tuple[bool, bool, int]:
        count = matches(frame, draft.names(side))[0] if draft else 0
        return count > 0, (noun == "agent") == (side == "agent"), count

    side = max(("good", "agent"), key=fit)
    return "category" if not fit(side)[0] and fit("category")[0] else side


def join(draft: Draft, table: SecondTable, options: Options, notes: Notes) -> None:
    """Add a second table's names and limits to the draft."""
    frame, side = table.frame, table.side or side_of(table.frame, draft)
    count, columns = matches(frame, draft.names(side))
    is_name = frame.header is not None and matches(frame.without_header(), draft.names(side))[0] > count
    if is_name or (len(frame.labels) == 1 and not labels.is_heading(frame.labels[0])):
        frame = frame.without_header()
    if not len(frame.rows):
        raise frame.no_rows()
    check_row_lengths(frame, may_be_short=True)
    names = joined_names(frame, columns)
    rows = Lines(frame, side, "row", names, lambda at: (frame.rows[at], frame.columns[columns[0]]))
    members = [at for at in range(len(names)) if at not in rows.named_total or names[at] in draft.names(side)]
    settings, tags = _settings(frame, side, columns, notes)
    # A table may well list only the goods that can be sold, or the agents who stay together.
    is_for_some = bool(settings or tags) and settings.keys() <= {*FLAGS, "sale_price", "max_payment", "quantity"}
    positions = members if side == "category" else _positions(draft, rows, members, is_for_some, notes)
    used = frame.columns[sorted(settings.values())]
    cells = read_cells(frame.grid, frame.rows[members], used, rows.about_row, options, notes)
    for key, stated in column_settings(cells, frame, settings, notes).items():
        if side == "category":
            for at, number in stated.items():
                draft.category_limits.setdefault(as_spoken(names[members[at]]), {})[key] = number
            continue
        own = draft.settings.setdefault(key, {})
        if any(own.get(positions[at], number) != number for at, number in stated.items()):
            notes.warn(f"{table.source} replaces the table's own {key}.")
        own |= {positions[at]: number for at, number in stated.items()}
    for tag, named in column_tags(frame, tags, members).items():
        draft.tags.setdefault(tag, {}).update({positions[at]: own for at, own in named.items()})
    if side == "category" and (
        lacking := [each for each in draft.names(side) if as_spoken(each) not in draft.category_limits]
    ):
        notes.warn(f"no limits are listed for {listed(lacking)}.")
    roles = sorted([*((at, key) for key, at in settings.items()), *((at, tag) for tag in tags for at in tags[tag])])
    read = ", ".join(f"{quoted(frame.shown(at))} as {role}" for at, role in roles) or "names only"
    size = counted(len(members), side, "categories" if side == "category" else f"{side}s")
    notes.add(f"Read {size} from {table.source}: {read}.")


def _settings(frame: Frame, side: str, names: list[int], notes: Notes) -> tuple[dict[str, int], dict[str, list[int]]]:
    """Return the column of each setting, and those of the categories, slots or groups."""
    settings: dict[str, int] = {}
    found = {at: role for at, role in frame.given.items() if TAGS.get(role) == side}
    own = tuple(OF_CATEGORY) if side == "category" else RESERVED[side]
    unknown = []
    for at in sorted(set(frame.all) - set(names), key=lambda at: (at not in frame.given, at)):
        label = frame.labels[at]
        key = (
            frame.given.get(at)
            or ("max_total" if side == "good" and limits_category(label, frame.labels) else None)
            or labels.limit(label, side)
            or (limit_in(label, side) if frame.counts[NUMBER, at] else None)
        )
        key = "max_per_category" if (side, key) == ("category", "max_per_agent") else key
        if side != "category" and key in SETTINGS[labels.OTHER[side]]:
            raise frame.error(at, f"{key} is a setting for each {labels.OTHER[side]}, but this table lists {side}s")
        if not key and (near := labels.misspelt_setting(label)):
            raise frame.error(at, f"unknown label {quoted(label)}; did you mean {near!r}?")
        if key in own and key not in settings:
            settings[key] = at
        elif key != "ignore" and frame.counts[NUMBER, at] > len(frame.rows) / 2 and not labels.is_serial(label):
            unknown.append(at)
    free = [at for at in frame.all if at not in (*names, *settings.values(), *frame.given)] * (side != "category")
    found |= tag_columns(frame, side, free, [*settings, *found.values()], is_second=True)
    free = [at for at in free if at not in found and (side == "agent" or "slot" not in found.values())]
    queried = [at for at in free if query_tag(frame, at, side, notes)]
    unknown = [at for at in unknown if at not in (*found, *queried)]
    most = labels.LIMITS[side]["most"]
    if (
        not settings
        and len(unknown) == 1
        and not any(labels.says(frame.labels[unknown[0]], each) for each in ("trait", "prose"))
    ):
        settings[most] = at = unknown.pop()
        if frame.labels[at]:
            notes.warn(f"{quoted(frame.labels[at])} was read as {most}. If it is not, give its role with --column.")
    if unknown:
        shown = [frame.shown(at) for at in unknown]
        notes.warn(
            f"left out {listed(shown)}. To use a limit, give its role, as in --column {quoted(f'{shown[0]}={most}')}."
        )
    return settings, {tag: [at for at in found if found[at] == tag] for tag in TAGS if tag in found.values()}


def _positions(draft: Draft, rows: Lines, members: list[int], is_for_some: bool, notes: Notes) -> list[int]:
    """Return the agent or good of each row. New names are added, unless a name of the first table is missing too."""
    side, known = rows.noun, draft.names(rows.noun)
    exact, loose = ({key(name): at for at, name in enumerate(known)} for key in (str, _key))
    found = [exact.get(name, loose.get(_key(name))) for name in rows.checked_names(members)]
    for row, at in zip(members, found, strict=True):
        rows.names[row] = rows.names[row] if at is None else known[at]
    rows.checked_names(members)
    new = {rows.names[row]: row for row, at in zip(members, found, strict=True) if at is None}
    missing = [known[at] for at in np.setdiff1d(np.arange(len(known)), [at for at in found if at is not None])]
    if missing and draft.is_choice_list and side == "good" and not is_for_some:
        hint = suggestion(missing[0], new) or suggestion(missing[0], rows.names) or "."
        raise InputError(
            f"the good {quoted(missing[0])} was chosen, but is not listed here{hint} Spell it alike in both, or add it"
        )
    if missing and new:
        name = next((name for name in new if suggestion(name, missing)), next(iter(new)))
        hint = suggestion(name, missing) or f"; those not listed here are {listed(missing)}"
        raise rows.error(new[name], f"the table of preferences has no {side} {quoted(name)}{hint}")
    if missing and not is_for_some:
        notes.warn(f"no limits are listed for {listed(missing)}.")
    if new and side == "good":
        notes.add(f"Added the goods that nobody chose: {listed([*new])}.")
    added = iter(range(len(known), len(known) + len(new)))
    known += new
    return [next(added) if at is None else at for at in found]
