"""From cells to values and settings: words, ranks, negative numbers, units and whole numbers."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from evenhand.arrays import Bools, Floats, Ints
from evenhand.errors import InputError
from evenhand.formats.notes import Notes, listed, quoted
from evenhand.formats.options import Options
from evenhand.formats.scores import (
    FORBIDDING,
    REQUIRING,
    note_rank_scores,
    parse_scores,
    score_places,
    score_words,
    word_key,
)
from evenhand.formats.settings import FLAGS, OF_CATEGORY, kind_of_number
from evenhand.formats.tables import words
from evenhand.formats.tables.cells import Cells, read_answer
from evenhand.formats.tables.grid import DASH, EMPTY, NUMBER, RULE, TEXT, trimmed
from evenhand.formats.tables.roles import Roles
from evenhand.formats.typed_numbers import note_clipped, parse, why_not
from evenhand.valuations.names import LARGEST_VALUE, all_valid

#: A table that is said to hold ranks may have lost goods, so its ranks may go past their number, up to this.
_MOST_PLACES = 1000
_NO_LIMIT = ("unlimited", "no limit", "any", "inf", "∞")


class Read(NamedTuple):
    """What some cells say, each in the shape of the cells."""

    values: Floats
    ranks: Floats | None
    forbidden: Bools
    required: Bools


def read_values(cells: Cells, agents: Ints, goods: int, roles: Roles, notes: Notes) -> Read:
    """Read the cells of a table with so many goods. `agents` broadcasts to each cell's agent."""
    options = roles.frame.options
    scores, mark = parse_scores(options.scores), word_key("" if options.conflict is None else str(options.conflict))
    texts = {code: text for code, text in cells.texts().items() if cells.grid.text_kinds[code] == TEXT}
    texts = {code: text for code, text in texts.items() if word_key(text) != mark}
    answers = {
        code: answer
        for code, text in texts.items()
        if not (isinstance(scores, dict) and word_key(text) in scores) and (answer := read_answer(text))
    }
    are_places = any(said := [value in (None, place) for value, place in answers.values() if place]) and all(said)
    are_ranks = are_places or (options.values == "ranks" if options.values else roles.says_ranks)
    places = np.zeros(len(cells.meanings))
    for code, (value, place) in answers.items():
        cells.meanings[code], places[code] = place if value is None else value, place or 0
    unknown = {code: word_key(text) for code, text in texts.items() if code not in answers}
    is_worded = bool(unknown) and (isinstance(scores, dict) or not (answers or (cells.kinds == NUMBER).any()))
    if is_worded:
        scored = score_words(set(unknown.values()), scores, notes)
        cells.meanings[list(unknown)] = [scored.get(word, np.nan) for word in unknown.values()]
    elif isinstance(scores, dict):
        raise InputError("--scores gives values for words, but the table has only numbers; for ranks, give a list")
    elif are_ranks:
        cells.meanings[[code for code, word in unknown.items() if word in words.NOTHING]] = 0
    values, forbidden = cells.numbers(), cells.saying(FORBIDDING | {mark} - {""})
    if number := parse(mark):
        forbidden |= (values == number.point) & (cells.kinds == NUMBER)
    values[forbidden] = 0
    if not all_valid(values):
        _mend_or_refuse(cells, values, is_worded, options, notes)
    _check_units(cells, values, agents)
    ranks = places[cells.codes] if places.any() else None
    if options.values == "points" and (scores or are_places) and not is_worded:
        raise InputError("--values points does not go with ranks in words, or with a list in --scores")
    if not is_worded and (are_ranks or scores):
        ranks = values if ranks is None or are_places else ranks
        is_borda = roles.layout == "long" and not (options.values or are_places or scores)
        most = max(goods, len(scores or ()), _MOST_PLACES * (are_ranks and not is_borda))
        _check_ranks(cells, ranks, most, is_borda, are_ranks)
        values = _borda(ranks, agents, goods, notes) if is_borda else score_places(ranks, scores, notes)
    notes.scored |= ranks is not None
    return Read(values, ranks, forbidden, cells.saying(REQUIRING))


def _mend_or_refuse(cells: Cells, values: Floats, is_worded: bool, options: Options, notes: Notes) -> None:
    if (unread := np.isnan(values)).any():
        is_word = is_worded or word_key(cells.grid.text(*cells.first(unread))) in options.answers
        unknown = listed([trimmed(cells.grid.texts[code]) for code in np.unique(cells.codes[unread])], 8)
        hint = f", and has no score; give each word one, as in --scores yes=5,maybe=3. Those without are {unknown}"
        raise cells.not_a_number(unread, hint * is_word)
    if options.clip_negative:
        note_clipped(int(np.count_nonzero(values < 0)), notes)
        np.maximum(values, 0, out=values)
    if (unusable := (values < 0) | (values > LARGEST_VALUE)).any():
        lowest = values.min()
        hint = f". But {lowest:g} may mark a conflict: --conflict={lowest:g} forbids those pairs" * bool(lowest < 0)
        raise cells.error(unusable, f"{why_not('value', values[unusable][0])}{hint}")


