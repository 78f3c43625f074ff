"""The one way in for every file."""

import io
from typing import Any

from evenhand.formats.notes import Notes
from evenhand.formats.options import Options, ScoresOption
from evenhand.formats.source import Source, content_of, fetch, name_of, naming
from evenhand.model.data import InstanceData
from evenhand.model.instance import Instance, public


def read(
    source: Source,
    *,
    agents_in: str | None = None,
    sheet: str | None = None,
    scores: ScoresOption | None = None,
    min_goods: int | None = None,
    max_goods: int | None = None,
    copies: int | None = None,
    min_copies: int | None = None,
    clip_negative: bool = False,
    layout: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    totals: str | None = None,
) -> Instance:
    """Read a table (CSV, TSV, xlsx, xls, ods), an instance file, a PrefLib file or fairpyx's JSON layout.

    `source` is a path, ``"-"`` for standard input, or an open file. The instance's `notes` say how the file was
    read. A file that can be read two ways raises `InputError`, which names the option that settles it:

    - `agents_in`: "rows" or "columns".
    - `sheet`: the name of a workbook's sheet.
    - `layout`: "wide", "long", "no-names" (a header only), "no-header" (names only) or "bare" (numbers only).
    - `decimal`: "point" or "comma".
    - `encoding`: that of a text file, such as "cp1251".
    - `totals`: "keep" or "drop" lines called Total, without checking their sums.

    `scores` gives values to ranks or categories (``[5, 3, 1]``) or to words (``{"yes": 5, "maybe": 3}``).
    `min_goods` and `max_goods` are set for every agent, and `copies` and `min_copies` for every good, in place of
    the file's own. `clip_negative` counts negative values as 0.
    """
    options = Options(
        agents_in=agents_in,
        sheet=sheet,
        scores=scores,
        min_goods=min_goods,
        max_goods=max_goods,
        copies=copies,
        min_copies=min_copies,
        clip_negative=clip_negative,
        layout=layout,
        decimal=decimal,
        encoding=encoding,
        totals=totals,
    )
    return public(_read(source, name_of(source), options))


def read_bytes(data: bytes, name: str, **options: Any) -> InstanceData:
    """Read a file's content as `read` does. `name` is for messages, and tells the kinds of PrefLib file apart."""
    return _read(io.BytesIO(data), name, Options(**options))


def _read(source: Source, name: str, options: Options) -> InstanceData:
    # The readers compile many patterns, which a program that reads no file should not wait for.
    from evenhand.formats.dispatch import instance_from

    notes = Notes()
    with naming(name):
        return instance_from(content_of(fetch(source), options.encoding, notes), name, options, notes)


def read_result(
    source: Source, instance: InstanceData, *, sheet: str | None = None, encoding: str | None = None
) -> dict[str, Any]:
    """Return a result file's content, or ``{"allocation": ...}`` for a table of agents and goods."""
    from evenhand.formats.dispatch import result_from

    name, notes = name_of(source), Notes()
    with naming(name):
        return result_from(content_of(fetch(source), encoding, notes), name, instance, sheet, notes)


def load(source: Source) -> tuple[bytes, str]:
    """Return a file's bytes and its name, for `read_bytes` to read later or elsewhere."""
    name = name_of(source)
    with naming(name):
        return fetch(source), name
