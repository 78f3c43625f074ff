"""Set splitting (section 2.3): make every bundle of a lottery worth about the lottery's own value."""

from bisect import bisect_right
from collections.abc import Iterator

import numpy as np

from evenhand.methods.configuration_rounding.lottery import Lottery
from evenhand.valuations.base import Bundle, SetFunction


def split_sets(valuation: SetFunction, lottery: Lottery, target: float, rng: np.random.Generator) -> Lottery:
    """Return a lottery that uses no good more often, with each bundle worth from ``target/3 - best good`` to `target`.

    `target` is the value of `lottery`. Bundles below a third of it are dropped, and the parts of the others fill in.
    """
    parts = [
        (part, chance)
        for bundle, chance in lottery.entries
        for part in _parts(valuation, rng.permutation(bundle), target)
    ]
    total = sum(chance for _, chance in parts)
    return Lottery((part, chance / total) for part, chance in parts)


def _parts(valuation: SetFunction, bundle: Bundle, target: float) -> Iterator[Bundle]:
    """Cut off parts worth at most a third of `target`. By subadditivity each takes no more than that from the rest."""
    count = int(3 * valuation.value(bundle) / target)
    for index in range(count):
        most = target if index == count - 1 else target / 3
        length = _longest_prefix(valuation, bundle, most)
        yield bundle[:length]
        bundle = bundle[length:]


def _longest_prefix(valuation: SetFunction, bundle: Bundle, most: float) -> int:
    return bisect_right(range(1, len(bundle) + 1), most, key=lambda end: valuation.value(bundle[:end]))
