"""Name the entries of a bundle for a user's own function, and in messages about its answers."""

from collections import Counter
from functools import cached_property

from evenhand.errors import InputError, counted
from evenhand.valuations.names import Name, Names

#: A message spells out this many goods of a bundle.
_MOST_SHOWN = 20


class BundleNames:
    def __init__(self, goods: Names, where: str) -> None:
        self.goods, self.where = goods, where

    def of(self, bundle: list[int]) -> list[Name]:
        """Return a distinct name for each entry of a bundle."""
        if len(set(bundle)) == len(bundle):
            return [self.goods[good] for good in bundle]
        seen: Counter[int] = Counter()
        names = []
        for good in bundle:
            names.append(self._copy(good, seen[good]))
            seen[good] += 1
        return names

    def beside(self, bundle: list[int], goods: list[int]) -> list[Name]:
        """Return the name that each of `goods` would have if it alone joined `bundle`."""
        held, names = set(bundle), self.goods
        return [self._copy(good, bundle.count(good)) if good in held else names[good] for good in goods]

    def _copy(self, good: int, earlier: int) -> Name:
        return f"{self.goods[good]}{self._copy_mark}{earlier + 1}" if earlier else self.goods[good]

    @cached_property
    def _copy_mark(self) -> str:
        """Return "#", repeated until no good's name holds it, so that a copy is never taken for another good."""
        mark = "#"
        while any(mark in str(good) for good in self.goods):
            mark += "#"
        return mark

    def shown(self, bundle: list[int]) -> str:
        names = self.of(sorted(bundle))
        rest = f", ... ({counted(len(names), 'good')})" if names[_MOST_SHOWN:] else ""
        return "{" + ", ".join(map(repr, names[:_MOST_SHOWN])) + rest + "}"

    def about(self, oracle: str, bundle: list[int]) -> str:
        return f"{self.where}, {oracle} on " + (f"the bundle {self.shown(bundle)}" if bundle else "the empty bundle")


def raised(where: str, error: Exception) -> InputError:
    return InputError(f"{where}: it raised {type(error).__name__}" + (f": {error}" if str(error) else ""))
