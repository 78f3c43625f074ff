"""What a reader tells its user beside the instance."""

from collections.abc import Sequence
from dataclasses import dataclass, field


@dataclass
class Notes:
    """`form` ends the sentence "Read 3 agents and 5 goods from FILE: ..."."""

    form: str = ""
    sheet: str | None = None
    #: Whether the values are scores for ranks or words, whose sums mean nothing.
    scored: bool = False
    remarks: list[str] = field(default_factory=list)

    def add(self, remark: str) -> None:
        self.remarks.append(remark)

    def warn(self, remark: str) -> None:
        self.remarks.append(f"Warning: {remark}")


def quoted(text: object) -> str:
    """Return a cell or name for a message: in quotes, with control codes escaped, and cut short if long."""
    shown = str(text)
    return repr(shown if len(shown) <= 60 else shown[:57] + "...")


def listed(texts: Sequence[object], most: int = 5) -> str:
    """Return the first few names, and how many more there are."""
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(map(quoted, texts[:most])) + more
