"""From a grid to an instance: the steps that every table goes through."""

import numpy as np

from evenhand.formats.notes import Notes
from evenhand.formats.options import Options
from evenhand.formats.tables.frame import check_row_lengths, find_frame
from evenhand.formats.tables.grid import Grid
from evenhand.formats.tables.headers import with_corner, without_second_header
from evenhand.formats.tables.long import read_long
from evenhand.formats.tables.long_layout import find_long
from evenhand.formats.tables.wide import read_wide
from evenhand.formats.tables.wide_layout import find_wide
from evenhand.model.data import InstanceData


# Sums over a cell that is out of range overflow before that cell gets its own error.
@np.errstate(over="ignore", invalid="ignore")
def read_table(grid: Grid, options: Options, notes: Notes) -> InstanceData:
    frame = find_frame(grid, notes)
    if len(frame.rows) and options.layout not in ("bare", "no-header"):
        frame = without_second_header(with_corner(frame), notes)
    if long := find_long(frame, options, notes):
        check_row_lengths(long.frame)
        return read_long(long, options, notes)
    wide = find_wide(frame, options, notes)
    check_row_lengths(wide.frame)
    return read_wide(wide, options, notes)
