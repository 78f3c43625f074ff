"""Goods that can be split or sold, and payments between agents. These need additive values."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from evenhand.arrays import Bools, Floats, Ints, frozen
from evenhand.errors import InputError
from evenhand.model.limits import Limits, as_flag, marked, per_name
from evenhand.model.settings import PerName, Settings
from evenhand.valuations.names import Names, as_value

#: Payments are whole numbers of this.
CENT = 0.01


@dataclass(frozen=True, eq=False)
class Money:
    """By position. An agent's value for a divisible good is that of all of it."""

    divisible: Bools
    #: What one copy fetches; NaN for a good that may not be sold.
    sale_price: Floats
    payments: bool
    #: The most that each agent pays, net; infinite for no limit. It counts only under `payments`.
    max_payment: Floats

    @cached_property
    def for_sale(self) -> Bools:
        return ~np.isnan(self.sale_price)

    @cached_property
    def proceeds(self) -> Floats:
        """The sale prices, with 0 for a good that may not be sold."""
        return np.nan_to_num(self.sale_price)

    @cached_property
    def caps(self) -> Floats:
        """The most that each agent pays: nothing without `payments`."""
        return self.max_payment if self.payments else np.zeros(len(self.max_payment))

    @cached_property
    def changes_hands(self) -> bool:
        """Whether anybody can receive money."""
        return bool(self.caps.any() or self.proceeds.any())

    @cached_property
    def in_use(self) -> tuple[str, ...]:
        used = {"divisible": self.divisible.any(), "sale_price": self.for_sale.any(), "payments": self.payments}
        return tuple(name for name, is_used in used.items() if is_used)

    def settings(self) -> Settings:
        return {
            "divisible": self.divisible,
            "sale_price": [None if math.isnan(price) else price for price in self.sale_price.tolist()],
            "payments": self.payments,
            "max_payment": [None if most == math.inf else most for most in self.max_payment.tolist()],
        }


@dataclass(frozen=True, eq=False)
class Settlement:
    """What a division holds besides bundles of whole goods, by position."""

    #: By agent, and by divisible good in their order: the fraction held.
    shares: Floats
    #: By good: the copies sold.
    sold: Ints
    #: By agent: the money received, which is negative for one who pays.
    payments: Floats

    @classmethod
    def empty(cls, money: Money) -> "Settlement":
        count = len(money.max_payment)
        return cls(np.zeros((count, money.divisible.sum())), np.zeros(len(money.divisible), np.int64), np.zeros(count))


def build_money(agents: Names, goods: Names, limits: Limits, given: Settings, *, additive: bool) -> Money:
    money = Money(
        divisible=marked(given.get("divisible"), goods, "divisible"),
        sale_price=_amounts(given.get("sale_price"), goods, "sale_price", math.nan),
        payments=as_flag(given.get("payments"), "payments"),
        max_payment=_amounts(given.get("max_payment"), agents, "max_payment", math.inf),
    )
    if money.in_use and not additive:
        raise InputError(
            f"{money.in_use[0]} needs additive values: only then can money, or a share of a good, "
            "be added to what an agent's other goods are worth"
        )
    for good in np.flatnonzero(money.divisible & (limits.copies > 1)):
        raise InputError(
            f"the good {goods[good]!r} is divisible and has {limits.copies[good]:,} copies; "
            "give it 1 copy, and as its values what all of it is worth"
        )
    return money


def _amounts(given: PerName, names: Names, label: str, default: float) -> Floats:
    amounts = np.full(len(names), default)
    for at, raw in enumerate(() if given is None else per_name(given, names, label)):
        if raw is not None and not (isinstance(raw, float) and raw == default):
            amounts[at] = as_value(raw, f"{label} of {names.noun} {names[at]!r}")
    return frozen(amounts)
