"""The pairs that the user pins or forbids on the page."""

from collections.abc import Iterable

from evenhand.model.data import InstanceData
from evenhand.web.submission import Pin


def with_pins(instance: InstanceData, pins: Iterable[Pin]) -> InstanceData:
    """Return the instance with the pins added to its own required and forbidden pairs."""
    limits = instance.limits
    pairs = {"required": instance.named_pairs(limits.required), "forbidden": instance.named_pairs(limits.forbidden)}
    for pin in pins:
        agent = instance.agents[instance.agents.position(pin.agent, str(pin))]
        good = instance.goods[instance.goods.position(pin.good, str(pin))]
        own = pairs[pin.kind].setdefault(agent, [])
        if good not in own:
            own.append(good)
    return instance.replace(required=pairs["required"], forbidden=pairs["forbidden"])
