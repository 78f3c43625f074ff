"""What the rules say about how many copies can be handed out, whoever holds them."""

import math
from functools import cached_property

import numpy as np

from evenhand.arrays import Floats, Ints
from evenhand.model.limits import UNLIMITED, Category, Limits

#: Totals up to this are tested for whether whole goods add up to them.
_LARGEST_TOTAL = 1_000_000


class Supplies:
    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self.capped = [each for each in limits.categories if each.max_total != UNLIMITED]
        sizes, count = [len(group) for group in limits.together], len(limits.min_goods)
        #: Copies go out in multiples of this, which is above 1 only if everybody is in a group.
        self.lot = math.gcd(*sizes) if sum(sizes) == count else 1
        #: The most copies of each good that can be handed out.
        self.usable = np.minimum(limits.copies, limits.most_per_agent * count) // self.lot * self.lot

    @cached_property
    def largest_total(self) -> int:
        """A number of copies that no allocation exceeds. Teams of exactly 4 seat at most 8 of 11 students."""
        limits = self._limits
        most = min(int(self.best_sales(np.ones(len(self.usable)), self.usable).sum()), int(limits.max_goods.sum()))
        if most > _LARGEST_TOTAL or (limits.quorum <= 1).sum() > most:
            return most
        # Bit k tells whether the goods so far can hand out exactly k copies.
        totals, mask = 1, (2 << most) - 1
        for least, usable in zip(limits.quorum.tolist(), np.minimum(self.usable, most).tolist(), strict=True):
            if least <= usable:
                running, reach = totals << least, least
                while step := min(reach - least + 1, usable - reach):
                    running, reach = running | running << step, reach + step
                totals = (totals | running) & mask
        return totals.bit_length() - 1

    def around(self, used: Ints) -> tuple[Ints, Ints]:
        """Return the most and the fewest copies of each good: a range around `used` in which the rules hold."""
        limits = self._limits
        cancelled = (limits.quorum > 1) & (used == 0)
        spare = np.where(cancelled, 0, limits.copies - used)
        for category in self.capped:
            goods, left = category.goods, max(category.max_total - used[category.goods].sum(), 0)
            if (wanted := spare[goods].sum()) > left:
                spare[goods] = np.diff(np.floor(spare[goods].cumsum() / wanted * left), prepend=0)
        return used + spare, np.where(cancelled | (limits.quorum <= 1), limits.min_copies, limits.quorum)

    def best_sales(self, prices: Floats, supply: Ints) -> Ints:
        """Return `supply` less the cheapest copies that the totals rule out, so that no allocation earns more."""
        supply, least = supply.copy(), self._limits.min_copies
        for category in self._nested:
            if (excess := supply[category.goods].sum() - category.max_total) > 0:
                goods = category.goods[np.argsort(prices[category.goods], kind="stable")]
                spare = np.maximum(supply[goods] - least[goods], 0)
                supply[goods] -= np.diff(np.minimum(spare.cumsum(), excess), prepend=0)
        return supply

    @cached_property
    def _nested(self) -> list[Category]:
        """The categories with a total, smallest first, but for any that cuts across a smaller one."""
        nested: list[Category] = []
        outermost = np.full(len(self.usable), -1)
        for category in sorted(self.capped, key=lambda each: len(each.goods)):
            met, shared = np.unique(outermost[category.goods], return_counts=True)
            if all(at < 0 or count == len(nested[at].goods) for at, count in zip(met, shared, strict=True)):
                outermost[category.goods] = len(nested)
                nested.append(category)
        return nested
