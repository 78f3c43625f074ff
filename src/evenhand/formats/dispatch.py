"""Hand a file's content to the reader of its format, and apply the options that all formats share."""

from collections import defaultdict
from copy import deepcopy
from pathlib import PurePath

from evenhand.errors import InputError, counted
from evenhand.formats.draft import Draft
from evenhand.formats.fairpyx_file import is_fairpyx, read_fairpyx
from evenhand.formats.instance_file import read_instance_file
from evenhand.formats.joining import joined
from evenhand.formats.json_document import JsonObject, as_object, is_json, parse_json
from evenhand.formats.json_numbers import JsonNumbers
from evenhand.formats.notes import Notes, listed, quoted
from evenhand.formats.options import LIMITS, Options, flag
from evenhand.formats.preflib import is_preflib, read_preflib
from evenhand.formats.rules import add_rules
from evenhand.formats.settings import FLAGS, SETTINGS
from evenhand.formats.slips import warn_of_ranks, warn_of_seats, warn_of_slips
from evenhand.formats.source import NamedBytes, content_of, naming, short_name
from evenhand.formats.table_files import grid_of, second_table, sorted_files
from evenhand.formats.tables import labels
from evenhand.formats.tables.grid import Grid
from evenhand.formats.tables.second import (
    SecondTable,
    holds_limits,
    matches,
    second_frame,
    side_of,
)
from evenhand.formats.tables.second_join import join
from evenhand.formats.tables.table import read_table, refuse_unknown_labels
from evenhand.formats.typed_numbers import why_not
from evenhand.model.data import InstanceData
from evenhand.model.limits import marked, per_name

_FOR_TABLES = ("agents_in", "sheet", "layout", "conflict")


def instance_from(file: NamedBytes, options: Options, notes: Notes) -> InstanceData:
    """Return the instance in a file and in those that the options name, with notes that say how it was read."""
    notes.given = tuple(options.roles.values())
    tables, seconds = sorted_files([file, *(options.more_files or ())], options)
    name = tables[0].name
    for side, second in (("good", options.goods_file), ("agent", options.agents_file)):
        with naming(name):
            seconds += [] if second is None else [second_table(second, side, options, notes)]
    if len(tables) > 1:
        read: InstanceData | Draft = _read_all(tables, seconds, options, notes)
        name = f"{len(tables):,} files"
    with naming(name):
        if len(tables) == 1:
            read = _read(tables[0], seconds, options, notes)
        limits = _limits(options)
        if isinstance(read, InstanceData) and not (seconds or options.defaults):
            for key in filter(read.limits.in_use.__contains__, limits):
                notes.warn(f"{flag(key)} replaces the file's own {key}.")
            instance = read.replace(**limits) if limits else read
        else:
            instance = _completed(Draft.of(read) if isinstance(read, InstanceData) else read, seconds, options, notes)
        instance = _with_money(instance, options)
    warn_of_slips(instance, notes)
    size = f"{counted(len(instance.agents), 'agent')} and {counted(len(instance.goods), 'good')}"
    place = short_name(name) + (f", sheet {quoted(notes.sheet)}" if notes.sheet else "")
    return instance.with_notes([f"Read {size} from {place}: {notes.form}.", *notes.told()])


def _with_money(instance: InstanceData, options: Options) -> InstanceData:
    """Add the goods that the options name to those that the file lets be split or sold."""
    if not (options.divisible or options.sale_price):
        return instance
    goods, money = instance.goods, instance.money
    divisible = money.divisible | marked(options.divisible, goods, "--divisible")
    prices = per_name(options.sale_price, goods, "--sale-price")
    stated = per_name(money.settings()["sale_price"], goods, "sale_price")
    prices = [own if price is None else price for price, own in zip(prices, stated, strict=True)]
    return instance.replace(divisible=divisible, sale_price=prices)


