"""Assignment, or OXS, values: goods fill slots, one good a slot."""

from collections.abc import Sequence

import numpy as np

from evenhand.arrays import Floats, Ints
from evenhand.valuations.additive import by_name, sums_without_each
from evenhand.valuations.base import Bundle, Kind, SetFunction
from evenhand.valuations.clauses import spread
from evenhand.valuations.fields import BuiltIn, goods_in_rows, value_rows
from evenhand.valuations.form import SLOTS, Form, SlotLinks
from evenhand.valuations.names import Name, Names, Rows


class Assignment(BuiltIn):
    """A bundle is worth the best matching of its goods to `slots`, each of which gives values to goods. Submodular."""

    def __init__(self, slots: Rows) -> None:
        self._slots = slots

    def _build(self, goods: Names, prefix: str) -> SetFunction:
        return AssignmentFunction(value_rows(self._slots, goods, f"{prefix}slots"))

    def _mentioned(self) -> Sequence[Name]:
        return goods_in_rows(self._slots)


class AssignmentFunction(SetFunction):
    """Batches take one matching: a good that comes or goes changes it along a single alternating path."""

    kind = Kind.SUBMODULAR
    has_demand = True
    has_xos = True

    def __init__(self, slots: Floats) -> None:
        self.slots = slots
        self.size = slots.shape[1]

    def value(self, bundle: Bundle) -> float:
        weights = self.slots[:, bundle]
        return float(weights[_best_matching(weights)].sum())

    def marginals(self, bundle: Bundle, goods: Bundle) -> Floats:
        weights = self.slots[:, bundle]
        filled, entries = _best_matching(weights)
        own = weights[filled, entries]
        # A slot is cleared by dropping its good, by moving it to an empty slot, or by clearing another slot for it.
        to_empty_slot = np.delete(weights[:, entries], filled, axis=0).max(axis=0, initial=0)
        moves = weights[np.ix_(filled, entries)].T - own[:, None]
        clearing = np.zeros(len(weights))
        clearing[filled] = np.minimum(_longest_paths(to_empty_slot - own, moves), 0)
        return (self.slots[:, goods] + clearing[:, None]).max(axis=0, initial=0)

    def without_each(self, bundle: Bundle) -> Floats:
        weights = self.slots[:, bundle]
        filled, entries = _best_matching(weights)
        own = weights[filled, entries]
        # A slot is refilled by a spare good, or by the good of another slot, which is refilled in turn.
        from_spare = np.delete(weights[filled], entries, axis=1).max(axis=1, initial=0)
        refilling = _longest_paths(from_spare, weights[np.ix_(filled, entries)] - own)
        remaining = np.full(len(bundle), own.sum())
        remaining[entries] = np.minimum(sums_without_each(own) + refilling, own.sum())
        return remaining

    def demand(self, prices: Floats) -> Bundle:
        profits = np.maximum(self.slots - prices, 0)
        filled, goods = _best_matching(profits)
        return np.sort(goods[profits[filled, goods] > 0])

    def clause(self, bundle: Bundle) -> Floats:
        weights = self.slots[:, bundle]
        filled, entries = _best_matching(weights)
        shares = np.zeros(len(bundle))
        shares[entries] = weights[filled, entries]
        return spread(shares, bundle, self.size)

    def form(self) -> Form:
        return Form(SLOTS, self.singles(), links=SlotLinks.of_rows(self.slots))

    def describe(self, goods: Names) -> dict[str, object]:
        return {"type": "assignment", "slots": [by_name(slot, goods) for slot in self.slots]}


def _best_matching(weights: Floats) -> tuple[Ints, Ints]:
    from scipy.optimize import linear_sum_assignment

    return linear_sum_assignment(weights, maximize=True)


def _longest_paths(stopping: Floats, moves: Floats) -> Floats:
    """Return the best total from each slot, by Bellman-Ford. No cycle gains, as the matching is a best one."""
    totals = stopping
    for _ in range(len(totals) - 1):
        longer = (moves + totals).max(axis=1)  # the diagonal is 0, so no total falls
        if (longer == totals).all():
            break
        totals = longer
    return totals
