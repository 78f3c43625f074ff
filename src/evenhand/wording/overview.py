"""The views of one result that the terminal, `print`, the workbook, the report and the page all show."""

import sys
from functools import cached_property

from evenhand.model.instance import data_of
from evenhand.model.result import Result, bundles_of
from evenhand.valuations.names import Name
from evenhand.wording.choices import Choices, choices, ordinal
from evenhand.wording.figures import listed, times
from evenhand.wording.leftovers import Leftovers, leftovers
from evenhand.wording.loads import load_limited, one_each
from evenhand.wording.money import Settlement, parts, settlement
from evenhand.wording.portions import Portion, portions, with_copies
from evenhand.wording.remedies import Remedy, for_leftover, for_shortfall
from evenhand.wording.rosters import Roster, rosters
from evenhand.wording.shortfall import Shortfall
from evenhand.wording.standing import Standing, standing
from evenhand.wording.verdict import fairness_sentence, verdict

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
        self.parts = parts(result)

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
        return self.rosters_lead and self.one_each and not self.instance.money.in_use

    @property
    def left_over(self) -> list[Name]:
        """The copies that nobody gets, unless the lists count them all or the good is cancelled."""
        cancelled = set(self.result.cancelled or ())
        return [] if self.rosters_lead else [good for good in self.result.unallocated if good not in cancelled]

    @cached_property
    def leftovers(self) -> Leftovers:
        return leftovers(self.result, self.left_over)

    @cached_property
    def settlement(self) -> Settlement | None:
        return settlement(self.result)

    @property
    def _by_shares(self) -> bool:
        """A share of the scores that ranks were given is nothing that people are owed."""
        return self.has_shares and self.instance.ranks is None

    @cached_property
    def shortfall(self) -> Shortfall | None:
        if not self._by_shares or self.result.fairness["prop"] is not False:
            return None
        short = [each for each in self.portions if each.falls_short]
        return Shortfall(self.result, short) if short else None

    @property
    def is_unfair(self) -> bool:
        return self.shortfall is not None and self.shortfall.is_far

    @property
    def standing(self) -> Standing:
        return standing(self.result, self.shortfall, self.choices, by_shares=self._by_shares)

    @cached_property
    def remedies(self) -> list[Remedy]:
        """Where loads are limited, as with seats, one copy each is what was meant."""
        rationed = self.leftovers.rationed if self._by_shares else []
        return [*(for_shortfall(self.shortfall) if self.shortfall else ()), *map(for_leftover, rationed)]

    @property
    def takes_money(self) -> bool:
        """Whether the remedies can be applied without also changing the method or dropping a requirement."""
        return self.result.method == "auto" and self.result.require is None

    @property
    def proof(self) -> str:
        return verdict(self.result, unfair=self.is_unfair)

    @property
    def fairness(self) -> str:
        """One sentence. That one good makes up for any envy is no comfort where that good is most of the whole."""
        return self.standing.headline if self.is_unfair else fairness_sentence(self.instance, self.result.fairness)

    def verdict(self) -> list[str]:
        """Return who falls short and why, if anybody does, then what is proved, then who envies."""
        short = self.shortfall
        opening = [short.headline, short.figures, *short.causes()] if short else []
        return [*opening, self.proof] if self.is_unfair else [*opening, self.proof, self.fairness]

    def cancellations(self, most_names: int = ALL) -> list[str]:
        quorum, position = self.instance.limits.quorum, self.instance.goods.position
        names = [
            f"{good} (needs at least {least:,})" if (least := quorum[position(good)]) > 1 else good
            for good in self.result.cancelled or ()
        ]
        return [f"Cancelled: {listed(names, most_names)}."] if names else []

    def moves(self, most: int = ALL) -> list[str]:
        """With `keep`, return how many moved, and then a sentence on each."""
        moved, reasons = self.result.moved, self.result.move_reasons or {}
        if not moved:
            return [] if moved is None else ["Nobody moved."]
        each = [f"{agent}: {reasons.get(agent, 'Moves.')}" for agent in moved[:most]]
        more = [f"And {len(moved) - most:,} more."] if len(moved) > most else []
        return [f"{len(moved):,} of {len(self.instance.agents):,} moved.", *each, *more]

    def headline(self, most_names: int = ALL) -> list[str]:
        """Return the sentences to open with: how people fare by their choices, or else who is left out."""
        if self.choices:
            return list(self.choices.sentences(most_names))
        unserved = self.result.unserved
        return [f"Left with nothing of value: {listed(unserved, most_names)}."] if unserved else []

    def goods_of(self, agent: Name, most: int = 12, *, with_worth: bool = True) -> str:
        """Return an agent's goods in words, each with the place at which they ranked it, and then parts of goods."""
        held = self.result.allocation[agent]
        if self.choices:
            places = self.choices.places[agent]
            held = [f"{times(good, copies)} ({ordinal(places[good])})" for good, copies in with_copies(held)]
        held = [*held, *(part.good for part in self.parts[agent] if part.fraction >= 1)]
        shared = [part.text(with_worth) for part in self.parts[agent] if part.fraction < 1]
        return ", plus ".join(listed(each, most) for each in (held, shared) if each) or "nothing"
