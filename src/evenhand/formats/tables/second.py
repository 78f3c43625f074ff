"""A second table, which names the goods or the agents and gives their limits. How to know one, and whose it is."""

import re
from dataclasses import dataclass

from evenhand.formats.draft import Draft
from evenhand.formats.notes import Notes
from evenhand.formats.options import Options
from evenhand.formats.settings import SETTINGS
from evenhand.formats.slips import as_spoken
from evenhand.formats.tables import labels, words
from evenhand.formats.tables.frame import Frame
from evenhand.formats.tables.grid import NUMBER, Grid
from evenhand.formats.tables.margins import find_frame
from evenhand.formats.tables.who import joined_names, with_other_name


@dataclass(frozen=True)
class SecondTable:
    """`side` is "agent" or "good", or None if only the names can tell."""

    frame: Frame
    side: str | None
    #: What messages call it.
    source: str
    #: Whether it may be about something else, as a sheet may that has no limit, or is beside a picked one.
    is_doubtful: bool = False


def second_frame(grid: Grid, options: Options) -> Frame:
    """Return a second table with a row for each name. One with its names across the top is turned."""
    frame = find_frame(grid, options, Notes())
    is_limit = [bool(len(frame.rows) and limit_in(name, "good")) for name in frame.names(0, most=10)]
    is_one_row = len(frame.rows) == 1 and len(frame.labels) > 1 and frame.counts[NUMBER].all()
    if (is_limit and all(is_limit)) or (is_one_row and not any(limit_in(label, "good") for label in frame.labels)):
        frame = find_frame(frame.alone().turned(), options, Notes())
    has_number = (frame.grid.kinds[frame.header, frame.columns] == NUMBER).any()
    return frame.without_header() if has_number else frame


def start_of_second(frame: Frame) -> int | None:
    """Return the column at which a table of goods and their limits stands beside the preferences, if one does."""
    for at in frame.all[2:-1] if len(frame.rows) else ():
        if frame.is_text(at) and labels.limit(frame.labels[at + 1], "good") and not frame.repeats(at):
            is_apart = frame.columns[at] > frame.columns[at - 1] + 1 or labels.place_named(frame.labels[at - 1])
            if is_apart and labels.says(frame.labels[at], "good", "offer"):
                return at
    return None


def holds_limits(frame: Frame, or_rules: bool = True, beside_ranks: bool = False) -> bool:
    """Tell a table of limits from one of preferences: it has limits, and no choices and hardly other numbers."""
    limits = [at for at in frame.all if limit_in(frame.labels[at], "good") and not frame.is_text(at)]
    limits += [at for at in frame.all[1:] if labels.setting(frame.labels[at])]
    limits += [at for at, role in frame.given.items() if role in SETTINGS["agent"] + SETTINGS["good"]]
    if limits or (or_rules and not any(frame.is_text(at) and frame.shares_texts(at) for at in frame.all[1:50])):
        limits += [at for at in frame.all[1:] if names_a_rule(frame.labels[at])]
    others = [at for at in frame.all[1:] if at not in limits and not labels.is_serial(frame.labels[at])]
    if any(frame.has_answers(at) or labels.mentions(frame.labels[at], words.LISTS) for at in others):
        return False
    figures = [frame.labels[at] for at in others if frame.counts[NUMBER, at] and not frame.is_text(at)]
    return bool(limits) and (beside_ranks or all(labels.says(each, "figure", "prose", "trait") for each in figures))


def names_a_rule(label: str) -> bool:
    return labels.says(label, "slot", "group", "together", "time", "owner")


def limit_in(label: str, side: str) -> str | None:
    """Here no label can be a name, so one word for a limit is enough."""
    if key := labels.limit(label, side):
        return key
    if labels.mentions(label, words.LIMITS - {"cap", "bound"}) and not labels.misspelt_setting(label):
        return labels.LIMITS[side]["least" if labels.mentions(label, words.LEAST) else "most"]
    return None


def matches(frame: Frame, names: list[str]) -> tuple[int, list[int]]:
    """Return how many of the names the table has, and the column or the two columns that have them."""
    wanted = set(map(name_key, names))
    given = [at for at, role in frame.given.items() if role in ("name", "good")]
    free = [at for at in frame.all[:50] if at not in frame.given and not (at and limit_in(frame.labels[at], "good"))]
    free = [at for at in free if not at or frame.labels[at] or frame.is_text(at)]
    options = [given] * bool(given) + [columns for at in free for columns in (with_other_name(frame, at), [at])]
    found = [(len(wanted.intersection(map(name_key, joined_names(frame, each)))), each) for each in options or [[0]]]
    return max(found, key=lambda entry: entry[0])


def name_key(name: str) -> str:
    return re.sub(r"^(\d+)\.0$", r"\1", as_spoken(name))


def side_of(frame: Frame, draft: Draft | None) -> str:
    """Return whose limits a table holds: by the names in it, and by its labels where both sides have them."""
    kinds = ("agent", "good", "offer")
    noun = next((kind for label in frame.labels for kind in kinds if labels.says(label, kind)), None)
    if noun is None and any(limit_in(label, "agent") and labels.mentions(label, words.LOADS) for label in frame.labels):
        noun = "agent"

    def fit(side: str) -> tuple[bool, bool, int]:
        count = matches(frame, draft.names(side))[0] if draft else 0
        return count > 0, (noun == "agent") == (side == "agent"), count

    side = max(("good", "agent"), key=fit)
    return "category" if not fit(side)[0] and fit("category")[0] else side
