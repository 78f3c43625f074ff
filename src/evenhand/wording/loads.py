"""How far the limits on agents' loads shape a division, which decides the terms that it is told in."""

from evenhand.model.data import InstanceData


def one_each(instance: InstanceData) -> bool:
    """Tell whether no agent may hold more than one good."""
    return bool(instance.limits.max_goods.max() <= 1)


def load_limited(instance: InstanceData) -> bool:
    """Tell whether most agents have a maximum load. A share of all the goods then says nothing of how they fare."""
    limits = instance.limits
    return bool((limits.max_goods <= limits.most_per_agent.sum()).mean() > 0.5)
