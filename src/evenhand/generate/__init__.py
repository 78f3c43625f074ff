"""Seeded instances for tests, benchmarks and studies."""

import numpy as np

from evenhand.errors import InputError, counted, suggestion
from evenhand.generate.families import FAMILIES
from evenhand.generate.nonadditive import numbered
from evenhand.model.instance import Instance
from evenhand.valuations.fields import whole_number

#: A slip of a digit should give an error, not exhaust the memory.
MOST_NAMES = 1_000_000
MOST_VALUES = 100_000_000


def generate(family: str, agents: int, goods: int, seed: int = 0) -> Instance:
    """Return an instance of a named family, with agents ``a1, a2, ...`` and goods ``g1, g2, ...``.

    The same arguments give the same instance.
    """
    if not isinstance(family, str) or family not in FAMILIES:
        hint = suggestion(family, FAMILIES) or f"; the families are {', '.join(FAMILIES)}"
        raise InputError(f"unknown family {family!r}{hint}")
    agents, goods = whole_number(agents, "agents", least=1), whole_number(goods, "goods", least=1)
    rng = np.random.default_rng(whole_number(seed, "seed", least=0))
    refusal = f"cannot generate {family} with {counted(agents, 'agent')} and {counted(goods, 'good')}"
    if max(agents, goods) > MOST_NAMES or FAMILIES[family].size(agents, goods) > MOST_VALUES:
        raise InputError(f"{refusal}: the limits are {MOST_NAMES:,} of each and {MOST_VALUES:,} values")
    try:
        values = FAMILIES[family].draw(agents, goods, rng)
    except InputError as error:
        raise InputError(f"{refusal}: {error}") from None
    limits = FAMILIES[family].limits(agents, goods, rng)
    return Instance(values, numbered("g", goods), agents=numbered("a", agents), **limits)
