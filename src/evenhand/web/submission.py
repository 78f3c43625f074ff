"""What the page sends: one line of JSON with the table and the settings, and then the bytes of any files."""

from typing import Annotated, Literal, TypeVar

import msgspec

from evenhand.errors import InputError

LONGEST_SOLVE = 3600

#: What can be typed beside the table: for a good, for an agent, for a category, and for the whole.
Setting = Literal[
    "copies", "min_copies", "cancellable", "quantity", "divisible", "sale_price", "category", "slot",
    "entitlement", "max_payment", "together",
    "max_per_agent", "min_per_agent", "max_total",
    "cash", "payments",
]  # fmt: skip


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
    cancellable: bool | None = None
    clip_negative: bool = False


class Attachment(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """A further file, whose `size` bytes follow the table's. It has no `role` until the files are sorted."""

    name: str
    size: Annotated[int, msgspec.Meta(ge=0)]
    role: Literal["goods_file", "agents_file", "more_files"] | None = None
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
    #: For each setting, names with the text typed for them, which takes the place of what the table says.
    fields: dict[Setting, tuple[tuple[str, str], ...]] = {}
    #: Another way to give the setting ``entitlement``.
    entitlements: tuple[tuple[str, str], ...] = ()
    objective: str = "nash"
    time_limit: Annotated[float, msgspec.Meta(gt=0, le=LONGEST_SOLVE)] = 10.0
    pins: tuple[Pin, ...] = ()
    #: The solve before this one, whose best division may still hold.
    after: str | None = None
    #: Each agent's goods before the table was edited, and the share of the welfare to give up for fewer moves.
    keep: dict[str, list[str]] | None = None
    keep_within: Annotated[float, msgspec.Meta(ge=0, le=1)] = 0.0

    @property
    def more_files(self) -> list[Attachment]:
        """The further files of values. Typed rows hold theirs already."""
        return [each for each in self.attachments if each.role == "more_files" and self.rows is None]

    def without_pins(self) -> "Submission":
        return msgspec.structs.replace(self, pins=(), after=None)


_Fields = TypeVar("_Fields", bound=msgspec.Struct)


def decode(text: bytes, kind: type[_Fields]) -> _Fields:
    try:
        return msgspec.json.decode(text, type=kind, strict=False)
    except (msgspec.DecodeError, UnicodeError) as error:
        raise InputError(f"the settings cannot be used: {error}") from None


def unpack(body: bytes) -> Submission:
    fields, _, data = body.partition(b"\n")
    submission = decode(fields, Submission)
    start = end_of_table = len(data) - sum(each.size for each in submission.attachments)
    if start < 0:
        raise InputError("the upload is shorter than the files that it lists")
    attachments = []
    for each in submission.attachments:
        attachments.append(msgspec.structs.replace(each, data=data[start : start + each.size]))
        start += each.size
    return msgspec.structs.replace(submission, data=data[:end_of_table], attachments=tuple(attachments))
