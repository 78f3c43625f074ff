"""Decide once what each column holds. The readers of the layouts build on these roles, and guess nothing."""

import re
from collections import Counter
from dataclasses import dataclass, field

from evenhand.errors import InputError
from evenhand.formats.notes import ColumnRole, Notes, listed, quoted
from evenhand.formats.options import ROLES, SETTINGS, Options
from evenhand.formats.scores import word_key
from evenhand.formats.tables import labels, words
from evenhand.formats.tables.cells import is_failed_number, read_answer
from evenhand.formats.tables.choice_columns import choice_columns
from evenhand.formats.tables.frame import Frame
from evenhand.formats.tables.grid import NUMBER, RULE, TEXT
from evenhand.formats.tables.headers import headings
from evenhand.formats.tables.layouts import long_columns, wide_frame
from evenhand.formats.tables.who import name_columns

#: Such as "5 = best": the numbers are then points, whatever the question calls them.
_HIGH_IS_GOOD = re.compile(
    r"(?i)\b(?:[2-9]|\d\d+) ?(?:=|-|:|is|being|for|as) ?(?:the |your )?(?:best|highest|most|top|first|favou?rite)"
)


@dataclass
class Roles:
    """The role of each of the frame's columns: one of `options.ROLES`."""

    frame: Frame
    layout: str
    of: list[str]
    #: What the rows stand for, "agent" or "good". In long form they stand for pairs.
    side: str = "agent"
    #: The place of each column of choices.
    places: dict[int, int] = field(default_factory=dict)
    #: The name of a column of values, where that is only a part of its label.
    short: dict[int, str] = field(default_factory=dict)
    says_ranks: bool = False

    def having(self, *roles: str) -> list[int]:
        return [at for at, role in enumerate(self.of) if role in roles]

    @property
    def settings(self) -> dict[str, int]:
        return {role: at for at, role in enumerate(self.of) if role in SETTINGS}


def decide_roles(frame: Frame, options: Options, notes: Notes) -> Roles:
    """Return the roles, and leave them in the notes. Until they are known, the notes have a first guess."""
    _publish(frame, [frame.given.get(at) or ("ignore" if frame.is_text(at) else "value") for at in frame.all], notes)
    places = choice_columns(frame, options, by_label=True)
    if not places and (long := long_columns(frame, options, notes)):
        frame, known = long
        roles = Roles(frame, "long", [known.get(at) or _beside_pairs(frame, at, known) for at in frame.all])
        roles.says_ranks = any(labels.says(frame.labels[at], "rank") for at in roles.having("value"))
    elif places := places or choice_columns(frame, options, by_label=False):
        frame = frame.without_header() if frame.lists_choices else frame
        known = dict.fromkeys(places, "choice")
        known |= dict.fromkeys(name_columns(frame, "rows", taken=places), "name")
        of = [
            known.get(at) or _by_label(frame, at, "agent", True) or _beside_choices(frame.labels[at])
            for at in frame.all
        ]
        roles = Roles(frame, "choices", of, places=places)
    else:
        roles = _wide(*wide_frame(frame, options, notes), options, notes)
    _publish(roles.frame, roles.of, notes)
    _tell(roles, notes)
    return roles


def _publish(frame: Frame, of: list[str], notes: Notes) -> None:
    notes.roles = [ColumnRole(frame.shown(at), role, ROLES) for at, role in enumerate(of)]


def _by_label(frame: Frame, at: int, side: str, has_names: bool) -> str | None:
    """Return the role that the user or the label gives to a column of figures about each agent or good (`side`)."""
    label = frame.labels[at]
    key = frame.given.get(at) or line_limit(label, frame.labels, side)
    if key in labels.SETTINGS[labels.OTHER[side]]:
        cause = f"{quoted(label)} is a setting for each {labels.OTHER[side]}, but the rows are {side}s"
        raise frame.error(at, f"{cause}; if the table runs the other way, say so with --agents-in")
    if key and (at in frame.given or labels.setting(label) or not frame.is_text(at)):
        return key
    if _says_conflict(label) and (frame.is_text(at) or frame.texts(at) <= {*frame.labels, *words.NOTHING}):
        return "conflict"
    companion = words.COMPANION.fullmatch(label)
    is_aside = (
        labels.is_identifier(label)
        or labels.is_of_survey(label)
        or (frame.is_survey and labels.squeezed(label) in words.IN_SURVEY)
        or (has_names and side == "agent" and labels.says(label, "trait"))
        or (companion and (companion[1] or companion[2]) in frame.labels)
    )
    return "ignore" if is_aside else None


