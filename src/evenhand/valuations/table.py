"""Tables of bundles, also known as XOR bids: a bundle is worth the best listed bundle inside it."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from evenhand.arrays import Floats, Ints, frozen
from evenhand.errors import InputError
from evenhand.valuations.base import EMPTY, Bundle, Kind, SetFunction
from evenhand.valuations.clauses import greedy_clause, spread
from evenhand.valuations.fields import BuiltIn, as_list, fields, goods_in_entries, listed_goods, names_of
from evenhand.valuations.form import LISTED, Form, offsets
from evenhand.valuations.names import Name, Names, as_value
from evenhand.valuations.table_kind import TableClass, classify

_FEW_BUNDLES = 100


class Table(BuiltIn):
    """A bundle is worth the best listed bundle inside it, or 0. Goods may be complements; the class is tested.

    `bundles` is a list of dicts with `goods` and `value`, a list of tuples of the two, or a dict from tuples of
    goods to values. A good that is listed twice in a bundle asks for two copies.
    """

    def __init__(self, bundles: Sequence[object] | Mapping[Any, float]) -> None:
        self._bundles = list(bundles.items()) if isinstance(bundles, Mapping) else bundles

    def _build(self, goods: Names, prefix: str) -> SetFunction:
        bundles, values = [], []
        for at, entry in enumerate(as_list(self._bundles, f"{prefix}bundles", "bundles")):
            where = f"{prefix}bundles[{at}]"
            members, raw = fields(entry, ("goods", "value"), where)
            bundle, value = listed_goods(members, goods, f"{where}.goods"), as_value(raw, f"{where}.value")
            if len(bundle):
                bundles.append(frozen(np.sort(bundle)))
                values.append(value)
            elif value > 0:
                raise InputError(f"{where}: the empty bundle must be worth 0, not {value:g}")
        return TableFunction(tuple(bundles), frozen(np.array(values, dtype=np.float64)), len(goods))

    def _mentioned(self) -> Sequence[Name]:
        return goods_in_entries(self._bundles)


class TableFunction(SetFunction):
    has_demand = True

    def __init__(self, bundles: tuple[Bundle, ...], values: Floats, size: int) -> None:
        self.bundles, self.values, self.size = bundles, values, size
        # One entry for each good of each listed bundle, with the number of copies that it needs.
        rows = np.repeat(np.arange(len(bundles)), np.array([len(bundle) for bundle in bundles], dtype=np.int64))
        cells, self._needs = np.unique(rows * size + np.concatenate([EMPTY, *bundles]), return_counts=True)
        self._rows, self._goods = np.divmod(cells, max(size, 1))

    @cached_property
    def _class(self) -> TableClass:
        return classify(self.bundles, self.values)

    @property
    def kind(self) -> Kind:  # type: ignore[override]
        return self._class.kind

    @property
    def has_xos(self) -> bool:  # type: ignore[override]
        return self.kind <= Kind.XOS

    @cached_property
    def _short_list(self) -> list[tuple[float, set[int]]] | None:
        """The bundles as sets, best first, if they are few and need no copies. Sets are then quicker than arrays."""
        if len(self.bundles) > _FEW_BUNDLES or (self._needs > 1).any():
            return None
        return [(float(self.values[row]), set(self.bundles[row].tolist())) for row in np.argsort(-self.values)]

    def _per_row(self, amounts: np.ndarray) -> np.ndarray:
        return np.bincount(self._rows, amounts, len(self.bundles))

    def _shortfall(self, bundle: Bundle) -> tuple[Ints, np.ndarray]:
        """Return the copies that each entry lacks (negative if there are spare ones), and that each row lacks."""
        lacking = self._needs - np.bincount(bundle, minlength=self.size)[self._goods]
        return lacking, self._per_row(np.maximum(lacking, 0))

    def value(self, bundle: Bundle) -> float:
        if self._short_list is None:
            return float(self.values[self._shortfall(bundle)[1] == 0].max(initial=0))
        held = set(bundle.tolist())
        for value, goods in self._short_list:
            if goods <= held:
                return value
        return 0.0

    def marginals(self, bundle: Bundle, goods: Bundle) -> Floats:
        lacking, missing = self._shortfall(bundle)
        completing = (lacking == 1) & (missing[self._rows] == 1)
        gains = np.zeros(self.size)
        held = self.values[missing == 0].max(initial=0)
        np.maximum.at(gains, self._goods[completing], self.values[self._rows[completing]] - held)
        return gains[goods]

    def without_each(self, bundle: Bundle) -> Floats:
        lacking, missing = self._shortfall(bundle)
        inside = self.values * (missing == 0)
        remaining = np.full(len(bundle), inside.max(initial=0))
        # Only a good of the best listed bundle can be missed.
        for good in self.bundles[inside.argmax()] if inside.any() else ():
            spoilt = self._rows[(self._goods == good) & (lacking == 0)]
            remaining[bundle == good] = np.delete(inside, spoilt).max(initial=0)
        return remaining

    def demand(self, prices: Floats) -> Bundle:
        surpluses = self.values - self._per_row(np.where(self._needs == 1, prices[self._goods], np.inf))
        return self.bundles[surpluses.argmax()] if surpluses.max(initial=0) > 0 else EMPTY

    def clause(self, bundle: Bundle) -> Floats:
        if not self.has_xos:
            raise NotImplementedError
        inside = self.values * (self._shortfall(bundle)[1] == 0)
        if not inside.any():
            return np.zeros(self.size)
        row = int(inside.argmax())
        best = self.bundles[row]
        clause = spread(self._class.shares[row], best, self.size) if self._class.shares else greedy_clause(self, best)
        # Copies beyond those of the listed bundle take part in its shares.
        return clause * np.bincount(best, minlength=self.size) / np.maximum(np.bincount(bundle, minlength=self.size), 1)

    def form(self) -> Form:
        adds = np.zeros(self.size)
        np.maximum.at(adds, self._goods, self.values[self._rows])
        # The most valuable come first, which lets pricing skip the rest early. The empty bundle is listed last.
        order = np.argsort(-self.values, kind="stable")
        listed = [*(np.sort(self.bundles[row]) for row in order), EMPTY]
        wholes = np.concatenate([offsets(listed, len(listed) + 1), *listed])
        return Form(LISTED, adds, len(listed), np.append(self.values[order], 0), wholes)

    def describe(self, goods: Names) -> dict[str, object]:
        rows = zip(self.bundles, self.values.tolist(), strict=True)
        return {"type": "table", "bundles": [{"goods": names_of(each, goods), "value": value} for each, value in rows]}
