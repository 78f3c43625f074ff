"""Coverage values: goods bring features, and each feature counts once."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from evenhand.arrays import Floats, Ints, frozen
from evenhand.errors import InputError, counted
from evenhand.valuations.additive import goods_of
from evenhand.valuations.base import EMPTY, Bundle, Kind, SetFunction
from evenhand.valuations.fields import BuiltIn, brief, is_list, listed_goods
from evenhand.valuations.form import COVER, Form, SlotLinks
from evenhand.valuations.names import Name, Names, Values, as_value
from evenhand.valuations.programs import maximise
from evenhand.valuations.subsets import exceeds, membership

#: Up to this many undecided goods, trying every subset is quicker than starting HiGHS.
_FEW_GOODS = 10


class Coverage(BuiltIn):
    """A bundle is worth the total weight of the features that its goods cover. Submodular.

    `weights` gives each feature's weight, and `covers` each good's features; a good that is left out covers none.
    """

    def __init__(self, weights: Values, covers: Mapping[Any, Collection[Any]] | Sequence[Collection[Any]]) -> None:
        self._weights, self._covers = weights, covers

    def _build(self, goods: Names, prefix: str) -> SetFunction:
        weights = dict(_pairs(self._weights, f"{prefix}weights", "a weight for each feature"))
        features = Names(weights, "feature")
        vector = np.array([as_value(raw, f"{prefix}weights, feature {name!r}") for name, raw in weights.items()])
        where = f"{prefix}covers"
        pairs = _pairs(self._covers, where, "a list of features for each good")
        by_position = not hasattr(self._covers, "items")
        if by_position and len(pairs) != len(goods):
            raise InputError(f"{where}: {counted(len(pairs), 'list')} of features for {counted(len(goods), 'good')}")
        covers = [EMPTY] * len(goods)
        for name, raw in pairs:
            good = name if by_position else goods.position(name, where)
            covers[good] = np.unique(listed_goods(raw, features, f"{where}, good {goods[good]!r}"))
        starts = np.cumsum([0, *map(len, covers)])
        return CoverageFunction(frozen(vector), frozen(starts), frozen(np.concatenate([EMPTY, *covers])), features)

    def _mentioned(self) -> Sequence[Name]:
        return goods_of(self._covers)  # type: ignore[arg-type]


def _pairs(raw: object, where: str, what: str) -> list[tuple[Any, Any]]:
    if hasattr(raw, "items"):
        return list(raw.items())
    if not is_list(raw):
        raise InputError(f"{where}: expected {what}, got {brief(raw)}")
    return list(enumerate(raw))


class CoverageFunction(SetFunction):
    """Good j covers ``features[starts[j] : starts[j + 1]]``, in which no feature repeats."""

    kind = Kind.SUBMODULAR
    has_demand = True
    has_xos = True

    def __init__(self, weights: Floats, starts: Ints, features: Ints, names: Sequence[Name] | None = None) -> None:
        self.weights, self.starts, self.features = weights, starts, features
        self.size = len(starts) - 1
        self._names = range(len(weights)) if names is None else names
        self._goods = np.repeat(np.arange(self.size), np.diff(starts))

    def _times_covered(self, bundle: Bundle) -> np.ndarray:
        held = np.bincount(bundle, minlength=self.size)
        return np.bincount(self.features, held[self._goods], len(self.weights))

    def _totals(self, weights: Floats) -> Floats:
        """Return, for each good, the sum of `weights` over its features."""
        return np.bincount(self._goods, weights[self.features], self.size).astype(np.float64, copy=False)

    def value(self, bundle: Bundle) -> float:
        return float(self.weights[self._times_covered(bundle) > 0].sum())

    def marginals(self, bundle: Bundle, goods: Bundle) -> Floats:
        return self._totals(self.weights * (self._times_covered(bundle) == 0))[goods]

    def without_each(self, bundle: Bundle) -> Floats:
        times = self._times_covered(bundle)
        whole = self.weights[times > 0].sum()
        remaining = whole - self._totals(self.weights * (times == 1))[bundle]
        # Subtracting loses small weights beside a large one. At most one good can hold over half on its own.
        for at in np.flatnonzero(remaining < whole / 2):
            remaining[at] = self.value(np.delete(bundle, at))
        return remaining

    def demand(self, prices: Floats) -> Bundle:
        taken, undecided = self._settle_plain_goods(prices)
        if len(undecided):
            taken = np.union1d(taken, self._best_addition(taken, undecided, prices))
        return self._polished(taken, prices)

    def _settle_plain_goods(self, prices: Floats) -> tuple[Bundle, Bundle]:
        """Drop goods that do not pay beside those taken, and take those that pay even beside all the rest."""
        taken, undecided = EMPTY, np.arange(self.size)
        while True:
            undecided = undecided[self.marginals(taken, undecided) > prices[undecided]]
            alone = self._totals(self.weights * (self._times_covered(np.append(taken, undecided)) == 1))
            sure = alone[undecided] >= prices[undecided]
            if not sure.any():
                return np.sort(taken), undecided
            taken, undecided = np.append(taken, undecided[sure]), undecided[~sure]

    def _best_addition(self, taken: Bundle, goods: Bundle, prices: Floats) -> Bundle:
        """Choose among `goods` exactly: a feature counts only as far as the chosen goods cover it."""
        open_entries = np.isin(self._goods, goods) & (self._times_covered(taken) == 0)[self.features]
        features, rows = np.unique(self.features[open_entries], return_inverse=True)
        columns = np.searchsorted(goods, self._goods[open_entries])
        if len(goods) <= _FEW_GOODS:
            covers = np.zeros((len(goods), len(features)))
            covers[columns, rows] = 1
            subsets = membership(len(goods))
            surpluses = (subsets @ covers > 0) @ self.weights[features] - subsets @ prices[goods]
            return goods[subsets[surpluses.argmax()] > 0]
        each = np.arange(len(features))
        entries = (
            np.append(rows, each),
            np.append(columns, len(goods) + each),
            np.append(np.full(len(rows), -1.0), np.ones(len(each))),
        )
        gains = np.append(-prices[goods], self.weights[features])
        return goods[maximise(gains, entries, np.zeros(len(each)), integers=len(goods))[: len(goods)] > 0.5]

    def _polished(self, bundle: Bundle, prices: Floats) -> Bundle:
        """Re-evaluate an answer a good at a time, for gains so small beside the rest that a solver cannot see them."""
        while True:
            times = self._times_covered(bundle)
            adding = exceeds(self._totals(self.weights * (times == 0)), prices)
            dropping = exceeds(prices[bundle], self._totals(self.weights * (times == 1))[bundle])
            if dropping.any():
                bundle = np.delete(bundle, dropping.argmax())
            elif adding.any():
                bundle = np.union1d(bundle, [adding.argmax()])
            else:
                return bundle

    def clause(self, bundle: Bundle) -> Floats:
        clause = np.zeros(self.size)
        clause[bundle] = self._totals(self.weights / np.maximum(self._times_covered(bundle), 1))[bundle]
        return clause

    def form(self) -> Form:
        links = SlotLinks(len(self.weights), self._goods, self.features, self.weights[self.features])
        return Form(COVER, self.singles(), links=links)

    def describe(self, goods: Names) -> dict[str, object]:
        names = [str(name) for name in self._names]
        covers: dict[str, list[str]] = {}
        for good, feature in zip(self._goods.tolist(), self.features.tolist(), strict=True):
            covers.setdefault(str(goods[good]), []).append(names[feature])
        return {"type": "coverage", "weights": dict(zip(names, self.weights.tolist(), strict=True)), "covers": covers}
