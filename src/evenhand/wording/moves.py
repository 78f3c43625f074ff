"""Why each agent who moved had to."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from evenhand.audit.feasibility import cancelled, unallocated
from evenhand.audit.tolerance import exceeds
from evenhand.errors import counted
from evenhand.model.data import InstanceData
from evenhand.model.earlier import Earlier, without
from evenhand.valuations.base import Bundle
from evenhand.valuations.names import Name
from evenhand.wording.figures import listed


def move_reasons(
    instance: InstanceData, earlier: Earlier, bundles: Sequence[Bundle], sold: Iterable[Name] = ()
) -> dict[Name, str]:
    """Return a sentence for each agent who moved, with the change and its cause."""
    moves = _Moves(instance, earlier, bundles, set(sold))
    moved = np.flatnonzero(earlier.moved(bundles)).tolist()
    return {instance.agents[agent]: f"{moves.change(agent)}, {moves.cause(agent)}." for agent in moved}


class _Moves:
    def __init__(self, instance: InstanceData, earlier: Earlier, bundles: Sequence[Bundle], sold: set[Name]) -> None:
        self._instance, self._earlier, self._bundles, self._sold = instance, earlier, bundles, sold
        self._cancelled, self._free = cancelled(instance, bundles), unallocated(instance, bundles)
        self._held_before = np.bincount(np.concatenate(earlier.bundles), minlength=len(instance.goods))
        self._takers: dict[int, list[Name]] = defaultdict(list)
        for agent in np.flatnonzero(~earlier.stayed(bundles)).tolist():
            for good in set(without(bundles[agent], earlier.bundles[agent])):
                self._takers[good].append(instance.agents[agent])

    def _named(self, goods: list[int]) -> list[Name]:
        return [self._instance.goods[good] for good in goods]

    def change(self, agent: int) -> str:
        old, new = self._earlier.bundles[agent], self._bundles[agent]
        lost, gained = [*self._earlier.gone[agent], *self._named(without(old, new))], self._named(without(new, old))
        if lost and gained:
            return f"Moves from {listed(lost)} to {listed(gained)}"
        return f"Gives up {listed(lost)}" if lost else f"Gets {listed(gained)}"

    def cause(self, agent: int) -> str:
        """Name the most direct cause: the agent's own limits, then those of the goods, then the welfare."""
        instance, limits = self._instance, self._instance.limits
        old, new = self._earlier.bundles[agent], self._bundles[agent]
        lost, gained = without(old, new), without(new, old)
        withdrawn = [good for good in lost if not limits.copies[good]]
        for goods, cause in (
            (self._earlier.gone[agent] + self._named(withdrawn), "{} can no longer be had"),
            (self._named(without(limits.required[agent], old)), "they must now get {}"),
            (self._named([good for good in lost if good in limits.forbidden[agent]]), "they may no longer get {}"),
            (self._named([good for good in lost if good in self._cancelled]), "{} had to be cancelled"),
            ([good for good in self._named(lost) if good in self._sold], "it is better to sell {}"),
            (self._named([good for good in lost if instance.money.divisible[good]]), "{} can now be split"),
        ):
            if goods:
                return "as " + cause.format(listed(goods))
        if len(old) > limits.max_goods[agent]:
            return f"as they may hold at most {counted(limits.max_goods[agent], 'good')}"
        if len(old) < limits.min_goods[agent]:
            return f"as they must hold at least {counted(limits.min_goods[agent], 'good')}"
        for good in lost:
            if self._held_before[good] > limits.copies[good]:
                return f"as {instance.goods[good]} now has only {counted(limits.copies[good], 'copy', 'copies')}"
        if exceeds(instance.valuations[agent].value(new), instance.valuations[agent].value(old)):
            return "as that is now possible, and worth more to them"
        for good in lost:
            if self._takers[good] and not self._free[good]:
                return f"so that {listed(self._takers[good], 3)} can have {instance.goods[good]}"
        for good in gained:
            if self._held_before[good] < (least := limits.min_copies[good] + limits.quorum[good]):
                return f"as {instance.goods[good]} must be given at least {counted(least, 'time')}"
        for group in limits.together:
            if agent in group:
                return f"to stay with {listed([instance.agents[at] for at in group.tolist() if at != agent], 3)}"
        if instance.money.in_use:
            return "as that makes a better division with the shares and payments"
        if not limits.in_use and not lost:
            return "as every good needs an owner"
        return "so that the others' goods fit the limits"
