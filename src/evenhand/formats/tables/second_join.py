"""Join a second table to the first by name: its limits, and its categories, slots or groups."""

import numpy as np

from evenhand.errors import InputError, counted, suggestion
from evenhand.formats.draft import Draft
from evenhand.formats.notes import Notes, listed, quoted
from evenhand.formats.options import Options
from evenhand.formats.settings import FLAGS, OF_CATEGORY, RESERVED, SETTINGS, TAGS
from evenhand.formats.slips import as_spoken
from evenhand.formats.tables import labels
from evenhand.formats.tables.cells import read_cells
from evenhand.formats.tables.frame import Frame
from evenhand.formats.tables.grid import NUMBER
from evenhand.formats.tables.lines import Lines, column_settings, column_tags
from evenhand.formats.tables.margins import check_row_lengths
from evenhand.formats.tables.second import SecondTable, limit_in, matches, name_key, side_of
from evenhand.formats.tables.tags import limits_category, query_tag, tag_columns
from evenhand.formats.tables.who import joined_names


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
    keys = {name_key(rows.names[at]) for at in members}
    is_filled_in = bool(settings) and settings.keys() <= {*(options.defaults or ())}
    lacking = [name for name in draft.names(side) if name_key(name) not in keys]
    if lacking and not (is_for_some or is_filled_in):
        notes.warn(f"no limits are listed for {listed(lacking)}.")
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
    if not settings and len(unknown) == 1 and not labels.says(frame.labels[unknown[0]], "trait", "prose"):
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
    exact, loose = ({key(name): at for at, name in enumerate(known)} for key in (str, name_key))
    found = [exact.get(name, loose.get(name_key(name))) for name in rows.checked_names(members)]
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
    if new and side == "good":
        notes.add(f"Added the goods that nobody chose: {listed([*new])}.")
    added = iter(range(len(known), len(known) + len(new)))
    known += new
    return [next(added) if at is None else at for at in found]
