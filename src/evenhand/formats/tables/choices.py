"""Read a choice list: each row names an agent and their goods, best first, in several cells or in one."""

import re
from collections import Counter
from collections.abc import Collection
from difflib import get_close_matches

import numpy as np

from evenhand.errors import InputError
from evenhand.formats.draft import Draft
from evenhand.formats.notes import Notes, listed, quoted
from evenhand.formats.options import Options
from evenhand.formats.scores import parse_scores, score_places
from evenhand.formats.slips import as_spoken
from evenhand.formats.tables import labels, words
from evenhand.formats.tables.cells import fault_of, read_cells
from evenhand.formats.tables.frame import Frame
from evenhand.formats.tables.lines import column_settings, column_tags, conflicts, items_of, rows_of
from evenhand.formats.tables.roles import Roles
from evenhand.formats.value_rows import matrix_of_pairs

_NUMBERING = re.compile(r"^\d{1,3}[.)] +(?=\D)")
#: The search for misspellings compares names in pairs, so it is left out above this many.
_MOST_COMPARED = 300


def read_choices(roles: Roles, options: Options, notes: Notes) -> Draft:
    if options.values == "points" or (options.agents_in == "columns" and not roles.frame.grid.is_turned):
        option = "--values points" if options.values else "--agents-in columns"
        raise InputError(f"{option} does not fit this choice list; if the table is not one, use --layout wide")
    frame, rows = roles.frame, rows_of(roles, notes)
    members = [at for at in rows.members.tolist() if at not in rows.named_total]
    agents = rows.checked_names(members)
    chosen = [(agent, *choice) for agent, own in enumerate(_lists(roles, members, notes)) for choice in own]
    if not chosen:
        raise InputError(f"there are no goods: nobody chose one under {listed([*map(frame.shown, roles.places)])}")
    spelling = _spellings(Counter(good for _, _, good in chosen), notes)
    goods = list(dict.fromkeys(spelling[good] for _, _, good in chosen))
    position = {good: at for at, good in enumerate(goods)}
    best: dict[tuple[int, int], int] = {}
    repeaters: dict[str, None] = {}
    for agent, place, good in sorted(chosen):
        if best.setdefault((agent, position[spelling[good]]), place) != place:
            repeaters[agents[agent]] = None
    if repeaters:
        notes.add(f"A choice that is repeated counts once, at its best place: {listed([*repeaters])}.")
    pairs, places = np.array(list(best)).T, np.array(list(best.values()), dtype=np.float64)
    scores = score_places(places, parse_scores(options.scores), notes)
    values, ranks = (matrix_of_pairs(pairs[0], pairs[1], each, (len(agents), len(goods))) for each in (scores, places))
    draft = Draft(agents, goods, values, ranks, is_choice_list=True)
    draft.forbidden = conflicts(roles, members, goods, may_add=True)
    columns = frame.columns[sorted(roles.settings.values())]
    cells = read_cells(frame.grid, frame.rows[members], columns, rows.about_row, options, notes)
    draft.settings = column_settings(cells, frame, roles.settings, notes)
    draft.tags = column_tags(frame, roles.tags, members)
    notes.form = f"a choice list, with agents in {'columns' if frame.grid.is_turned else 'rows'}"
    return draft


def _lists(roles: Roles, members: list[int], notes: Notes) -> list[list[tuple[int, str]]]:
    """Return each agent's goods with their places."""
    frame, columns = roles.frame, [_cells(roles.frame, at) for at in roles.places]
    rows = [[column[at] for column in columns] for at in members]
    places = list(roles.places.values())
    if len(columns) == 1:
        label, cells = frame.labels[min(roles.places)], _with_semicolons([row[0] for row in rows])
        if ";" in "".join(cells) or (labels.place_named(label) != 1 and _share_items(cells)):
            rows = items_of(cells)
        rows = [[_NUMBERING.sub("", good) for good in row] if len(row) > 1 else row for row in rows]
        is_ticked = labels.mentions(label, words.TICKS) and not labels.mentions(label, words.LISTS)
        if is_ticked:
            notes.add(f"The goods under {quoted(label)} were read as ticks, which have no order.")
        places = [1 if is_ticked else at + 1 for at in range(max(map(len, rows)))]
    nothing = words.NOTHING | {"-1", *filter(words.NO_CHOICE.fullmatch, map(str.casefold, set().union(*rows)))}
    # 0 can be a good's number, or fill the places that are not used.
    if any(row.count("0") > 1 for row in rows) or not any("0" in row[:-1] for row in rows):
        nothing |= {"0"}
    return [
        [(place, good) for place, good in zip(places, row, strict=False) if good.casefold() not in nothing]
        for row in rows
    ]


def _with_semicolons(cells: list[str]) -> list[str]:
    """Any mark separates goods if two cells have the same parts between it, in another order."""
    for mark in "_/+-" * (not re.search(r"[\n;|>,]", "".join(cells))):
        if len({frozenset(cell.split(mark)) for cell in cells}) < len(set(cells)):
            return [cell.replace(mark, ";") for cell in cells]
    return cells


def _share_items(cells: list[str]) -> bool:
    """Tell lists of goods from single goods with a comma in their name, whose parts no other cell has."""
    times = Counter(item for items in items_of(list(set(cells))) for item in items)
    return len(set(cells)) < 3 or max(times.values()) > 1 or bool(re.search(r",[^\s\d]", "".join(cells)))


def _cells(frame: Frame, at: int) -> list[str]:
    names = frame.names(at)
    for text in dict.fromkeys(names):
        if text.startswith(("#", "=")) and (fault := fault_of(text)) and not text[1:].replace(" ", "").isalnum():
            raise frame.grid.error(frame.rows[names.index(text)], frame.columns[at], f"{quoted(text)} {fault}")
    # A column with gaps comes out of a data frame with its whole numbers as 7.0.
    return [name[:-2] if re.fullmatch(r"\d+\.0", name) else frame.grid.as_typed(name) for name in names]


def _spellings(times: Counter[str], notes: Notes) -> dict[str, str]:
    """Return the usual spelling of each good, apart from letter case and spacing. Warn of those that differ more."""
    usual: dict[str, str] = {}
    spelling = {good: usual.setdefault(as_spoken(good), good) for good, _ in times.most_common()}
    for good in times:
        if spelling[good] != good:
            notes.warn(f"{quoted(good)} was read as {quoted(spelling[good])}, which is spelt nearly alike.")
    known: list[str] = []
    for good in usual.values() if len(usual) <= _MOST_COMPARED else ():
        if near := _near(good, known):
            notes.warn(f"{quoted(good)} and {quoted(near)} were read as two goods. If they are one, spell it one way.")
        known.append(good)
    return spelling


def _near(good: str, known: Collection[str]) -> str | None:
    """Return a name that this may be a slip for. Names that differ in a number or a last letter are a series."""

    def marks(name: str) -> list[str]:
        return re.findall(r"\d+|\b[^\W\d]\b|\b[IVX]+\b", name)

    alike = {other.casefold(): other for other in known if marks(other) == marks(good)}
    return next((alike[each] for each in get_close_matches(good.casefold(), alike, n=1, cutoff=0.85)), None)
