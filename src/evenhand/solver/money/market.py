"""An additive instance as a list of amounts to choose: one for each pair, and one for each good that can be sold."""

from functools import cached_property

import numpy as np

from evenhand.arrays import Bools, Floats, Ints
from evenhand.audit.settlement import without_divisible
from evenhand.errors import InfeasibleError
from evenhand.model.data import InstanceData
from evenhand.solver.money.filling import balancing_payments, fill
from evenhand.solver.start.feasibility import required_room
from evenhand.solver.start.feasibility.causes import named
from evenhand.solver.start.feasibility.room import as_pairs, distinct, times_in

#: Limits under which each good can be given out without a look at the others.
SEPARABLE = frozenset({"copies", "max_per_agent", "forbidden", "required"})
#: Limits that can make an agent take what is worth nothing to them.
FORCING = frozenset({"min_copies", "min_goods", "min_per_agent", "cancellable", "together"})
#: A share below this is noise from a linear program.
SMALLEST_SHARE = 1e-9


class Market:
    """A division is an array of `amounts`: first copies held, then shares, then copies sold.

    Sales count as held by one more agent, to whom a good is worth its price. Payments are not listed, since the best
    ones follow from the amounts. Raises `InfeasibleError` where counting shows that the limits cannot be met.
    """

    def __init__(self, instance: InstanceData) -> None:
        assert instance.matrix is not None
        self.instance, self.count, self.weights = instance, len(instance.agents), instance.weights
        limits, money, width = instance.limits, instance.money, len(instance.goods)
        self.separable = SEPARABLE.issuperset(limits.in_use)
        #: The instance without its divisible goods, which count towards no load and no category.
        self.whole_goods = without_divisible(instance)
        self.room = required_room(self.whole_goods)
        if FORCING.isdisjoint(limits.in_use):
            rows, columns = instance.matrix.nonzero()
            pairs = distinct(rows.astype(np.int64) * width + columns, as_pairs(limits.required, width))
        else:
            pairs = np.arange(self.count * width)
        #: By agent: the first member of their group.
        self.leader = np.arange(self.count)
        for group in limits.together:
            self.leader[group] = group[0]
        self._required = np.bincount(np.concatenate(limits.required), minlength=width)
        split = money.divisible[pairs % width]
        held, shared = self._held(pairs[~split]), self._shared(pairs[split])
        left = limits.copies - np.maximum(limits.min_copies, self._required)
        sale = np.flatnonzero((money.proceeds > 0) & (left > 0))
        sold = self.count * width + sale, np.zeros(len(sale)), left[sale]
        self.pairs, lower, upper = (np.concatenate(parts) for parts in zip(held, shared, sold, strict=True))
        self.lower, self.upper = lower.astype(np.float64), upper.astype(np.float64)
        self.agents, self.goods = np.divmod(self.pairs, width)
        end = len(self.pairs) - len(sale)
        self.holds, self.shares, self.sales = slice(0, len(held[0])), slice(len(held[0]), end), slice(end, None)
        worth = np.asarray(instance.matrix[self.agents[:end], self.goods[:end]]).ravel() if end else np.zeros(0)
        self.worth = np.concatenate([worth, money.proceeds[sale]])
        self.whole = np.ones(len(self.pairs), bool)
        self.whole[self.shares] = False

    def _held(self, pairs: Ints) -> tuple[Ints, Ints, Ints]:
        lower = times_in(self.room.held, pairs)
        upper = lower + self.room.capacity(pairs)
        return pairs[upper > 0], lower[upper > 0], upper[upper > 0]

    def _shared(self, pairs: Ints) -> tuple[Ints, Ints, Ints]:
        """Members of a group hold equal shares, so none of them can have a good that is closed to another."""
        instance, limits, width = self.instance, self.instance.limits, len(self.instance.goods)
        if not instance.money.divisible.any():
            return pairs, pairs, pairs
        required, goods = as_pairs(limits.required, width), pairs % width
        lower = times_in(required, pairs)
        barred = times_in(as_pairs(limits.forbidden, width), pairs) > 0
        barred |= (limits.most_per_agent[goods] == 0) | (limits.quorum[goods] > 1)
        barred |= self._required[goods] > np.minimum(lower, 1)
        keys = self.leader[pairs // width] * width + goods
        barred = np.isin(keys, keys[barred])
        due = instance.money.divisible & (limits.min_copies > 0)
        due[goods[~barred]] = limits.min_copies[goods[~barred]] > 1
        due[goods[barred & (lower > 0)]] = True
        for good in np.flatnonzero(due).tolist():
            takers = pairs[(goods == good) & (lower > 0)] // width
            need = f"is required for {named(instance.agents, takers)}" if len(takers) else "must be given (min_copies)"
            raise InfeasibleError(
                f"the limits cannot all be met: the divisible good {instance.goods[good]!r} {need}, which takes all "
                "of it, and its copies, max_per_agent, forbidden or required pairs or a group rule that out"
            )
        return pairs[~barred], lower[~barred], np.ones((~barred).sum(), np.int64)

    @cached_property
    def by_good(self) -> list[Ints]:
        """The agents' amounts of each good."""
        goods = self.goods[: self.sales.start]
        return np.split(np.argsort(goods, kind="stable"), np.bincount(goods, minlength=self.width).cumsum()[:-1])

    @cached_property
    def divisible(self) -> list[int]:
        return np.unique(self.goods[self.shares]).tolist()

    @cached_property
    def alone(self) -> Bools:
        """Which agents are in no group."""
        return np.bincount(self.leader)[self.leader] == 1

    @property
    def width(self) -> int:
        return len(self.instance.goods)

    def own(self, amounts: Floats) -> tuple[Floats, float]:
        """Return what each agent's goods are worth to them, and the proceeds of the sales."""
        sums = np.bincount(self.agents, self.worth * amounts, self.count + 1).astype(np.float64)
        return sums[:-1], float(sums[-1])

    def values(self, amounts: Floats) -> Floats:
        """Return the agents' values after the best payments."""
        (own, proceeds), money = self.own(amounts), self.instance.money
        return own + balancing_payments(own, proceeds, money.caps, self.weights) if money.changes_hands else own

    def highest_values(self, upper: Floats) -> Floats:
        """Return for each agent a value that they cannot pass while amounts are at most `upper`."""
        own, proceeds = self.own(upper)
        return own + proceeds + np.minimum(self.instance.money.caps, own).sum()

    def left(self, amounts: Floats) -> Floats:
        return self.instance.limits.copies.astype(np.float64) - np.bincount(self.goods, amounts, self.width)

    def tidied(self, amounts: Floats) -> Floats:
        """Make whole amounts whole, and let the shares of each good that is not sold add up to exactly all of it."""
        amounts = np.clip(np.where(self.whole, np.rint(amounts), amounts), self.lower, self.upper)
        if self.divisible:
            unsold = np.bincount(self.goods[self.sales], amounts[self.sales], self.width) == 0
            goods, shares = self.goods[self.shares], amounts[self.shares]
            shares = shares[self.leading] * (shares[self.leading] >= SMALLEST_SHARE)
            if (unheld := np.bincount(goods, shares, self.width)[goods] == 0).any():
                shares = np.where(unheld, self._first_shares(), shares)
            shares *= unsold[goods]
            amounts[self.shares] = shares / np.maximum(np.bincount(goods, shares, self.width), 1e-300)[goods]
        return amounts

    @cached_property
    def leading(self) -> Ints:
        """For each share, the place of the same good's share of the group's first member."""
        shares = self.shares
        return self.pairs[shares].searchsorted(self.leader[self.agents[shares]] * self.width + self.goods[shares])

    def _first_shares(self) -> Floats:
        """Equal parts for all who may have a good and value it, or for all who may have it if nobody does."""
        goods, upper = self.goods[self.shares], self.upper[self.shares]
        wanted = np.bincount(self.leading, self.worth[self.shares] * upper, len(goods))[self.leading] > 0
        return upper * (wanted | (np.bincount(goods, wanted, self.width)[goods] == 0))

    def refilled(self, amounts: Floats, p: float, *, among_holders: bool = False) -> Floats:
        """Divide each divisible good anew, as is best for a p-mean if all else stays. Groups keep their shares."""
        amounts, values = amounts.copy(), self.values(amounts)
        power = -1.0 if p == -np.inf else 0.0 if p == 1 else p / (1 - p)
        for good in self.divisible:
            at = self.by_good[good]
            open_to = amounts[at] > 0 if among_holders else self.upper[at] > 0
            at = at[open_to & (self.worth[at] > 0) & self.alone[self.agents[at]]]
            if len(at) > 1:
                agents, worth = self.agents[at], self.worth[at]
                rest = values[agents] - worth * amounts[at]
                with np.errstate(over="ignore", divide="ignore"):
                    widths = np.clip(self.weights[agents] * (worth / worth.max()) ** power, 1e-150, 1e150)
                    amounts[at] = fill(np.clip(rest / worth, -1e150, 1e150), widths, amounts[at].sum())
                values[agents] = rest + worth * amounts[at]
        return amounts
