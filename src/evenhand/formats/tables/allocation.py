"""Read a division from a table of agents and goods, typed by somebody or written by evenhand."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from evenhand.errors import InputError
from evenhand.formats.json_document import JsonObject
from evenhand.formats.notes import Notes, quoted
from evenhand.formats.options import Options
from evenhand.formats.scores import word_key
from evenhand.formats.tables import labels
from evenhand.formats.tables.cells import read_cells
from evenhand.formats.tables.finder import Finder
from evenhand.formats.tables.grid import DASH, EMPTY, Grid
from evenhand.model.data import InstanceData

_SOLD = ("sold", "sell", "sale", "to be sold")
_PAYMENTS = ("payment", "payments", "money received", "balancing payment")
#: The labels of the further columns: how much of a good, and how much money.
_OF_MONEY = ("share", "fraction", "amount")
_FIGURES = dict.fromkeys(("copies", "count", "quantity", "qty", *_OF_MONEY), "amount") | {
    **dict.fromkeys(_PAYMENTS, "payment"),
    "value": "value",
}
_MOST_TITLES, _MOST_COPIES = 30, 100_000


@dataclass(frozen=True)
class _Columns:
    """Where the names are. `start` is the first row of the division, among those that are not empty."""

    start: int
    agent: int
    goods: list[int]
    #: What each further column holds: one of the values of `_FIGURES`.
    figures: dict[int, str] = field(default_factory=dict)


def read_allocation(grid: Grid, instance: InstanceData, notes: Notes, is_past: bool = False) -> JsonObject:
    """Return the keys of a result file that a table gives. An agent who is not listed gets nothing.

    In a division that `is_past`, names may be unknown, and an agent who is not listed was not there.
    """
    agents, goods = Finder(instance.agents, grid, is_past), Finder(instance.goods, grid, is_past)
    rows = np.flatnonzero(grid.kinds.any(axis=1)).tolist()
    if not rows:
        raise InputError("the table is empty")
    columns = _labelled_columns(grid, rows, agents, goods, bool(instance.money.in_use))
    columns = columns or _unlabelled_columns(grid, rows, agents, goods)
    rows = [row for row in rows[columns.start :] if not _is_no_entry(grid, row, columns, agents, goods)]
    paying = {row for row in rows if goods.says(row, columns.goods[0], _PAYMENTS)}
    allocation: dict[str, list[str]] = {} if is_past else {str(agent): [] for agent in instance.agents}
    shares: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    payments: dict[str, float] = defaultdict(float)
    sold: list[str] = []
    divisible = {str(good) for good in instance.good_names(np.flatnonzero(instance.money.divisible))}
    most = max(_MOST_COPIES, instance.limits.copies.max())
    for row, figures in zip(rows, _figures(grid, rows, columns, paying, notes), strict=True):
        is_sale = agents.says(row, columns.agent, _SOLD)
        owner = None if is_sale else next((name for name, _ in agents.in_cell(row, columns.agent, False)), None)
        bundle = [each for at in columns.goods if row not in paying for each in goods.in_cell(row, at, several=True)]
        if bundle and columns.agent < columns.goods[0] and grid.kinds[row, columns.agent] == EMPTY:
            raise grid.error(row, columns.agent, "the agent is missing; name one on every row, or write nobody")
        held = sold if is_sale else [] if owner is None else allocation.setdefault(owner, [])
        if owner is not None and "payment" in figures:
            payments[owner] += figures["payment"][0]
        for good, amount in bundle:
            factor, column = figures.get("amount", (1, columns.goods[0]))
            amount *= factor
            if good in divisible and owner is not None and 0 < amount <= 1 and (amount < 1 or "amount" in figures):
                shares[owner][good] += amount
            elif not amount % 1 and 0 <= amount <= (1 if good in divisible else most):
                held += [good] * int(amount)
            elif not is_past:
                expected = f"a number of copies from 0 to {most:,}, since {quoted(good)} is not divisible"
                expected = "a share from 0 to 1, such as 0.25 or 25%" if good in divisible else expected
                raise grid.error(row, column, f"expected {expected}; got {amount:g}")
    money = {"shares": {agent: dict(own) for agent, own in shares.items()}, "sold": sold, "payments": dict(payments)}
    return {"allocation": allocation, **{key: content for key, content in money.items() if content}}


def _figures(
    grid: Grid, rows: list[int], columns: _Columns, paying: set[int], notes: Notes
) -> list[dict[str, tuple[float, int]]]:
    """Return each row's amount and payment, with their columns. On a `paying` row, any figure is the payment."""
    used = [at for at, kind in columns.figures.items() if kind != "value" or paying]
    if paying and not used:
        raise grid.error(min(paying), columns.goods[0], "a payment needs its sum, in a column labelled payment")
    found: list[dict[str, tuple[float, int]]] = [{} for _ in rows]
    if used and rows:
        cells = read_cells(grid, np.array(rows), np.array(used), lambda _row, _column: "", Options(), notes)
        numbers = cells.numbers()
        for row, at in np.argwhere(~np.isin(cells.kinds, (EMPTY, DASH))).tolist():
            kind = "payment" if rows[row] in paying else columns.figures[used[at]]
            if kind != "value" and not np.isfinite(numbers[row, at]):
                raise cells.part(np.array([row]), np.array([at])).not_a_number(np.ones(1, dtype=bool))
            earlier = found[row].get(kind, (1,))[0] if kind == "amount" else 1  # so many copies, and a share of each
            found[row][kind] = earlier * float(numbers[row, at]), used[at]
    return found


