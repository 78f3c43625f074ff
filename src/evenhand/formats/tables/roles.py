"""What each column of a table holds: a value that can be printed, overridden and tested."""

from dataclasses import dataclass, field

from evenhand.formats.settings import RESERVED, TAGS
from evenhand.formats.tables import labels
from evenhand.formats.tables.frame import Frame


@dataclass
class Roles:
    """The role of each of the frame's columns: one of `options.ROLES`."""

    frame: Frame
    layout: str
    of: list[str]
    #: What the rows stand for, "agent" or "good". In long form they stand for pairs.
    side: str = "agent"
    #: The place of each column of choices.
    places: dict[int, int] = field(default_factory=dict)
    #: The name of a column of values, where that is only a part of its label.
    short: dict[int, str] = field(default_factory=dict)
    says_ranks: bool = False

    def having(self, *roles: str) -> list[int]:
        return [at for at, role in enumerate(self.of) if role in roles]

    @property
    def settings(self) -> dict[str, int]:
        return {role: at for at, role in enumerate(self.of) if role in RESERVED["agent"] + RESERVED["good"]}

    @property
    def tags(self) -> dict[str, list[int]]:
        return {tag: self.having(tag) for tag in TAGS if tag in self.of}


def line_limit(label: str, others: list[str], side: str) -> str | None:
    """Return the setting that a row or column holds. Max and Min may be people, so they count only as a pair."""
    if label[-1:].isdigit():
        return None
    is_bare = label.casefold() in ("max", "min") and not (side == "agent" and label.islower())
    if is_bare and not {"max", "min"} <= set(map(str.casefold, others)):
        return None
    return labels.limit(label, side)


def is_for_text(label: str) -> bool:
    return labels.says(label, "prose", "address") or labels.direction(label) == "name"
