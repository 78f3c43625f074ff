"""Changes to an instance that would make its division fairer, or leave less over."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from evenhand.model.welfare import Objective
from evenhand.valuations.names import Name
from evenhand.wording.shortfall import Shortfall


@dataclass(frozen=True)
class Remedy:
    """The kinds set `payments`, and the good's `sale_price`, `divisible` and `max_per_agent`."""

    kind: Literal["payments", "sale", "share", "quantity"]
    good: Name | None
    #: The advice, without the name of any setting.
    text: str
    #: For a sale, a price that is high enough to help: what the good is worth to its holder.
    price: float | None = None


def for_leftover(good: Name) -> Remedy:
    return Remedy("quantity", good, f"Let one person have any number of {good}.")


def for_shortfall(shortfall: Shortfall) -> Iterator[Remedy]:
    """Money needs additive values. A small shortfall is not worth selling or splitting a good for."""
    instance = shortfall.instance
    if instance.matrix is None:
        return
    if not instance.money.payments:
        yield Remedy("payments", None, "Let those who get more pay the others, if the values are money.")
    # An objective with p > 0 may keep a good with its highest bidder, whatever else is allowed.
    if shortfall.is_far and shortfall.missed.any() and Objective.parse(shortfall.result.objective).p <= 0:
        yield from _for_good(shortfall, int(shortfall.missed.argmax()))


def _for_good(shortfall: Shortfall, good: int) -> Iterator[Remedy]:
    """Offer a sale or a split only where moving a little to the worst off raises the Nash welfare."""
    instance, result, worst = shortfall.instance, shortfall.result, shortfall.worst
    name = instance.goods[good]
    if instance.limits.min_copies[good] or any(good in own for own in instance.limits.required):
        return
    holder = next(at for at, agent in enumerate(instance.agents) if name in result.allocation[agent])
    price = instance.value(instance.agents[holder], [name])
    need = instance.weights[worst.position] * result.values[instance.agents[holder]]
    holders_need = instance.weights[holder] * worst.value
    if need <= holders_need and Objective.parse(result.objective).p:
        return  # Any other mean goes by the numbers as they are, and by those the holder is no better off.
    if need > holders_need and price and not instance.money.for_sale[good]:
        yield Remedy("sale", name, f"Sell {name}, and divide the proceeds.", price)
    if need * shortfall.missed[good] > holders_need * price and instance.limits.copies[good] == 1:
        yield Remedy("share", name, f"Share {name}, so that each owns a part of it.")