def _says_conflict(label: str) -> bool:
    return labels.says(label.rstrip(" #0123456789"), "conflict")


def _beside_choices(label: str) -> str:
    return "conflict" if _says_conflict(label) else "ignore"


def line_limit(label: str, others: list[str], side: str) -> str | None:
    """Return the setting that a row or column holds. Max and Min may be people, so they count only as a pair."""
    if label[-1:].isdigit():
        return None
    is_bare = label.casefold() in ("max", "min") and not (side == "agent" and label.islower())
    if is_bare and not {"max", "min"} <= set(map(str.casefold, others)):
        return None
    return labels.limit(label, side)


def _beside_pairs(frame: Frame, at: int, known: dict[int, str]) -> str:
    """Return the role of a further column of a long table. A limit belongs to the side along which it is constant."""
    label = frame.labels[at]
    if at in frame.given or labels.says(label, "conflict"):
        return frame.given.get(at, "conflict")
    if not labels.limit(label, "good") and (near := labels.misspelt_setting(label)):
        raise frame.error(at, f"unknown label {quoted(label)}; did you mean {near!r}?")
    if not labels.setting(label) and (frame.is_text(at) or not labels.limit(label, "good")):
        return "ignore"

    def varies(side: str) -> bool:
        owners = [frame.names(each) for each, role in known.items() if role == ("good" if side == "good" else "name")]
        stated = {row for row in zip(frame.names(at), *owners, strict=True) if row[0]}
        return len(stated) > len({row[1:] for row in stated})

    sides = ["agent", "good"] if labels.mentions(label.replace("capacity", " "), words.LOADS) else ["good", "agent"]
    return labels.limit(label, min(sides, key=varies)) or "ignore"


def _wide(frame: Frame, names: list[int], options: Options, notes: Notes) -> Roles:
    corner = frame.labels[names[0]] if names else ""
    noun = "good" if "good" in frame.given.values() else labels.direction(corner)
    if options.agents_in is None and noun is None and not (frame.is_survey or labels.says(corner, "address")):
        why = f"The corner cell, {quoted(corner)}, does not" if corner else "No corner cell is there to"
        notes.add(f"{why} give the direction, so agents are in rows. If the rows are goods, use --agents-in columns.")
    side = "good" if (options.agents_in == "columns" if options.agents_in else noun == "good") else "agent"
    known = {at: "name" if at in names else _by_label(frame, at, side, bool(names)) for at in frame.all}
    rest = [at for at, role in known.items() if role is None]
    values = _value_columns(frame, rest, min(names, default=0)) if frame.header is not None else set(rest)
    known |= {at: "value" if at in values else "ignore" for at in rest}
    roles = Roles(frame, "wide", [role or "value" for role in known.values()], side)
    _keep_one_question(roles, options)
    return roles


