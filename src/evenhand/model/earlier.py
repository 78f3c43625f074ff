"""An earlier allocation, as far as it concerns today's agents and goods."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import singledispatch
from os import PathLike
from typing import Any, TypeAlias

import numpy as np

from evenhand.arrays import Bools
from evenhand.errors import InputError
from evenhand.model.data import InstanceData
from evenhand.model.result import Result
from evenhand.valuations.base import EMPTY, Bundle
from evenhand.valuations.names import Name

#: A result, a result file's content, a list of goods for each agent by name, or the path of a file with either.
GivenEarlier: TypeAlias = Result | Mapping[Any, Any] | str | PathLike[str]


@singledispatch
def opened(division: object, instance: InstanceData, *, earlier: bool) -> object:
    """Return what a file holds, if `division` is a path. `evenhand.formats` registers that, as it lies above."""
    return division


@dataclass(frozen=True, eq=False)
class Earlier:
    """By today's agents. Those who have left are not in it."""

    #: What each agent held of the goods that still exist, sorted.
    bundles: list[Bundle]
    #: What they held of the goods that do not.
    gone: list[list[Name]]
    #: Whether they were there at all.
    present: Bools

    @property
    def can_stay(self) -> Bools:
        return self.present & np.array([not names for names in self.gone])

    def stayed(self, bundles: Sequence[Bundle]) -> Bools:
        pairs = zip(self.bundles, bundles, strict=True)
        return self.can_stay & np.array([old.tolist() == sorted(new.tolist()) for old, new in pairs])

    def moved(self, bundles: Sequence[Bundle]) -> Bools:
        """An agent has moved if they are in both allocations and their goods differ."""
        return self.present & ~self.stayed(bundles)


def without(bundle: Bundle, other: Bundle) -> list[int]:
    """Return the copies in `bundle` that `other` has no match for."""
    return list((Counter(bundle.tolist()) - Counter(other.tolist())).elements())


def earlier_of(given: GivenEarlier, instance: InstanceData) -> Earlier:
    allocation = given.allocation if isinstance(given, Result) else opened(given, instance, earlier=True)
    if not isinstance(allocation, Mapping):
        raise InputError(
            "keep: expected a result, its file or that file's content, or a list of goods for each agent by name; "
            f"got {type(given).__name__}"
        )
    by_agent = allocation["allocation"] if isinstance(allocation.get("allocation"), Mapping) else allocation
    agents, goods = instance.agents, instance.goods
    known_agents, known_goods = set(map(str, agents)), set(map(str, goods))
    earlier = Earlier([EMPTY] * len(agents), [[] for _ in agents], np.zeros(len(agents), bool))
    for agent, held in by_agent.items():
        if isinstance(held, str | bytes | Mapping) or not isinstance(held, Iterable):
            raise InputError(f"keep, agent {agent!r}: expected a list of goods, got {held!r}")
        if str(agent) in known_agents:
            at, held = agents.position(agent), list(held)
            earlier.bundles[at] = np.sort(goods.positions([good for good in held if str(good) in known_goods]))
            earlier.gone[at], earlier.present[at] = [good for good in held if str(good) not in known_goods], True
    if not earlier.present.any():
        raise InputError(f"keep: it has none of these agents, such as {agents[0]!r}; is it about another table?")
    return earlier
