"""Values for ranks, categories and words: the user's `--scores`, or Borda."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import TypeAlias

import numpy as np

from evenhand.arrays import Floats
from evenhand.errors import InputError, counted, suggestion
from evenhand.formats.notes import Notes, listed, quoted
from evenhand.valuations.names import as_value

Scores: TypeAlias = list[float] | dict[str, float] | None

FORBIDDING = frozenset({"conflict", "conflicts", "conflict of interest", "coi", "forbidden"})
REQUIRING = frozenset({"required"})
#: Words whose order is beyond doubt, best first. Any others need scores by word.
_LADDERS = (
    ("yes", "maybe", "no"),
    ("yes", "maybe", "no answer", "no"),
    ("yes", "if need be", "no"),
    ("ok", "(ok)", "no"),
    ("true", "false"),
    ("oui", "non"),
    ("ja", "nein"),
    ("eager", "willing", "in a pinch", "not willing"),
    ("eager", "willing", "in a pinch", "not entered", "not willing"),
    ("very high", "high", "neutral", "low", "very low"),
)
BID_WORDS = frozenset(word for ladder in _LADDERS for word in ladder)


def word_key(text: str) -> str:
    """Return a word without regard to letter case and spacing."""
    return " ".join(text.casefold().replace("_", " ").split())


def parse_scores(given: object) -> Scores:
    """Return `--scores` as a list, best first, or as a dict by word."""
    if given is None:
        return None
    if isinstance(given, str):
        parts = [part.rpartition("=") for part in given.split(",")]
        if len({bool(equals) for _, equals, _ in parts}) > 1:
            raise InputError(f"--scores: expected a list such as 5,3,1 or words such as yes=5,maybe=3; got {given!r}")
        return _by_word((word, score) for word, _, score in parts) if "=" in given else parse_scores(given.split(","))
    if isinstance(given, Mapping):
        return _by_word(given.items())
    scores = [_score(each) for each in given] if isinstance(given, Iterable) else []
    if not scores:
        raise InputError(f"--scores: expected a list of numbers or numbers by word, got {given!r}")
    return scores


def _by_word(pairs: Iterable[tuple[object, object]]) -> dict[str, float]:
    scores: dict[str, float] = {}
    for word, score in pairs:
        if word_key(str(word)) in scores:
            raise InputError(f"--scores: {quoted(word)} is given twice")
        scores[word_key(str(word))] = _score(score)
    return scores


def _score(raw: object) -> float:
    try:
        number = float(raw) if isinstance(raw, str) else raw
    except ValueError:
        raise InputError(f"--scores: {quoted(raw)} is not a number; write 5,3,1 or yes=5,maybe=3") from None
    return as_value(number, "--scores")


def score_categories(names: Sequence[str], scores: Scores, notes: Notes) -> list[float]:
    """Return a value for each of the named categories, which come best first."""
    if isinstance(scores, dict):
        keys = [word_key(name) for name in names]
        for word in scores.keys() - {*keys, *FORBIDDING}:
            raise InputError(f"--scores: there is no category {quoted(word)}{suggestion(word, names)}")
        if missing := [name for name, key in zip(names, keys, strict=True) if key not in scores]:
            raise InputError(f"--scores gives no score for {listed(missing)}")
        values = [scores[key] for key in keys]
    else:
        values = scores or [float(below) for below in reversed(range(len(names)))]
        if len(values) != len(names):
            categories = counted(len(names), "category", "categories")
            raise InputError(f"--scores has {counted(len(values), 'number')} for {categories}: {listed(names, 10)}")
    note_scores(dict(zip(names, values, strict=True)), scores is None, notes)
    return values


def score_words(words: Collection[str], scores: Scores, notes: Notes) -> dict[str, float]:
    """Return values for as many of a table's `words` as have one."""
    if isinstance(scores, dict):
        scored = {word: score for word, score in scores.items() if word in words}
    else:
        ladder = max(_LADDERS, key=lambda ladder: sum(word in words for word in ladder))
        values = scores or [float(below) for below in reversed(range(len(ladder)))]
        scored = {word: score for word, score in zip(ladder, values, strict=False) if word in words}
    note_scores(scored, scores is None, notes)
    return scored


def score_places(places: Floats, scores: Scores, notes: Notes) -> Floats:
    """Return the values of places, where 0 is unranked. By default the k places in use score from k down to 1."""
    if isinstance(scores, dict):
        raise InputError("--scores: ranks have no names; give a list, best first, such as 5,3,1")
    last = int(places.max(initial=0))
    if scores is None:
        notes.scored = True
        notes.add(f"Read as ranks: place 1 scores {last}, down to 1 for place {last}. Set others with --scores.")
    else:
        note_rank_scores(scores, notes)
    return np.array([0, *(scores or range(last, 0, -1)), *[0] * last], dtype=np.float64)[places.astype(np.int64)]


def note_scores(scored: Mapping[str, float], by_default: bool, notes: Notes) -> None:
    notes.scored = True
    shown = ", ".join(f"{quoted(word)} = {score:g}" for word, score in list(scored.items())[:12])
    notes.add(f"Borda scores, the default: {shown}. Set others with --scores." if by_default else f"Scores: {shown}.")


def note_rank_scores(scores: Sequence[float] | None, notes: Notes) -> None:
    notes.scored = True
    if scores is None:
        notes.add(
            "Borda scores, the default: a good is worth the number of goods ranked below it or not at all. "
            "Set others with --scores."
        )
    else:
        shown = ", ".join(f"{score:g}" for score in scores)
        notes.add(f"Ranks score {shown}, best first. Later ranks and unranked goods are worth 0.")
