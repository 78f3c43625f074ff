"""Lists of names and amounts, as the causes of infeasibility state them."""

from evenhand.arrays import Ints
from evenhand.errors import counted
from evenhand.valuations.names import Names

MOST_NAMES = 8


def named(names: Names | list[str], positions: Ints) -> str:
    """Return ``'a', 'b' and 'c'``, or the first few names and how many more there are."""
    shown = [repr(names[at]) for at in positions[:MOST_NAMES].tolist()]
    if len(positions) > MOST_NAMES:
        shown[-1] = f"{len(positions) - MOST_NAMES + 1:,} more"
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def copies(number: int) -> str:
    return counted(number, "copy", "copies")


def amounts(numbers: Ints, singular: str, plural: str | None = None) -> str:
    """Return ``2 goods`` for one holder, ``2 goods each`` for several alike, else ``5 goods in all``."""
    if len(numbers) == 1 or (numbers == numbers[0]).all():
        return counted(int(numbers[0]), singular, plural) + " each" * (len(numbers) > 1)
    return f"{counted(int(numbers.sum()), singular, plural)} in all"


def agents_need(subject: str, numbers: Ints) -> str:
    return f"{subject} {'needs' if len(numbers) == 1 else 'need'} {amounts(numbers, 'good')}"


def goods_need(subject: str, numbers: Ints) -> str:
    return f"{subject} must be given out {amounts(numbers, 'time')}"
