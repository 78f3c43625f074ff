"""Read a long table: one row for each pair of an agent and a good. It is never made dense."""

import numpy as np

from evenhand.arrays import Ints
from evenhand.errors import InputError, counted
from evenhand.formats.notes import Notes, listed, quoted
from evenhand.formats.options import Options
from evenhand.formats.tables import labels
from evenhand.formats.tables.cells import Cells, read_cells
from evenhand.formats.tables.frame import Frame
from evenhand.formats.tables.grid import FORBIDDEN, NUMBER
from evenhand.formats.tables.long_layout import Long
from evenhand.formats.tables.long_names import Mask, NameColumn, members, name_column
from evenhand.formats.tables.settings import build_instance, why_misplaced
from evenhand.formats.tables.totals import agrees, mismatch
from evenhand.formats.tables.values import read_setting, read_values
from evenhand.formats.value_rows import matrix_of_pairs
from evenhand.model.data import InstanceData


def read_long(table: Long, options: Options, notes: Notes) -> InstanceData:
    frame = table.frame
    agents, goods = name_column(frame, table.agent, "agent"), name_column(frame, table.good, "good")
    cells, extra = _cells(table, agents, goods, options, notes)
    listed_values = cells.part(columns=np.searchsorted(cells.columns, [frame.columns[table.value]]))
    setting_rows = _setting_rows(agents, goods, notes)
    is_setting = np.any([np.zeros(len(frame.rows), dtype=bool), *setting_rows.values()], axis=0)
    is_total = _total_rows(listed_values, agents, goods, is_setting, options.totals, notes)
    is_pair = ~is_setting & ~is_total
    _refuse_gaps_and_repeats(agents, goods, ~is_total)
    if not is_pair.any():
        raise InputError("there are no values: no row pairs an agent with a good")
    body = listed_values.part(rows=np.flatnonzero(is_pair))
    is_barred = body.kinds.ravel() == FORBIDDEN
    is_valued = is_pair & (listed_values.kinds.ravel() != FORBIDDEN)
    (agent_names, agent_of), (good_names, good_of) = (
        members(each, ~is_total, is_valued, notes) for each in (agents, goods)
    )
    pairs = agent_of[is_pair], good_of[is_pair]
    ranks_of = len(good_names) * labels.is_rank(frame.labels[table.value])
    values = read_values(body, pairs[0][:, None], options, notes, ranks_of).ravel()
    lines = {key: (listed_values, rows) for key, rows in setting_rows.items()}
    lines |= {key: (line, is_pair & line.kinds.ravel().astype(bool)) for key, line in extra.items()}
    settings = {}
    for key, (line, rows) in lines.items():
        owners, names = (agent_of, agent_names) if key in labels.AGENT_SETTINGS else (good_of, good_names)
        settings[key] = _spread(line.part(rows=np.flatnonzero(rows)), key, owners[rows], len(names), notes)
    notes.form = f"long form, with agents {_heading(frame, table.agent)} and goods {_heading(frame, table.good)}"
    matrix = matrix_of_pairs(*pairs, values, (len(agent_names), len(good_names)), sparse=True)
    return build_instance(matrix, agent_names, good_names, (pairs[0][is_barred], pairs[1][is_barred]), settings)


def _heading(frame: Frame, at: int) -> str:
    return f"under {quoted(frame.labels[at])}" if frame.labels[at] else f"in column {frame.columns[at] + 1}"


def _cells(
    table: Long, agents: NameColumn, goods: NameColumn, options: Options, notes: Notes
) -> tuple[Cells, dict[str, Cells]]:
    """Return all the cells with numbers, and those of each further column that holds a setting."""
    frame = table.frame
    others = [at for at in range(len(frame.labels)) if at not in (table.agent, table.good, table.value)]
    extra = {key: at for at in others if (key := labels.setting(frame.labels[at]))}
    for at in others:
        if at not in extra.values() and (near := labels.misspelt_setting(frame.labels[at])):
            raise frame.error(at, f"unknown or repeated label {quoted(frame.labels[at])}; did you mean {near!r}?")
    if aside := [frame.labels[at] or f"column {frame.columns[at] + 1}" for at in others if at not in extra.values()]:
        notes.add(f"Left out the column{'s' * (len(aside) > 1)} {listed(aside, 10)}.")

    def about(row: int, column: int) -> str:
        at = int(np.searchsorted(frame.rows, row))
        return f"agent {agents.shown(at)}, good {goods.shown(at)}"

    used = sorted([table.value, *extra.values()])
    cells = read_cells(frame.grid, frame.rows, frame.columns[used], about, options, notes)
    return cells, {key: cells.part(columns=np.array([used.index(at)])) for key, at in extra.items()}


def _setting_rows(agents: NameColumn, goods: NameColumn, notes: Notes) -> dict[str, Mask]:
    """Find rows such as ``north,entitlement,2`` and ``copies,chair,6``."""
    rows: dict[str, Mask] = {}
    for column in (agents, goods):
        for at, name in enumerate(column.names):
            if name[-1:].isdigit():
                continue
            if cause := why_misplaced(name, column.noun, notes):
                raise column.error(column.of_row == at, cause)
            if key := labels.setting(name):
                rows[key] = rows.get(key, False) | (column.of_row == at)
    return rows


def _total_rows(
    cells: Cells, agents: NameColumn, goods: NameColumn, skip: Mask, option: str | None, notes: Notes
) -> Mask:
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


def _refuse_gaps_and_repeats(agents: NameColumn, goods: NameColumn, rows: Mask) -> None:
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


def _spread(cells: Cells, key: str, owners: Ints, size: int, notes: Notes) -> list[float | None]:
    """Return a setting for each agent or good, from rows that may repeat it but must agree."""
    _, firsts, of_row = np.unique(owners, return_index=True, return_inverse=True)
    settings = read_setting(cells.part(rows=np.sort(firsts)), key, notes)
    numbers = cells.numbers().ravel()
    if (differs := ~np.isclose(numbers, numbers[firsts][of_row], rtol=0, atol=0, equal_nan=True)).any():
        raise cells.error(differs, f"{key} differs from that in an earlier row")
    by_owner = dict(zip(owners[np.sort(firsts)].tolist(), settings, strict=True))
    return [by_owner.get(owner) for owner in range(size)]
