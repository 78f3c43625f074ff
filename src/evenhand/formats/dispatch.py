"""Hand a file's content to the reader of its format, and apply the options that all formats share."""

from pathlib import PurePath
from typing import Any

from evenhand.errors import InputError, counted
from evenhand.formats.fairpyx_file import is_fairpyx, read_fairpyx
from evenhand.formats.instance_file import read_instance_file
from evenhand.formats.json_document import as_object, is_json, parse_json
from evenhand.formats.json_numbers import JsonNumbers
from evenhand.formats.notes import Notes, quoted
from evenhand.formats.options import LIMITS, Options, flag
from evenhand.formats.preflib import is_preflib, read_preflib
from evenhand.formats.result_file import read_result_file
from evenhand.formats.scores import parse_scores
from evenhand.formats.slips import warn_of_slips
from evenhand.formats.tables.allocation import read_allocation
from evenhand.formats.tables.delimited import grid_of_text
from evenhand.formats.tables.grid import Grid
from evenhand.formats.tables.table import read_table
from evenhand.formats.typed_numbers import why_not
from evenhand.model.data import InstanceData
from evenhand.model.instance import data_of


def instance_from(content: str | bytes, name: str, options: Options, notes: Notes) -> InstanceData:
    """Return the instance in a text or a workbook, with notes that start by saying how it was read."""
    if isinstance(content, str) and is_json(content, name):
        _refuse_options(options, ("agents_in", "sheet", "layout", "scores"), "a JSON file")
        document = as_object(parse_json(content), "")
        reader = read_fairpyx if is_fairpyx(document) else read_instance_file
        instance = reader(document, JsonNumbers(notes, options.decimal, options.clip_negative))
    elif isinstance(content, str) and is_preflib(content, name):
        _refuse_options(options, ("agents_in", "sheet", "layout"), "a PrefLib file")
        instance = read_preflib(content, name, parse_scores(options.scores), notes)
    else:
        instance = read_table(grid_of(content, options.sheet, options.decimal, notes), options, notes)
    instance = _with_limits(instance, options, notes)
    warn_of_slips(instance, notes)
    size = f"{counted(len(instance.agents), 'agent')} and {counted(len(instance.goods), 'good')}"
    shown = PurePath(name).name
    place = (shown if shown.isprintable() else repr(shown)) + (f", sheet {quoted(notes.sheet)}" if notes.sheet else "")
    return instance.with_notes([f"Read {size} from {place}: {notes.form}.", *notes.told()])


def result_from(
    content: str | bytes, name: str, instance: InstanceData, sheet: str | None, notes: Notes
) -> dict[str, Any]:
    if isinstance(content, str) and is_json(content, name):
        return read_result_file(parse_json(content), JsonNumbers(notes))
    return {"allocation": read_allocation(grid_of(content, sheet, None, notes, of_values=False), instance)}


def grid_of(content: str | bytes, sheet: str | None, decimal: str | None, notes: Notes, of_values: bool = True) -> Grid:
    if isinstance(content, bytes):
        from evenhand.formats.workbooks.sheets import grid_of_workbook

        return grid_of_workbook(content, sheet, notes, of_values)
    if sheet is not None:
        raise InputError("--sheet does not apply to a text file, which has no sheets")
    return grid_of_text(content, decimal)


def _refuse_options(options: Options, names: tuple[str, ...], kind: str) -> None:
    """An option that was ignored would leave its user believing in a reading that did not happen."""
    for name in names:
        if getattr(options, name) not in (None, "rows" if name == "agents_in" else None):
            raise InputError(f"{flag(name)} does not apply to {kind}")


def _with_limits(instance: InstanceData, options: Options, notes: Notes) -> InstanceData:
    limits = {name: getattr(options, name) for name in LIMITS if getattr(options, name) is not None}
    for name, limit in limits.items():
        if type(limit) is int and (cause := why_not("count", min(max(limit, -(10**100)), 10**100))):
            raise InputError(f"{flag(name)}: {cause}")
        if name in instance.limits.in_use:
            notes.warn(f"{flag(name)} replaces the file's own {name}.")
    return data_of(instance, **limits)
