"""Groups of similar goods, in which each further good counts for less."""

from collections.abc import Sequence

import numpy as np

from evenhand.arrays import Floats, Ints, frozen
from evenhand.errors import InputError
from evenhand.valuations.additive import by_name, goods_of, sums_without_each
from evenhand.valuations.base import Bundle, Kind, SetFunction
from evenhand.valuations.clauses import spread
from evenhand.valuations.fields import BuiltIn, as_list, fields, goods_in_entries, listed_goods, merged, names_of
from evenhand.valuations.form import GROUPS, Form, SlotLinks, offsets
from evenhand.valuations.names import Name, Names, Values, as_value, value_vector


class Groups(BuiltIn):
    """Additive `values`, except that in each group the k-th best good held counts ``factors[k]`` times. Submodular.

    Each of `groups` is a dict with `goods` and `factors`, or a tuple of the two. Groups do not overlap. Factors
    never rise, and are 0 past their end.
    """

    def __init__(self, values: Values, groups: Sequence[object]) -> None:
        self._values, self._groups = values, groups

    def _build(self, goods: Names, prefix: str) -> SetFunction:
        values = value_vector(self._values, goods, f"{prefix}values")
        group_of = np.full(len(goods), -1, dtype=np.int64)
        factors = []
        for group, entry in enumerate(as_list(self._groups, f"{prefix}groups", "groups")):
            where = f"{prefix}groups[{group}]"
            members, raw_factors = fields(entry, ("goods", "factors"), where)
            for good in listed_goods(members, goods, f"{where}.goods").tolist():
                if (other := group_of[good]) >= 0:
                    overlap = f"is also in groups[{other}]; groups may not overlap"
                    cause = "is listed twice" if other == group else overlap
                    raise InputError(f"{where}.goods: {goods[good]!r} {cause}")
                group_of[good] = group
            factors.append(_factors(raw_factors, f"{where}.factors"))
        return GroupsFunction(values, frozen(group_of), tuple(factors))

    def _mentioned(self) -> Sequence[Name]:
        return merged([goods_of(self._values), goods_in_entries(self._groups)])


def _factors(raw: object, where: str) -> Floats:
    factors = np.array([as_value(each, f"{where}[{at}]") for at, each in enumerate(as_list(raw, where, "numbers"))])
    for at in range(1, len(factors)):
        if factors[at] > factors[at - 1]:
            raise InputError(f"{where}[{at}]: {factors[at]:g} follows {factors[at - 1]:g}; factors may not increase")
    return frozen(factors)


