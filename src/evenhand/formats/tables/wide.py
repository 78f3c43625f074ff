"""Read a wide table: one line for each agent, crossed by one line for each good."""

import numpy as np

from evenhand.arrays import Floats
from evenhand.formats.draft import Draft
from evenhand.formats.notes import Notes, listed, quoted
from evenhand.formats.options import Options
from evenhand.formats.settings import TAGS
from evenhand.formats.tables import labels
from evenhand.formats.tables.cells import Cells, read_cells
from evenhand.formats.tables.lines import Lines, column_settings, column_tags, conflicts, rows_of
from evenhand.formats.tables.roles import Roles
from evenhand.formats.tables.tags import read_tags
from evenhand.formats.tables.totals import find_totals, warn_of_unlabelled_total
from evenhand.formats.tables.values import read_setting, read_values


def read_wide(roles: Roles, options: Options, notes: Notes) -> Draft:
    frame, kept = roles.frame, roles.having("value", *roles.settings)
    both = rows, columns = rows_of(roles, notes), _columns(roles, kept, notes)

    def about(row: int, column: int) -> str:
        return f"{rows.about_row(row)}, {columns.about(int(np.searchsorted(frame.columns[kept], column)))}"

    cells = read_cells(frame.grid, frame.rows, frame.columns[kept], about, options, notes)
    ordinary = [np.isin(np.arange(len(each.names)), np.setdiff1d(each.members, [*each.named_total])) for each in both]
    for axis, lines in enumerate(both):
        names = [name if at not in lines.left_out else "left out" for at, name in enumerate(lines.names)]
        lines.left_out += find_totals(cells, axis, names, ordinary, options.totals, notes)
    row_names, column_names = (lines.checked_names(lines.members.tolist()) for lines in both)
    body, in_rows = cells.part(rows.members, columns.members), roles.side == "agent"
    owners = np.arange(len(row_names))[:, None] if in_rows else np.arange(len(column_names))[None, :]
    read = read_values(body, owners, len(column_names if in_rows else row_names), roles, notes)
    _warn_of_strays(body, read.values, row_names, column_names, roles, notes)
    read.forbidden[conflicts(roles, rows.members.tolist(), column_names)] = True
    agents, goods = (row_names, column_names) if in_rows else (column_names, row_names)
    axes = (0, 1) if in_rows else (1, 0)
    draft = Draft(
        agents, goods, read.values.transpose(axes), None if read.ranks is None else read.ranks.transpose(axes)
    )
    draft.forbidden, draft.required = (
        (at[axes[0]], at[axes[1]]) for at in map(np.nonzero, (read.forbidden, read.required))
    )
    draft.settings = column_settings(cells.part(rows.members), frame, roles.settings, notes)
    draft.tags, draft.lists_every_good = column_tags(frame, roles.tags, rows.members.tolist()), True
    for key, at in rows.settings.items():
        if key in TAGS:
            texts = frame.row(frame.rows[at])
            draft.tags[key] = read_tags([[texts[kept[each]] for each in columns.members]], key)
        else:
            draft.settings[key] = read_setting(cells.part(np.array([at]), columns.members), key, notes)
    notes.form = f"agents in {'rows' if in_rows else 'columns'}"
    if roles.short:
        notes.add(
            f"The {columns.noun}s' names were taken from labels such as {quoted(frame.labels[min(roles.short)])}."
        )
    return draft


def _columns(roles: Roles, kept: list[int], notes: Notes) -> Lines:
    frame = roles.frame
    names = [frame.grid.as_typed(roles.short.get(at, frame.labels[at])) for at in kept]
    names = [str(at + 1) for at in range(len(kept))] if frame.header is None else names
    noun = labels.OTHER[roles.side]
    columns = Lines(frame, noun, "column", names, lambda at: (frame.header or 0, frame.columns[kept[at]]))
    columns.settings = {key: kept.index(at) for key, at in roles.settings.items()}
    settled = frame.given | roles.short
    for at, column in enumerate(kept):
        if roles.of[column] == "value" and not (names[at][-1:].isdigit() or column in settled):
            columns.check_label(at, notes)
    return columns


def _warn_of_strays(
    body: Cells, values: Floats, row_names: list[str], column_names: list[str], roles: Roles, notes: Notes
) -> None:
    if roles.having("name"):
        warn_of_unlabelled_total(values, row_names, notes)
    if roles.frame.header is not None:
        warn_of_unlabelled_total(values.T, column_names, notes)
    gaps = np.flatnonzero(np.diff(body.rows) > 1)
    is_apart = len(gaps) == 1 and gaps[0] == len(body.rows) - 2 > 0 and np.count_nonzero(body.kinds[-1]) == 1
    if is_apart and len(column_names) > 1:
        notes.warn(f"{quoted(row_names[-1])} stands apart, with one figure. If it is a footnote, delete its row.")
    blank = [row_names[at] for at in np.flatnonzero(~body.kinds.any(axis=1))] if roles.side == "good" else []
    if blank and len(column_names) > 1:
        notes.warn(f"nobody gave a value for {listed(blank)}. If that is a heading and not a good, delete its row.")
