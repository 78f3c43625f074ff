"""The quantities, cash, shared goods, sale prices and payments that are typed beside the table."""

import math

import numpy as np

from evenhand.arrays import Floats
from evenhand.formats.notes import quoted
from evenhand.model.data import InstanceData, build_data
from evenhand.web.fields import WHOLE, FieldError, Fields
from evenhand.web.rules import Columns

CASH = "Cash"


def with_quantities(instance: InstanceData, fields: Fields) -> InstanceData:
    """A quantity is copies of which one agent may hold any number."""
    goods, limits = instance.goods, instance.limits
    if not any(fields.texts("quantity", goods)):
        return instance
    return instance.replace(
        copies=fields.numbers("quantity", goods, limits.copies.tolist()),
        max_per_agent=fields.numbers("quantity", goods, limits.max_per_agent.tolist()),
    )


def with_money(instance: InstanceData, fields: Fields) -> InstanceData:
    goods, money = instance.goods, instance.money
    divisible = fields.ticks("divisible", goods, money.divisible.tolist())
    for good in np.flatnonzero(np.array(divisible) & (instance.limits.copies > 1)):
        cause = "Only a single thing can be shared. Make it one, and value all of it."
        raise FieldError("divisible", str(goods[good]), cause)
    typed = (fields.texts("divisible", goods), fields.texts("sale_price", goods), fields.texts("payments", [WHOLE]))
    if not money.payments and not any(map(any, typed)):
        return instance
    (payments,), caps = fields.ticks("payments", [WHOLE], [money.payments]), _amounts(money.max_payment)
    return instance.replace(
        divisible=divisible,
        sale_price=fields.numbers("sale_price", goods, _amounts(money.sale_price)),
        payments=payments,
        max_payment=fields.numbers("max_payment", instance.agents, caps) if payments else None,
    )


def with_cash(instance: InstanceData, fields: Fields) -> InstanceData:
    """Add a divisible good that is worth the same to all."""
    (cash,) = fields.numbers("cash", [WHOLE], [0.0])
    if not cash:
        return instance
    if instance.matrix is None or instance.ranks is not None:
        raise FieldError("cash", WHOLE, "Cash can be weighed only against a table of money values.")
    for good in instance.goods:
        if str(good).casefold() == CASH.casefold():
            cause = f"The table has {quoted(good)} already. Remove it there, or tick that it can be shared."
            raise FieldError("cash", WHOLE, cause)
    values = instance.matrix if isinstance(instance.matrix, np.ndarray) else instance.matrix.toarray()
    limits, money, settings = instance.limits, instance.money, instance.settings()
    settings |= {
        "copies": [*limits.copies, None],
        "min_copies": [*(limits.min_copies + limits.quorum), None],
        "max_per_agent": [*limits.max_per_agent, None],
        "cancellable": [*limits.cancellable, False],
        "divisible": [*money.divisible, True],
        "sale_price": [*_amounts(money.sale_price), None],
    }
    values = np.column_stack([values, np.full(len(values), cash)])
    return build_data(values, [*instance.goods, CASH], agents=instance.agents, **settings).with_notes(instance.notes)


def good_columns(instance: InstanceData) -> Columns:
    return {
        "quantity": instance.limits.copies.tolist(),
        "divisible": instance.money.divisible.tolist(),
        "sale_price": _amounts(instance.money.sale_price),
    }


def agent_columns(instance: InstanceData) -> Columns:
    return {"max_payment": _amounts(instance.money.max_payment)}


def _amounts(amounts: Floats) -> list[float | None]:
    return [amount if math.isfinite(amount) else None for amount in amounts.tolist()]
