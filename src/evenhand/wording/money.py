"""Shares of goods, what is sold, and who pays whom, to the cent."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from evenhand.audit.transfers import Transfer, transfers
from evenhand.model.instance import data_of
from evenhand.model.result import Result
from evenhand.valuations.names import Name
from evenhand.wording.figures import cents, part_of, times
from evenhand.wording.portions import with_copies


class Part(NamedTuple):
    """An agent's share of a divisible good."""

    good: Name
    fraction: float
    #: What it comes to, if everybody gives the good the same value, as with cash.
    worth: float | None = None

    def text(self, with_worth: bool = True) -> str:
        worth = f" ({cents(self.worth)})" if with_worth and self.worth and self.fraction < 1 else ""
        return part_of(self.good, self.fraction) + worth


def parts(result: Result) -> dict[Name, list[Part]]:
    """Return `result.shares`, rounded so that those of each good still add up. None is rounded to nothing."""
    instance, found = data_of(result.instance), defaultdict(list)
    shared = {good for own in (result.shares or {}).values() for good in own}
    values = {good: {instance.value(agent, [good]) for agent in instance.agents} for good in shared}
    so_far = dict.fromkeys(shared, 0.0)
    for agent, own in (result.shares or {}).items():
        for good, share in own.items():
            start, end, (value, *others) = so_far[good], so_far[good] + share, values[good]
            worth = None if others else round(end * value, 2) - round(start * value, 2)
            found[agent].append(Part(good, round(round(end, 5) - round(start, 5), 5) or share, worth))
            so_far[good] = end
    return found


class Sale(NamedTuple):
    good: Name
    copies: int
    #: What one copy fetches.
    price: float

    def __str__(self) -> str:
        ending = f"are sold for {cents(self.price)} each" if self.copies > 1 else f"is sold for {cents(self.price)}"
        return f"{times(self.good, self.copies)} {ending}."


@dataclass(frozen=True)
class Settlement:
    sales: list[Sale]
    transfers: list[Transfer]

    def sentences(self) -> list[str]:
        return [*map(str, self.sales), *map(_in_words, self.transfers)] or ["Nothing is sold, and nobody pays."]


def paying(payment: float) -> str:
    return f"{'receives' if payment > 0 else 'pays'} {cents(abs(payment))}"


def _in_words(transfer: Transfer) -> str:
    if transfer.payer is None:
        return f"{transfer.payee} receives {cents(transfer.amount)} from the sale."
    return f"{transfer.payer} pays {transfer.payee} {cents(transfer.amount)}."


def settlement(result: Result) -> Settlement | None:
    """Return None unless the instance lets money change hands."""
    instance = data_of(result.instance)
    if not (instance.money.payments or instance.money.for_sale.any()):
        return None
    prices = dict(zip(instance.goods, instance.money.sale_price.tolist(), strict=True))
    sales = [Sale(good, copies, prices[good]) for good, copies in with_copies(result.sold or ())]
    return Settlement(sales, transfers(result))
