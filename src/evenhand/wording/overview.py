"""The views of one result that the terminal, `print`, the workbook, the report and the page all show."""

import sys
from functools import cached_property

from evenhand.model.instance import data_of
from evenhand.model.result import Result, bundles_of
from evenhand.valuations.names import Name
from evenhand.wording.choices import Choices, choices, ordinal
from evenhand.wording.figures import listed, times
from evenhand.wording.loads import load_limited, one_each
from evenhand.wording.portions import Portion, portions, with_copies
from evenhand.wording.rosters import Roster, rosters

#: As a limit on the names in a list: none.
ALL = sys.maxsize


class Overview:
    """Says which views suit a result, and works each out when it is first asked for."""

    def __init__(self, result: Result) -> None:
        self.result = result
        self.instance = data_of(result.instance)
        #: Whether shares of an agent's total, and fair shares, are worth showing.
        self.has_shares = not load_limited(self.instance)
        self.one_each = one_each(self.instance)

    @cached_property
    def choices(self) -> Choices | None:
        return choices(self.instance, bundles_of(self.result))

    @cached_property
    def portions(self) -> list[Portion]:
        return portions(self.result, with_shares=self.has_shares)

    @cached_property
    def rosters(self) -> list[Roster]:
        return rosters(self.result, self.choices)

    @property
    def rosters_lead(self) -> bool:
        """Whether every good has a list. The lists then come before the agents."""
        return bool(self.rosters) and len(self.rosters) == len(self.instance.goods)

    @property
    def rosters_suffice(self) -> bool:
        """Whether the lists name each agent once at most, so that a list of the agents would only repeat them."""
        return self.rosters_lead and self.one_each

    @property
    def left_over(self) -> list[Name]:
        """The copies that nobody gets, unless the lists count them all."""
        return [] if self.rosters_lead else self.result.unallocated

    def headline(self, most_names: int = ALL) -> list[str]:
        """Return the sentences to open with: how people fare by their choices, or else who is left out."""
        if self.choices:
            return list(self.choices.sentences(most_names))
        unserved = self.result.unserved
        return [f"Left with nothing of value: {listed(unserved, most_names)}."] if unserved else []

    def goods_of(self, agent: Name, most: int = 12) -> str:
        """Return an agent's goods in words, each with the place at which they ranked it."""
        if not self.choices:
            return listed(self.result.allocation[agent], most)
        held, places = with_copies(self.result.allocation[agent]), self.choices.places[agent]
        return listed([f"{times(good, copies)} ({ordinal(places[good])})" for good, copies in held], most)