def _labelled_columns(grid: Grid, rows: list[int], agents: Finder, goods: Finder, has_money: bool) -> _Columns | None:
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
            figures = {at: _FIGURES[word_key(text)] for at, text in enumerate(texts) if word_key(text) in _FIGURES}
            if not has_money:  # "share" and "amount" may then be anything
                figures = {at: kind for at, kind in figures.items() if word_key(texts[at]) not in _OF_MONEY}
            return _Columns(position + 1, agent_at, [good_at, *unlabelled], figures)
        if any(map(agents.find, texts)) and any(map(goods.find, texts)):
            break
    return None


def _unlabelled_columns(grid: Grid, rows: list[int], agents: Finder, goods: Finder) -> _Columns:
    used = np.flatnonzero(grid.kinds.any(axis=0)).tolist()
    if len(used) < 2 or not any(_count(grid, rows, column, agents) for column in used[:2]):
        raise InputError("expected a table with the columns agent and good, in the names of the instance")
    first, second = used[:2]
    header = [grid.text(rows[0], column) for column in used]
    heads_goods = len([*filter(goods.find, header)]) > 1 and not any(map(agents.find, header))
    if heads_goods and not _count(grid, rows[1:], second, goods):
        raise InputError("this is a table of values; a division has the columns agent and good, one good a row")
    swapped = _is_swapped(grid, rows, (first, second), agents, goods)
    columns = _Columns(0, second, [first]) if swapped else _Columns(0, first, used[1:])
    for position, row in enumerate(rows[:_MOST_TITLES]):
        if agents.find(grid.text(row, columns.agent)) or goods.find(grid.text(row, columns.goods[0])):
            return _Columns(position, columns.agent, columns.goods)
    return columns


def _is_swapped(grid: Grid, rows: list[int], columns: tuple[int, int], agents: Finder, goods: Finder) -> bool:
    """Tell whether more names fit if the first column holds the goods and the second the agents."""

    def fitting(agent: int, good: int) -> int:
        return _count(grid, rows, agent, agents) + _count(grid, rows, good, goods)

    return fitting(*reversed(columns)) > fitting(*columns)


def _count(grid: Grid, rows: list[int], column: int, finder: Finder) -> int:
    return sum(finder.find(grid.text(row, column)) is not None for row in rows[:200])


def _is_no_entry(grid: Grid, row: int, columns: _Columns, agents: Finder, goods: Finder) -> bool:
    """Tell a row that names no good, and is a total, a row of units or a footnote."""
    texts = [grid.text(row, column) for column in (columns.agent, columns.goods[0])]
    if agents.find(texts[0]) is not None or goods.find(texts[1]) is not None:
        return False
    is_footnote = np.count_nonzero(grid.kinds[row]) == 1 and len(" ".join(texts).split()) > 3
    return bool(is_footnote) or any(labels.summary(text) == "total" for text in texts)
