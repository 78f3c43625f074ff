"""The rows or the columns of a table as agents or goods, and the lines among them that hold limits or conflicts."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from evenhand.arrays import Ints
from evenhand.errors import InputError, suggestion
from evenhand.formats.clashes import is_timetable
from evenhand.formats.draft import Pairs
from evenhand.formats.notes import Notes, quoted
from evenhand.formats.settings import RESERVED, SETTINGS
from evenhand.formats.slips import as_spoken
from evenhand.formats.tables import labels, words
from evenhand.formats.tables.cells import Cells
from evenhand.formats.tables.frame import Frame
from evenhand.formats.tables.roles import Roles, line_limit
from evenhand.formats.tables.tags import read_tags, tag_named
from evenhand.formats.tables.values import read_setting
from evenhand.formats.tables.who import row_names


@dataclass
class Lines:
    """The rows or the columns: what they stand for, their names, and where each name is written."""

    frame: Frame
    noun: str
    line: str
    names: list[str]
    cell_of: Callable[[int], tuple[int, int]]
    settings: dict[str, int] = field(default_factory=dict)
    left_out: list[int] = field(default_factory=list)

    @property
    def members(self) -> Ints:
        """The positions of the agents or goods."""
        return np.delete(np.arange(len(self.names)), [*self.settings.values(), *self.left_out])

    @cached_property
    def named_total(self) -> set[int]:
        return {at for at, kind in labels.summaries(self.names).items() if kind != "perhaps"}

    def about(self, at: int) -> str:
        name = self.names[at]
        return f"{self.line if at in self.settings.values() or labels.summary(name) else self.noun} {quoted(name)}"

    def about_row(self, row: int, _column: int = 0) -> str:
        return self.about(int(np.searchsorted(self.frame.rows, row)))

    def error(self, at: int, cause: str) -> InputError:
        return self.frame.grid.error(*self.cell_of(at), cause)

    def check_label(self, at: int, notes: Notes) -> None:
        may_be_load = (self.line, self.noun) == ("column", "good") and labels.may_be_load(self.names[at])
        if cause := why_misplaced(self.names[at], self.noun, notes, may_be_load):
            raise self.error(at, cause)

    def checked_names(self, members: Iterable[int]) -> list[str]:
        members = list(members)
        names = list(map(self.names.__getitem__, members))
        if not names:
            raise InputError(f"there are no {self.noun}s: the table has no {self.line} of values")
        first: dict[str, int] = {}
        for at, name in zip(members, names, strict=True) if not all(names) or len(set(names)) < len(names) else ():
            if not name:
                raise self.error(at, f"this {self.line} has no name, so its {self.noun} is unknown")
            if first.setdefault(name, at) != at:
                earlier = self.frame.grid.place(*self.cell_of(first[name]))
                cause = f"duplicate {self.noun}: {quoted(name)} is listed twice, here and in {earlier}"
                raise self.error(at, f"{cause}; delete or rename one of them{self._if_no_names(names)}")
        return names

    def _if_no_names(self, names: list[str]) -> str:
        if self.line != "row" or 2 * len(set(names)) > len(names) or len(names) < 4:
            return ""
        label = self.frame.shown(self.frame.columns.tolist().index(self.cell_of(0)[1]))
        advice = f"If the column holds no names, use --column {quoted(label + '=ignore')}"
        return f". If each has a row for each day or round, put each round in a file of its own. {advice}"


def rows_of(roles: Roles, notes: Notes) -> Lines:
    """Return the rows, among which a name such as `copies` or `seats` marks a limit for each column."""
    frame, columns = roles.frame, roles.having("name")
    names, other = row_names(frame, columns), labels.OTHER[roles.side]
    rows = Lines(frame, roles.side, "row", names, lambda at: (frame.rows[at], frame.columns[min(columns, default=0)]))
    for at, name in enumerate(names):
        given = frame.given_role(name) if frame.options.columns and name not in frame.labels else None
        if not given and (name[-1:].isdigit() or roles.layout != "wide"):
            continue
        key = given or line_limit(name, names, other) or _tag_of_row(frame, at, name, other)
        if key == "ignore":
            rows.left_out.append(at)
        elif key in SETTINGS[other] and roles.layout == "wide":
            if rows.settings.setdefault(key, at) != at:
                raise rows.error(at, f"duplicate label: {key} is given twice")
            notes.remarks += labels.how_read("row", name, key)
        elif not given:
            rows.check_label(at, notes)
        elif given != "value":
            raise rows.error(
                at, f"--column: this row cannot be {given}; if the table runs the other way, use --agents-in"
            )
    return rows


def _tag_of_row(frame: Frame, at: int, name: str, side: str) -> str | None:
    if side == "good" and labels.says(name, "time"):
        return "slot" if any(map(is_timetable, frame.row(frame.rows[at])[1:])) else None
    return tag_named(name, side)


def why_misplaced(name: str, noun: str, notes: Notes, may_be_load: bool = False) -> str | None:
    """Return why a name among the agents or goods (`noun`) is a reserved label gone astray; None if it is not."""
    key = labels.setting(name)
    if key in SETTINGS[noun]:
        return (
            f"{quoted(name)} is a setting for each {noun}, but it stands among the {noun}s; "
            "if the table runs the other way, say so with --agents-in"
        )
    near = None if key else labels.misspelt_setting(name)
    if near in SETTINGS[labels.OTHER[noun]]:
        if near not in ("copies", "quantity", "divisible"):
            return f"unknown label {quoted(name)}; did you mean {near!r}?"
        notes.warn(f"{quoted(name)} was read as an agent; did you mean {near!r}?")
    elif labels.says(name, "figure") or may_be_load or (noun == "good" and name.casefold() in ("max", "min")):
        known = ", ".join(RESERVED[labels.OTHER[noun]][:4])
        article = "an agent" if noun == "agent" else "a good"
        advice = f"use --column {name + '=ignore'!r}, or a role such as {known}"
        notes.warn(f"{quoted(name)} was read as {article}. If it is not one, {advice}.")
    return None


def column_settings(cells: Cells, frame: Frame, settings: dict[str, int], notes: Notes) -> dict[str, dict[int, float]]:
    """Return what the columns of settings state for each of the rows of `cells`."""
    return {key: read_setting(cells.column(frame.columns[at]), key, notes) for key, at in settings.items()}


def column_tags(frame: Frame, tags: dict[str, list[int]], members: list[int]) -> dict[str, dict[int, list[str]]]:
    """Return the categories, slots or groups that some columns name for each of these rows."""
    return {
        tag: read_tags([[cells[row] for row in members] for cells in map(frame.names, columns)], tag)
        for tag, columns in tags.items()
    }


def items_of(cells: list[str]) -> list[list[str]]:
    """Split cells that each hold a list, by the one separator that they use."""
    cells = [cell[1:-1].replace("'", "").replace('"', "") if cell[:1] + cell[-1:] == "[]" else cell for cell in cells]
    text = "\0".join(cells)
    marks = [mark for mark in "\n;|>," if mark in text] or [" "] * bool(re.fullmatch(r"[\d \0]*", text))
    return [[item.strip() for item in (cell.split(marks[0]) if marks else [cell]) if item.strip()] for cell in cells]


def conflicts(roles: Roles, members: list[int], others: list[str], may_add: bool = False) -> Pairs:
    """Return the rows and the `others` that the columns of conflicts name. With `may_add`, new names join them."""
    frame, pairs = roles.frame, set()
    for at in roles.having("conflict"):
        position, cells = {as_spoken(name): each for each, name in enumerate(others)}, frame.names(at)
        for row, (member, items) in enumerate(zip(members, items_of([cells[each] for each in members]), strict=True)):
            for item in [cells[member]] if as_spoken(cells[member]) in position else items:
                if as_spoken(item) not in position:
                    if item.casefold() in words.NOTHING:
                        continue
                    if not may_add or item.casefold() in words.TRUE:
                        noun, label = labels.OTHER[roles.side], quoted(frame.shown(at) + "=ignore")
                        cause = f"unknown {noun} {quoted(item)}{suggestion(item, others) or '.'}"
                        advice = f"A column of conflicts lists {noun}s; to leave it out, use --column {label}"
                        raise frame.grid.error(frame.rows[member], frame.columns[at], f"{cause} {advice}")
                    position[as_spoken(item)] = len(others)
                    others.append(item)
                pairs.add((row, position[as_spoken(item)]))
    found = np.array(sorted(pairs), dtype=np.int64).reshape(-1, 2)
    return found[:, 0], found[:, 1]