def _value_columns(frame: Frame, columns: list[int], names: int) -> set[int]:
    """Return the columns of numbers, and of words where they stand for values."""
    numbers, texts = frame.counts[NUMBER] + frame.counts[RULE], frame.counts[TEXT]
    columns = [at for at in columns if at > names or (frame.labels[at] and not labels.is_serial(frame.labels[at]))]
    columns = [at for at in columns if (numbers[at] and texts[at] < numbers[at]) or not is_for_text(frame.labels[at])]
    totals = {at for at in columns if labels.summary(frame.labels[at]) == "total"}
    worded = [at for at in columns if texts[at] and not numbers[at] and at not in totals]
    placed = [at for at in columns if texts[at] and frame.has_places(at)]
    if len(placed) > 1:
        # Beside answers such as "1st choice", numbers above that of the goods are answers to another question.
        places = set(map(str, range(len(columns) + 1)))
        return {
            at
            for at in columns
            if at in placed or frame.texts(at) <= places | words.NOTHING or not frame.counts[NUMBER, at] + texts[at]
        }
    has_numbers = not frame.has_scores and any(frame.counts[NUMBER, at] for at in columns if at not in totals)
    mark = word_key(str(frame.options.conflict))

    def holds_values(at: int) -> bool:
        cells = frame.texts(at)
        is_meant = all(
            text.endswith(" choice)") if read_answer(text) else is_failed_number(text) or word_key(text) == mark
            for text in cells
        )
        is_scale = frame.shares_texts(at) and all(map(read_answer, cells))
        return is_meant or is_scale or (frame.has_answers(at) and not has_numbers)

    return set(columns) - {at for at in worded if not holds_values(at)}


def is_for_text(label: str) -> bool:
    return labels.says(label, "prose") or labels.says(label, "address") or labels.direction(label) == "name"


def _keep_one_question(roles: Roles, options: Options) -> None:
    """Where a survey asks one question about each good, its other questions are no goods. It may ask for ranks."""
    frame, columns = (
        roles.frame,
        [at for at in roles.having("value") if labels.summary(roles.frame.labels[at]) != "total"],
    )
    if not re.search(r"(?i)[\[:?>-]|rank|prio|choice", "".join(frame.labels)) and not frame.above:
        return
    over = headings(frame)
    parts = {at: _question_and_good(frame.labels[at], over[at]) for at in columns}
    asked = [question for question, count in Counter(each for each, _ in parts.values()).items() if count > 1]
    groups = {question: [at for at in columns if parts[at][0] == question] for question in asked if question}
    titles = " ".join([frame.labels[0] * (0 not in columns), *(text for row in frame.above for text in frame.row(row))])
    ranked = [each for each, group in groups.items() if _asks_for_ranks(each, frame, group, options)]
    if len(ranked or groups) != 1:
        roles.says_ranks = _asks_for_ranks(titles, frame, columns, options)
        return
    question = (ranked or [*groups])[0]
    group = groups[question]
    is_grid = frame.labels[group[0]].endswith("]")
    is_worded = any(frame.has_places(at) for at in group)
    stands_apart = (frame.is_survey and (is_grid or frame.has_headings or ranked)) or (
        is_grid and (ranked or is_worded)
    )
    if len(group) < len(columns) and not stands_apart:
        return
    for at in set(columns) - {*group, *frame.given}:
        roles.of[at] = "ignore"
    roles.says_ranks = bool(ranked) or _asks_for_ranks(titles, frame, group, options)
    if ranked or is_worded or (frame.is_survey and frame.has_headings) or (is_grid and len(question) >= 8):
        roles.short = {at: parts[at][1] for at in group}


def _question_and_good(label: str, heading: str) -> tuple[str, str]:
    match = next(filter(None, (pattern.fullmatch(label[:1000]) for pattern in words.QUESTIONS)), None)
    return (match["question"] or "?", match["good"].strip()) if match else (heading, label)


def _asks_for_ranks(question: str, frame: Frame, columns: list[int], options: Options) -> bool:
    """Tell whether a question speaks of ranks, and its answers can be ranks."""
    is_said = labels.mentions(question, words.RANKS) and not labels.mentions(question, words.POINTS)
    if options.values == "points" or not is_said or _HIGH_IS_GOOD.search(question):
        return False
    numbers = (re.match(r"[-$\d.,]*\d%?", text) for at in columns[:200] for text in frame.texts(at))
    places = {number[0].removesuffix(".0") for number in numbers if number}
    return places <= set(map(str, range(max(len(columns), 10) + 1))) and ("1" in places or not places)


