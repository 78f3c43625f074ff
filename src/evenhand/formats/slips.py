"""Warn of what is valid, but more likely a slip of the hand."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable

import numpy as np

from evenhand.arrays import Floats, Matrix
from evenhand.errors import counted
from evenhand.formats.notes import Notes, listed, quoted
from evenhand.model.data import InstanceData
from evenhand.valuations.names import Name, Names

_AGENTS_SAMPLED = 100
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
    if np.isfinite(instance.money.max_payment).any() and not instance.money.payments:
        notes.warn("max_payment changes nothing unless agents may pay each other; use --payments.")
    if instance.limits.cancellable.any() and not instance.limits.quorum.any():
        notes.warn("no cancellable good has a minimum to reach; give one in min_copies, or with --min-copies.")
    for names in (instance.agents, instance.goods):
        if alike := twins(names, _bare_letters):
            notes.warn(f"{listed(alike)} are spelt nearly alike, and were read as two {names.noun}s.")


def warn_of_ranks(values: Matrix, notes: Notes) -> None:
    """Warn if most agents' numbers count 1, 2, 3, ..., perhaps with ties. The first agents are enough to tell."""
    rows = [np.sort(row[row > 0] if isinstance(row, np.ndarray) else row.data[row.data > 0]) for row in _first(values)]
    rows = [row for row in rows if len(row)]
    places = [(row == np.searchsorted(row, row) + 1).all() or _is_nearly_a_ranking(row) for row in rows]
    strict = [is_ranking and row[-1] == len(row) > 1 for row, is_ranking in zip(rows, places, strict=True)]
    # Two goods that all put in one order are too little to go by.
    if max(map(len, rows), default=0) < 3 and len({str(row) for row in _first(values)}) == 1:
        return
    if sum(places) >= 0.7 * len(rows) and sum(strict) >= max(1, len(rows) / 3):
        notes.looks_like_ranks = notes.scored = True
        notes.warn(
            "the numbers look like ranks, but were read as points, so the highest is the most wanted. "
            "If 1 is the best, use --values ranks; if not, --values points."
        )


def _is_nearly_a_ranking(row: Floats) -> bool:
    """Somebody who ranks many goods by hand uses a few places twice, and skips others."""
    return bool(len(row) >= 10 and row[0] == 1 and row[-1] <= len(row) and len(set(row.tolist())) >= 0.7 * len(row))


def _first(values: Matrix) -> list[Matrix]:
    count = min(values.shape[0], _AGENTS_SAMPLED)
    return list(values[:count]) if isinstance(values, np.ndarray) else [values[at : at + 1] for at in range(count)]


def warn_of_seats(instance: InstanceData, notes: Notes) -> None:
    """Ranks are mostly for seats, of which the file has said nothing."""
    if instance.ranks is not None and len(instance.agents) > len(instance.goods):
        notes.warn(
            f"there are {len(instance.agents):,} agents and only {counted(len(instance.goods), 'good')}, each with one "
            "seat. Give the seats with --copies N, or with --goods-file and a table of names and seats."
        )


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