class GroupsFunction(SetFunction):
    """`group_of` holds each good's group, or -1 for a good that always counts in full."""

    kind = Kind.SUBMODULAR
    has_demand = True
    has_xos = True

    def __init__(self, values: Floats, group_of: Ints, factors: tuple[Floats, ...]) -> None:
        self.values, self.group_of, self.factors = values, group_of, factors
        self.size = len(values)
        # The last column stands for every later rank. The last row, which -1 selects, is for goods in no group.
        self._last_rank = max(map(len, factors), default=0)
        self._factor = np.zeros((len(factors) + 1, self._last_rank + 1))
        for group, row in enumerate(factors):
            self._factor[group, : len(row)] = row
        self._factor[-1] = 1

    def _ranked(self, bundle: Bundle) -> tuple[Floats, Ints, Ints]:
        """Return each entry's value, its group, and how many entries of that group come before it."""
        values, groups = self.values[bundle], self.group_of[bundle]
        order = np.lexsort((-values, groups))
        ranks = np.empty(len(bundle), dtype=np.int64)
        ranks[order] = np.arange(len(bundle)) - np.searchsorted(groups[order], groups[order])
        return values, groups, ranks

    def _shares(self, values: Floats, groups: Ints, ranks: Ints) -> Floats:
        return values * self._factor[groups, np.minimum(ranks, self._last_rank)]

    def _best_held(self, values: Floats, groups: Ints, ranks: Ints) -> Floats:
        """Return the values held in each group, best first, as far as any rank matters."""
        counted = (groups >= 0) & (ranks <= self._last_rank)
        held = np.zeros((len(self._factor), ranks[counted].max(initial=-1) + 1))
        held[groups[counted], ranks[counted]] = values[counted]
        return held

    def value(self, bundle: Bundle) -> float:
        return float(self._shares(*self._ranked(bundle)).sum())

    def marginals(self, bundle: Bundle, goods: Bundle) -> Floats:
        # A group is worth the sum over k of (factor k - factor k+1) times the sum of its best k goods.
        held = self._best_held(*self._ranked(bundle))
        depth = min(held.shape[1], self._last_rank)
        values, groups = self.values[goods], self.group_of[goods]
        drops = -np.diff(self._factor[:, : depth + 1])
        displacing = drops[groups] * np.maximum(values[:, None] - held[groups, :depth], 0)
        return displacing.sum(axis=1) + self._factor[groups, depth] * values

    def without_each(self, bundle: Bundle) -> Floats:
        values, groups, ranks = self._ranked(bundle)
        held = self._best_held(values, groups, ranks)
        depth = held.shape[1]
        # Each worse good of the same group moves up one rank.
        promotions = -np.diff(self._factor[:, :depth]) * held[:, 1:]
        after = np.zeros((len(held), depth + 1))
        after[:, : promotions.shape[1]] = np.cumsum(promotions[:, ::-1], axis=1)[:, ::-1]
        return sums_without_each(self._shares(values, groups, ranks)) + after[groups, np.minimum(ranks, depth)]

    def demand(self, prices: Floats) -> Bundle:
        wanted = np.flatnonzero(self._factor[self.group_of, 0] * self.values > prices)
        wanted = wanted[np.argsort(-self.values[wanted], kind="stable")]
        groups = self.group_of[wanted]
        taken = np.ones(len(wanted), dtype=bool)
        for group in np.flatnonzero(np.bincount(groups[groups >= 0]) > 1).tolist():
            rivals = np.flatnonzero(groups == group)
            taken[rivals] = _group_demand(self.values[wanted[rivals]], prices[wanted[rivals]], self.factors[group])
        return np.sort(wanted[taken])

    def clause(self, bundle: Bundle) -> Floats:
        return spread(self._shares(*self._ranked(bundle)), bundle, self.size)

    def form(self) -> Form:
        # Each rank in a group is a slot. Goods in no group, numbered -1, get the last slot, which always counts.
        starts = offsets([*self.factors, [1]])
        goods, ranks = np.nonzero(np.arange(self._last_rank + 1) < np.diff(starts)[self.group_of, None])
        groups = self.group_of[goods]
        weights = self._shares(self.values[goods], groups, ranks)
        links = SlotLinks(int(starts[-2]), goods, starts[:-1][groups] + ranks, weights)
        reals, wholes = np.concatenate([self.values, *self.factors]), np.append(self.group_of, starts[:-1] + self.size)
        return Form(GROUPS, self.singles(), 0, reals, wholes, links)

    def describe(self, goods: Names) -> dict[str, object]:
        groups = [
            {"goods": names_of(np.flatnonzero(self.group_of == group), goods), "factors": factors.tolist()}
            for group, factors in enumerate(self.factors)
        ]
        return {"type": "groups", "values": by_name(self.values, goods), "groups": groups}


def _group_demand(values: Floats, prices: Floats, factors: Floats) -> np.ndarray:
    """Mark the goods to take from one group, listed best first, by dynamic programming over ranks."""
    ending_at = []  # for each rank, the best surplus with each good as the last one taken
    before = np.zeros(len(values))
    for factor in factors[: len(values)]:
        ending_at.append(before + factor * values - prices)
        before = np.append(-np.inf, np.maximum.accumulate(ending_at[-1])[:-1])
    taken = np.zeros(len(values), dtype=bool)
    end = len(values)
    for rank in range(int(np.max(ending_at, axis=1).argmax()), -1, -1):
        end = int(ending_at[rank][:end].argmax())
        taken[end] = True
    return taken
