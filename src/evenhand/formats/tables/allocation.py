"""Read a division from a table of agents and goods, typed by somebody or written by evenhand."""

import re
from dataclasses import dataclass

import numpy as np

from evenhand.errors import InputError, suggestion
from evenhand.formats.notes import quoted
from evenhand.formats.scores import word_key
from evenhand.formats.tables import labels
from evenhand.formats.tables.grid import DASH, EMPTY, Grid
from evenhand.model.data import InstanceData
from evenhand.valuations.names import Names

_NONE = ("nothing", "none", "nobody", "no one", "unallocated")
_QUANTITIES = ("copies", "count", "quantity", "qty")
_MOST_TITLES, _MOST_COPIES = 30, 100_000


class _Finder:
    """Finds a name as it is written; failing that, the only one that differs just in spaces or letter case."""

    def __init__(self, names: Names, grid: Grid) -> None:
        self._names, self._grid = names, grid
        self._exact = set(map(str, names))
        self._loose: dict[str, str | None] = {}
        for name in map(str, names):
            key = word_key(labels.clean_name(name))
            self._loose[key] = None if key in self._loose else name

    def find(self, text: str) -> str | None:
        typed, cleaned = self._grid.as_typed(text), self._grid.as_typed(labels.clean_name(text))
        return next(
            (each for each in (typed, text, cleaned) if each in self._exact), self._loose.get(word_key(cleaned))
        )

    def in_cell(self, row: int, column: int, several: bool) -> list[str]:
        """Return the names in a cell: none, one, or if `several` a list such as "piano, car"."""
        text = self._grid.text(row, column)
        if text and (name := self.find(text)) is not None:
            return [name]
        if self._grid.kinds[row, column] in (EMPTY, DASH) or word_key(text).strip("()") in _NONE:
            return []
        names = []
        for part in filter(str.strip, re.split(r"[,;\n]", text)) if several else [text]:
            if (name := self.find(part)) is None:
                hint = suggestion(part.strip(), self._names)
                raise self._grid.error(row, column, f"unknown {self._names.noun} {quoted(part.strip())}{hint}")
            names.append(name)
        return names


@dataclass(frozen=True)
class _Columns:
    """Where the names are. `start` is the first row of the division, among those that are not empty."""

    start: int
    agent: int
    goods: list[int]
    quantity: int | None = None


def read_allocation(grid: Grid, instance: InstanceData) -> dict[str, list[str]]:
    """Return each agent's goods. An agent who is not listed gets nothing."""
    agents, goods = _Finder(instance.agents, grid), _Finder(instance.goods, grid)
    rows = np.flatnonzero(grid.kinds.any(axis=1)).tolist()
    if not rows:
        raise InputError("the table is empty")
    columns = _labelled_columns(grid, rows, agents, goods) or _unlabelled_columns(grid, rows, agents, goods)
    allocation: dict[str, list[str]] = {str(agent): [] for agent in instance.agents}
    for row in rows[columns.start :]:
        if _is_no_entry(grid, row, columns, agents, goods):
            continue
        owner = agents.in_cell(row, columns.agent, several=False)
        bundle = [good for column in columns.goods for good in goods.in_cell(row, column, several=True)]
        if bundle and not owner and columns.agent < columns.goods[0] and grid.kinds[row, columns.agent] == EMPTY:
            raise grid.error(row, columns.agent, "the agent is missing; name one on every row, or write nobody")
        if owner and bundle:
            allocation[owner[0]] += bundle * _quantity(grid, row, columns.quantity)
    return allocation


def _labelled_columns(grid: Grid, rows: list[int], agents: _Finder, goods: _Finder) -> _Columns | None:
    for position, row in enumerate(rows[:_MOST_TITLES]):
        texts = [labels.clean_name(grid.text(row, column)) for column in range(grid.codes.shape[1])]
        nouns = [labels.direction(text) for text in texts]
        agent = "agent" if "agent" in nouns else "name"
        if agent in nouns and "good" in nouns:
            agent_at, good_at = nouns.index(agent), nouns.index("good")
            # A table of papers as agents is headed "paper,reviewer", so the names themselves have the last word.
            if _is_swapped(grid, rows[position + 1 :], (agent_at, good_at), agents, goods):
                agent_at, good_at = good_at, agent_at
            unlabelled = [at for at in range(good_at + 1, len(texts)) if not any(texts[good_at + 1 : at + 1])]
            quantity = next((at for at, text in enumerate(texts) if word_key(text) in _QUANTITIES), None)
            return _Columns(position + 1, agent_at, [good_at, *unlabelled], quantity)
        if any(map(agents.find, texts)) and any(map(goods.find, texts)):
            break
    return None


def _unlabelled_columns(grid: Grid, rows: list[int], agents: _Finder, goods: _Finder) -> _Columns:
    used = np.flatnonzero(grid.kinds.any(axis=0)).tolist()
    if len(used) < 2 or not any(_count(grid, rows, column, agents) for column in used[:2]):
        raise InputError("expected a table with the columns agent and good, in the names of the instance")
    first, second = used[:2]
    heads_goods = _count_across(grid, rows[0], used, goods) > 1 and not _count_across(grid, rows[0], used, agents)
    if heads_goods and not _count(grid, rows[1:], second, goods):
        raise InputError("this is a table of values; a division has the columns agent and good, one good a row")
    swapped = _is_swapped(grid, rows, (first, second), agents, goods)
    columns = _Columns(0, second, [first]) if swapped else _Columns(0, first, used[1:])
    for position, row in enumerate(rows[:_MOST_TITLES]):
        if agents.find(grid.text(row, columns.agent)) or goods.find(grid.text(row, columns.goods[0])):
            return _Columns(position, columns.agent, columns.goods)
    return columns


def _is_swapped(grid: Grid, rows: list[int], columns: tuple[int, int], agents: _Finder, goods: _Finder) -> bool:
    """Tell whether more names fit if the first column holds the goods and the second the agents."""

    def fitting(agent: int, good: int) -> int:
        return _count(grid, rows, agent, agents) + _count(grid, rows, good, goods)

    return fitting(*reversed(columns)) > fitting(*columns)


def _count_across(grid: Grid, row: int, columns: list[int], finder: _Finder) -> int:
    return sum(finder.find(grid.text(row, column)) is not None for column in columns)


def _count(grid: Grid, rows: list[int], column: int, finder: _Finder) -> int:
    return sum(finder.find(grid.text(row, column)) is not None for row in rows[:200])


def _is_no_entry(grid: Grid, row: int, columns: _Columns, agents: _Finder, goods: _Finder) -> bool:
    """Tell a row that names no good, and is a total, a row of units or a footnote."""
    texts = [grid.text(row, column) for column in (columns.agent, columns.goods[0])]
    if agents.find(texts[0]) is not None or goods.find(texts[1]) is not None:
        return False
    is_footnote = np.count_nonzero(grid.kinds[row]) == 1 and len(" ".join(texts).split()) > 3
    return bool(is_footnote) or any(labels.summary(text) == "total" for text in texts)


def _quantity(grid: Grid, row: int, column: int | None) -> int:
    text = "" if column is None else grid.text(row, column).strip().removesuffix(".0")
    if column is None or not text:
        return 1
    if not re.fullmatch(r"\d{1,6}", text) or int(text) > _MOST_COPIES:
        raise grid.error(row, column, f"expected a number of copies from 0 to {_MOST_COPIES:,}, got {quoted(text)}")
    return int(text)
