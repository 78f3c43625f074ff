"""A random valuation of each non-additive type.

Each takes `share`, the number of goods that an agent can expect. Caps, groups, slots, features and steps are sized
by it, so that a typical bundle is worth clearly less than the sum of its goods however large the instance is.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from evenhand.arrays import Floats
from evenhand.valuations.additive import Additive
from evenhand.valuations.assignment import Assignment
from evenhand.valuations.base import Valuation
from evenhand.valuations.capped import Capped
from evenhand.valuations.coverage import Coverage
from evenhand.valuations.facility import Facility
from evenhand.valuations.groups import Groups
from evenhand.valuations.stepped import Stepped
from evenhand.valuations.table import Table
from evenhand.valuations.xos import XOS

Draw = Callable[[list[str], int, Generator], Valuation]

MOST_SLOTS = 100
NEEDS = 40


def numbered(letter: str, count: int) -> list[str]:
    return [f"{letter}{number}" for number in range(1, count + 1)]


def _values(shape: int | tuple[int, int], rng: Generator) -> Floats:
    return rng.integers(1, 101, shape).astype(np.float64)


def _best_share(values: Floats, share: int) -> float:
    return float(np.sort(values)[-share:].sum())


def additive(goods: list[str], share: int, rng: Generator) -> Valuation:
    return Additive(_values(len(goods), rng))


def capped(goods: list[str], share: int, rng: Generator) -> Valuation:
    """The caps lie on both sides of what an agent can expect, so that some bind and goods stay scarce."""
    values = _values(len(goods), rng)
    return Capped(values, float(np.ceil(_best_share(values, share) * rng.uniform(0.6, 1.4))))


def groups(goods: list[str], share: int, rng: Generator) -> Valuation:
    """There are half as many groups as goods in a share, so that a bundle must repeat groups."""
    parts = np.array_split(rng.permutation(goods), max(1, share // 2))
    decays = rng.uniform(0.4, 0.8, len(parts))
    factors = np.round(decays[:, None] ** np.arange(4), 2)
    return Groups(_values(len(goods), rng), [(part.tolist(), row) for part, row in zip(parts, factors, strict=True)])


def assignment(goods: list[str], share: int, rng: Generator) -> Valuation:
    """Slots differ in importance, so goods compete for the best ones. Each slot suits half of the goods."""
    shape = (min(share + 1, MOST_SLOTS), len(goods))
    suited = rng.random(shape) < 0.5
    suited[0, rng.integers(len(goods))] = True
    return Assignment(np.ceil(_values(shape, rng) * rng.uniform(0.2, 1, (shape[0], 1))) * suited)


def coverage(goods: list[str], share: int, rng: Generator) -> Valuation:
    """A good covers up to three features, and a share of goods cannot cover them all without overlap."""
    features = numbered("f", 3 * share)
    drawn = rng.integers(len(features), size=(len(goods), 3)).tolist()
    counts = rng.integers(1, 4, len(goods)).tolist()
    covers = [[features[at] for at in row[:count]] for row, count in zip(drawn, counts, strict=True)]
    return Coverage(dict(zip(features, _values(len(features), rng).tolist(), strict=True)), covers)


def facility(goods: list[str], share: int, rng: Generator) -> Valuation:
    """Needs differ in importance. A good meets a few of them well, and most of them hardly at all."""
    return Facility(np.ceil(_values((NEEDS, 1), rng) * rng.random((NEEDS, len(goods))) ** 4))


def xos(goods: list[str], share: int, rng: Generator) -> Valuation:
    """Each of four clauses values half of the goods, so a bundle must suit one clause."""
    shape = (4, len(goods))
    counted = rng.random(shape) < 0.5
    counted[rng.integers(4, size=len(goods)), np.arange(len(goods))] = True
    return XOS(_values(shape, rng) * counted)


def stepped(goods: list[str], share: int, rng: Generator) -> Valuation:
    """An agent's best share makes three to eight steps."""
    values = _values(len(goods), rng)
    return Stepped(values, float(np.ceil(_best_share(values, share) / rng.uniform(3, 8))))


def table(goods: list[str], share: int, rng: Generator) -> Valuation:
    """Every good is listed alone, beside bundles of up to twice a share that may be worth more than their goods."""
    values = _values(len(goods), rng)
    bundles = [([good], value) for good, value in zip(goods, values.tolist(), strict=True)]
    for _ in range(min(len(goods), 50) if len(goods) > 1 else 0):
        members = rng.choice(len(goods), rng.integers(2, min(2 * share, len(goods)) + 1), replace=False)
        bundles.append(([goods[at] for at in members], float(np.ceil(values[members].sum() * rng.uniform(0.7, 1.5)))))
    return Table(bundles)


def in_turn(*draws: Draw) -> Callable[[int, int, Generator], list[Valuation]]:
    """Return the family whose agents take their valuations from each of `draws` in turn."""

    def family(agents: int, goods: int, rng: Generator) -> list[Valuation]:
        names = numbered("g", goods)
        share = min(goods, max(2, round(goods / agents)))
        return [draws[agent % len(draws)](names, share, rng) for agent in range(agents)]

    return family
