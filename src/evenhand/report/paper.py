"""Which report to make of a result, and what to head it with."""

import datetime
from dataclasses import dataclass

from evenhand.errors import InputError
from evenhand.valuations.names import Name


@dataclass(frozen=True, kw_only=True)
class Paper:
    """The keywords of `evenhand.write` that shape a report."""

    title: str | None = None
    date: str | datetime.date | None = None
    sign: bool = False
    show_values: bool = False
    for_agent: Name | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.title, str | None):
            raise InputError(f"title: expected text, got {self.title!r}")
        if not isinstance(self.date, str | datetime.date | None):
            raise InputError(f"date: expected text or a date, got {self.date!r}")

    @property
    def template(self) -> str:
        return "personal" if self.for_agent is not None else "agreement" if self.sign else "report"

    @property
    def dated(self) -> str | None:
        """The date as it is printed. The full report has none unless one is given, so that it repeats exactly."""
        date = self.date or (None if self.template == "report" else datetime.date.today())
        return f"{date.day} {date:%B %Y}" if isinstance(date, datetime.date) else date
