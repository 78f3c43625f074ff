"""From cells to values and settings: words, ranks, negative numbers, units and whole numbers."""

from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evenhand.arrays import Floats
from evenhand.errors import InputError
from evenhand.formats.notes import Notes, quoted
from evenhand.formats.options import Options
from evenhand.formats.scores import BID_WORDS, note_rank_scores, parse_scores, score_words, word_key
from evenhand.formats.tables.cells import Cells
from evenhand.formats.tables.grid import DASH, EMPTY, FORBIDDEN, NUMBER, TEXT
from evenhand.formats.typed_numbers import note_clipped, why_not
from evenhand.valuations.names import LARGEST_VALUE, all_valid

_ROLES = {"entitlement": "entitlement", "value_cap": "amount"}
_NO_LIMIT = ("unlimited", "no limit", "any", "inf", "∞")


def read_values(cells: Cells, agents: NDArray[Any], options: Options, notes: Notes, ranks_of: int = 0) -> Floats:
    """Return the values. `agents` broadcasts to each cell's agent. `ranks_of` is the number of goods if the
    numbers are ranks.
    """
    scores = parse_scores(options.scores)
    words = {
        code: word_key(cells.grid.texts[code]) for code in cells.used_codes() if cells.grid.text_kinds[code] == TEXT
    }
    has_numbers = bool((cells.kinds == NUMBER).any())
    is_worded = bool(words) and (isinstance(scores, dict) or not has_numbers)
    if is_worded:
        scored = score_words(set(words.values()), scores, notes)
        cells.meanings[list(words)] = [scored.get(word, np.nan) for word in words.values()]
    values = cells.numbers()
    if not all_valid(values):
        _mend_or_refuse(cells, values, is_worded, options, notes)
    _check_units(cells, values, agents)
    if isinstance(scores, dict) and not is_worded:
        raise InputError("--scores gives values for words, but the table has only numbers; for ranks, give a list")
    if not is_worded and not isinstance(scores, dict) and (scores or ranks_of):
        return _score_ranks(cells, values, agents, scores, ranks_of, notes)
    return values


def _mend_or_refuse(cells: Cells, values: Floats, is_worded: bool, options: Options, notes: Notes) -> None:
    if (unread := np.isnan(values)).any():
        is_word = is_worded or word_key(cells.grid.text(*cells.first(unread))) in BID_WORDS
        raise cells.not_a_number(
            unread, ", and has no score; give each word one, as in --scores yes=5,maybe=3" * is_word
        )
    if options.clip_negative:
        note_clipped(int(np.count_nonzero(values < 0)), notes)
        np.maximum(values, 0, out=values)
    if (unusable := (values < 0) | (values > LARGEST_VALUE)).any():
        raise cells.error(unusable, why_not("value", values[unusable][0]) or "")


def _check_units(cells: Cells, values: Floats, owners: NDArray[Any]) -> None:
    """Refuse 35% beside 40, or dollars beside euros, among numbers that will be compared with each other."""
    units = {code: typed.unit for code in cells.used_codes() if (typed := cells.grid.typed[code]) and typed.unit}
    if not units:
        return
    owners = np.broadcast_to(owners, values.shape)

    def having(unit: str) -> NDArray[np.bool_]:
        return np.isin(cells.codes, [code for code in units if units[code] == unit]) & (values > 0)

    def refuse_beside(unit: str, others: NDArray[np.bool_]) -> None:
        if (clash := others & np.isin(owners, owners[having(unit)])).any():
            text = quoted(cells.grid.text(*cells.first(clash)))
            raise cells.error(clash, f"{text} is ambiguous beside numbers in {unit}; give all of them the same unit")

    refuse_beside("%", ~having("%") & (values > 1))
    signs = [sign for sign in "$€£¥" if sign in units.values()]
    for sign, other in combinations(signs, 2):
        refuse_beside(sign, having(other))


def _score_ranks(
    cells: Cells, ranks: Floats, agents: NDArray[Any], scores: list[float] | None, goods: int, notes: Notes
) -> Floats:
    most = goods or len(scores or ())
    if (unranked := (ranks % 1 > 0) | (ranks > most) | ((ranks == 0) & (cells.kinds == NUMBER) & bool(goods))).any():
        reason = "the column holds ranks" if goods else "a list in --scores makes the numbers ranks"
        raise cells.error(unranked, f"{reason}, so each must be a whole number from 1 (the best) to {most:,}")
    note_rank_scores(scores, notes)
    if scores is not None:
        return np.array([0, *scores, *[0] * most])[ranks.astype(np.int64)]
    # Sorted by agent and then rank, the goods that an agent ranks as high or higher lie in one run.
    keys = np.broadcast_to(agents, ranks.shape) * (most + 1) + ranks
    order = np.sort(keys[ranks > 0])
    as_high = np.searchsorted(order, keys, side="right") - np.searchsorted(order, keys - ranks)
    return np.where(ranks > 0, goods - as_high, 0.0)


def read_setting(cells: Cells, key: str, notes: Notes) -> list[float | None]:
    """Return the setting in each of a line of cells; None where it is not set."""
    numbers, kinds = cells.numbers().ravel(), cells.kinds.ravel()
    unset = kinds == EMPTY
    if key in ("max_goods", "value_cap"):
        open_ended = [code for code in cells.used_codes() if word_key(cells.grid.texts[code]) in _NO_LIMIT]
        unset = unset | np.isin(cells.codes.ravel(), open_ended)
    if (unread := (np.isnan(numbers) | (kinds == FORBIDDEN)) & ~unset).any():
        raise cells.not_a_number(unread)
    if not key.startswith("min_") and DASH in kinds:
        raise cells.error(
            kinds == DASH, "a dash is ambiguous here; write 0 for none, or leave the cell empty if not set"
        )
    for at in np.flatnonzero(~unset).tolist():
        if cause := why_not(_ROLES.get(key, "count"), numbers[at]):
            raise cells.error(np.arange(len(numbers)) == at, cause)
    if key == "entitlement":
        _check_entitlements(cells, numbers, unset, notes)
    return [None if skip else number for skip, number in zip(unset.tolist(), numbers.tolist(), strict=True)]


def _check_entitlements(cells: Cells, numbers: Floats, unset: NDArray[np.bool_], notes: Notes) -> None:
    if unset.any() and not unset.all():
        raise cells.error(unset, "the entitlement is empty, while others have one; write 1 for one equal share")
    _check_units(cells, numbers.reshape(cells.codes.shape), np.zeros((1, 1)))
    are_shares = any("%" in cells.grid.texts[code] or "/" in cells.grid.texts[code] for code in cells.used_codes())
    if are_shares and abs(numbers.sum() - 1) > 0.011:
        notes.warn(f"the entitlements add up to {numbers.sum():.1%}, not 100%; they count in proportion to each other.")
