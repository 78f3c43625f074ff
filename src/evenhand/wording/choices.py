"""For an instance that was read from ranks: which of their choices people get, and who gets none."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from evenhand.audit.holdable import flattened
from evenhand.audit.places import places_of
from evenhand.errors import counted
from evenhand.model.data import InstanceData
from evenhand.valuations.base import Bundle
from evenhand.valuations.names import Name
from evenhand.wording.figures import joined, listed, times

_PLACES = ("first", "second", "third", "fourth", "fifth")


def ordinal(place: int) -> str:
    """Return ``1st``, ``2nd`` and so on, or ``unranked`` for 0."""
    ending = "th" if 10 < place % 100 < 14 else {1: "st", 2: "nd", 3: "rd"}.get(place % 10, "th")
    return f"{place}{ending}" if place else "unranked"


def choice_in_words(place: int) -> str:
    if not place:
        return "not one of their choices"
    return f"their {_PLACES[place - 1] if place <= len(_PLACES) else ordinal(place)} choice"


@dataclass(frozen=True)
class Choices:
    #: For each agent, the place at which they ranked each good that they get: 1 is best, and 0 is unranked.
    places: Mapping[Name, Mapping[Name, int]]
    #: Those who get no good that they ranked, apart from those who ranked none.
    missed: Sequence[Name]
    silent: Sequence[Name]

    @property
    def several_each(self) -> bool:
        return any(len(own) > 1 for own in self.places.values())

    def tally(self) -> list[tuple[int, int]]:
        """Return each place that is handed out, best first, with the number of agent and good pairs that have it."""
        return sorted(Counter(place for own in self.places.values() for place in own.values() if place).items())

    def sentences(self, most_names: int) -> Iterator[str]:
        if tally := self.tally():
            yield self._on_pairs(tally) if self.several_each else self._on_people(tally)
        if self.missed:
            who = counted(len(self.missed), "person gets", "people get")
            yield f"{who} none of their choices{self._named(self.missed, most_names)}."
        elif tally:
            yield f"Everybody {'who made a choice ' * bool(self.silent)}gets something that they chose."
        if self.silent:
            who = counted(len(self.silent), "person", "people")
            yield f"{who} made no choice{self._named(self.silent, most_names)}."

    def _on_people(self, tally: list[tuple[int, int]]) -> str:
        (count, place), *others = _in_words(tally)
        parts = [f"{counted(count, 'gets', 'get')} their {place} choice"]
        parts += [f"{count:,} {'a later one' if place == 'later' else f'their {place}'}" for count, place in others]
        return f"Of {counted(len(self.places), 'person', 'people')}, {joined(parts)}."

    def _on_pairs(self, tally: list[tuple[int, int]]) -> str:
        firsts = sum(1 in own.values() for own in self.places.values())
        parts = [counted(count, f"{place} choice") for count, place in _in_words(tally)]
        people = counted(len(self.places), "person", "people")
        return f"Of {people}, {counted(firsts, 'gets', 'get')} a first choice. In all they get {joined(parts)}."

    def _named(self, agents: Sequence[Name], most: int) -> str:
        """Return the end of a sentence on these agents: their names, and what they get instead."""
        if not any(self.places[agent] for agent in agents):
            return f", and {'is' if len(agents) == 1 else 'are'} left with nothing: {listed(agents, most)}"
        return ": " + listed([f"{agent} (gets {listed(list(self.places[agent]), 3)})" for agent in agents], most)


def _in_words(tally: list[tuple[int, int]]) -> list[tuple[int, str]]:
    """Return the counts of the first few places with their names, and the rest as one count of "later" ones."""
    named = [(count, _PLACES[place - 1]) for place, count in tally if place <= len(_PLACES)]
    later = sum(count for place, count in tally if place > len(_PLACES))
    return named + [(later, "later")] * bool(later)


def choices(instance: InstanceData, bundles: Sequence[Bundle]) -> Choices | None:
    if instance.ranks is None:
        return None
    holders, goods = flattened(bundles)
    places: dict[Name, dict[Name, int]] = {agent: {} for agent in instance.agents}
    for agent, good, place in np.column_stack([holders, goods, places_of(instance, holders, goods)]).tolist():
        places[instance.agents[agent]][instance.goods[good]] = place
    chose = dict(zip(instance.agents, np.asarray(instance.ranks.sum(axis=1)).ravel().tolist(), strict=True))
    missed = [agent for agent, own in places.items() if chose[agent] and not any(own.values())]
    return Choices(places, missed, [agent for agent in places if not chose[agent]])


def as_choices(instance: InstanceData, agent: Name, goods: Sequence[Name]) -> list[str]:
    """Return each of `goods` once, with its copies and the place at which the agent ranked it."""
    held = Counter(goods)
    places = places_of(instance, instance.agents.positions([agent] * len(held)), instance.goods.positions(held))
    return [f"{times(*each)} ({ordinal(place)})" for each, place in zip(held.items(), places.tolist(), strict=True)]