def _check_units(cells: Cells, values: Floats, owners: Ints) -> None:
    """Refuse 35% beside 40, or dollars beside euros, among numbers that will be compared with each other."""
    units = {code: typed.unit for code in cells.used_codes() if (typed := cells.grid.typed[code]) and typed.unit}
    if not units:
        return
    owners = np.broadcast_to(owners, values.shape)

    def having(unit: str) -> Bools:
        return np.isin(cells.codes, [code for code in units if units[code] == unit]) & (values > 0)

    def refuse_beside(unit: str, others: Bools) -> None:
        if (clash := others & np.isin(owners, owners[having(unit)])).any():
            text = quoted(cells.grid.text(*cells.first(clash)))
            raise cells.error(clash, f"{text} is ambiguous beside numbers in {unit}; give all of them the same unit")

    refuse_beside("%", ~having("%") & (values > 1))
    signs = [sign for sign in "$€£¥" if sign in units.values()]
    for sign, other in combinations(signs, 2):
        refuse_beside(sign, having(other))


def _check_ranks(cells: Cells, ranks: Floats, most: int, is_borda: bool, are_ranks: bool) -> None:
    if (wrong := (ranks % 1 > 0) | (ranks > most) | (is_borda & (ranks == 0) & (cells.kinds == NUMBER))).any():
        reason = "the numbers are ranks" if are_ranks else "a list in --scores makes the numbers ranks"
        advice = (
            "; if they are points, use --values points" * are_ranks + ", and for later places --values ranks" * is_borda
        )
        raise cells.error(wrong, f"{reason}, so each must be a whole number from 1 (the best) to {most:,}{advice}")


def _borda(ranks: Floats, agents: Ints, goods: int, notes: Notes) -> Floats:
    note_rank_scores(None, notes)
    # Sorted by agent and then rank, the goods that an agent ranks as high or higher lie in one run.
    keys = np.broadcast_to(agents, ranks.shape) * (goods + 1) + ranks
    order = np.sort(keys[ranks > 0])
    as_high = np.searchsorted(order, keys, side="right") - np.searchsorted(order, keys - ranks)
    return np.where(ranks > 0, goods - as_high, 0.0)


def setting_numbers(cells: Cells, key: str) -> Floats:
    """Return a line's numbers, with 1 for yes and 0 for no where those are the answers."""
    numbers = cells.numbers().ravel()
    if key in FLAGS:
        numbers[cells.saying(words.NOTHING).ravel()] = 0
        numbers[cells.saying(words.TRUE | {key}).ravel()] = 1
        if (unclear := ~np.isin(numbers, (0, 1))).any():
            raise cells.error(unclear, f"expected yes or no, got {quoted(cells.grid.text(*cells.first(unclear)))}")
    return numbers


def read_setting(cells: Cells, key: str, notes: Notes) -> dict[int, float]:
    """Return the settings that a line of cells states, by position."""
    numbers, kinds = setting_numbers(cells, key), cells.kinds.ravel()
    unset = kinds == EMPTY
    if key == "sale_price":
        unset = unset | cells.saying(words.NOTHING).ravel() | (kinds == DASH)
    if key in ("max_goods", "value_cap", "max_payment", *OF_CATEGORY):
        unset = unset | cells.saying(_NO_LIMIT).ravel()
    if (unread := (np.isnan(numbers) | (kinds == RULE)) & ~unset).any():
        raise cells.not_a_number(unread)
    if not key.startswith("min_") and key not in ("sale_price", *FLAGS) and DASH in kinds:
        raise cells.error(
            kinds == DASH, "a dash is ambiguous here; write 0 for none, or leave the cell empty if not set"
        )
    for at in np.flatnonzero(~unset).tolist():
        if cause := why_not(kind_of_number(key), numbers[at]):
            raise cells.error(np.arange(len(numbers)) == at, cause)
    if key == "entitlement":
        _check_entitlements(cells, numbers, unset, notes)
    return dict(zip(np.flatnonzero(~unset).tolist(), numbers[~unset].tolist(), strict=True))


def _check_entitlements(cells: Cells, numbers: Floats, unset: Bools, notes: Notes) -> None:
    if unset.any() and not unset.all():
        raise cells.error(unset, "the entitlement is empty, while others have one; write 1 for one equal share")
    _check_units(cells, numbers.reshape(cells.codes.shape), np.zeros((1, 1), dtype=np.int64))
    are_shares = any("%" in cells.grid.texts[code] or "/" in cells.grid.texts[code] for code in cells.used_codes())
    if are_shares and abs(numbers.sum() - 1) > 0.011:
        notes.warn(f"the entitlements add up to {numbers.sum():.1%}, not 100%; they count in proportion to each other.")
