"""Facility location values: each need is met as well as the best good held meets it."""

from collections.abc import Sequence

import numpy as np

from evenhand.arrays import Floats
from evenhand.valuations.additive import by_name
from evenhand.valuations.base import Bundle, Kind, SetFunction
from evenhand.valuations.clauses import spread
from evenhand.valuations.fields import BuiltIn, goods_in_rows, value_rows
from evenhand.valuations.form import COVER, Form, SlotLinks
from evenhand.valuations.names import Name, Names, Rows
from evenhand.valuations.programs import maximise
from evenhand.valuations.subsets import members_of, membership

#: Up to this many goods that pay for themselves, trying every subset is quicker than starting HiGHS.
_FEW_GOODS = 8


class Facility(BuiltIn):
    """Each of the `needs` gives values to goods, and counts the best good held. A good may meet many. Submodular."""

    def __init__(self, needs: Rows) -> None:
        self._needs = needs

    def _build(self, goods: Names, prefix: str) -> SetFunction:
        return FacilityFunction(value_rows(self._needs, goods, f"{prefix}needs"))

    def _mentioned(self) -> Sequence[Name]:
        return goods_in_rows(self._needs)


class FacilityFunction(SetFunction):
    kind = Kind.SUBMODULAR
    has_demand = True
    has_xos = True

    def __init__(self, needs: Floats) -> None:
        self.needs = needs
        self.size = needs.shape[1]

    def _met(self, bundle: Bundle) -> Floats:
        return self.needs[:, bundle].max(axis=1, initial=0)

    def value(self, bundle: Bundle) -> float:
        return float(self._met(bundle).sum())

    def marginals(self, bundle: Bundle, goods: Bundle) -> Floats:
        return np.maximum(self.needs[:, goods] - self._met(bundle)[:, None], 0).sum(axis=0)

    def without_each(self, bundle: Bundle) -> Floats:
        held = self.needs[:, bundle]
        second, best = np.sort(np.pad(held, ((0, 0), (2, 0))), axis=1)[:, -2:].T[:, :, None]
        return np.where(held == best, second, best).sum(axis=0)

    def demand(self, prices: Floats) -> Bundle:
        goods = np.flatnonzero(self.singles() > prices)
        values, costs = self.needs[:, goods], prices[goods]
        if len(goods) <= _FEW_GOODS:
            subsets = membership(len(goods))
            surpluses = (subsets[:, None] * values).max(axis=2, initial=0).sum(axis=1) - subsets @ costs
            return goods[members_of(int(surpluses.argmax()))]
        # A link from a need to a good counts only if the good is chosen, and each need uses one link.
        needs, chosen = np.nonzero(values)
        links = np.arange(len(needs))
        entries = (
            np.concatenate([links, links, len(links) + needs]),
            np.concatenate([chosen, len(goods) + links, len(goods) + links]),
            np.repeat([-1.0, 1.0, 1.0], len(links)),
        )
        gains, limits = np.append(-costs, values[needs, chosen]), np.repeat([0.0, 1.0], [len(links), len(values)])
        return goods[maximise(gains, entries, limits, integers=len(goods))[: len(goods)] > 0.5]

    def clause(self, bundle: Bundle) -> Floats:
        if not len(bundle):
            return np.zeros(self.size)
        shares = np.bincount(self.needs[:, bundle].argmax(axis=1), self._met(bundle), len(bundle))
        return spread(shares.astype(np.float64), bundle, self.size)

    def form(self) -> Form:
        return Form(COVER, self.singles(), links=SlotLinks.of_rows(self.needs))

    def describe(self, goods: Names) -> dict[str, object]:
        return {"type": "facility", "needs": [by_name(need, goods) for need in self.needs]}
