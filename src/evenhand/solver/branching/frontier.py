"""The open branches of a tree, and the bound that they leave."""

import heapq
import itertools
import math
from typing import Generic, Protocol, TypeVar


class _Bounded(Protocol):
    @property
    def bound(self) -> float: ...


_Branch = TypeVar("_Branch", bound=_Bounded)


class Frontier(Generic[_Branch]):
    """Best bound first, but each branch is followed down to a leaf, as that reuses the LP's basis and finds leaves."""

    def __init__(self) -> None:
        self._waiting: list[tuple[float, int, _Branch]] = []
        self._order = itertools.count()
        self._next: _Branch | None = None
        self._dropped = -math.inf

    def add(self, branch: _Branch) -> None:
        """The first branch that is added after `take` is the next one taken."""
        if self._next is None:
            self._next = branch
        else:
            heapq.heappush(self._waiting, (-branch.bound, -next(self._order), branch))

    def take(self) -> _Branch:
        branch, self._next = self._next or heapq.heappop(self._waiting)[2], None
        return branch

    def drop(self, bound: float) -> None:
        """Note the bound of a branch that is not followed, since it may lie a little above the best allocation."""
        self._dropped = max(self._dropped, bound)

    @property
    def promising(self) -> _Branch | None:
        """The best of the branches that wait, or else the one that is being followed."""
        return self._waiting[0][2] if self._waiting else self._next

    @property
    def bound(self) -> float:
        return max([self._dropped, *(each.bound for each in (self._next, self.promising) if each)])
