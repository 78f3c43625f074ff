"""The one way in for every file."""

from collections.abc import Mapping, Sequence
from typing import Any, cast

from evenhand.errors import InputError
from evenhand.formats.notes import Notes
from evenhand.formats.options import AgentsIn, Decimal, Layout, Options, ScoresOption, Totals, Values
from evenhand.formats.source import NamedBytes, Source, content_of, fetch, name_of, naming
from evenhand.formats.source import load as load
from evenhand.model.data import InstanceData
from evenhand.model.instance import Instance, public


def read(
    source: Source | Sequence[Source],
    *,
    agents_in: AgentsIn | None = None,
    sheet: str | None = None,
    scores: ScoresOption | None = None,
    min_goods: int | None = None,
    max_goods: int | None = None,
    copies: int | None = None,
    min_copies: int | None = None,
    cancellable: bool | None = None,
    payments: bool | None = None,
    max_per_agent: int | None = None,
    divisible: Sequence[str] | None = None,
    sale_price: Mapping[str, float] | None = None,
    clip_negative: bool = False,
    layout: Layout | None = None,
    decimal: Decimal | None = None,
    encoding: str | None = None,
    totals: Totals | None = None,
    values: Values | None = None,
    columns: Mapping[str, str] | None = None,
    conflict: str | float | None = None,
    defaults: Mapping[str, float] | None = None,
    goods_file: Source | NamedBytes | None = None,
    agents_file: Source | NamedBytes | None = None,
) -> Instance:
    """Read a table (CSV, TSV, xlsx, xls, ods), an instance file, a PrefLib file or fairpyx's JSON layout.

    `source` is a path, ``"-"`` for standard input, or an open file. A list of them, one for each agent or group
    of agents, is joined by the goods' names. The instance's `notes` say how the file was read.
    A file that can be read two ways raises `InputError`, which names the option that settles it:

    - `agents_in`: "rows" or "columns".
    - `sheet`: the name of a workbook's sheet.
    - `layout`: "wide", "long", "choices" (each row lists an agent's goods, best first), "no-names" (a header
      only), "no-header" (names only) or "bare" (numbers only).
    - `values`: "points" (higher is better) or "ranks" (1 is best).
    - `columns`: roles by label, as ``{"Grade": "ignore"}``. The roles are "name", "good", "value", "choice",
      "conflict", "ignore" and the settings, such as "max_goods" and "copies".
    - `conflict`: a number or word that marks a forbidden pair, such as -1.
    - `decimal`: "point" or "comma".
    - `encoding`: that of a text file, such as "cp1251".
    - `totals`: "keep" or "drop" lines called Total, without checking their sums.

    `scores` gives values to ranks or categories (``[5, 3, 1]``) or to words (``{"yes": 5, "maybe": 3}``).
    `min_goods` and `max_goods` are set for every agent, and `copies` and `min_copies` for every good, in place of
    the file's own; `defaults`, as ``{"max_goods": 3}``, is only for those whom the file gives none. `goods_file`
    and `agents_file` are second tables of names and limits. `clip_negative` counts negative values as 0.
    `cancellable` lets every good be cancelled in place of reaching its `min_copies`, and `payments` lets agents pay
    each other. `max_per_agent` is set for every good. `divisible` and `sale_price` name further goods that can be
    split or sold.
    """
    sources = list(source) if isinstance(source, list | tuple) else [cast(Source, source)]
    if not sources:
        raise InputError("expected a path, an open file, or a list of one or more of them")
    first, *more = map(load, sources)
    options = Options(
        more_files=more,
        agents_in=agents_in,
        sheet=sheet,
        scores=scores,
        min_goods=min_goods,
        max_goods=max_goods,
        copies=copies,
        min_copies=min_copies,
        cancellable=cancellable,
        payments=payments,
        max_per_agent=max_per_agent,
        divisible=divisible,
        sale_price=sale_price,
        clip_negative=clip_negative,
        layout=layout,
        decimal=decimal,
        encoding=encoding,
        totals=totals,
        values=values,
        columns=columns,
        conflict=conflict,
        defaults=defaults,
        goods_file=goods_file,
        agents_file=agents_file,
    )
    return public(_read(first, options))


def read_bytes(data: bytes, name: str, **options: Any) -> InstanceData:
    """Read a file's content as `read` does. `name` is for messages, and tells the kinds of PrefLib file apart."""
    return _read(NamedBytes(data, name), Options(**options))


def _read(file: NamedBytes, options: Options) -> InstanceData:
    # The readers compile many patterns, which a program that reads no file should not wait for.
    from evenhand.formats.dispatch import instance_from

    return instance_from(file, options, Notes())


def read_result(
    source: Source, instance: InstanceData, *, sheet: str | None = None, encoding: str | None = None
) -> dict[str, Any]:
    """Return a result file's content, or ``{"allocation": ...}`` for a table of agents and goods."""
    from evenhand.formats.divisions import result_from

    name, notes = name_of(source), Notes()
    with naming(name):
        return result_from(content_of(fetch(source), encoding, notes), name, instance, sheet, notes)


def read_earlier(file: NamedBytes, instance: InstanceData) -> tuple[dict[str, list[str]], list[str]]:
    """Return the goods of each agent in an earlier result or typed division, and notes on who came and went."""
    from evenhand.formats.divisions import earlier_from

    notes = Notes()
    with naming(file.name):
        return earlier_from(content_of(file.data, None, notes), file.name, instance, notes), notes.told()
