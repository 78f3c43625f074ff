"""Bundles that are worth something although none of their goods is on its own."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from evenhand.arrays import Floats, Ints
from evenhand.clock import OutOfTime
from evenhand.solver.start.feasibility.room import Room
from evenhand.valuations.base import Bundle, Kind, SetFunction
from evenhand.valuations.table import TableFunction

#: An oracle with up to this many bundles is asked about them all. Of a larger one, a few are found by shrinking.
MOST_BUNDLES = 4096
SHRINKINGS = 4


@dataclass
class Complements:
    """Such bundles with their agents. If `exhaustive`, every other such bundle contains one of these."""

    bundles: list[tuple[int, Bundle]] = field(default_factory=list)
    exhaustive: bool = True


def find_complements(
    own: Sequence[SetFunction], metered: Sequence[SetFunction], singles: Floats, room: Room, rng: np.random.Generator
) -> Complements:
    found, contested = Complements(), np.zeros(room.good_count)
    for agent, valuation in enumerate(own):
        if valuation.kind is not Kind.MONOTONE:
            continue
        most = np.where(singles[agent] > 0, 0, np.minimum(room.most_per_agent, MOST_BUNDLES))
        most[room.limits.forbidden[agent]] = 0
        everything = np.arange(room.good_count).repeat(most)
        try:
            if isinstance(valuation, TableFunction):
                listed = zip(valuation.bundles, valuation.values, strict=True)
                bundles: Iterator[Bundle] = (bundle for bundle, value in listed if value > 0)
            elif not len(everything) or metered[agent].value(everything) == 0:
                continue
            elif np.log1p(most).sum() <= math.log(MOST_BUNDLES + 0.5):
                bundles = _minimal_bundles(metered[agent], most)
            else:
                found.exhaustive = False
                bundles = (_shrunk(metered[agent], everything, contested, rng) for _ in range(SHRINKINGS))
            for bundle in bundles:
                found.bundles.append((agent, bundle))
        except OutOfTime:
            found.exhaustive = False
    return found


def _minimal_bundles(valuation: SetFunction, most: Ints) -> Iterator[Bundle]:
    goods = np.flatnonzero(most)
    minimal: list[Counter[int]] = []
    for counts in sorted(product(*map(range, most[goods] + 1)), key=sum)[1:]:
        bundle = goods.repeat(counts)
        held = Counter(bundle.tolist())
        if not any(known <= held for known in minimal) and valuation.value(bundle) > 0:
            minimal.append(held)
            yield bundle


def _shrunk(valuation: SetFunction, bundle: Bundle, contested: Floats, rng: np.random.Generator) -> Bundle:
    """Drop goods while some value is left, starting with those that earlier bundles use, and count the rest."""
    bundle = bundle[np.argsort(-contested[bundle] - rng.random(len(bundle)))]
    step = len(bundle)
    while step > 1:
        step, at = (step + 1) // 2, 0
        while at < len(bundle):
            rest = np.delete(bundle, slice(at, at + step))
            bundle, at = (rest, at) if valuation.value(rest) > 0 else (bundle, at + step)
    contested[bundle] += 1
    return bundle
