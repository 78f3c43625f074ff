"""A valuation given as the user's own function, with optional demand and XOS oracles."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from hashlib import blake2b
from typing import Any

import numpy as np

from evenhand.arrays import Floats
from evenhand.errors import InputError, counted, suggestion
from evenhand.valuations.base import EMPTY, Bundle, Kind, SetFunction, Valuation
from evenhand.valuations.clauses import greedy_clause, spread, supporting_shares
from evenhand.valuations.deadline import check_deadline
from evenhand.valuations.fields import brief
from evenhand.valuations.names import Name, Names, as_value
from evenhand.valuations.subsets import members_of, subset_sums, subset_values

#: Up to these numbers of goods, demand and XOS queries are answered from the values of all subsets.
MOST_GOODS_FOR_DEMAND = 16
MOST_GOODS_FOR_XOS = 12
#: The cache holds the latest answers: at least this many, and at most twice as many.
CACHED_ANSWERS = 1 << 15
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
    name that add up to its value, and to no more than the value of any other set.
    """

    def __init__(
        self,
        value: Callable[[frozenset[Any]], float],
        kind: str = "monotone",
        *,
        demand: Callable[[dict[Any, float]], Iterable[Any]] | None = None,
        xos: Callable[[frozenset[Any]], Mapping[Any, float]] | None = None,
    ) -> None:
        for name, function in {"value": value, "demand": demand, "xos": xos}.items():
            if not callable(function) and (function is not None or name == "value"):
                raise InputError(f"Oracle: {name} must be a function, got {brief(function)}")
        if str(kind).lower() not in _KINDS:
            hint = suggestion(kind, _KINDS) or f"; the kinds are {', '.join(_KINDS)}"
            raise InputError(f"Oracle: unknown kind {kind!r}{hint}")
        self._value, self._demand, self._xos = value, demand, xos
        self._kind = min(_KINDS[kind.lower()], Kind.MONOTONE if xos is None else Kind.XOS)

    def _bind(self, goods: Names, where: str) -> SetFunction:
        return OracleFunction(self, goods, where)


class OracleFunction(SetFunction):
    is_oracle = True

    def __init__(self, oracle: Oracle, goods: Names, where: str) -> None:
        self._oracle, self._goods, self._where = oracle, goods, where
        self.size, self.kind = len(goods), oracle._kind
        self.own_demand = oracle._demand is not None
        self.has_demand = self.own_demand or self.kind is Kind.ADDITIVE or self.size <= MOST_GOODS_FOR_DEMAND
        derived = self.kind <= Kind.SUBMODULAR or (self.kind is Kind.XOS and self.size <= MOST_GOODS_FOR_XOS)
        self.has_xos = oracle._xos is not None or derived
        self._recent: dict[bytes, float] = {}
        self._older: dict[bytes, float] = {}
        self._empty_checked = False

    def value(self, bundle: Bundle) -> float:
        if not self._empty_checked:
            if (worth := self._ask_value(EMPTY)) != 0:
                raise InputError(f"{self._about('the oracle', EMPTY)}: the value must be 0, not {worth:g}")
            self._empty_checked = True
        if not len(bundle):
            return 0.0
        bundle = np.sort(np.asarray(bundle, dtype=np.int64))
        # A digest keeps each entry small, however large the bundle is.
        key = blake2b(bundle.tobytes(), digest_size=16).digest()
        answer = self._recent.get(key)
        if answer is None:
            answer = self._older.get(key)
            if answer is None:
                answer = self._ask_value(bundle)
            if len(self._recent) >= CACHED_ANSWERS:
                self._older, self._recent = self._recent, {}
            self._recent[key] = answer
        return answer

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
            raise InputError(f"{self._about('the oracle', bundle)}: no clause fits, so its kind is not 'xos'")
        return spread(shares, bundle, self.size)

    def describe(self, goods: Names) -> dict[str, object]:
        raise InputError(f"{self._where}: an oracle is a Python function, which a file cannot hold")

    @cached_property
    def _all_values(self) -> Floats:
        return subset_values(self, np.arange(self.size))

    def _names(self, bundle: Bundle) -> list[Name]:
        """Return a distinct name for each entry of a bundle."""
        positions = bundle.tolist()
        names = [self._goods[good] for good in positions]
        if len(set(positions)) < len(positions):
            seen: Counter[int] = Counter()
            for at, good in enumerate(positions):
                seen[good] += 1
                if seen[good] > 1:
                    names[at] = f"{names[at]}{self._copy_mark}{seen[good]}"
        return names

    @cached_property
    def _copy_mark(self) -> str:
        """Return "#", repeated until no good's name holds it, so that a copy is never taken for another good."""
        mark = "#"
        while any(mark in str(good) for good in self._goods):
            mark += "#"
        return mark

    def _about(self, oracle: str, bundle: Bundle) -> str:
        names = self._names(bundle)
        shown = ", ".join(map(repr, names[:20])) + (f", ... ({counted(len(names), 'good')})" if names[20:] else "")
        return f"{self._where}, {oracle} on " + (f"the bundle {{{shown}}}" if names else "the empty bundle")

    def _ask_value(self, bundle: Bundle) -> float:
        check_deadline()
        try:
            answer = self._oracle._value(frozenset(self._names(bundle)))
        except Exception as error:
            raise _raised(self._about("the oracle", bundle), error) from error
        try:
            return as_value(answer, "")
        except InputError as error:  # the bundle is spelled out only now, as that is slow
            raise InputError(f"{self._about('the oracle', bundle)}{error}") from None

    def _ask_demand(self, prices: Floats) -> Bundle:
        assert self._oracle._demand is not None
        where = f"{self._where}, the demand oracle"
        try:
            answer = self._oracle._demand(dict(zip(self._goods, prices.tolist(), strict=True)))
            if isinstance(answer, Iterable) and not isinstance(answer, str):
                answer = list(answer)  # a generator runs the user's code only now
        except Exception as error:
            raise _raised(where, error) from error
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
            raise _raised(where, error) from error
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


def _raised(where: str, error: Exception) -> InputError:
    return InputError(f"{where}: it raised {type(error).__name__}" + (f": {error}" if str(error) else ""))
