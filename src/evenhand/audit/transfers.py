"""Who pays whom, so that everybody ends with their payment."""

from typing import NamedTuple

from evenhand.model.result import Result
from evenhand.valuations.names import Name


class Transfer(NamedTuple):
    #: None for money out of the proceeds of the sales.
    payer: Name | None
    payee: Name
    amount: float


def transfers(result: Result) -> list[Transfer]:
    """Return fewer transfers than there are payers and payees, the proceeds counting as a payer.

    Equal sums are paired off first. Otherwise whoever has most left to pay pays whoever has most left to get.
    """
    payments = result.payments or {}
    noise = 1e-14 * sum(map(abs, payments.values()))
    in_cents = all(round(amount, 2) == amount for amount in payments.values())
    owed = {agent: amount for agent, amount in payments.items() if amount > noise}
    owing: dict[Name | None, float] = {agent: -amount for agent, amount in payments.items() if amount < -noise}
    if result.sold:
        owing[None] = sum(payments.values())
    found = []
    while owed and owing:
        by_amount = {round(amount, 6): agent for agent, amount in owed.items()}
        payer = max(owing, key=lambda agent: (round(owing[agent], 6) in by_amount, owing[agent]))
        payee = by_amount.get(round(owing[payer], 6), max(owed, key=owed.__getitem__))
        amount = min(owing[payer], owed[payee])
        if amount > noise:
            found.append(Transfer(payer, payee, round(amount, 2) if in_cents else amount))
        for left, agent in ((owing, payer), (owed, payee)):
            left[agent] -= amount
            if left[agent] <= noise:
                del left[agent]
    return found
