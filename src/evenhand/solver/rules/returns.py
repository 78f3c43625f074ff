"""Take goods back from a feasible allocation, in ways that leave it feasible."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import starmap

import numpy as np

from evenhand.arrays import Floats
from evenhand.audit.holdable import flattened
from evenhand.clock import OutOfTime
from evenhand.methods.run import Run
from evenhand.model.limits import Limits
from evenhand.solver.rules.linear import Rules
from evenhand.valuations.base import Bundle


class Returns:
    def __init__(self, limits: Limits, bundles: Sequence[Bundle]) -> None:
        self._limits, self._rules, self.bundles = limits, Rules(limits), list(bundles)
        self._used = np.bincount(np.concatenate(bundles), minlength=len(limits.copies))

    def without(self, agent: int, good: int) -> dict[int, Bundle] | None:
        """Return the bundles that change if `agent` gives back a copy of `good`, or None if the limits forbid that.

        Their group gives it back with them, and so does everybody if too few copies would be left for it to run.
        """
        limits, bundles, group = self._limits, self.bundles, self._rules.group_of(agent).tolist()
        left = self._used[good] - len(group)
        if left < limits.min_copies[good]:
            return None
        change = {each: np.delete(bundles[each], (bundles[each] == good).argmax()) for each in group}
        if 0 < left < limits.quorum[good] and self._allows(change, good):
            change = {each: own[own != good] for each, own in enumerate(bundles) if good in own}
        return change if self._allows(change, good) else None

    def apply(self, change: dict[int, Bundle]) -> None:
        for agent, own in change.items():
            np.subtract.at(self._used, self.bundles[agent], 1)
            np.add.at(self._used, own, 1)
            self.bundles[agent] = own

    def _allows(self, change: dict[int, Bundle], good: int) -> bool:
        limits = self._limits
        return all(
            len(own) >= limits.min_goods[agent]
            and np.count_nonzero(own == good) >= np.count_nonzero(limits.required[agent] == good)
            and self._rules.meets_minima(own)
            for agent, own in change.items()
        )


def without_useless(run: Run, bundles: list[Bundle], values: Floats) -> list[Bundle]:
    """Take back every copy that adds nothing to the `values` of those who would lose it, as far as limits allow."""
    limits, matrix = run.instance.limits, run.instance.matrix
    holders, goods = flattened(bundles)
    can_spare = np.bincount(holders, minlength=len(bundles)) > limits.min_goods
    if matrix is not None and len(goods):
        holders = holders[matrix[holders, goods] == 0]
    returns = Returns(limits, bundles)

    def useless(agent: int) -> list[int]:
        own, valuation = returns.bundles[agent], run.valuations[agent]
        if matrix is None:
            return own[valuation.without_each(own) >= values[agent] * (1 - 1e-15)].tolist() if len(own) else []
        return own[valuation.singles()[own] == 0].tolist()

    def costs_nothing(agent: int, own: Bundle) -> bool:
        if matrix is None:
            return run.valuations[agent].value(own) >= values[agent] * (1 - 1e-15)
        worth = run.valuations[agent].singles()
        return np.count_nonzero(worth[own]) == np.count_nonzero(worth[returns.bundles[agent]])

    with suppress(OutOfTime):
        for agent in np.unique(holders[can_spare[holders]]).tolist():
            while True:
                changes = filter(None, (returns.without(agent, good) for good in useless(agent)))
                change = next((each for each in changes if all(starmap(costs_nothing, each.items()))), None)
                if change is None:
                    break
                returns.apply(change)
    return returns.bundles
