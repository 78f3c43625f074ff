"""Find the narrowest class that a table of bundles is proved to be in.

Where a test would take too long, the table gets the wider class, so no guarantee rests on a guess. A table is never
called additive, since further copies of a good add nothing to it.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from evenhand.arrays import Floats
from evenhand.valuations.base import Bundle, Kind
from evenhand.valuations.clauses import supporting_shares
from evenhand.valuations.subsets import cheaper_split, submodular_breach, subset_sums

#: Submodularity is tested on every subset of the goods mentioned, if there are no more than this.
MOST_GOODS = 16
#: Subadditivity is tested on the subsets of each listed bundle, if there are no more than this in all.
MOST_SUBSETS = 1 << 21
#: XOS may take a linear program for each listed bundle of three goods or more, with a row for each subset.
MOST_PROGRAMS = 256
MOST_PROGRAM_ROWS = 1 << 14

#: A good, and the number of its copies that come before this one.
_Copy = tuple[int, int]


@dataclass(frozen=True)
class TableClass:
    """For a table that is XOS but not submodular, `shares` holds a clause for each listed bundle."""

    kind: Kind
    shares: tuple[Floats, ...] = ()


def classify(bundles: Sequence[Bundle], values: Floats) -> TableClass:
    if all(len(bundle) == 1 for bundle in bundles):
        return TableClass(Kind.SUBMODULAR)  # unit demand
    alone: dict[int, float] = defaultdict(float)
    for bundle, value in zip(bundles, values.tolist(), strict=True):
        if len(bundle) == 1:
            alone[bundle.item()] = max(alone[bundle.item()], value)
    # Most bids show plain complements, and need no table of subsets.
    if any(
        value > 1.001 * sum(alone[good] for good in each.tolist()) for each, value in zip(bundles, values, strict=True)
    ):
        return TableClass(Kind.MONOTONE)
    table = _Listing(bundles, values)
    if table.whole is not None and submodular_breach(table.whole) is None:
        return TableClass(Kind.SUBMODULAR)
    # Any set is worth what a listed bundle inside it is worth, so the two wider classes need testing only on those.
    subsets = sum(1 << len(bundle) for bundle in bundles)
    if subsets > MOST_SUBSETS or any(cheaper_split(worth) is not None for worth in table.inside_each()):
        return TableClass(Kind.MONOTONE)
    large = [len(bundle) for bundle in bundles if len(bundle) > 2]
    if len(large) > MOST_PROGRAMS or sum(1 << size for size in large) > MOST_PROGRAM_ROWS:
        return TableClass(Kind.SUBADDITIVE)
    clauses = []
    for worth in table.inside_each():
        if (shares := supporting_shares(worth)) is None:
            return TableClass(Kind.SUBADDITIVE)
        clauses.append(shares)
    return TableClass(Kind.XOS, tuple(clauses))


class _Listing:
    """The listed bundles as sets of numbered copies, from which the values of subsets are tabulated."""

    def __init__(self, bundles: Sequence[Bundle], values: Floats) -> None:
        self._rows = [_numbered(bundle.tolist()) for bundle in bundles]
        self._listed: dict[frozenset[_Copy], float] = defaultdict(float)
        for row, value in zip(map(frozenset, self._rows), values.tolist(), strict=True):
            self._listed[row] = max(self._listed[row], value)
        copies = sorted(set().union(*self._listed))
        self._bit = {copy: 1 << at for at, copy in enumerate(copies[:MOST_GOODS])}
        self.whole = self._tabulated(copies) if len(copies) <= MOST_GOODS else None

    def inside_each(self) -> Iterator[Floats]:
        """Yield the values of the subsets of each listed bundle."""
        for row in self._rows:
            if self.whole is None:
                yield self._tabulated(row)
            else:
                yield self.whole[subset_sums(np.array([self._bit[copy] for copy in row]))]

    def _tabulated(self, copies: list[_Copy]) -> Floats:
        """Return the value of each subset of `copies`, which are in order."""
        bit = {copy: 1 << at for at, copy in enumerate(copies)}
        worth = np.zeros(1 << len(copies))
        for row in self._listed_within(copies):
            worth[sum(bit[copy] for copy in row)] = self._listed[row]
        for at in range(len(copies)):
            pairs = worth.reshape(-1, 2, 1 << at)
            np.maximum(pairs[:, 0], pairs[:, 1], out=pairs[:, 1])
        # Copies are alike, so a subset is worth what the same number of first copies are worth.
        masks = np.zeros(1, dtype=np.int64)
        for good, count in Counter(good for good, _ in copies).items():
            held = subset_sums(np.ones(count, dtype=np.int64))
            masks = np.add.outer(bit[good, 0] * ((1 << held) - 1), masks).ravel()
        return worth[masks]

    def _listed_within(self, copies: list[_Copy]) -> list[frozenset[_Copy]]:
        """Go through the subsets of `copies` or through the listed bundles, whichever are fewer."""
        if len(self._listed) <= 1 << len(copies):
            return list(filter(frozenset(copies).issuperset, self._listed))
        subsets: list[frozenset[_Copy]] = [frozenset()]
        for copy in copies:
            subsets += [subset | {copy} for subset in subsets]
        return [subset for subset in subsets if subset in self._listed]


def _numbered(goods: Iterable[int]) -> list[_Copy]:
    return [(good, copy) for good, count in sorted(Counter(goods).items()) for copy in range(count)]
