"""Rows and columns that sum up the others. They are left out once their figures are shown to match."""

import numpy as np
from numpy.typing import NDArray

from evenhand.arrays import Floats
from evenhand.formats.notes import Notes, quoted
from evenhand.formats.tables import labels
from evenhand.formats.tables.cells import Cells
from evenhand.formats.tables.grid import NUMBER

#: Lines with no name, or one such as "Total Recall", may be totals. Testing each is a pass over the table.
_MOST_DOUBTFUL = 20


def agrees(stated: Floats, sums: Floats, terms: int) -> NDArray[np.bool_]:
    """Compare totals with sums. Figures shown to a few decimals may each be off by half of their last place."""
    both = np.append(stated, sums)
    places = next((places for places in range(7) if np.allclose(both, both.round(places), rtol=1e-12, atol=0)), 0)
    slack = min(0.5 * (terms + 1), 2 * terms**0.5) * 10.0**-places if places else 0
    return np.abs(stated - sums) <= np.minimum(slack, 0.02 * np.abs(sums)) + 1e-9 * np.abs(sums)


def mismatch(label: str, stated: float, computed: float) -> str:
    return (
        f"{quoted(label)} is ambiguous: it says {stated:,.10g}, but the values come to {computed:,.10g}. Correct it, "
        "or use --totals drop to leave it out, or --totals keep if it is the name of an agent or a good"
    )


def find_totals(
    cells: Cells, axis: int, names: list[str], ordinary: list[NDArray[np.bool_]], option: str | None, notes: Notes
) -> list[int]:
    """Return the positions of the totals among the rows (`axis` 0) or columns (1), which have these `names`.

    `ordinary` marks, for both axes, the lines that hold values: no settings, and none that is called a total.
    """
    line = ("row", "column")[axis]
    kinds = labels.summaries(names)
    doubtful = [at for at, kind in kinds.items() if kind == "perhaps"][-_MOST_DOUBTFUL:]
    candidates = [at for at, kind in kinds.items() if kind in ("total", "average") or at in doubtful]
    if option == "keep" or not candidates:
        return []
    numbers, has_number = cells.numbers(), cells.kinds == NUMBER
    numbers, has_number = (numbers.T, has_number.T) if axis else (numbers, has_number)
    others, across = ordinary[axis].copy(), ordinary[1 - axis]
    found: list[int] = []
    for at in candidates:
        checked = has_number[at] & across
        terms = others & (np.arange(len(names)) != at)
        is_sure = kinds[at] != "perhaps"
        if option == "drop" and is_sure:
            notes.add(f"Left out the {line} {quoted(names[at])}.")
        elif is_sure and not checked.any():
            notes.add(f"Left out the {line} {quoted(names[at])}, which holds no figures to check.")
        elif (is_sure or (checked.any() and terms.sum() > 1)) and _sums_up(
            numbers[:, checked], at, terms, found, kinds[at]
        ):
            what = "averages" if kinds[at] == "average" else "sums"
            notes.add(
                f"Left out the {line} {quoted(names[at]) if names[at] else 'without a name'}: it matches the {what}."
            )
        elif is_sure and _sums_up(numbers[:, checked], at, np.arange(len(names)) != at, [], kinds[at]):
            notes.add(f"Left out the {line} {quoted(names[at])}: it matches the sums, settings included.")
        elif is_sure:
            sums = numbers[terms].sum(axis=0) / (max(1, terms.sum()) if kinds[at] == "average" else 1)
            wrong = checked & ~agrees(numbers[at], sums, int(terms.sum()))
            wrong = wrong if wrong.any() else checked
            single = cells.part(columns=np.array([at])) if axis else cells.part(rows=np.array([at]))
            raise single.error(wrong, mismatch(names[at], numbers[at, wrong][0], sums[wrong][0]))
        else:
            continue
        found.append(at)
        others[at] = False
    return found


def _sums_up(numbers: Floats, at: int, terms: NDArray[np.bool_], found: list[int], kind: str | None) -> bool:
    """Try the lines since the last total, for a subtotal, and then all the other lines."""
    positions = np.arange(len(numbers))
    for chosen in (terms & (positions < at) & (positions > (found[-1] if found else -1)), terms):
        sums = numbers[chosen].sum(axis=0) / (max(1, chosen.sum()) if kind == "average" else 1)
        # A cell that holds no number gets its own error later, which says more than a wrong sum would.
        known = np.isfinite(sums)
        if kind == "average" and np.allclose(numbers[at, known], sums[known], rtol=0.01, atol=0.5):
            return True
        if agrees(numbers[at, known], sums[known], int(chosen.sum())).all() and (
            kind != "perhaps" or sums[known].any()
        ):
            return True
    return False


def warn_of_unlabelled_total(values: Floats, names: list[str], notes: Notes) -> None:
    """Warn if the last row of `values` is the sum of the others, under a name that we do not know for a total."""
    if (
        len(values) > 2
        and np.count_nonzero(values[-1]) > 2
        and np.allclose(values[:-1].sum(axis=0), values[-1], atol=0)
    ):
        notes.warn(f"{quoted(names[-1])} has the sums of all the others. If it is a total, call it Total.")
