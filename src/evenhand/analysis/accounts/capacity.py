"""Whether an agent has room for one more good, for searches that build bundles a good at a time."""

from collections import defaultdict
from collections.abc import Sequence

from evenhand.model.data import InstanceData


class Capacity:
    """The upper limits on a single bundle: `max_goods`, `max_per_agent` and the categories."""

    def __init__(self, instance: InstanceData) -> None:
        limits = instance.limits
        self._max_goods: list[int] = limits.max_goods.tolist()
        self._max_per_agent: list[int] = limits.max_per_agent.tolist()
        self._categories: dict[int, list[tuple[frozenset[int], int]]] = defaultdict(list)
        for category in limits.categories:
            members = frozenset(category.goods.tolist())
            for good in members:
                self._categories[good].append((members, category.max_per_agent))
        repeats = bool((limits.max_per_agent < limits.copies).any())
        #: False if every bundle fits.
        self.is_limited = repeats or not {"max_goods", "categories"}.isdisjoint(limits.in_use)

    def fits(self, agent: int, bundle: Sequence[int], good: int) -> bool:
        if not self.is_limited:
            return True
        if len(bundle) >= self._max_goods[agent] or bundle.count(good) >= self._max_per_agent[good]:
            return False
        return all(sum(held in members for held in bundle) < most for members, most in self._categories.get(good, ()))
