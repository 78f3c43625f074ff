"""What a reader tells its user beside the instance."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

_MOST_REMARKS = 30


class ColumnRole(NamedTuple):
    """What a column was taken for, and the roles that the option `columns` can give to its label."""

    label: str
    role: str
    choices: tuple[str, ...]


@dataclass
class Notes:
    """`form` ends the sentence "Read 3 agents and 5 goods from FILE: ..."."""

    form: str = ""
    sheet: str | None = None
    #: Whether the values are scores for ranks or words, whose sums mean nothing.
    scored: bool = False
    #: Whether numbers that were read as points look like ranks.
    looks_like_ranks: bool = False
    roles: list[ColumnRole] = field(default_factory=list)
    #: The roles that the user gave.
    given: tuple[str, ...] = ()
    remarks: list[str] = field(default_factory=list)

    def add(self, remark: str) -> None:
        self.remarks.append(remark)

    def warn(self, remark: str) -> None:
        self.remarks.append(f"Warning: {remark}")

    def query(self, label: str, doubt: str, role: str) -> None:
        """Warn of a column that was left out, and say how to give it the role that it may have been meant for."""
        self.warn(f"{quoted(label)} was left out. If {doubt}, use --column {f'{label}={role}'!r}.")

    def told(self) -> list[str]:
        """Return the remarks, cut short so that a file with one slip on every row does not fill the screen."""
        more = len(self.remarks) - _MOST_REMARKS
        return (
            [*self.remarks[:_MOST_REMARKS], f"Warning: {more:,} more notes are not shown."]
            if more > 0
            else self.remarks
        )


def quoted(text: object) -> str:
    """Return a cell or name for a message: in quotes, with control codes escaped, and cut short if long."""
    shown = str(text)
    return repr(shown if len(shown) <= 60 else shown[:57] + "...")


def listed(texts: Sequence[object], most: int = 5) -> str:
    """Return the first few names, and how many more there are."""
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(map(quoted, texts[:most])) + more
