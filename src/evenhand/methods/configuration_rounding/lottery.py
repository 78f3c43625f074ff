"""A solution of the configuration LP: for each agent, a lottery over bundles."""

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import TypeAlias

import numpy as np

from evenhand.arrays import Floats
from evenhand.valuations.base import EMPTY, Bundle, SetFunction


class Lottery:
    """One agent's bundles with their chances. What the chances leave of 1 falls on the empty bundle."""

    def __init__(self, entries: Iterable[tuple[Bundle, float]]) -> None:
        self.entries = [(bundle, chance) for bundle, chance in entries if chance > 0]

    @cached_property
    def _cumulative(self) -> Floats:
        return np.cumsum([chance for _, chance in self.entries])

    def draw(self, rng: np.random.Generator) -> Bundle:
        drawn = int(self._cumulative.searchsorted(rng.random(), side="right"))
        return self.entries[drawn][0] if drawn < len(self.entries) else EMPTY

    def expected_value(self, valuation: SetFunction) -> float:
        return sum(chance * valuation.value(bundle) for bundle, chance in self.entries)

    def shares(self, good_count: int) -> Floats:
        """Return the chance that each good is in the bundle drawn."""
        shares = np.zeros(good_count)
        for bundle, chance in self.entries:
            shares[bundle] += chance
        return shares


#: A lottery for each agent who takes part, by position. The chances of each good sum to at most 1.
Lotteries: TypeAlias = Mapping[int, Lottery]

#: Turns lotteries over a number of goods into disjoint bundles, each part of a bundle of its agent's lottery.
Rounding: TypeAlias = Callable[[Lotteries, int, np.random.Generator], dict[int, Bundle]]
