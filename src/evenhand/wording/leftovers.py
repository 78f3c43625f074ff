"""Why a good is left over: nobody wants it, or a limit keeps it from those who do."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from evenhand.arrays import Bools, Ints
from evenhand.audit.holdable import flattened
from evenhand.model.instance import data_of
from evenhand.model.result import Result, bundles_of
from evenhand.valuations.names import Name
from evenhand.wording.figures import listed

MOST_EXPLAINED = 12
_HAS_ENOUGH = "has as many of it as one person may have"


@dataclass(frozen=True)
class Leftovers:
    sentences: list[str]
    #: The goods that somebody wants, and would get if one agent could hold more copies.
    rationed: list[Name]


def leftovers(result: Result, goods: Sequence[Name]) -> Leftovers:
    """Explain the first few of `goods`. A user's oracle may be slow, so it is not asked."""
    instance = data_of(result.instance)
    if not goods or (instance.matrix is None and any(each.is_oracle for each in instance.valuations)):
        return Leftovers([], [])
    holdings, by_reason, rationed = _Holdings(result), defaultdict(list), []
    for good in list(dict.fromkeys(goods))[:MOST_EXPLAINED]:
        reason = holdings.reason(instance.goods.position(good))
        by_reason[reason].append(good)
        rationed += [good] * (_HAS_ENOUGH in reason)
    return Leftovers([f"{listed(names)}: {reason}." for reason, names in by_reason.items()], rationed)


class _Holdings:
    def __init__(self, result: Result) -> None:
        self._result, self._instance, self._bundles = result, data_of(result.instance), bundles_of(result)
        self._holders, self._goods = flattened(self._bundles)

    def reason(self, good: int) -> str:
        wanting = self._wanting(good)
        if not wanting.any():
            return "of no further value to anybody"
        for category in self._instance.limits.categories:
            if good in category.goods and np.isin(self._goods, category.goods).sum() >= category.max_total:
                return f"wanted, but {category.name} has reached its limit of {category.max_total:,} in all"
        obstacles = []
        for blocked, obstacle in self._obstacles(good):
            if (wanting & blocked).any():
                obstacles.append(obstacle)
                wanting &= ~blocked
        if not wanting.any():
            return f"everybody who wants it {', or '.join(obstacles)}"
        if self._result.require:
            return f"wanted, but held back by the search for a division that is {self._result.require}"
        return f"wanted, but the method {self._result.method} ended without handing it out"

    def _wanting(self, good: int) -> Bools:
        matrix, offer = self._instance.matrix, np.array([good])
        if matrix is None:
            pairs = zip(self._instance.valuations, self._bundles, strict=True)
            return np.array([each.marginals(own, offer)[0] > 0 for each, own in pairs])
        return np.asarray(matrix[:, offer].sum(axis=1)).ravel() > 0

    def _obstacles(self, good: int) -> Iterator[tuple[Bools, str]]:
        """Yield the agents whom each limit keeps from one more copy, and that limit in words."""
        limits, count = self._instance.limits, len(self._bundles)

        def held(among: Bools) -> Ints:
            return np.bincount(self._holders[among], minlength=count)

        yield np.array([good in own for own in limits.forbidden]), "may not have it"
        yield held(self._goods >= 0) >= limits.max_goods, "has no room for more goods"
        yield held(self._goods == good) >= limits.max_per_agent[good], f"{_HAS_ENOUGH} ({limits.max_per_agent[good]:,})"
        for category in limits.categories:
            if good in category.goods:
                full = held(np.isin(self._goods, category.goods)) >= category.max_per_agent
                yield full, f"has reached the limit for {category.name}"
        if limits.together:
            grouped = np.isin(np.arange(count), np.concatenate(limits.together))
            yield grouped, "must stay with a group that cannot all have it"
