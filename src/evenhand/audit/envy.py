"""Find the pairs in which one agent envies another, and what one good would change in each.

Valuations are monotone, so a pair without envy passes EF1 and EFX too and needs no further look.
"""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from evenhand.arrays import Bools, Floats, Ints, Matrix
from evenhand.audit.holdable import allowed_matrix, best_addition, flattened, holdable, row_maxima
from evenhand.audit.tolerance import exceeds
from evenhand.model.data import InstanceData
from evenhand.valuations.base import Bundle, SetFunction

if TYPE_CHECKING:
    from scipy.sparse import csr_array

#: Additive values are read this many at a time, which keeps the work in the cache and the memory small.
BLOCK_CELLS = 2**18
#: An audit that is not over after this many blocks is worth a sparse copy of a matrix that is mostly 0.
_DENSE_BLOCKS = 8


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


@dataclass
class Interest:
    """Which envy is still news to whoever reads the pairs. They may narrow it between batches."""

    #: If set, only a bundle that is worth this many times one's own, even without its least valuable good.
    factor: float | None = None


def envies(
    instance: InstanceData, bundles: Sequence[Bundle], valuations: Sequence[SetFunction], interest: Interest
) -> Iterator[Envies]:
    """Yield the envious pairs in order, a batch at a time. Those of no interest may be left out."""
    if instance.matrix is None:
        owners = [owner for owner, bundle in enumerate(bundles) if len(bundle)]
        for agent, valuation in enumerate(valuations):
            yield from _by_queries(instance, bundles, owners, agent, valuation)
        return
    holders, goods = flattened(bundles)
    if not len(goods):
        return
    weights, sizes = instance.weights, np.bincount(holders, minlength=len(bundles))
    matrix = allowed_matrix(instance)
    own, best = np.bincount(holders, matrix[holders, goods], len(bundles)) / weights, row_maxima(matrix)
    # No bundle is worth more to an agent than if all its goods were their best one.
    whole, less_one = best * (sizes / weights).max(), best * ((sizes - 1) / weights).max()
    first, step = 0, _rows_in_block(matrix, goods)
    for block in itertools.count():
        if block == _DENSE_BLOCKS and isinstance(matrix, np.ndarray):
            step = _rows_in_block(matrix := _thinned(matrix, goods), goods)
        bars, ceilings = (own, whole) if interest.factor is None else (own * interest.factor, less_one)
        if not len(agents := first + np.flatnonzero(ceilings[first:] > bars[first:])[:step]):
            return
        if isinstance(matrix, np.ndarray):
            pairs = _dense_pairs(matrix, agents, goods, sizes)
        else:
            pairs = _sparse_pairs(matrix, agents, holders, goods)
        yield from _by_sums(instance, pairs, sizes, own, bars)
        first = agents[-1] + 1


def _rows_in_block(matrix: Matrix, goods: Ints) -> int:
    if isinstance(matrix, np.ndarray):
        return max(1, BLOCK_CELLS // len(goods))
    cells_in_all = np.bincount(matrix.indices, minlength=matrix.shape[1])[goods].sum()
    return max(1, int(BLOCK_CELLS * matrix.shape[0] // max(cells_in_all, 1)))


def _thinned(matrix: Floats, goods: Ints) -> Matrix:
    """Return a sparse copy if few cells have value, and each is read many times as its good has many holders."""
    sample = matrix[:: len(matrix) // 100 + 1]
    if len(goods) < 4 * matrix.shape[1] or 10 * np.count_nonzero(sample) > sample.size:
        return matrix
    from scipy.sparse import csr_array

    return csr_array(matrix)


def _by_queries(
    instance: InstanceData, bundles: Sequence[Bundle], owners: list[int], agent: int, valuation: SetFunction
) -> Iterator[Envies]:
    weights = instance.weights
    judge = holdable(instance, agent, valuation)
    worth = np.zeros(len(bundles))
    worth[owners] = [judge.value(bundles[owner]) for owner in owners] / weights[owners]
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

    def where(self, keep: Bools) -> "_Pairs":
        return _Pairs(self.agents[keep], self.holders[keep], self.lengths[keep], self.cells[keep.repeat(self.lengths)])


def _dense_pairs(matrix: Floats, agents: Ints, goods: Ints, sizes: Ints) -> _Pairs:
    owners = np.flatnonzero(sizes)
    holders = np.tile(owners, len(agents))
    return _Pairs(agents.repeat(len(owners)), holders, sizes[holders], matrix[agents].take(goods, axis=1).ravel())


def _sparse_pairs(matrix: "csr_array", agents: Ints, holders: Ints, goods: Ints) -> _Pairs:
    block = matrix[agents][:, goods]
    block.sort_indices()
    agents, owners = agents.repeat(np.diff(block.indptr)), holders[block.indices]
    starts = np.flatnonzero(np.diff(agents * matrix.shape[0] + owners, prepend=-1))
    return _Pairs(agents[starts], owners[starts], np.diff(starts, append=block.nnz), block.data)


def _by_sums(instance: InstanceData, pairs: _Pairs, sizes: Ints, own: Floats, bars: Floats) -> Iterator[Envies]:
    weights, max_goods = instance.weights, instance.limits.max_goods
    worth = np.add.reduceat(pairs.cells, pairs.starts) / weights[pairs.holders]
    pairs = pairs.where(exceeds(worth, bars[pairs.agents]) & (pairs.agents != pairs.holders))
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
