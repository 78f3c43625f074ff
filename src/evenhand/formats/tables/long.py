"""Read a long table: one row for each pair of an agent and a good. It is never made dense."""

import numpy as np

from evenhand.arrays import Bools, Floats, Ints, Matrix
from evenhand.errors import InputError, counted
from evenhand.formats.draft import Draft
from evenhand.formats.notes import Notes, listed
from evenhand.formats.options import Options
from evenhand.formats.settings import SETTINGS
from evenhand.formats.tables import labels, words
from evenhand.formats.tables.cells import Cells, read_cells
from evenhand.formats.tables.grid import NUMBER, RULE
from evenhand.formats.tables.lines import column_tags, why_misplaced
from evenhand.formats.tables.names import NameColumn, members, name_column
from evenhand.formats.tables.roles import Roles, line_limit
from evenhand.formats.tables.totals import agrees, mismatch
from evenhand.formats.tables.values import read_setting, read_values, setting_numbers
from evenhand.formats.value_rows import matrix_of_pairs

_NO_CONFLICT = words.NOTHING | {"0", "0.0", "f", "no conflict"}


def read_long(roles: Roles, options: Options, notes: Notes) -> Draft:
    frame, value = roles.frame, roles.having("value")[0]
    agents, goods = name_column(frame, roles.having("name"), "agent"), name_column(frame, roles.having("good"), "good")

    def about(row: int, _column: int) -> str:
        at = int(np.searchsorted(frame.rows, row))
        return f"agent {agents.shown(at)}, good {goods.shown(at)}"

    cells = read_cells(
        frame.grid, frame.rows, frame.columns[roles.having("value", *roles.settings)], about, options, notes
    )
    stated = cells.column(frame.columns[value])
    setting_rows = _setting_rows(agents, goods, notes)
    is_setting = np.any([np.zeros(len(frame.rows), dtype=bool), *setting_rows.values()], axis=0)
    is_total = _total_rows(stated, agents, goods, is_setting, options.totals, notes)
    is_pair, is_conflict = ~is_setting & ~is_total, _conflict_rows(roles)
    _refuse_gaps_and_repeats(agents, goods, ~is_total)
    if not is_pair.any():
        raise InputError("there are no values: no row pairs an agent with a good")
    is_valued = is_pair & (stated.kinds.ravel() != RULE)
    (agent_names, agent_of), (good_names, good_of) = (
        members(each, ~is_total, is_valued, notes) for each in (agents, goods)
    )
    rows = np.flatnonzero(is_pair & ~is_conflict)
    read = read_values(stated.part(rows), agent_of[rows, None], len(good_names), roles, notes)

    def matrix(numbers: Floats) -> Matrix:
        shape = len(agent_names), len(good_names)
        return matrix_of_pairs(agent_of[rows], good_of[rows], numbers.ravel(), shape, sparse=True)

    draft = Draft(agent_names, good_names, matrix(read.values), None if read.ranks is None else matrix(read.ranks))
    barred = np.append(rows[read.forbidden.ravel()], np.flatnonzero(is_pair & is_conflict))
    pinned = rows[read.required.ravel()]
    draft.forbidden, draft.required = (agent_of[barred], good_of[barred]), (agent_of[pinned], good_of[pinned])
    lines = {key: (stated, own) for key, own in setting_rows.items()}
    for key, at in roles.settings.items():
        line = cells.column(frame.columns[at])
        lines[key] = line, is_pair & line.kinds.ravel().astype(bool)
    for key, (line, own) in lines.items():
        owners = agent_of if key in SETTINGS["agent"] else good_of
        draft.settings[key] = _spread(line.part(np.flatnonzero(own)), key, owners[own], notes)
    paired = np.flatnonzero(is_pair)
    for tag, named in column_tags(frame, roles.tags, paired.tolist() if roles.tags else []).items():
        owners = (agent_of if tag in SETTINGS["agent"] else good_of)[paired].tolist()
        draft.tags[tag] = {owners[at]: names for at, names in named.items()}
    notes.form = f"long form, with agents {_heading(roles, 'name')} and goods {_heading(roles, 'good')}"
    return draft


