"""The one place where a user's value function is asked. It remembers the answers, and holds them to their class."""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple, TypeAlias

from evenhand.errors import InputError, counted
from evenhand.valuations.base import Kind
from evenhand.valuations.bundle_names import BundleNames, raised
from evenhand.valuations.deadline import check_deadline
from evenhand.valuations.fields import brief
from evenhand.valuations.memory import Memory, good_keys
from evenhand.valuations.names import LARGEST_VALUE, Name, as_value

ValueFunction: TypeAlias = Callable[[frozenset[Any]], float]
MarginalsFunction: TypeAlias = Callable[[frozenset[Any], list[Any]], Iterable[float] | Mapping[Any, float]]

#: Answers contradict each other only by more than this share of the larger value, which allows for rounding.
ROUNDING = 1e-9
_ABOVE = 1 + ROUNDING
#: The largest bundle in which every two goods are tested.
_MOST_TESTED = 20


class Contradiction(NamedTuple):
    #: What failed: "monotone", "subadditive", "submodular", "additive" or "marginals".
    claim: str
    #: The answers that show it, with their bundles by name.
    evidence: str


class Answers:
    """What one function has said about the bundles of one instance. Bundles are lists of positions."""

    def __init__(
        self, value: ValueFunction, marginals: MarginalsFunction | None, kind: Kind, names: BundleNames
    ) -> None:
        self._value, self._marginals, self._kind, self.names = value, marginals, kind, names
        self._keys = good_keys(len(names.goods))
        #: Values that the value function gave, and values that only follow from `marginals`.
        self._stated, self._implied = Memory(), Memory()
        self._singles = [math.nan] * len(names.goods)
        self._largest: tuple[list[int], float] = [], math.inf
        #: How many answers the user's functions have given.
        self.count = 0
        #: The first one that was seen.
        self.contradiction: Contradiction | None = None

    def value(self, bundle: list[int]) -> float:
        """Return what the value function says, even if `marginals` has implied it, so that the two are compared."""
        key = sum(map(self._keys.__getitem__, bundle))
        if (worth := self._stated.get(key)) is not None:
            return worth
        if bundle:
            self.value([])
        worth = self._ask(frozenset(self.names.of(bundle)), bundle)
        if worth and not bundle:
            raise InputError(f"{self.names.about('the oracle', [])}: the value must be 0, not {worth:g}")
        self._stated.put(key, worth)
        if (implied := self._implied.get(key)) is not None and not math.isclose(implied, worth, rel_tol=ROUNDING):
            self._note("marginals", f"they add up to {implied:.12g} where {self._stating(bundle)}")
        self._test_against_extremes(bundle, worth)
        return worth

    def extended(self, bundle: list[int], goods: list[int]) -> tuple[float, list[float]]:
        """Return the value of `bundle`, and its value with each of `goods` in turn."""
        held, keys, stated = self.value(bundle), self._keys, self._stated
        key = sum(map(keys.__getitem__, bundle))
        known = {good: stated.get(key + keys[good]) for good in goods}
        if self._marginals is not None:
            known |= {good: self._implied.get(key + keys[good]) for good, worth in known.items() if worth is None}
        if new := [good for good, worth in known.items() if worth is None]:
            names, others = frozenset(self.names.of(bundle)), self.names.beside(bundle, new)
            if self._marginals is None:
                for good, name in zip(new, others, strict=True):
                    known[good] = worth = self._ask(names | {name}, [*bundle, good])
                    stated.put(key + keys[good], worth)
            else:
                for good, gain in zip(new, self._ask_marginals(names, others, bundle), strict=True):
                    known[good] = worth = max(held + gain, 0.0)
                    self._implied.put(key + keys[good], worth)
        worths: list[float] = [known[good] for good in goods]  # type: ignore[misc]
        singles, subadditive, additive = self._singles, self._kind <= Kind.SUBADDITIVE, self._kind is Kind.ADDITIVE
        for good, worth in zip(goods, worths, strict=True):
            if not bundle:
                singles[good] = worth
            apart = held + singles[good]
            if (
                held > worth * _ABOVE
                or (subadditive and worth > apart * _ABOVE)
                or (additive and apart > worth * _ABOVE)
            ):
                self.compare([], bundle, good)
        return held, worths

    def compare(self, part: list[int], whole: list[int], good: int) -> None:
        """Test what `good` adds to a bundle and to a part of it, and note it if that contradicts the class."""
        if self.contradiction is not None:
            return
        bundles = [part, [*part, good], whole, [*whole, good]]
        small, small_with, large, large_with = map(self.value, bundles)
        for less, more in ((0, 1), (2, 3), (0, 2), (1, 3)):
            self._compare_sizes(bundles[less], bundles[more])
        rises = large_with + small > (large + small_with) * _ABOVE
        falls = large + small_with > (large_with + small) * _ABOVE
        if rises and self._kind <= (Kind.SUBMODULAR if part else Kind.SUBADDITIVE):
            claim = "submodular" if part else "subadditive"
        elif falls and self._kind is Kind.ADDITIVE:
            claim = "additive"
        else:
            return
        shown, name = self.names.shown, self.names.goods[good]
        evidence = (
            f"{name!r} adds {small_with - small:.12g} to {shown(part)} and {large_with - large:.12g} to {shown(whole)}"
        )
        self._note(claim, evidence)

    def test_within(self, bundle: list[int]) -> None:
        """Test each two goods of a bundle. Search is drawn to bundles that are worth more than the class allows."""
        if self._kind <= Kind.SUBMODULAR and len(bundle) <= _MOST_TESTED:
            for first, second in itertools.combinations(range(len(bundle)), 2):
                rest = [good for at, good in enumerate(bundle) if at not in (first, second)]
                self.compare(rest, [*rest, bundle[first]], bundle[second])

    def _test_against_extremes(self, bundle: list[int], worth: float) -> None:
        """Hold a new answer against those for single goods, and for the largest bundle so far."""
        singles, (largest, top) = [self._singles[good] for good in bundle], self._largest
        if len(bundle) > len(largest):
            self._largest = bundle, worth
        elif worth > top * _ABOVE and Counter(bundle) <= Counter(largest):
            self._compare_sizes(bundle, largest)
        if bundle and max(singles) > worth * _ABOVE:
            self._compare_sizes([bundle[singles.index(max(singles))]], bundle)
        apart = sum(singles)
        above = self._kind <= Kind.SUBADDITIVE and worth > apart * _ABOVE
        if above or (self._kind is Kind.ADDITIVE and apart > worth * _ABOVE):
            claim = "subadditive" if above else "additive"
            self._note(claim, f"{self._stating(bundle)}, while its goods alone are worth {apart:.12g} in all")

    def _compare_sizes(self, part: list[int], whole: list[int]) -> None:
        if self.value(part) > self.value(whole) * _ABOVE:
            self._note("monotone", f"{self._stating(part)} and {self._stating(whole)}")

    def _stating(self, bundle: list[int]) -> str:
        return f"{self.names.shown(bundle)} is worth {self.value(bundle):.12g}"

    def _note(self, claim: str, evidence: str) -> None:
        self.contradiction = self.contradiction or Contradiction(claim, evidence)

    def _ask(self, names: frozenset[Name], bundle: list[int]) -> float:
        check_deadline()
        self.count += 1
        try:
            answer = self._value(names)
        except Exception as error:
            raise raised(self.names.about("the oracle", bundle), error) from error
        if isinstance(answer, float) and 0 <= answer <= LARGEST_VALUE:
            return float(answer)
        try:
            return as_value(answer, "")
        except InputError as error:  # the bundle is spelled out only now, as that is slow
            raise InputError(f"{self.names.about('the oracle', bundle)}{error}") from None

    def _ask_marginals(self, held: frozenset[Name], candidates: list[Name], bundle: list[int]) -> list[float]:
        assert self._marginals is not None
        check_deadline()
        self.count += len(candidates)
        try:
            answer = self._marginals(held, list(candidates))
            if hasattr(answer, "items"):
                answer = [answer[name] for name in candidates]  # type: ignore[index]
            elif isinstance(answer, Iterable) and not isinstance(answer, str):
                answer = list(answer)  # a generator runs the user's code only now
        except Exception as error:
            raise raised(self.names.about("the marginals", bundle), error) from error
        try:
            gains = [float(gain) for gain in answer] if isinstance(answer, list) else []
        except (TypeError, ValueError, OverflowError):
            gains = []
        if len(gains) != len(candidates) or not all(abs(gain) <= LARGEST_VALUE for gain in gains):
            raise InputError(
                f"{self.names.about('the marginals', bundle)}: expected {counted(len(candidates), 'finite number')}, "
                f"one for each of {brief(candidates)}, got {brief(answer)}"
            )
        return gains
