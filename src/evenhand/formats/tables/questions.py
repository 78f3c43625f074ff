"""The question that a survey asks about each good, as the labels of a wide table show it."""

import re
from collections import Counter

from evenhand.formats.notes import Notes, quoted
from evenhand.formats.options import Options
from evenhand.formats.tables import labels, words
from evenhand.formats.tables.frame import Frame
from evenhand.formats.tables.headers import headings
from evenhand.formats.tables.roles import Roles
from evenhand.formats.typed_numbers import parse

#: Such as "5 = best": the numbers are then points, whatever the question calls them.
_HIGH_IS_GOOD = re.compile(
    r"(?i)\b(?:[2-9]|\d\d+) ?(?:=|-|:|is|being|for|as) ?(?:the |your )?(?:best|highest|most|top|first|favou?rite)"
)


def keep_one_question(roles: Roles, options: Options, notes: Notes) -> None:
    """Where a survey asks one question about each good, its other questions are no goods. It may ask for ranks."""
    frame = roles.frame
    columns = [at for at in roles.having("value") if at in frame.given or at not in frame.totals]
    if not re.search(r"(?i)[\[:?>-]|rank|prio|choice", "".join(frame.labels)) and not frame.above:
        return
    over = headings(frame)
    parts = {at: _question_and_good(frame.labels[at], over[at]) for at in columns}
    asked = [question for question, count in Counter(each for each, _ in parts.values()).items() if count > 1]
    groups = {question: [at for at in columns if parts[at][0] == question] for question in asked if question}
    titles = " ".join([frame.labels[0] * (0 not in columns), *(text for row in frame.above for text in frame.row(row))])
    # A title may speak of choices and mean no ranks, so there the numbers must look like ranks too.
    is_titled = _asks_for_ranks(titles, frame, columns, options) and bool(columns) and frame.could_list_goods(columns)
    ranked = [each for each, group in groups.items() if _asks_for_ranks(each, frame, group, options)]
    for each in groups if not (ranked or options.values or options.scores) else ():
        if labels.mentions(each, words.RANKS) and not any(map(frame.has_answers, groups[each])):
            notes.warn(
                f"the answers to {quoted(each.strip())} were read as points. If 1 is the best, use --values ranks."
            )
    if len(ranked or groups) != 1:
        roles.says_ranks = is_titled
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
    roles.says_ranks = bool(ranked) or is_titled
    if ranked or is_worded or (frame.is_survey and frame.has_headings) or (is_grid and len(question) >= 8):
        roles.short = {at: parts[at][1] for at in group if parts[at][1] != frame.labels[at]}


def _question_and_good(label: str, heading: str) -> tuple[str, str]:
    match = next(filter(None, (pattern.fullmatch(label[:1000]) for pattern in words.QUESTIONS)), None)
    return (match["question"] or "?", match["good"].strip()) if match else (heading, label)


def _asks_for_ranks(question: str, frame: Frame, columns: list[int], options: Options) -> bool:
    """Tell whether a question speaks of ranks, and its answers can be ranks."""
    is_said = labels.mentions(question, words.RANKS) and not labels.mentions(question, words.POINTS)
    if options.values or not is_said or _HIGH_IS_GOOD.search(question):
        return is_said and options.values == "ranks"
    starts = (text if parse(text) else text.split()[0] for at in columns[:200] for text in frame.texts(at))
    places = {number.comma if number.point is None else number.point for number in map(parse, starts) if number}
    return places <= set(range(max(len(columns), 10) + 1)) and (1 in places or not places)