def _heading(roles: Roles, role: str) -> str:
    shown = [roles.frame.shown(at) for at in roles.having(role)]
    return f"under {listed(shown)}" if roles.frame.labels[roles.having(role)[0]] else f"in {shown[0]}"


def _conflict_rows(roles: Roles) -> Bools:
    """Mark the rows that have anything but a blank, a no or a 0 in a column of conflicts."""
    marked = np.zeros(len(roles.frame.rows), dtype=bool)
    for at in roles.having("conflict"):
        marked |= [text.casefold() not in _NO_CONFLICT for text in roles.frame.names(at)]
    return marked


def _setting_rows(agents: NameColumn, goods: NameColumn, notes: Notes) -> dict[str, Bools]:
    """Find rows such as ``north,entitlement,2`` and ``copies,chair,6``."""
    rows: dict[str, Bools] = {}
    for column in (agents, goods):
        for at, name in enumerate(column.names):
            if name[-1:].isdigit():
                continue
            if cause := why_misplaced(name, column.noun, notes):
                raise column.error(column.of_row == at, cause)
            if key := line_limit(name, column.names, labels.OTHER[column.noun]):
                rows[key] = rows.get(key, False) | (column.of_row == at)
    return rows


def _total_rows(
    cells: Cells, agents: NameColumn, goods: NameColumn, skip: Bools, option: str | None, notes: Notes
) -> Bools:
    """Find the rows that give the total of one agent, of one good, or of all."""
    called = [each.rows_where([labels.summary(name) == "total" for name in each.names]) for each in (agents, goods)]
    is_total = called[0] | called[1]
    if option == "keep" or not is_total.any():
        return np.zeros(len(skip), dtype=bool)
    numbers = cells.numbers().ravel()
    terms = np.where(is_total | skip, 0, numbers)
    sums = np.full(len(terms), terms.sum())
    for column, is_called in zip((agents, goods), called, strict=True):
        own = is_total & ~is_called & column.rows_where(list(map(bool, column.names)))
        sums[own] = np.bincount(column.of_row, terms)[column.of_row[own]]
    checked = is_total & (cells.kinds.ravel() == NUMBER) & np.isfinite(sums) & (option is None)
    wrong = checked.copy()
    wrong[checked] = ~agrees(numbers[checked], sums[checked], len(terms))
    if wrong.any():
        raise cells.error(wrong, mismatch("Total", numbers[wrong][0], sums[wrong][0]))
    notes.add(f"Left out {counted(is_total.sum(), 'row')} called Total{', matching the sums' * bool(checked.any())}.")
    return is_total


def _refuse_gaps_and_repeats(agents: NameColumn, goods: NameColumn, rows: Bools) -> None:
    for column in (agents, goods):
        if (unnamed := rows & column.rows_where([not name for name in column.names])).any():
            raise column.error(unnamed, f"the {column.noun} is missing; name it on every row")
    pairs = agents.of_row * len(goods.names) + goods.of_row
    ordered = np.sort(pairs[rows])
    for pair in ordered[1:][ordered[1:] == ordered[:-1]][:1]:
        first, second = np.flatnonzero(pairs == pair)[:2]
        shown = f"{agents.shown(first)} and {goods.shown(first)}"
        cause = f"duplicate pair: {shown} are listed twice, here and in row {agents.frame.rows[first] + 1}; keep one"
        raise goods.error(np.arange(len(pairs)) == second, cause)


def _spread(cells: Cells, key: str, owners: Ints, notes: Notes) -> dict[int, float]:
    """Return a setting for each agent or good, from rows that may repeat it but must agree."""
    _, firsts, of_row = np.unique(owners, return_index=True, return_inverse=True)
    settings = read_setting(cells.part(rows=np.sort(firsts)), key, notes)
    numbers = setting_numbers(cells, key)
    if (differs := ~np.isclose(numbers, numbers[firsts][of_row], rtol=0, atol=0, equal_nan=True)).any():
        raise cells.error(differs, f"{key} differs from that in an earlier row")
    in_order = owners[np.sort(firsts)].tolist()
    return {in_order[at]: number for at, number in settings.items()}
