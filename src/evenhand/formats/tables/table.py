"""From a grid to a draft of an instance: the steps that every table goes through."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from evenhand.errors import InputError, suggestion
from evenhand.formats.draft import Draft
from evenhand.formats.notes import Notes, listed, quoted
from evenhand.formats.options import Options
from evenhand.formats.scores import word_key
from evenhand.formats.tables.choice_columns import has_choices_in_columns
from evenhand.formats.tables.choices import read_choices
from evenhand.formats.tables.decide import decide_roles
from evenhand.formats.tables.frame import Frame
from evenhand.formats.tables.grid import Grid
from evenhand.formats.tables.headers import with_one_header
from evenhand.formats.tables.long import read_long
from evenhand.formats.tables.margins import check_row_lengths, find_frame
from evenhand.formats.tables.second import SecondTable, second_frame, start_of_second
from evenhand.formats.tables.who import with_last_answers
from evenhand.formats.tables.wide import read_wide

_READERS = {"wide": read_wide, "long": read_long, "choices": read_choices}


# Sums over a cell that is out of range overflow before that cell gets its own error.
@np.errstate(over="ignore", invalid="ignore")
def read_table(grid: Grid, seconds: list[SecondTable], options: Options, notes: Notes) -> Draft:
    """Read the table of preferences. A table of limits that stands beside it joins the `seconds`."""
    frame = find_frame(grid, options, notes)
    if start := start_of_second(frame):
        beside = second_frame(frame.alone(slice(start, None)), options)
        seconds.insert(
            0, SecondTable(beside, "good", f"the table at {grid.place(frame.header or 0, frame.columns[start])}")
        )
        frame = find_frame(frame.alone(slice(start)), options, notes)
    if has_choices_in_columns(frame):
        frame = find_frame(frame.alone().turned(), options, notes)
    elif len(frame.rows) and options.layout not in ("bare", "no-header"):
        frame = with_one_header(frame, notes)
    refuse_unknown_labels([frame, *(table.frame for table in seconds)], options)
    roles = decide_roles(frame, options, notes)
    # Under one label for all the choices, or none, a row can have any length.
    if roles.layout != "choices" or sum(bool(roles.frame.labels[at]) for at in roles.places) > 1:
        check_row_lengths(roles.frame, may_be_short=roles.layout == "choices")
    if roles.layout != "long":
        answers = roles.having("value", "choice")
        roles = replace(roles, frame=with_last_answers(roles.frame, roles.having("name"), answers, notes))
    return _READERS[roles.layout](roles, options, notes)


def refuse_unknown_labels(frames: Sequence[Frame], options: Options) -> None:
    if not options.columns:
        return
    known = {word_key(name) for frame in frames for at in frame.all for name in frame.spellings(at)}
    known |= {word_key(name) for frame in frames[:1] for at in frame.all[:3] for name in frame.names(at)}
    shown = [frame.shown(at) for frame in frames for at in frame.all]
    for label in options.columns:
        if word_key(label) not in known:
            hint = suggestion(label, shown) or f"; the labels are {listed(shown, 10)}" * bool(shown)
            raise InputError(f"--column: there is no column or row {quoted(label)}{hint}")
