"""What is sold, and who pays whom, to the cent."""

from dataclasses import dataclass
from typing import NamedTuple

from evenhand.audit.transfers import Transfer, transfers
from evenhand.model.instance import data_of
from evenhand.model.result import Result
from evenhand.valuations.names import Name
from evenhand.wording.figures import cents, times
from evenhand.wording.portions import with_copies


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
