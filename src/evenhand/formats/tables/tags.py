"""Lines whose cells name a good's category or slot, or an agent's group. Their labels often mean something else."""

import re
from collections import Counter
from collections.abc import Collection

from evenhand.formats.clashes import is_timetable
from evenhand.formats.notes import Notes
from evenhand.formats.settings import OF_CATEGORY
from evenhand.formats.tables import labels, words
from evenhand.formats.tables.frame import Frame

#: A larger "group" is more likely a class or a cohort than people who want to stay together.
_LARGEST_GROUP = 8
_DURATION = re.compile(r"(?i)[\d.,]+(?: ?- ?[\d.,]+)? ?(?:h|hrs?|hours?|m|mins?|minutes?|std\.?|days?|weeks?)?")
_NO_TAG = (words.NOTHING - {"n", "no"}) | {"tba", "tbd"}


def tag_columns(frame: Frame, side: str, free: list[int], roles: Collection[str], is_second: bool) -> dict[int, str]:
    """Return the `free` columns that can safely be taken for a rule, beside others that have these `roles`."""

    def saying(meaning: str) -> list[int]:
        found = [at for at in free if labels.says(frame.labels[at], meaning) and frame.is_filled(at)]
        # Among values, numbers under "Time" are somebody's or something's.
        return [at for at in found if is_second or frame.is_text(at) or tag_named(frame.labels[at], side)]

    if side == "agent":
        groups = saying("together") or [at for at in saying("group") if is_second and has_small_groups(frame, at)]
        return dict.fromkeys(groups[: "group" not in roles], "group")
    found = {}
    if "slot" not in roles:
        times = [at for at in saying("time") if _holds_times(frame, at, is_second)]
        ends = saying("start")[:1] + saying("end")[:1]
        is_timed = len(ends) == 2 and all(":" in text for at in ends for text in frame.texts(at))
        if slots := saying("slot")[:1] or times[:1] or ends * is_timed:
            found = dict.fromkeys(saying("day") + slots, "slot")
    is_limited = not OF_CATEGORY.keys().isdisjoint([*roles, *(frame.options.defaults or ())])
    if "category" not in roles and (is_second or is_limited):
        owners = saying("owner")
        is_named = any(limits_category(label, frame.labels) for label in frame.labels)
        likeliest = owners * is_named + saying("category") + owners + saying("kind") * is_limited
        found |= dict.fromkeys(likeliest[:1], "category")
    return found


def _holds_times(frame: Frame, at: int, is_second: bool) -> bool:
    """A second table may name its times in any way but as durations. Beside values, they must be plainly times."""
    texts = [text for text in frame.texts(at) if text.casefold() not in _NO_TAG]
    if is_second:
        return frame.labels[at].casefold() == "period" or not any(map(_DURATION.fullmatch, texts))
    return 2 * sum(map(is_timetable, texts)) > len(texts)


def tag_named(label: str, side: str) -> str | None:
    """Return the role of a label that can mean nothing else."""
    if side == "agent":
        return "group" if labels.says(label, "together") else None
    return next((tag for tag in ("slot", "category") if labels.says(label, tag)), None)


def limits_category(label: str, others: list[str]) -> bool:
    """Tell "Supervisor capacity", beside "Supervisor", from the seats of a good."""
    is_limit = labels.mentions(label, words.LIMITS - words.LEAST) and labels.mentions(label, words.OWNERS)
    return is_limit and any(labels.says(other, "owner") for other in others)


def has_small_groups(frame: Frame, at: int) -> bool:
    sizes = Counter(name for name in frame.names(at) if name.casefold() not in _NO_TAG)
    return 1 < max(sizes.values(), default=0) <= _LARGEST_GROUP


def query_tag(frame: Frame, at: int, side: str, notes: Notes) -> bool:
    """Warn of a column that was left out and may have been meant for a rule. Return whether it is one."""
    label = frame.labels[at]
    if side == "agent" and labels.says(label, "group") and frame.repeats(at):
        if has_small_groups(frame, at) or label == "group":
            notes.query(label, "each group must stay together", "group")
        return True
    is_time = side == "good" and labels.says(label, "time", "day")
    if is_time and (frame.repeats(at) or any(map(is_timetable, frame.texts(at)))):
        notes.query(label, "goods that share it clash", "slot")
        return True
    return False


def read_tags(lines: list[list[str]], tag: str) -> dict[int, list[str]]:
    """Return the names in each cell, by position. Lines of slots are parts of one time, such as day and hour."""
    if tag == "slot":
        lines = [[" ".join(filter(None, row)) for row in zip(*lines, strict=True)]]
        lines = [[re.sub(r"(?i)(:\d\d(?: ?[ap]m)?) (?=\d\d?:\d\d)", r"\1-", cell) for cell in lines[0]]]
    found: dict[int, list[str]] = {}
    for cells in lines:
        whole = set(map(str.casefold, cells))
        for at, cell in enumerate(cells):
            items = [item.strip() for item in re.split(r"[;|\n]", cell)]
            parts = [part.strip() for part in cell.split(",")]
            # "Berg, Ines" is one supervisor, unless a part of it stands alone in another cell.
            is_list = tag == "slot" or (
                tag == "category" and not whole.isdisjoint(map(str.casefold, filter(None, parts)))
            )
            items = parts if len(items) == 1 and is_list else items
            if items := [item for item in dict.fromkeys(items) if item.casefold() not in _NO_TAG]:
                found.setdefault(at, []).extend(items)
    return found
