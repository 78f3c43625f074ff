"""Where goods have copies: a list for each good, of who is in it and how many copies are left."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from evenhand.model.instance import data_of
from evenhand.model.result import Result
from evenhand.valuations.names import Name
from evenhand.wording.choices import Choices, ordinal
from evenhand.wording.figures import times
from evenhand.wording.loads import load_limited


class Member(NamedTuple):
    agent: Name
    copies: int
    #: The place at which the agent ranked the good: 0 for unranked, and None if the instance has no ranks.
    place: int | None

    @property
    def mark(self) -> str:
        """The place, unless it is the first: a list is easier to read with only the exceptions marked."""
        return "" if self.place in (None, 1) else ordinal(self.place)

    def __str__(self) -> str:
        return times(self.agent, self.copies) + (f" ({self.mark})" if self.mark else "")


@dataclass(frozen=True)
class Roster:
    """`members` are in alphabetical order, so that nobody reads a priority into it."""

    good: Name
    copies: int
    members: list[Member]
    sold: int = 0
    cancelled: bool = False

    @property
    def taken(self) -> int:
        return sum(member.copies for member in self.members)

    @property
    def left(self) -> int:
        return self.copies - self.taken - self.sold

    @property
    def filling(self) -> str:
        if self.cancelled:
            return "cancelled"
        rest = [f"{count:,} {word}" for count, word in ((self.sold, "sold"), (self.left, "left")) if count]
        return f"{self.taken:,} of {self.copies:,}, {', '.join(rest) or 'full'}"

    def names(self, most: int) -> str:
        """Return the members on one line. Names such as "Berg, Ines" are set apart by semicolons."""
        parts = list(map(str, self.members[:most]))
        mark = "; " if any("," in part for part in parts) else ", "
        more = f" and {len(self.members) - most:,} more" if len(self.members) > most else ""
        return mark.join(parts) + more or "nobody"


def _alphabetical(name: Name) -> str:
    """Ignore case and accents, and put "agent 2" before "agent 10"."""
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", str(name).casefold()))
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), bare)


def rosters(result: Result, choices: Choices | None) -> list[Roster]:
    """Return a list for each good whose copies are like seats. Where loads are limited, all whole goods get one."""
    instance = data_of(result.instance)
    limits = instance.limits
    if (limits.copies <= 1).all():
        return []
    has_list = (
        ~instance.money.divisible if load_limited(instance) else limits.copies > np.maximum(limits.max_per_agent, 1)
    )
    sold, cancelled = Counter(result.sold or ()), set(result.cancelled or ())
    supply = zip(instance.goods, limits.copies.tolist(), has_list, strict=True)
    by_good = {
        good: Roster(good, copies, [], sold[good], good in cancelled) for good, copies, is_listed in supply if is_listed
    }
    for agent in sorted(instance.agents, key=_alphabetical):
        for good, copies in Counter(result.allocation[agent]).items():
            if good in by_good:
                by_good[good].members.append(Member(agent, copies, choices.places[agent][good] if choices else None))
    return list(by_good.values())
