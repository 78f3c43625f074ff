"""Water-filling: the best way to pour one divisible thing over agents, and to round it to the cent."""

import math

import numpy as np

from evenhand.arrays import Floats
from evenhand.model.money import CENT


def fill(floors: Floats, widths: Floats, amount: float) -> Floats:
    """Return what each gets of `amount`, if it always goes to those for whom ``(floor + part) / width`` is lowest."""
    if amount <= 0:
        return np.zeros(len(floors))
    with np.errstate(over="ignore", invalid="ignore"):
        order = np.argsort(floors / widths, kind="stable")
        level = ((amount + floors[order].cumsum()) / widths[order].cumsum()).min()
        parts = np.maximum(level * widths - floors, 0.0)
    if not 0 < parts.sum() < math.inf:  # The amount is lost in rounding beside the floors.
        parts = (np.arange(len(floors)) == order[0]).astype(np.float64)
    return parts * (amount / parts.sum())


def balancing_payments(own: Floats, proceeds: float, caps: Floats, weights: Floats) -> Floats:
    """Return the payments that are best for agents whose goods are worth `own`. They are so for every objective."""
    most = np.minimum(caps, own)
    return fill(own - most, weights, proceeds + most.sum()) - most + 0.0


def payments_in_cents(own: Floats, proceeds: float, caps: Floats, weights: Floats, *, lowest: bool) -> Floats | None:
    """Round `balancing_payments` so that they keep the caps and their sum. None if cents are too coarse or too fine.

    Spare cents go to those who lost most by rounding down, or with `lowest` to the worst off.
    """
    if own.sum() + proceeds > 2.0**46:
        return None
    if math.isclose(proceeds, round(proceeds, 2), rel_tol=2e-14):
        proceeds = round(proceeds, 2)
    exact = balancing_payments(own, proceeds, _cents(np.minimum(caps, own)) / 100, weights)
    cents = _cents(exact)
    lost = exact - cents / 100
    after = own + cents / 100
    need = np.where((after <= 0) & (own + exact > 0), -math.inf, after / weights if lowest else -lost)
    order = np.lexsort((need, lost < 1e-6 * CENT))
    spare = round(float(_cents(np.array(proceeds)) - cents.sum()))
    cents[order] += spare // len(own) + (np.arange(len(own)) < spare % len(own))
    payments = cents / 100 + 0.0
    if (odd := proceeds - cents.sum() / 100) > 0:  # A sale price has a fraction of a cent.
        payments[payments.argmax()] += odd
    had_value = own + balancing_payments(own, proceeds, caps, weights) > 0
    kept = (own + payments >= 0).all() and (own + payments > 0)[had_value].all() and (payments >= -caps).all()
    return payments if kept else None


def _cents(amounts: Floats) -> Floats:
    """Round down to whole cents. A number such as 0.29 counts as the 29 cents that it stands for."""
    nearest = np.rint(amounts * 100)
    return nearest - (nearest / 100 > amounts)
