"""The table in a file, and which of several files hold values and which hold limits."""

import re
from contextlib import suppress

from evenhand.errors import InputError
from evenhand.formats.json_document import is_json
from evenhand.formats.notes import Notes
from evenhand.formats.options import Options
from evenhand.formats.preflib import is_preflib
from evenhand.formats.source import XLS_START, ZIP_START, NamedBytes, Source, content_of, load, naming, short_name
from evenhand.formats.tables import labels
from evenhand.formats.tables.delimited import grid_of_text
from evenhand.formats.tables.frame import Frame
from evenhand.formats.tables.grid import Grid
from evenhand.formats.tables.second import (
    SecondTable,
    holds_limits,
    limit_in,
    names_a_rule,
    second_frame,
)


def grid_of(
    content: str | bytes,
    sheet: str | None,
    decimal: str | None,
    notes: Notes,
    of_values: bool = True,
    limits: dict[str, Grid] | None = None,
) -> Grid:
    """Return the table in a text or a workbook. A workbook's sheets of limits are put in `limits`."""
    if isinstance(content, bytes):
        from evenhand.formats.workbooks.sheets import grid_of_workbook

        return grid_of_workbook(content, sheet, notes, of_values, {} if limits is None else limits)
    if sheet is not None:
        raise InputError("--sheet does not apply to a text file, which has no sheets")
    return grid_of_text(content, decimal)


def second_table(file: Source | NamedBytes, side: str | None, options: Options, notes: Notes) -> SecondTable:
    data, name = file if isinstance(file, NamedBytes) else load(file)
    with naming(short_name(name)):
        content = content_of(data, options.encoding, notes)
        if isinstance(content, bytes):
            from evenhand.formats.workbooks.sheets import sheet_of_limits

            grid = sheet_of_limits(content, side)
        elif is_json(content, name) or is_preflib(content, name):
            raise InputError("expected a table of names and limits, as CSV or a workbook")
        else:
            # Names alone, one a line, may hold spaces.
            has_only_names = (
                not re.search(r"[,;\t|]", content)
                and len(re.findall(r"(?m) \d+ *$", content)) < content.count("\n") - 1
            )
            grid = grid_of_text(content, options.decimal, "\t" if has_only_names else None)
        return SecondTable(second_frame(grid, options), side, short_name(name))


def sorted_files(files: list[NamedBytes], options: Options) -> tuple[list[NamedBytes], list[SecondTable]]:
    """Tell the files of values from the tables of limits."""
    seconds: dict[int, SecondTable] = {}
    for at, file in enumerate(files) if len(files) > 1 else ():
        with suppress(InputError):
            seconds[at] = second_table(file, None, options, Notes())
    heads = {at: _one_agent(table.frame) for at, table in seconds.items()}
    # Points cannot be joined to ranks, so beside those a table with limits may have any other figures.
    ranked = [at for at, table in seconds.items() if _has_ranks(table.frame)]
    # Beside others who each have a file, Max is a person.
    has_forms = not ranked and any(head and head != "Max" for head in heads.values())
    limits = [
        at
        for at, table in seconds.items()
        if not (heads[at] and has_forms)
        and (holds_limits(table.frame, beside_ranks=bool(ranked) and at not in ranked) or _is_list(table.frame))
        and not _has_two_tables(files[at])
    ]
    limits = limits if len(limits) < len(files) else []
    return [file for at, file in enumerate(files) if at not in limits], [seconds[at] for at in limits]


def _has_ranks(frame: Frame) -> bool:
    return labels.direction(frame.labels[0]) != "good" and any(
        labels.says(label, "rank") or labels.place_named(label) or frame.names_goods(at)
        for at, label in enumerate(frame.labels[:50])
    )


def _is_list(frame: Frame) -> bool:
    """Tell a list of names, each with at most one number."""
    return len(frame.labels) == 1 or (len(frame.labels) == 2 and not frame.is_text(1))


def _one_agent(frame: Frame) -> str | None:
    """Return the label over the values, if a table of goods has them for just one agent."""
    heads = [frame.labels[at] for at in frame.all[1:] if not frame.is_text(at) and at not in frame.given]
    heads = [head for head in heads if head == "Max" or not (limit_in(head, "good") or names_a_rule(head))]
    is_of_goods = labels.direction(frame.labels[0]) == "good"
    if len(heads) != 1 or not is_of_goods or labels.is_serial(heads[0]):
        return None
    is_figure = labels.says(heads[0], "figure", "prose", "trait")
    return heads[0] if labels.says(heads[0], "value") or not is_figure else None


def _has_two_tables(file: NamedBytes) -> bool:
    """Tell a workbook that has a sheet of preferences beside its limits."""
    sheets: dict[str, Grid] = {}
    if file.data.startswith((ZIP_START, XLS_START)):
        with suppress(InputError):
            grid_of(file.data, None, None, Notes(), limits=sheets)
    return bool(sheets)
