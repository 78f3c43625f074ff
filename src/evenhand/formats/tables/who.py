"""Who is who: the columns that name a table's rows, and the names in them. An answer is never a name."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from evenhand.errors import counted
from evenhand.formats.notes import Notes, listed, quoted
from evenhand.formats.slips import as_spoken
from evenhand.formats.tables import labels, words
from evenhand.formats.tables.frame import Frame
from evenhand.formats.tables.grid import TEXT

_MOMENT = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}\b|\d{1,2}:\d\d")


def name_columns(frame: Frame, agents_in: str | None, taken: Collection[int] = ()) -> list[int]:
    """Return the columns of the names: by their label, else the first words, else an address or a numbering."""
    if given := [at for at, role in frame.given.items() if role in ("name", "good")]:
        return given
    if frame.header is None:
        return [0]
    free = [at for at in frame.all if at not in taken and at not in frame.given]
    wordy = [at for at in free if frame.counts[TEXT, at] and frame.is_text(at)]
    # A label such as "paper" over numbers names the rows only if nothing but times and numbering come before it.
    first = next((at for at in free if frame.is_filled(at) and not _is_preamble(frame, at)), 0)
    labelled = [at for at in sorted({0, first, *wordy}) if at in free and labels.direction(frame.labels[at])]
    if taken or frame.is_survey:
        traits = [at for at in labelled if labels.says(frame.labels[at], "trait")]
        traits = [at for at in traits if taken or frame.repeats(at) or (at and labelled[1:])]
        labelled = [at for at in labelled if at not in traits and not labels.is_of_survey(frame.labels[at])]
        labelled = [at for at in labelled if not (taken and labels.is_identifier(frame.labels[at]))]
    if labelled == [first] and first and first not in wordy and labels.direction(frame.labels[first]) == "good":
        if agents_in is None and not frame.is_survey:
            raise frame.error(first, "this column is ambiguous: it can name goods or be one; use --agents-in")
        labelled = labelled if agents_in == "columns" else []
    if not labelled and 0 in free and not frame.labels[0] and (0 in wordy or 1 not in wordy):
        return [0]
    ranked = [*filter(frame.is_filled, labelled), *_unlabelled(frame, free, first, taken), *labelled]
    options = [with_other_name(frame, at) for at in ranked]
    chosen = next((columns for columns in options if _tells_rows_apart(frame, columns)), None)
    if chosen is None:
        return options[0] if options and not (frame.is_survey and frame.repeats(ranked[0]) and taken) else []
    if chosen[0] in labelled and chosen[0] not in wordy:
        noun = labels.direction(frame.labels[chosen[0]])
        for other in (
            at for at in labelled if at in wordy and labels.direction(frame.labels[at]) not in (noun, "name")
        ):
            if agents_in is None:
                shown = f"{quoted(frame.labels[chosen[0]])} and {quoted(frame.labels[other])}"
                raise frame.error(other, f"the rows are ambiguous: both {shown} can name them; use --agents-in")
            return chosen if (noun == "good") == (agents_in == "columns") else [other]
    return chosen


def _unlabelled(frame: Frame, free: list[int], first: int, taken: Collection[int]) -> list[int]:
    """Return the columns that could name the rows, likeliest first. The answers start at `first`, or are `taken`."""
    label = frame.labels
    wordy = [at for at in free if frame.is_text(at) and not (labels.setting(label[at]) or is_moment(frame, at))]
    wordy = [at for at in wordy if at == 0 or not (frame.has_answers(at) or frame.shares_texts(at))]
    addresses = [at for at in wordy if labels.says(label[at], "address") or "@" in min(frame.texts(at))]
    plain = [at for at in wordy if not labels.says(label[at], "prose", "trait")]
    leading = [at for at in free if at < first and frame.is_filled(at) and not is_moment(frame, at)]
    if not (taken or frame.is_survey):
        ahead = [at for at in plain if at <= first]
        return [*ahead, *(at for at in leading if at in wordy), *leading, *plain, *addresses]
    numbered = [at for at in free if labels.is_identifier(label[at]) and frame.is_filled(at)]
    numbered.sort(key=lambda at: not labels.direction(label[at]) or labels.is_of_survey(label[at]))
    plain = [at for at in plain if at not in (*addresses, *numbered) and not labels.is_of_survey(label[at])]
    asked = [at for at in plain if _asks_for_name(label[at])]
    serials = [at for at in leading if labels.is_serial(label[at]) or not label[at]]
    unique = [at for at in plain if not frame.repeats(at)]
    ahead = [at for at in plain if at <= first or (at in unique and at < min(taken, default=0))]
    ahead = [at for at in ahead if not (addresses and labels.mentions(label[at], words.OTHERS))]
    return [*asked, *ahead, *addresses, *(at for at in leading if at in wordy and at < 1), *numbered, *serials, *unique]


def _tells_rows_apart(frame: Frame, columns: list[int]) -> bool:
    """A few repeats are namesakes or second answers. A column that is mostly repeats or gaps is a class or the like."""
    names = joined_names(frame, columns, most=500)
    is_named = labels.direction(frame.labels[columns[0]]) in ("name", "agent")
    return 2 * len([name for name in (names if is_named else set(names)) if name]) > len(names)


def _asks_for_name(label: str) -> bool:
    is_name = labels.mentions(label, words.NAMES) or labels.says(label, "first name")
    return is_name and not labels.mentions(label, words.ASIDES)


def with_other_name(frame: Frame, at: int) -> list[int]:
    """Return a column of names, or those of the first and the last name if it is one of the two."""
    if at in frame.given:
        return [each for each, role in frame.given.items() if role == frame.given[at]]
    near = [each for each in frame.all[max(0, at - 2) : at + 3] if frame.is_text(each) and each not in frame.given]
    firsts, lasts = (
        [each for each in near if labels.says(frame.labels[each], kind)] for kind in ("first name", "last name")
    )
    if firsts and not lasts and frame.labels[firsts[0]].casefold() != "first":
        lasts = [each for each in near if frame.labels[each].casefold() in ("name", "nom")]
    if lasts and not firsts:
        firsts = [each for each in near if frame.labels[each].casefold() in ("nombre", "nome")]
    return [firsts[0], lasts[0]] if firsts and lasts and at in (firsts[0], lasts[0]) else [at]


def _is_preamble(frame: Frame, at: int) -> bool:
    label = frame.labels[at]
    is_about_row = frame.is_text(at) and labels.says(label, "prose", "address")
    is_of_survey = labels.is_of_survey(label, frame.is_survey)
    return not label or labels.is_serial(label) or is_about_row or is_of_survey or is_moment(frame, at)


def is_moment(frame: Frame, at: int) -> bool:
    return frame.labels[at].casefold() == "timestamp" or bool(_MOMENT.match(frame.names(at, most=1)[0]))


def joined_names(frame: Frame, columns: list[int], most: int | None = None) -> list[str]:
    parts = [
        frame.names(at, most) for at in sorted(columns, key=lambda at: not labels.says(frame.labels[at], "first name"))
    ]
    return parts[0] if len(parts) == 1 else [" ".join(filter(None, row)) for row in zip(*parts, strict=True)]


def _identities(frame: Frame, columns: list[int]) -> list[str] | None:
    """Return each row's e-mail address, user name or personal number, if the table has such a column."""
    for at in frame.all[:100]:
        label = frame.labels[at]
        is_personal = labels.is_identifier(label) and labels.says(label, "agent") and not labels.is_of_survey(label)
        is_asked = labels.mentions(label, words.ADDRESSES) and not labels.mentions(label, words.OTHERS)
        is_asked = is_asked and frame.is_survey and all("@" in text for text in frame.texts(at))
        is_address = frame.is_text(at) and (is_asked or labels.says(label, "address"))
        if (is_personal or is_address) and at not in (*columns, *frame.given) and len(frame.texts(at)) > 1:
            return frame.names(at)
    return None


