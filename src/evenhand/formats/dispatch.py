"""Hand a file's content to the reader of its format, and apply the options that all formats share."""

import re
from pathlib import PurePath

from evenhand.errors import InputError, counted
from evenhand.formats.draft import Draft
from evenhand.formats.fairpyx_file import is_fairpyx, read_fairpyx
from evenhand.formats.instance_file import read_instance_file
from evenhand.formats.json_document import JsonObject, as_object, is_json, parse_json
from evenhand.formats.json_numbers import JsonNumbers
from evenhand.formats.notes import Notes, quoted
from evenhand.formats.options import LIMITS, Options, flag
from evenhand.formats.preflib import is_preflib, read_preflib
from evenhand.formats.result_file import read_result_file, with_current_names
from evenhand.formats.slips import warn_of_ranks, warn_of_seats, warn_of_slips
from evenhand.formats.source import NamedBytes, Source, content_of, load, naming
from evenhand.formats.tables.allocation import read_allocation
from evenhand.formats.tables.delimited import grid_of_text
from evenhand.formats.tables.grid import Grid
from evenhand.formats.tables.second import SecondTable, join, second_frame
from evenhand.formats.tables.table import read_table, refuse_unknown_labels
from evenhand.formats.typed_numbers import why_not
from evenhand.model.data import InstanceData
from evenhand.model.limits import AGENT_SETTINGS

_FOR_TABLES = ("agents_in", "sheet", "layout", "conflict")


def instance_from(content: str | bytes, name: str, options: Options, notes: Notes) -> InstanceData:
    """Return the instance in a text or a workbook, with notes that start by saying how it was read."""
    files = (("good", options.goods_file), ("agent", options.agents_file))
    seconds = [second_table(file, side, options, notes) for side, file in files if file is not None]
    read = _read(content, name, seconds, options, notes)
    limits = _limits(options)
    if isinstance(read, InstanceData) and not (seconds or options.defaults):
        for key in filter(read.limits.in_use.__contains__, limits):
            notes.warn(f"{flag(key)} replaces the file's own {key}.")
        instance = read.replace(**limits) if limits else read
    else:
        instance = _completed(Draft.of(read) if isinstance(read, InstanceData) else read, seconds, options, notes)
    warn_of_slips(instance, notes)
    size = f"{counted(len(instance.agents), 'agent')} and {counted(len(instance.goods), 'good')}"
    place = _shown(name) + (f", sheet {quoted(notes.sheet)}" if notes.sheet else "")
    return instance.with_notes([f"Read {size} from {place}: {notes.form}.", *notes.told()])


def _completed(draft: Draft, seconds: list[SecondTable], options: Options, notes: Notes) -> InstanceData:
    for table in seconds:
        with naming(table.source):
            join(draft, table, options, notes)
    limits = _limits(options)
    for key, limit in limits.items():
        if stated := draft.settings.pop(key, None):
            has_gaps = len(stated) < len(draft.agents if key in AGENT_SETTINGS else draft.goods)
            advice = f" To fill only its empty cells, use --default {key}={limit}." * has_gaps
            notes.warn(f"{flag(key)} replaces the file's own {key}.{advice}")
    defaults = {**(options.defaults or {}), **limits}
    instance = draft.build(defaults)
    if "copies" not in {*draft.settings, *defaults}:
        warn_of_seats(instance, notes)
    if instance.ranks is not None and "copies" in instance.limits.in_use and "max_goods" not in instance.limits.in_use:
        notes.add("An agent may get several goods. For one each, use --max-goods 1.")
    return instance


def _read(
    content: str | bytes, name: str, seconds: list[SecondTable], options: Options, notes: Notes
) -> InstanceData | Draft:
    """Read the file itself. A workbook's sheets of limits join the `seconds`."""
    if isinstance(content, str) and is_json(content, name):
        _refuse_options(options, (*_FOR_TABLES, "scores", "values"), "a JSON file")
        refuse_unknown_labels([table.frame for table in seconds], options)
        document = as_object(parse_json(content), "")
        reader = read_fairpyx if is_fairpyx(document) else read_instance_file
        return reader(document, JsonNumbers(notes, options.decimal, options.clip_negative))
    if isinstance(content, str) and is_preflib(content, name):
        _refuse_options(options, _FOR_TABLES, "a PrefLib file")
        refuse_unknown_labels([table.frame for table in seconds], options)
        return read_preflib(content, name, options, notes)
    sheets: dict[str, Grid] = {}
    grid = grid_of(content, options.sheet, options.decimal, notes, limits=sheets)
    seconds[:0] = [
        SecondTable(second_frame(each, options), None, f"sheet {quoted(key)}") for key, each in sheets.items()
    ]
    draft = read_table(grid, seconds, options, notes)
    if not notes.scored and options.values is None:
        warn_of_ranks(draft.values, notes)
    return draft


def second_table(file: Source | NamedBytes, side: str | None, options: Options, notes: Notes) -> SecondTable:
    data, name = file if isinstance(file, NamedBytes) else load(file)
    with naming(_shown(name)):
        content = content_of(data, options.encoding, notes)
        if isinstance(content, bytes):
            from evenhand.formats.workbooks.sheets import sheet_of_limits

            grid = sheet_of_limits(content, side)
        elif is_json(content, name) or is_preflib(content, name):
            raise InputError("expected a table of names and limits, as CSV or a workbook")
        else:
            # Names alone, one a line, may hold spaces.
            is_list = (
                not re.search(r"[,;\t|]", content)
                and len(re.findall(r"(?m) \d+ *$", content)) < content.count("\n") - 1
            )
            grid = grid_of_text(content, options.decimal, "\t" if is_list else None)
        return SecondTable(second_frame(grid, options), side, _shown(name))


def _shown(name: str) -> str:
    shown = PurePath(name).name
    return shown if shown.isprintable() else repr(shown)


def result_from(content: str | bytes, name: str, instance: InstanceData, sheet: str | None, notes: Notes) -> JsonObject:
    if isinstance(content, str) and is_json(content, name):
        return with_current_names(read_result_file(parse_json(content), JsonNumbers(notes)), instance)
    return {"allocation": read_allocation(grid_of(content, sheet, None, notes, of_values=False), instance)}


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


def _refuse_options(options: Options, names: tuple[str, ...], kind: str) -> None:
    """An option that was ignored would leave its user believing in a reading that did not happen."""
    for name in names:
        if getattr(options, name) not in (None, "rows" if name == "agents_in" else None):
            raise InputError(f"{flag(name)} does not apply to {kind}")


def _limits(options: Options) -> JsonObject:
    limits = {name: getattr(options, name) for name in LIMITS if getattr(options, name) is not None}
    for name, limit in limits.items():
        if type(limit) is int and (cause := why_not("count", min(max(limit, -(10**100)), 10**100))):
            raise InputError(f"{flag(name)}: {cause}")
    return limits
