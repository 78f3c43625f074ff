"""What the page sends: one line of JSON with the table and the settings, and then the bytes of any files."""

from typing import Annotated, Literal

import msgspec

from evenhand.errors import InputError

LONGEST_SOLVE = 3600


class Pin(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    agent: str
    good: str
    kind: Literal["required", "forbidden"]

    def __str__(self) -> str:
        return f"{self.agent} {'must get' if self.kind == 'required' else 'must not get'} {self.good}"


class ReadingOptions(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """The options of `evenhand.read`."""

    agents_in: str | None = None
    layout: str | None = None
    values: str | None = None
    decimal: str | None = None
    totals: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    scores: str | None = None
    conflict: str | None = None
    #: As typed: ``max_goods=3, copies=2``.
    defaults: str | None = None
    min_goods: int | None = None
    max_goods: int | None = None
    copies: int | None = None
    min_copies: int | None = None
    clip_negative: bool = False


class Attachment(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """A further file, whose `size` bytes follow the table's. It has no `role` until the files are sorted."""

    name: str
    size: Annotated[int, msgspec.Meta(ge=0)]
    role: Literal["goods_file", "agents_file"] | None = None
    data: bytes = b""


class Submission(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """The values are either typed `rows`, or the `data` of a file called `name`."""

    rows: list[list[str]] | None = None
    name: str = "the table"
    data: bytes = b""
    attachments: tuple[Attachment, ...] = ()
    reading: ReadingOptions = ReadingOptions()
    #: The browser's own decimal mark, for a table that was typed or pasted there.
    local_decimal: Literal["point", "comma"] | None = None
    #: Labels of columns, with the role that the user gave each.
    columns: tuple[tuple[str, str], ...] = ()
    #: Goods with the text typed for their seats, which takes the place of their copies.
    seats: tuple[tuple[str, str], ...] = ()
    #: Names with the text typed for them, which takes the place of the table's own entitlement.
    entitlements: tuple[tuple[str, str], ...] = ()
    objective: str = "nash"
    time_limit: Annotated[float, msgspec.Meta(gt=0, le=LONGEST_SOLVE)] = 10.0
    pins: tuple[Pin, ...] = ()
    #: The solve before this one, whose best division may still hold.
    after: str | None = None

    def without_pins(self) -> "Submission":
        return msgspec.structs.replace(self, pins=(), after=None)


def unpack(body: bytes) -> Submission:
    fields, _, data = body.partition(b"\n")
    try:
        submission = msgspec.json.decode(fields, type=Submission, strict=False)
    except (msgspec.DecodeError, UnicodeError) as error:
        raise InputError(f"the settings cannot be used: {error}") from None
    start = end_of_table = len(data) - sum(each.size for each in submission.attachments)
    if start < 0:
        raise InputError("the upload is shorter than the files that it lists")
    attachments = []
    for each in submission.attachments:
        attachments.append(msgspec.structs.replace(each, data=data[start : start + each.size]))
        start += each.size
    return msgspec.structs.replace(submission, data=data[:end_of_table], attachments=tuple(attachments))
