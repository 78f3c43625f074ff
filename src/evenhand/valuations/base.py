"""The two faces of a valuation: what a user writes, and what an algorithm queries."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from enum import IntEnum
from typing import TypeAlias

import numpy as np

from evenhand.arrays import Floats, Ints
from evenhand.valuations.form import ORACLE, Form
from evenhand.valuations.names import Name, Names

#: Positions of goods, in any order. A repeated position is a further, identical copy.
Bundle: TypeAlias = Ints

EMPTY: Bundle = np.zeros(0, dtype=np.int64)
EMPTY.setflags(write=False)


class Kind(IntEnum):
    """Classes of valuations. Each contains those before it, so ``kind <= Kind.XOS`` means "is XOS"."""

    ADDITIVE = 0
    SUBMODULAR = 1
    XOS = 2
    SUBADDITIVE = 3
    MONOTONE = 4

    @property
    def label(self) -> str:
        return "XOS" if self is Kind.XOS else self.name.lower()


class SetFunction(ABC):
    """A monotone valuation over the goods ``0 .. size - 1`` that gives the empty bundle 0."""

    size: int
    kind: Kind
    has_demand: bool = False
    has_xos: bool = False
    #: Whether queries run the user's own code, which may be slow, so that a deadline is checked at each one.
    is_oracle: bool = False

    @abstractmethod
    def value(self, bundle: Bundle) -> float:
        """Answer one value query."""

    def marginals(self, bundle: Bundle, goods: Bundle) -> Floats:
        """Return what each of `goods` alone adds to `bundle`; one already held counts as a further copy."""
        held = self.value(bundle)
        return np.array([self.value(np.append(bundle, good)) - held for good in goods], dtype=np.float64)

    def without_each(self, bundle: Bundle) -> Floats:
        """Return the value of `bundle` less each of its entries in turn."""
        return np.array([self.value(np.delete(bundle, at)) for at in range(len(bundle))], dtype=np.float64)

    def singles(self) -> Floats:
        """Return the value of each good on its own."""
        return self.marginals(EMPTY, np.arange(self.size))

    def demand(self, prices: Floats) -> Bundle:
        """Return a set of goods that maximises value less price. Prices are 0 or more, or infinite."""
        raise NotImplementedError

    def clause(self, bundle: Bundle) -> Floats:
        """Answer an XOS query: one value for each good, summing to v on `bundle` and to at most v elsewhere."""
        raise NotImplementedError

    def form(self) -> Form:
        """Describe this valuation to the solver. By default the solver queries it, which is far slower."""
        return Form(ORACLE, self.singles() if self.kind <= Kind.SUBADDITIVE else np.full(self.size, np.inf))

    def describe(self, goods: Names) -> dict[str, object]:
        """Return the `valuation` object of the instance file."""
        raise NotImplementedError


class Valuation(ABC):
    """A valuation as its user writes it, with goods by name. An instance binds it to its own goods."""

    @abstractmethod
    def _bind(self, goods: Names, where: str) -> SetFunction:
        """Validate against `goods`. Errors start with `where`, which names the agent."""

    def _mentioned(self) -> Sequence[Name]:
        """Return the goods that this valuation names, for instances that list none."""
        return ()
