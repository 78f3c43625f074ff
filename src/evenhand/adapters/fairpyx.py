"""evenhand as an algorithm for `fairpyx.divide`. It works on the builder it is given, and never imports fairpyx."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from evenhand.errors import InputError, suggestion
from evenhand.model.data import InstanceData, build_data
from evenhand.model.settings import GivenCategory
from evenhand.solve import solve
from evenhand.valuations.names import Name, Names
from evenhand.wording.verdict import verdict

#: The options of `solve` that say how to solve. What to solve comes from the fairpyx instance alone.
OPTIONS = ("objective", "method", "require", "time_limit", "gap", "seed", "threads", "eps", "progress", "stop")


def fairpyx_algorithm(alloc: Any, *, explanation_logger: Any = None, **options: Any) -> None:
    """Complete a fairpyx allocation: ``fairpyx.divide(eh.fairpyx_algorithm, instance, time_limit=5)``.

    Capacities, conflicts, categories and entitlements are honoured. Goods that an agent already holds stay, and
    count towards their value. Nobody is given a good that they value at 0. `options` go to `solve`. Item weights
    are refused where they make an agent's limit depend on which items they take.
    """
    for name in options:
        if name not in OPTIONS:
            raise InputError(f"the option {name!r} has no equivalent in evenhand{suggestion(name, OPTIONS)}")
    if not alloc.remaining_agents() or not alloc.remaining_items():
        return
    result = solve(_remaining_instance(alloc), **options)
    for agent, goods in result.allocation.items():
        for good in (Counter(goods) - Counter(alloc.bundles[agent])).elements():
            if alloc.instance.agent_item_value(agent, good) > 0:
                alloc.give(agent, good)
    if explanation_logger is not None:
        explanation_logger.info("%s", verdict(result))


def _remaining_instance(alloc: Any) -> InstanceData:
    """Describe the agents who can still take goods. What they hold is required, so that it counts in their limits."""
    source = alloc.instance
    agents, goods = list(alloc.remaining_agents()), Names(source.items)
    held = {agent: list(alloc.bundles[agent]) for agent in agents}
    taken = Counter(good for bundle in held.values() for good in bundle)
    copies = [alloc.remaining_item_capacities.get(good, 0) + taken[good] for good in goods]
    clashes = _clashes(source, goods)
    if clashes and alloc.allow_multiple_copies:
        raise InputError("item_conflicts together with multiple copies for one agent have no equivalent in evenhand")
    return build_data(
        [[source.agent_item_value(agent, good) for good in goods] for agent in agents],
        goods,
        agents=agents,
        entitlements=[source.agent_entitlement(agent) for agent in agents],
        copies=copies,
        max_per_agent=[max(1, count) for count in copies] if alloc.allow_multiple_copies else None,
        max_goods=[_max_goods(alloc, agent) for agent in agents],
        forbidden={agent: _forbidden(alloc, agent, goods) for agent in agents},
        required=held,
        categories=[*clashes, *_categories(source, goods)],
    )


def _forbidden(alloc: Any, agent: Name, goods: Names) -> list[Name]:
    listed = _among(alloc.instance, goods, alloc.instance.agent_conflicts(agent), f"agent_conflicts of {agent!r}")
    barred = {goods[good] for good in listed} | {good for good in goods if (agent, good) in alloc.remaining_conflicts}
    return list(barred.difference(alloc.bundles[agent]))


def _among(source: Any, goods: Names, listed: Iterable[Name], where: str) -> list[int]:
    """Return the positions of goods. An instance may keep only some items, while its conflicts still name the rest."""
    rows = getattr(source, "_valuations", None)

    def is_left_out(good: Name) -> bool:
        # Only values by name show which items there were; `remaining_instance()` gives its values as a function.
        return good not in goods and (not isinstance(rows, dict) or any(good in row for row in rows.values()))

    return list(goods.positions([good for good in listed if not is_left_out(good)], where).tolist())


def _clashes(source: Any, goods: Names) -> list[GivenCategory]:
    """Return a category for each pair of goods that clash, even if only one of the two lists the other."""
    pairs = {
        (min(first, second), max(first, second))
        for first, good in enumerate(goods)
        for second in _among(source, goods, source.item_conflicts(good), f"item_conflicts of {good!r}")
        if first != second
    }
    named = ((goods[first], goods[second]) for first, second in sorted(pairs))
    return [{"name": f"{one} or {other}", "goods": [one, other], "max_per_agent": 1} for one, other in named]


def _categories(source: Any, goods: Names) -> list[GivenCategory]:
    category_of = source.item_categories or {}
    return [
        {"name": name, "goods": [good for good in goods if category_of.get(good) == name], "max_per_agent": capacity}
        for name, capacity in (source.categories_capacities or {}).items()
    ]


def _max_goods(alloc: Any, agent: Name) -> int | None:
    """Return the most goods that `agent` may end with, or None if they could take all that is left."""
    capacity = alloc.remaining_agent_capacities[agent]
    weights = sorted(
        alloc.instance.item_weight(good)
        for good in alloc.remaining_items_for_agent(agent)
        for _ in range(alloc.remaining_item_capacities[good] if alloc.allow_multiple_copies else 1)
    )
    target = alloc.remaining_agent_target_weights[agent]
    most, fewest = (min(capacity, _count_within(order, target)) for order in (weights, weights[::-1]))
    if most != fewest:
        raise InputError(
            f"agent {agent!r}: agent_target_weights with unequal item_weights have no equivalent in evenhand, "
            "which limits the number of goods; use agent_capacities"
        )
    return None if most == len(weights) else len(alloc.bundles[agent]) + math.floor(most)


def _count_within(weights: Sequence[float], target: float) -> int:
    """Count the goods taken in this order by fairpyx's rule: an agent takes goods until the target is reached."""
    for count, weight in enumerate(weights):
        if target <= 0:
            return count
        target -= weight
    return len(weights)
