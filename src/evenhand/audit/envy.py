"""Find the pairs in which one agent envies another, and what one good would change in each.

Valuations are monotone, so a pair without envy passes EF1 and EFX too and needs no further look.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from evenhand.arrays import Floats, Ints
from evenhand.audit.holdable import allowed_matrix, best_addition, flattened, holdable
from evenhand.audit.tolerance import exceeds
from evenhand.model.data import InstanceData
from evenhand.valuations.base import Bundle, SetFunction

#: Additive values are read this many at a time, which keeps the work in the cache and the memory small.
BLOCK_CELLS = 2**18


class Envies(NamedTuple):
    """One entry for each envious pair. Values are the envious agent's, divided by the holder's weight."""

    envious: Ints
    envied: Ints
    own: Floats
    #: The envious agent's own bundle with the most helpful good of the other's.
    own_with_best: Floats
    other: Floats
    #: The other's bundle less the good that lowers it most, and less the good that lowers it least.
    other_less_best: Floats
    other_less_worst: Floats


def envies(instance: InstanceData, bundles: Sequence[Bundle], valuations: Sequence[SetFunction]) -> Iterator[Envies]:
    """Yield every envious pair in order, a batch at a time, as there can be too many to hold at once."""
    if instance.matrix is None:
        for agent, valuation in enumerate(valuations):
            yield from _by_queries(instance, bundles, agent, valuation)
        return
    holders, goods = flattened(bundles)
    if not len(goods):
        return
    sizes = np.bincount(holders, minlength=len(bundles))
    matrix = allowed_matrix(instance)
    blocks = _dense_blocks if isinstance(matrix, np.ndarray) else _sparse_blocks
    for pairs in blocks(matrix, holders, goods, sizes):
        yield from _by_sums(instance, pairs, sizes)


def _by_queries(
    instance: InstanceData, bundles: Sequence[Bundle], agent: int, valuation: SetFunction
) -> Iterator[Envies]:
    weights = instance.weights
    judge = holdable(instance, agent, valuation)
    worth = np.array([judge.value(bundle) if len(bundle) else 0.0 for bundle in bundles]) / weights
    envied = np.flatnonzero(exceeds(worth, worth[agent]))
    if not len(envied):
        return
    theirs = [bundles[other] for other in envied.tolist()]
    rests = [judge.without_each(bundle) / weight for bundle, weight in zip(theirs, weights[envied], strict=True)]
    own = np.full(len(envied), worth[agent])
    gains = np.zeros(len(envied))
    if not instance.equal_entitlements:  # Only weak weighted EF1 asks, and queries may be dear.
        gains = np.array([best_addition(instance, agent, valuation, bundles[agent], offers)[1] for offers in theirs])
    yield Envies(
        envious=np.full(len(envied), agent),
        envied=envied,
        own=own,
        own_with_best=own + gains / weights[agent],
        other=worth[envied],
        other_less_best=np.array([rest.min() for rest in rests]),
        other_less_worst=np.array([rest.max() for rest in rests]),
    )


class _Pairs(NamedTuple):
    """For each pair, the next `lengths` entries of `cells` are the agent's values of the holder's goods."""

    agents: Ints
    holders: Ints
    lengths: Ints
    cells: Floats

    @property
    def starts(self) -> Ints:
        return self.lengths.cumsum() - self.lengths

    def where(self, keep: Any) -> "_Pairs":
        return _Pairs(self.agents[keep], self.holders[keep], self.lengths[keep], self.cells[keep.repeat(self.lengths)])


def _dense_blocks(matrix: Floats, _holders: Ints, goods: Ints, sizes: Ints) -> Iterator[_Pairs]:
    owners = np.flatnonzero(sizes)
    step = max(1, BLOCK_CELLS // len(goods))
    for first in range(0, len(matrix), step):
        cells = matrix[first : first + step].take(goods, axis=1)
        holders = np.tile(owners, len(cells))
        yield _Pairs(np.arange(first, first + len(cells)).repeat(len(owners)), holders, sizes[holders], cells.ravel())


def _sparse_blocks(matrix: Any, holders: Ints, goods: Ints, sizes: Ints) -> Iterator[_Pairs]:
    count = len(sizes)
    cells_in_all = np.bincount(matrix.indices, minlength=matrix.shape[1])[goods].sum()
    step = max(1, int(BLOCK_CELLS * count // max(cells_in_all, 1)))
    for first in range(0, count, step):
        block = matrix[first : first + step][:, goods]
        if block.nnz:
            block.sort_indices()
            agents = np.arange(first, first + block.shape[0]).repeat(np.diff(block.indptr))
            owners = holders[block.indices]
            starts = np.flatnonzero(np.diff(agents * count + owners, prepend=-1))
            yield _Pairs(agents[starts], owners[starts], np.diff(starts, append=block.nnz), block.data)


def _by_sums(instance: InstanceData, pairs: _Pairs, sizes: Ints) -> Iterator[Envies]:
    weights, max_goods = instance.weights, instance.limits.max_goods
    worth = np.add.reduceat(pairs.cells, pairs.starts) / weights[pairs.holders]
    own = np.zeros(len(weights))
    is_own = pairs.agents == pairs.holders
    own[pairs.agents[is_own]] = worth[is_own]
    pairs = pairs.where(exceeds(worth, own[pairs.agents]))
    if not len(pairs.agents):
        return
    most, size = max_goods[pairs.agents], sizes[pairs.holders]
    starts = pairs.starts
    best = np.maximum.reduceat(pairs.cells, starts)
    other, less_best = _sums_of_best(pairs, most) if (pairs.lengths > most).any() else _sums(pairs, best)
    # Nothing is lost with a good that the agent has no room for, or one that a sparse matrix does not store.
    worst = np.where((size > most) | (size > pairs.lengths), 0.0, np.minimum.reduceat(pairs.cells, starts))
    mine, theirs = own[pairs.agents], weights[pairs.holders]
    found = Envies(
        envious=pairs.agents,
        envied=pairs.holders,
        own=mine,
        own_with_best=mine + best / weights[pairs.agents],
        other=other / theirs,
        other_less_best=less_best / theirs,
        other_less_worst=(other - worst) / theirs,
    )
    remains = exceeds(found.other, mine)
    if remains.all():
        yield found
    elif remains.any():
        yield Envies._make(column[remains] for column in found)


def _sums(pairs: _Pairs, best: Floats) -> tuple[Floats, Floats]:
    """Return each pair's sum with and without its best cell. Subtracting would lose 1e-9 beside 1e12."""
    starts = pairs.starts
    is_best = pairs.cells == best.repeat(pairs.lengths)
    ties = np.add.reduceat(is_best, starts, dtype=np.int64) - 1
    rest = np.add.reduceat(np.where(is_best, 0.0, pairs.cells), starts) + ties * best
    return rest + best, rest


def _sums_of_best(pairs: _Pairs, most: Ints) -> tuple[Floats, Floats]:
    """Return the sum of each pair's `most` best cells, and the same once the very best is gone."""
    starts = pairs.starts
    pair = np.arange(len(starts)).repeat(pairs.lengths)
    cells = pairs.cells[np.lexsort((-pairs.cells, pair))]
    rank, room = np.arange(len(cells)) - starts[pair], most[pair]
    return np.add.reduceat(cells * (rank < room), starts), np.add.reduceat(
        cells * ((rank > 0) & (rank <= room)), starts
    )
