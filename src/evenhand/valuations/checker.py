"""Test whether a valuation is in the class that it claims, and show the bundles that break the claim."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from evenhand.errors import InputError
from evenhand.valuations import subsets
from evenhand.valuations.additive import Additive
from evenhand.valuations.base import Bundle, Kind, SetFunction, Valuation
from evenhand.valuations.clauses import has_cheaper_cover, supporting_shares
from evenhand.valuations.fields import whole_number
from evenhand.valuations.names import Name, Names
from evenhand.valuations.oracle import Oracle
from evenhand.valuations.subsets import exceeds, members_of

#: Up to this many goods, every bundle is valued and every inequality is tested.
MOST_GOODS = 12
#: A claim of XOS takes a linear program a bundle, so it is tested on no more bundles than this.
_MOST_PROGRAMS = 256

_Witness = tuple[str, tuple[Bundle, ...]]


@dataclass(frozen=True)
class Violation:
    """`bundles` break a property; `values` holds their values. `str` gives the broken inequality."""

    bundles: tuple[tuple[Name, ...], ...]
    values: tuple[float, ...]
    _template: str = field(repr=False)

    def __str__(self) -> str:
        pairs = zip(self.bundles, self.values, strict=True)
        terms = (f"v({{{', '.join(map(str, goods))}}}) = {value:.12g}" for goods, value in pairs)
        return self._template.format(*terms)


@dataclass(frozen=True)
class ValuationCheck:
    """What `check_valuation` found. `violations` holds a counterexample for each property that fails.

    A property that fails is disproved. One that holds is proved only if the check was `exhaustive`.
    """

    kind: str
    exhaustive: bool
    violations: dict[str, Violation]

    @property
    def monotone(self) -> bool:
        return "monotone" not in self.violations

    @property
    def submodular(self) -> bool:
        return "submodular" not in self.violations

    @property
    def subadditive(self) -> bool:
        return "subadditive" not in self.violations

    @property
    def ok(self) -> bool:
        """Whether nothing was found against the claimed `kind`."""
        claimed = Kind[self.kind.upper()]
        return all(Kind[name.upper()] < claimed for name in self.violations)

    def __bool__(self) -> bool:
        return self.ok

    def __str__(self) -> str:
        passed = "yes" if self.exhaustive else "no counterexample in the sample"
        lines = [
            f"{name}: " + (f"no, since {self.violations[name]}" if name in self.violations else passed)
            for name in dict.fromkeys(["monotone", "submodular", "subadditive", *self.violations])
        ]
        return "\n".join([f"The claimed kind, {self.kind}, {'passes' if self.ok else 'fails'} the check.", *lines])


_TEMPLATES = {
    "monotone": "{} is more than {}",
    "submodular": "{} and {} sum to less than {} and {}",
    "subadditive": "{} and {} sum to less than {}",
    "additive": "{} and {} sum to more than {}",
    "xos": "{} cannot be shared among its goods without giving some subset more than it is worth",
}


def check_valuation(
    valuation: Valuation | Callable[[frozenset[Any]], float],
    goods: Iterable[Name] | None = None,
    *,
    samples: int = 2000,
    seed: int = 0,
) -> ValuationCheck:
    """Test whether a valuation, or a function of a frozenset of names, is monotone, submodular and subadditive.

    Up to 12 goods every bundle is tested, and beyond that `samples` random ones. A claim of "additive" is tested
    likewise, and one of "xos" on small bundles. `goods` defaults to those that the valuation names.
    """
    samples = whole_number(samples, "samples", least=1)
    rng = np.random.default_rng(whole_number(seed, "seed", least=0))
    function, names = _bound(valuation, goods)
    exhaustive = len(names) <= MOST_GOODS
    witnesses = list(_all_breaches(function) if exhaustive else _sampled_breaches(function, samples, rng))
    if function.kind is Kind.XOS:
        refuted, decided = _test_clauses(function, rng)
        witnesses, exhaustive = witnesses + refuted, exhaustive and decided

    violations = {}
    for name, bundles in sorted(witnesses, key=lambda witness: -sum(map(len, witness[1]))):  # the smallest stays
        named = tuple(tuple(names[good] for good in sorted(bundle.tolist())) for bundle in bundles)
        violations[name] = Violation(named, tuple(map(function.value, bundles)), _TEMPLATES[name])
    return ValuationCheck(function.kind.name.lower(), exhaustive, violations)


def _bound(valuation: Any, goods: Iterable[Name] | None) -> tuple[SetFunction, Names]:
    if not isinstance(valuation, Valuation):
        valuation = Oracle(valuation) if callable(valuation) else Additive(valuation)
    if isinstance(goods, str) or not isinstance(goods, Iterable | None):
        raise InputError(f"goods: expected a list of names, got {goods!r}")
    names = Names(valuation._mentioned() if goods is None else goods)
    if not names:
        raise InputError("there are no goods to test; list them with goods=[...]")
    return valuation._bind(names, "the valuation"), names


def _all_breaches(function: SetFunction) -> Iterator[_Witness]:
    worth = subsets.subset_values(function, np.arange(function.size))
    found = [subsets.monotone_breach(worth), subsets.submodular_breach(worth), subsets.subadditive_breach(worth)]
    if function.kind is Kind.ADDITIVE:
        found.append(subsets.superadditive_breach(worth))
    for first, second in filter(None, found):
        yield from _breaches(function, members_of(first), members_of(second))


def _sampled_breaches(function: SetFunction, samples: int, rng: np.random.Generator) -> Iterator[_Witness]:
    """Try pairs of bundles of every scale: disjoint, overlapping, and differing by a good or two."""
    for sample in range(samples):
        count = round(function.size ** rng.random()) if sample % 2 else rng.integers(function.size + 1)
        union = rng.permutation(function.size)[: max(2, count)]
        cut, other = np.sort(rng.integers(1, len(union), 2))
        pairs = [(union[:cut], union[cut:]), (union[:other], union[cut:]), (union[1:], union[:-1])]
        yield from _breaches(function, *pairs[sample % 3])


def _breaches(function: SetFunction, first: Bundle, second: Bundle) -> Iterator[_Witness]:
    """Yield each inequality that two bundles break."""
    union, common = np.union1d(first, second), np.intersect1d(first, second)
    of_first, of_second, of_union, of_common = map(function.value, (first, second, union, common))
    for part, of_part in ((first, of_first), (second, of_second)):
        if exceeds(of_part, of_union):
            yield "monotone", (part, union)
    if exceeds(of_union + of_common, of_first + of_second):
        yield "submodular", (first, second, union, common)
    if exceeds(of_union, of_first + of_second):
        yield "subadditive", (first, second, union)
    if function.kind is Kind.ADDITIVE and not len(common) and exceeds(of_first + of_second, of_union):
        yield "additive", (first, second, union)


def _test_clauses(function: SetFunction, rng: np.random.Generator) -> tuple[list[_Witness], bool]:
    """Look for a bundle without a clause among all bundles if they are few, or else among random small ones.

    Also tell whether that was decided: a clause, and the proof that there is none, can both be lost in rounding.
    """
    if 1 << function.size <= _MOST_PROGRAMS:
        bundles = [members_of(mask) for mask in range(1, 1 << function.size)]
    else:
        bundles = [rng.permutation(function.size)[: rng.integers(3, 7)] for _ in range(_MOST_PROGRAMS)]
    decided = True
    for bundle in bundles:
        if supporting_shares(worth := subsets.subset_values(function, bundle)) is None:
            if has_cheaper_cover(worth):
                return [("xos", (bundle,))], True
            decided = False
    return [], decided
