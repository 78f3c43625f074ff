"""The seats that are typed beside the table: how many people each good can take."""

from collections.abc import Iterable
from dataclasses import replace

from evenhand.errors import InputError
from evenhand.formats.notes import quoted
from evenhand.formats.typed_numbers import parse, why_not
from evenhand.model.data import InstanceData


class SeatsError(InputError):
    """What was typed for `good` cannot be used."""

    def __init__(self, good: str, cause: str) -> None:
        super().__init__(cause)
        self.good = good


def with_seats(instance: InstanceData, typed: Iterable[tuple[str, str]]) -> InstanceData:
    """Put the typed seats in place of the instance's own copies. Names that have left the table are passed over."""
    copies = dict(zip(map(str, instance.goods), instance.limits.copies.tolist(), strict=True))
    seats = {good: _count(good, text) for good, text in typed if good in copies}
    if not seats:
        return instance
    # The reader's warning that no seats are given would be false in the report.
    notes = tuple(note for note in instance.notes if "--goods-file" not in note)
    return replace(instance.replace(copies=copies | seats), notes=notes)


def _count(good: str, text: str) -> int:
    readings = parse(text.strip())
    # Of the two readings of 1,200, only one is a whole number.
    number = None if readings is None else max(readings.point or 0, readings.comma or 0)
    if number is None or why_not("count", number):
        raise SeatsError(good, f"{quoted(text)} is not a number of seats, such as 12.")
    return int(number)
