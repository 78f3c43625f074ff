"""Warn of what is valid, but more likely a slip of the hand."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable

import numpy as np

from evenhand.arrays import Floats
from evenhand.formats.notes import Notes, listed, quoted
from evenhand.model.data import InstanceData
from evenhand.valuations.names import Name, Names

_COLOUR_CODE = re.compile(r"\x1b\[[\d;]*m")
_ORNAMENT = re.compile(r"[\u0300-\u036f]|(?<!\d)[\s*_'.-]|[\s*_'.-](?!\d)")
_NEITHER_LETTER_NOR_DIGIT = bytes(code for code in range(1, 128) if not chr(code).isalnum())


def warn_of_slips(instance: InstanceData, notes: Notes) -> None:
    if instance.matrix is None:
        totals = np.array([each.value(np.arange(len(instance.goods))) for each in instance.valuations])
    else:
        totals = np.asarray(instance.matrix.sum(axis=1))
        if not notes.scored:
            _warn_of_odd_totals(instance.agents, totals, notes)
    if idle := [instance.agents[agent] for agent in np.flatnonzero(totals == 0)]:
        notes.warn(f"{listed(idle)} value{'s' * (len(idle) == 1)} nothing: every value is 0 or empty.")
    for names in (instance.agents, instance.goods):
        if alike := twins(names, _bare_letters):
            notes.warn(f"{listed(alike)} are spelt nearly alike, and were read as two {names.noun}s.")


def _warn_of_odd_totals(agents: Names, totals: Floats, notes: Notes) -> None:
    """Where nearly everybody shared out the same number of points, name those who did not."""
    distinct, of_agent = np.unique(totals, return_inverse=True)
    rounded = np.array([float(f"{total:.6g}") for total in distinct.tolist()])[of_agent]
    usual, times = Counter(rounded[rounded > 0].tolist()).most_common(1)[0] if totals.any() else (0, 0)
    odd = np.flatnonzero((rounded > 0) & (rounded != usual)).tolist()
    if odd and times >= 2 and len(odd) <= max(1, times // 4):
        shown = ", ".join(f"those of {quoted(agents[agent])} add up to {totals[agent]:,.10g}" for agent in odd[:5])
        more = f", and {len(odd) - 5:,} more agents differ" if len(odd) > 5 else ""
        notes.warn(f"the other agents' points each add up to {usual:,.10g}, but {shown}{more}.")


def twins(names: Iterable[Name], key: Callable[[str], str]) -> tuple[str, str] | None:
    """Return two names that have the same key. Single letters, such as a and A, may well be meant to differ."""
    texts = list(map(str, names))
    if _plainly_distinct(texts):
        return None
    first: dict[str, str] = {}
    for name in texts:
        if (len(name) > 1 or name.isdigit()) and (twin := first.setdefault(key(name), name)) != name:
            return twin, name
    return None


def _plainly_distinct(names: list[str]) -> bool:
    """Settle the common case in bulk: ASCII names whose letters and digits alone tell them apart."""
    text = "\0".join(names)
    if not text.isascii() or "\x1b" in text:
        return False
    bare = text.lower().encode().translate(None, _NEITHER_LETTER_NOR_DIGIT).split(b"\0")
    return len(names) == len(bare) == len(set(bare))


def as_spoken(name: str) -> str:
    """Return a name without letter case, spacing, letter width, colour codes and a stop at its end."""
    if not (name.isascii() and name.isalnum()):
        name = " ".join(unicodedata.normalize("NFKC", _COLOUR_CODE.sub("", name)).split()).rstrip(".,;:") or name
    return name.casefold()


def _bare_letters(name: str) -> str:
    """Drop accents and punctuation as well, except from numbers: 1.0 is not 10."""
    name = as_spoken(name)
    if (name.isascii() and name.isalnum()) or not any(map(str.isalpha, name)):
        return name
    return _ORNAMENT.sub("", unicodedata.normalize("NFD", name))