def row_names(frame: Frame, columns: list[int]) -> list[str]:
    """Return the name on each row. An address stands in for a missing name, and tells namesakes apart."""
    if not columns:
        return [str(at + 1) for at in range(len(frame.rows))]
    names = joined_names(frame, columns)
    names = list(map(frame.grid.as_typed, names)) if "'" in "".join(names) else names
    identities = _identities(frame, columns)
    # Failing those, a survey's first fact about them does, such as their class.
    facts = (frame.names(at) for at in frame.all[:100] if frame.is_survey and labels.says(frame.labels[at], "trait"))
    if not (marks := list(map(str.casefold, identities)) if identities else next(facts, None)):
        return names
    namesakes = Counter(name for name, mark in set(zip(names, marks, strict=True)) if name and (mark or not identities))
    return [
        f"{name} ({mark})" if mark and namesakes[name] > 1 else name or identity
        for name, mark, identity in zip(names, marks, identities or names, strict=True)
    ]


def with_last_answers(frame: Frame, columns: list[int], answers: list[int], notes: Notes) -> Frame:
    """Drop from a survey the responses without a name or an answer, and those that the same person sent again."""
    if not frame.is_survey or not columns:
        return frame
    names = row_names(frame, columns)
    identities = names if labels.says(frame.labels[columns[0]], "address") else _identities(frame, columns)
    is_by_name = identities is None and 2 * len(set(names)) > len(names)
    identities = names if is_by_name else identities
    has_answers = np.count_nonzero(frame.grid.kinds[np.ix_(frame.rows, frame.columns[answers])], axis=1) > 0
    keep = has_answers | np.array(list(map(bool, names)))
    if not keep.all():
        notes.add(f"Left out {counted(int((~keep).sum()), 'response')} with no name and no answers.")
    known = [at for at, identity in enumerate(identities or ()) if identity and keep[at]]
    last = {as_spoken(names[at]): at for at in sorted(known, key=lambda at: has_answers[at])}
    senders = Counter(identities[at].casefold() for at in last.values()) if identities else Counter()
    if identities and (shared := [names[at] for at in last.values() if senders[identities[at].casefold()] > 1]):
        notes.warn(f"{listed(shared)} share an address or number. If one person answered twice, delete a row.")
    if earlier := [at for at in known if last[as_spoken(names[at])] != at]:
        keep[earlier] = False
        again = listed([*{names[at]: 0 for at in earlier}], 50 if is_by_name else 5)
        advice = " If two people share a name, change one of them." * is_by_name
        notes.warn(f"{again} answered more than once; the lowest row counts.{advice}")
    return replace(frame, rows=frame.rows[keep]) if keep.any() else frame