def _tell(roles: Roles, notes: Notes) -> None:
    """Say what was decided, and refuse or warn of what may have been meant otherwise."""
    frame, names = roles.frame, roles.having("name")
    if names and (len(names) > 1 or names[0]) and roles.layout != "long":
        notes.add(f"The {roles.side}s are named by {listed([frame.shown(at) for at in names])}.")
    if not names and roles.layout == "choices":
        notes.add("No column holds names, so the agents are numbered. If one does, use --column LABEL=name.")
    for at, role in enumerate(roles.of):
        if role in SETTINGS and roles.settings[role] != at:
            raise frame.error(at, f"duplicate label: {role} is given twice; leave one out with --column LABEL=ignore")
        if role == "conflict" or (role in SETTINGS and not labels.setting(frame.labels[at])):
            notes.add(f"The column {quoted(frame.shown(at))} was read as {role}. Change that with --column.")
    aside = roles.having("ignore")
    shown = [frame.shown(at) for at in aside]
    values = [at for at in roles.having("value") if frame.is_filled(at) and labels.summary(frame.labels[at]) != "total"]
    if roles.layout == "wide" and aside and not values:
        texts = [frame.shown(at) for at in aside if not _is_expected(frame.labels[at])]
        marks = {text.casefold() for at in aside if frame.shown(at) in texts for text in frame.texts(at)}
        example = quoted(f"{marks.pop()}=1") if len(marks) == 1 else "high=5,low=1"
        raise InputError(
            f"there are no values: no numbers stand under {listed(texts or shown)}. If the values are words, give each "
            f"a score, as in --scores {example}. If the cells name goods, best first, use --layout choices"
        )
    if aside:
        notes.add(f"Left out the column{'s' * (len(aside) > 1)} {listed(shown, 10)}. Change that with --column.")
    for at in aside:
        if at not in frame.given and frame.labels[at] and frame.is_filled(at):
            _query_left_out(roles, at, notes)


def _is_expected(label: str) -> bool:
    is_of_survey = labels.is_of_survey(label) or labels.squeezed(label) in words.IN_SURVEY
    return bool(is_of_survey or is_for_text(label) or labels.is_serial(label) or words.COMPANION.fullmatch(label))


def _query_left_out(roles: Roles, at: int, notes: Notes) -> None:
    frame, label, names = roles.frame, roles.frame.labels[at], roles.having("name")
    if roles.layout == "wide" and names and label == frame.labels[names[0]]:
        raise frame.error(at, f"{quoted(label)} heads a second column of names; keep one table in the file")
    if roles.layout == "choices" and labels.place_named(label) and not labels.mentions(label, words.ASIDES):
        notes.warn(
            f"{quoted(label)} was left out, as another column has that place. Choose with --column LABEL=ignore."
        )
    elif (
        roles.layout == "choices"
        and frame.is_text(at)
        and frame.texts(at) <= set().union(*map(frame.texts, roles.places))
    ):
        notes.warn(f"{quoted(label)} was left out. If it holds a choice, use --column {quoted(label + '=choice')}.")
    elif roles.layout == "long" and labels.says(label, "value"):
        notes.warn(f"{quoted(label)} was left out. If it holds the values, use --column {quoted(label + '=value')}.")
    elif roles.layout != "wide" or _is_expected(label):
        return
    elif not frame.is_text(at):
        notes.warn(f"{quoted(label)} was left out. If it holds values, use --column {quoted(label + '=value')}.")
    elif at > min(names, default=0) and not (roles.short or labels.says(label, "trait")):
        row, text = next((row, text) for row, text in zip(frame.rows, frame.names(at), strict=True) if text)
        if frame.counts[TEXT, at] == 1 and not frame.is_survey:
            cause = f"{quoted(text)} is not a number; if the column holds remarks, call it notes"
            raise frame.grid.error(row, frame.columns[at], cause, f"column {quoted(label)}")
        notes.warn(f"if {quoted(label)} was meant to hold values, write numbers in place of {quoted(text)}.")
