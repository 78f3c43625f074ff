"""The pairs that the user pins or forbids on the page."""

from collections.abc import Iterable

from evenhand.model.instance import Instance
from evenhand.web.submission import Pin


def with_pins(instance: Instance, pins: Iterable[Pin]) -> Instance:
    """Return the instance with the pins added to its own required and forbidden pairs."""
    settings = instance._settings()
    for pin in pins:
        agent = instance.agents[instance.agents.position(pin.agent, str(pin))]
        good = instance.goods[instance.goods.position(pin.good, str(pin))]
        own = settings[pin.kind].setdefault(agent, [])
        if good not in own:
            own.append(good)
    return instance.replace(required=settings["required"], forbidden=settings["forbidden"])
