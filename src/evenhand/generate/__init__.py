"""Seeded instances for tests, benchmarks and studies."""

from numbers import Integral

import numpy as np

from evenhand.errors import InputError, suggestion
from evenhand.generate.families import FAMILIES
from evenhand.model.instance import Instance


def generate(family: str, agents: int, goods: int, seed: int = 0) -> Instance:
    """Return an instance of a named family, with agents ``a1, a2, ...`` and goods ``g1, g2, ...``.

    The same arguments always give the same instance.
    """
    if not isinstance(family, str) or family not in FAMILIES:
        hint = suggestion(family, FAMILIES) or f"; the families are {', '.join(FAMILIES)}"
        raise InputError(f"unknown family {family!r}{hint}")
    for name, number, least in (("agents", agents, 1), ("goods", goods, 1), ("seed", seed, 0)):
        if isinstance(number, bool) or not isinstance(number, Integral) or number < least:
            raise InputError(f"{name}: expected a whole number of {least} or more, got {number!r}")
    values = FAMILIES[family].draw(int(agents), int(goods), np.random.default_rng(seed))
    return Instance(values, _names("g", goods), agents=_names("a", agents))


def _names(letter: str, count: int) -> list[str]:
    return [f"{letter}{number}" for number in range(1, count + 1)]
