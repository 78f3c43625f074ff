"""A valuation given as the user's own function, with optional demand and XOS oracles."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from evenhand.arrays import Floats
from evenhand.errors import InputError, suggestion
from evenhand.valuations.answers import Answers, MarginalsFunction, ValueFunction
from evenhand.valuations.base import Bundle, Kind, SetFunction, Valuation
from evenhand.valuations.bundle_names import BundleNames, raised
from evenhand.valuations.clauses import greedy_clause, spread, supporting_shares
from evenhand.valuations.fields import brief
from evenhand.valuations.names import Name, Names, as_value
from evenhand.valuations.subsets import members_of, subset_sums, subset_values

#: Up to these numbers of goods, demand and XOS queries are answered from the values of all subsets.
MOST_GOODS_FOR_DEMAND = 16
MOST_GOODS_FOR_XOS = 12
#: How far a demand or XOS answer may disagree with the value oracle, as a share of the value.
_AGREEMENT = 1e-7

_KINDS = {kind.name.lower(): kind for kind in Kind}


class Oracle(Valuation):
    """Your own valuation: `value` takes a frozenset of names of goods and returns what they are worth together.

    It must give the empty set 0, never fall when a good is added, and give the same answer each time. Further
    copies of ``"chair"`` arrive as ``"chair#2"``, ``"chair#3"`` and so on.

    `kind` is the class that you promise: "additive", "submodular", "xos", "subadditive" or "monotone". Bounds and
    guarantees rest on it, so test it with `check_valuation`. `demand` takes a dict of prices by name, some perhaps
    infinite, and returns the goods that maximise value less price. `xos` takes a frozenset and returns values by
    name that add up to its value, and to no more than the value of any other set. `marginals` takes a frozenset
    and a list of further names, and returns what each of those alone would add, in one call.
    """

    _marginals: MarginalsFunction | None = None
    _latest: Answers | None = None

    def __init__(
        self,
        value: ValueFunction,
        kind: str = "monotone",
        *,
        demand: Callable[[dict[Any, float]], Iterable[Any]] | None = None,
        xos: Callable[[frozenset[Any]], Mapping[Any, float]] | None = None,
        marginals: MarginalsFunction | None = None,
    ) -> None:
        for name, function in {"value": value, "demand": demand, "xos": xos, "marginals": marginals}.items():
            if not callable(function) and (function is not None or name == "value"):
                raise InputError(f"Oracle: {name} must be a function, got {brief(function)}")
        if str(kind).lower() not in _KINDS:
            hint = suggestion(kind, _KINDS) or f"; the kinds are {', '.join(_KINDS)}"
            raise InputError(f"Oracle: unknown kind {kind!r}{hint}")
        self._value, self._demand, self._xos, self._marginals = value, demand, xos, marginals
        self._kind = min(_KINDS[kind.lower()], Kind.MONOTONE if xos is None else Kind.XOS)

    def _bind(self, goods: Names, where: str) -> SetFunction:
        return OracleFunction(self, goods, where)

    def _answers_about(self, goods: Names, where: str) -> Answers:
        """Agents of one instance who share an oracle also share its answers."""
        answers = self._latest
        if answers is None or answers.names.goods is not goods:
            answers = self._latest = Answers(self._value, self._marginals, self._kind, BundleNames(goods, where))
        return answers


class OracleFunction(SetFunction):
    is_oracle = True

    def __init__(self, oracle: Oracle, goods: Names, where: str) -> None:
        self._oracle, self._goods, self._where = oracle, goods, where
        self.size, self.kind = len(goods), oracle._kind
        self.own_demand = oracle._demand is not None
        self.has_demand = self.own_demand or self.kind is Kind.ADDITIVE or self.size <= MOST_GOODS_FOR_DEMAND
        derived = self.kind <= Kind.SUBMODULAR or (self.kind is Kind.XOS and self.size <= MOST_GOODS_FOR_XOS)
        self.has_xos = oracle._xos is not None or derived

    @cached_property
    def answers(self) -> Answers:
        return self._oracle._answers_about(self._goods, self._where)

    def value(self, bundle: Bundle) -> float:
        return self.answers.value(np.asarray(bundle).tolist())

    def marginals(self, bundle: Bundle, goods: Bundle) -> Floats:
        held, worths = self.answers.extended(np.asarray(bundle).tolist(), np.asarray(goods).tolist())
        return np.array(worths, dtype=np.float64) - held

    def demand(self, prices: Floats) -> Bundle:
        if self.own_demand:
            return self._ask_demand(prices)
        if self.kind is Kind.ADDITIVE:
            return np.flatnonzero(self.singles() > prices)
        if not self.has_demand:
            raise NotImplementedError
        return members_of(int((self._all_values - subset_sums(prices)).argmax()))

    def clause(self, bundle: Bundle) -> Floats:
        if self._oracle._xos is not None:
            return self._ask_clause(bundle)
        if self.kind <= Kind.SUBMODULAR:
            return greedy_clause(self, bundle)
        if not self.has_xos:
            raise NotImplementedError
        if (shares := supporting_shares(subset_values(self, bundle))) is None:
            raise InputError(f"{self._about('the oracle', bundle)}: no clause was found, which 'xos' needs")
        return spread(shares, bundle, self.size)

    def describe(self, goods: Names) -> dict[str, object]:
        raise InputError(f"{self._where}: an oracle is a Python function, which a file cannot hold")

    @cached_property
    def _all_values(self) -> Floats:
        return subset_values(self, np.arange(self.size))

    def _names(self, bundle: Bundle) -> list[Name]:
        return self.answers.names.of(bundle.tolist())

    def _about(self, oracle: str, bundle: Bundle) -> str:
        return self.answers.names.about(oracle, bundle.tolist())

    def _ask_demand(self, prices: Floats) -> Bundle:
        assert self._oracle._demand is not None
        where = f"{self._where}, the demand oracle"
        try:
            answer = self._oracle._demand(dict(zip(self._goods, prices.tolist(), strict=True)))
            if isinstance(answer, Iterable) and not isinstance(answer, str):
                answer = list(answer)  # a generator runs the user's code only now
        except Exception as error:
            raise raised(where, error) from error
        bundle = np.unique(self._goods.positions(answer, where))
        worth, cost = self.value(bundle), float(prices[bundle].sum())
        if cost > worth * (1 + _AGREEMENT):
            raise InputError(
                f"{where}: it chose {brief(self._names(bundle))}, worth {worth:g}, at a price of {cost:g}; "
                "taking nothing is better"
            )
        return bundle

    def _ask_clause(self, bundle: Bundle) -> Floats:
        assert self._oracle._xos is not None
        names, where = self._names(bundle), self._about("the XOS oracle", bundle)
        try:
            answer = self._oracle._xos(frozenset(names))
        except Exception as error:
            raise raised(where, error) from error
        if not hasattr(answer, "items"):
            raise InputError(f"{where}: expected a dict of values by name, got {brief(answer)}")
        entry_of = {str(name): at for at, name in enumerate(names)}
        shares, others = np.zeros(len(bundle)), np.zeros(self.size)
        for name, raw in answer.items():
            share = as_value(raw, f"{where}, good {name!r}")
            if str(name) in entry_of:
                shares[entry_of[str(name)]] = share
            else:
                others[self._goods.position(name, where)] = share
        if not math.isclose(shares.sum(), worth := self.value(bundle), rel_tol=_AGREEMENT):
            raise InputError(f"{where}: its values add up to {shares.sum():.9g}, but the bundle is worth {worth:.9g}")
        return others + spread(shares, bundle, self.size)


def answers_of(function: SetFunction) -> Answers:
    """Return the answers of an oracle, which may be metered."""
    inner = getattr(function, "inner", function)
    assert isinstance(inner, OracleFunction)
    return inner.answers