def _read_all(files: list[NamedBytes], seconds: list[SecondTable], options: Options, notes: Notes) -> Draft:
    drafts, names, told = [], [short_name(file.name) for file in files], defaultdict(list)
    for file, name in zip(files, names, strict=True):
        own = Notes()
        with naming(file.name):
            read = _read(file, seconds, options, own)
            drafts.append(draft := Draft.of(read) if isinstance(read, InstanceData) else read)
        # A file for one agent may head their column "value", and have their name as its own.
        if len(draft.agents) == 1 and (labels.says(draft.agents[0], "value") or draft.agents == ["1"]):
            own.remarks = [remark for remark in own.remarks if f"{quoted(draft.agents[0])} was read as" not in remark]
            draft.agents = [PurePath(file.name).stem]
        notes.scored |= own.scored
        notes.looks_like_ranks |= own.looks_like_ranks
        for remark in own.remarks:
            told[remark].append(name)
    for remark, where in told.items():
        if not remark.startswith("Read as ranks"):
            notes.add(remark if len(where) == len(files) else f"{remark} (In {listed(where)}.)")
    notes.form = f"{listed(names)}, joined by the goods' names"
    return joined(drafts, names, options.scores is not None, notes)


def _completed(draft: Draft, seconds: list[SecondTable], options: Options, notes: Notes) -> InstanceData:
    # A table of categories can be known only once that of the goods has named them.
    for table in sorted(seconds, key=lambda table: not (table.side or matches(table.frame, draft.goods)[0])):
        if table.is_doubtful and (cause := _why_not_joined(table, seconds, draft, options)):
            notes.add(f"Left out {table.source}: {cause}.")
            continue
        with naming(table.source):
            join(draft, table, options, notes)
    limits = _limits(options)
    draft.count_quantities((options.defaults or {}).get("quantity"))
    for key, limit in limits.items():
        if stated := draft.settings.pop(key, None):
            has_gaps = len(stated) < len(draft.agents if key in SETTINGS["agent"] else draft.goods) and key not in FLAGS
            advice = f" To fill only its empty cells, use --default {key}={limit}." * has_gaps
            notes.warn(f"{flag(key)} replaces the file's own {key}.{advice}")
    defaults = {**(options.defaults or {}), **limits}
    add_rules(draft, defaults, notes)
    instance = draft.build(defaults)
    if "copies" not in {*draft.settings, *defaults}:
        warn_of_seats(instance, notes)
    if instance.ranks is not None and "copies" in instance.limits.in_use and "max_goods" not in instance.limits.in_use:
        notes.add("An agent may get several goods. For one each, use --max-goods 1.")
    return instance


def _why_not_joined(table: SecondTable, seconds: list[SecondTable], draft: Draft, options: Options) -> str | None:
    def fits(other: SecondTable) -> bool:
        return (other.side or side_of(other.frame, draft)) == side and matches(other.frame, draft.names(side))[0] > 0

    side = side_of(table.frame, draft)
    if not fits(table):
        return "it has other names"
    if rivals := [other.source for other in seconds if other is not table and fits(other)]:
        return f"{rivals[0]} has limits for the same names"
    try:
        join(deepcopy(draft), table, options, Notes())
    except InputError as error:
        return str(error)
    return None


def _read(file: NamedBytes, seconds: list[SecondTable], options: Options, notes: Notes) -> InstanceData | Draft:
    """Read a file of values. A workbook's sheets of limits join the `seconds`."""
    content, name = content_of(file.data, options.encoding, notes), file.name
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
    for at, (sheet, each) in enumerate(sheets.items()):
        frame = second_frame(each, options)
        is_doubtful = options.sheet is not None or not holds_limits(frame, or_rules=False)
        seconds.insert(at, SecondTable(frame, None, f"sheet {quoted(sheet)}", is_doubtful))
    draft = read_table(grid, seconds, options, notes)
    if not notes.scored and options.values is None:
        warn_of_ranks(draft.values, notes)
    return draft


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
