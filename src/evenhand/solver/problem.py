"""An instance as the solver sees it: the pairs that may be held, in flat arrays.

Inside the solver an allocation is the sorted array of the pairs that are held.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from evenhand.arrays import Bools, Floats, Ints
from evenhand.audit.holdable import flattened
from evenhand.model.queries import Metered
from evenhand.solver.kernels.arrays import Categories, Pairs, Probe, Shapes, States
from evenhand.solver.parameters import Sizes
from evenhand.solver.rules.linear import Rules
from evenhand.valuations.base import Bundle, SetFunction
from evenhand.valuations.form import GROUPS, ORACLE


@dataclass(frozen=True, eq=False)
class Problem:
    pairs: Pairs
    shapes: Shapes | None
    categories: Categories | None
    copies: Ints
    min_copies: Ints
    #: By pair: FREE, or REQUIRED by the instance.
    state: States
    #: By agent: the cap, step and shift of the curve.
    worths: Floats
    #: By agent: a raw value that no bundle exceeds.
    tops: Floats
    #: By agent, unless all are additive.
    valuations: Sequence[SetFunction] | None
    #: By pair: its number in the problem that this one was cut from. None in the whole problem.
    origin: Ints | None = None
    #: The limits that the other fields leave out, if there are any. Pricing and search do not see them.
    rules: Rules | None = None

    @property
    def agent_count(self) -> int:
        return len(self.tops)

    @property
    def good_count(self) -> int:
        return len(self.copies)

    @property
    def pair_count(self) -> int:
        return len(self.state)

    @cached_property
    def sizes(self) -> Ints:
        """The number of pairs of each agent."""
        return self.pairs.start[1:] - self.pairs.start[:-1]

    @cached_property
    def agent(self) -> NDArray[np.int32]:
        """The agent of each pair."""
        return np.arange(self.agent_count, dtype=np.int32).repeat(self.sizes)

    @cached_property
    def oracles(self) -> Bools:
        """Which agents' values come from the user's own code."""
        return np.zeros(self.agent_count, bool) if self.shapes is None else self.shapes.kind == ORACLE

    @cached_property
    def has_loads(self) -> bool:
        """Whether there are copies, minimums, or maximums that can bind."""
        counted = self.pairs.least.any() or (self.pairs.most < self.sizes).any()
        return bool(counted or self.min_copies.any() or (self.copies > 1).any())

    @cached_property
    def has_few_values(self) -> bool:
        """Whether the values are as tied as bids are, judged by the first pairs."""
        return len(np.unique(self.pairs.value[: Sizes.search_pairs])) <= Sizes.few_values

    @cached_property
    def has_whole_values(self) -> bool:
        """Whether values are sums of whole numbers, capped or stepped at most."""
        return self.shapes is None and not (self.pairs.value % 1).any()

    @property
    def highest_values(self) -> Floats:
        """For each agent, a value that no bundle exceeds."""
        cap, step, shift = self.worths.T
        return np.where(self.tops > 0, np.minimum(self.tops / step + shift, cap), 0.0)

    @cached_property
    def searched(self) -> Bools:
        """Which agents' values are not made of sums, so that pricing has to search on marginal values."""
        return np.zeros(self.agent_count, bool) if self.shapes is None else self.shapes.kind >= GROUPS

    def branching_state(self) -> States:
        """Return `state`, followed by a place for each XOS clause or listed bundle, which a branch may forbid."""
        return np.append(self.state, np.zeros(0 if self.shapes is None else self.shapes.rows.sum(), np.int8))

    @cached_property
    def lowest_prices(self) -> Floats:
        """A price is negative only where copies must be handed out."""
        return np.where(self.min_copies > 0, -np.inf, 0.0)

    def supply(self, prices: Floats) -> Ints:
        """Return the copies that the bound charges for at these prices."""
        supply = np.where(prices > 0, self.copies, self.min_copies)
        return supply if self.rules is None else self.rules.supplies.best_sales(prices, supply)

    def values(self, held: Ints) -> Floats:
        if self.valuations is None:
            return np.bincount(self.agent[held], self.pairs.value[held], self.agent_count).astype(np.float64)
        # These bypass the meter, so that what a search has found by the time limit can still be taken.
        valuations = (each.inner if isinstance(each, Metered) else each for each in self.valuations)
        return np.array([each.value(own) for each, own in zip(valuations, self.bundles(held), strict=True)])

    def bundles(self, held: Ints) -> list[Bundle]:
        items, ends = self.pairs.item[held].astype(np.int64), held.searchsorted(np.asarray(self.pairs.start)).tolist()
        return [items[ends[agent] : ends[agent + 1]] for agent in range(self.agent_count)]

    def held_in(self, bundles: Sequence[Bundle]) -> Ints:
        """Return the pairs of an allocation of the whole problem. Goods that are no use to their owner drop out."""
        owners, listed = flattened(bundles)
        keys: Ints = np.sort(owners * self.good_count + listed)
        goods, ends = keys % self.good_count, self.pairs.start[owners + 1]
        if not self.pair_count:
            return keys[:0]
        # A binary search in each owner's pairs, for all goods at once.
        held: Ints = self.pairs.start[owners]
        for bit in reversed(range(int(self.sizes.max()).bit_length())):
            beyond = np.minimum(held + (1 << bit), ends)
            held = np.where(self.pairs.good[beyond - 1] < goods, beyond, held)
        held += np.arange(len(keys)) - np.searchsorted(keys, keys)
        inside = held < ends
        return held[inside][(self.pairs.good[held[inside]] == goods[inside])]

    def fits_supply(self, held: Ints) -> bool:
        used = np.bincount(self.pairs.good[held], minlength=self.good_count)
        return bool(((self.min_copies <= used) & (used <= self.copies)).all())

    def keeps_rules(self, held: Ints) -> bool:
        return self.rules is None or self.rules.kept_by(self.agent[held].astype(np.int64), self.pairs.good[held])

    def lifted(self, held: Ints) -> Ints:
        """Return the numbers that these pairs have in the problem that this one was cut from."""
        return held if self.origin is None else self.origin[held]

    def lowered(self, pairs: Ints) -> Ints:
        """Undo `lifted`, keeping the order. Pairs that were cut drop out."""
        if self.origin is None or not self.pair_count:
            return pairs if self.pair_count else pairs[:0]
        at = np.minimum(np.searchsorted(self.origin, pairs), self.pair_count - 1)
        return at[self.origin[at] == pairs]

    def restricted(self, keep: Bools) -> "Problem":
        """Return the same agents and goods with only the pairs that `keep` marks."""
        kept, pairs = np.flatnonzero(keep), self.pairs
        start = np.searchsorted(kept, pairs.start)
        good = pairs.good[kept]
        item = good if pairs.item is pairs.good else pairs.item[kept]
        fewer = Pairs(start, good, item, pairs.value[kept], pairs.least, pairs.most)
        return replace(self, pairs=fewer, state=self.state[kept], origin=self.lifted(kept))

    def among(self, agents: Ints, held: Ints) -> tuple["Problem", Ints, Ints]:
        """Return the problem of dividing anew what the sorted `agents` hold, and whatever nobody holds.

        Also return which of this problem's pairs and goods it has. It leaves out the rules.
        """
        inside = np.zeros(self.agent_count, bool)
        inside[agents] = True
        pairs = self.pairs
        taken = np.bincount(pairs.good[held[~inside[self.agent[held]]]], minlength=self.good_count)
        own = spans(pairs.start[agents], self.sizes[agents])
        kept = own[(taken < self.copies)[pairs.good[own]]]
        goods, renumbered = np.unique(pairs.good[kept], return_inverse=True)
        start = np.append(np.searchsorted(kept, pairs.start[agents]), len(kept))
        fewer = Pairs(
            start,
            renumbered.astype(np.int32),
            pairs.item[kept],
            pairs.value[kept],
            pairs.least[agents],
            pairs.most[agents],
        )
        shapes = self.shapes
        if shapes is not None:
            shapes = shapes._replace(
                kind=shapes.kind[agents],
                rows=shapes.rows[agents],
                piece_start=shapes.rows[agents].cumsum() - shapes.rows[agents],
                real_start=shapes.real_start[agents],
                whole_start=shapes.whole_start[agents],
                links=shapes.links._replace(
                    origin=shapes.links.origin[agents], slot_count=shapes.links.slot_count[agents]
                ),
            )
        part = Problem(
            pairs=fewer,
            shapes=shapes,
            categories=self.categories,
            copies=(self.copies - taken)[goods],
            min_copies=np.maximum(self.min_copies - taken, 0)[goods],
            state=self.state[kept],
            worths=self.worths[agents],
            tops=self.tops[agents],
            valuations=None if self.valuations is None else [self.valuations[agent] for agent in agents],
        )
        return part, kept, goods

    def new_probe(self) -> Probe:
        room = 2
        if self.shapes is not None:
            room += max(int(self.sizes.max()), 2 * int(self.shapes.links.slot_count.max()), self.shapes.width)
        return Probe(*(np.zeros(room, kind) for kind in (np.int32, float, np.int64, np.int32, float)))


def spans(starts: Ints, sizes: Ints) -> Ints:
    """Return the ranges ``start .. start + size - 1``, one after another."""
    ends = sizes.cumsum()
    return (starts - ends + sizes).repeat(sizes) + np.arange(ends[-1] if len(ends) else 0)
