"""Taking turns at one screen: where each person's cells are, and what one person's entries add up to."""

from typing import Annotated, Literal

import msgspec
import numpy as np

from evenhand.arrays import Floats
from evenhand.formats.notes import quoted
from evenhand.formats.tables.labels import clean_name, setting
from evenhand.formats.typed_numbers import why_not
from evenhand.model.data import InstanceData
from evenhand.web.editor import Rows
from evenhand.web.fields import plain_number
from evenhand.wording.figures import amount

#: What each person spreads, where the values are not money.
POINTS = 1000


class Turn(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """For each good, the text typed for one copy, and how many copies the person could hold."""

    entries: list[tuple[str, Annotated[int, msgspec.Meta(ge=0, le=2**40)]]]
    local_decimal: Literal["point", "comma"] = "point"


def places(rows: Rows | None, instance: InstanceData) -> dict[str, object] | None:
    """Return the line of each agent and of each good, if the table has the one across and the other down."""
    if not rows or not all(rows) or instance.ranks is not None:
        return None
    across, down = (
        {clean_name(label): at for at, label in enumerate(labels) if at}
        for labels in (rows[0], [row[0] for row in rows])
    )
    for in_columns, agents, goods in ((True, across, down), (False, down, across)):
        found = [agents.get(str(agent)) for agent in instance.agents], [goods.get(str(good)) for good in instance.goods]
        if all(map(all, found)):
            return {"people_in_columns": in_columns, "people": found[0], "goods": found[1]}
    return None


def public_labels(rows: Rows | None) -> list[str]:
    """Return the labels of the rows and columns that hold settings. Those stay in view while values are hidden."""
    return [label for label in [*rows[0], *(row[0] for row in rows if row)] if setting(label)] if rows else []


def tally(turn: Turn) -> dict[str, object]:
    """Return each entry's fault, the total, and the entries for the table: as they are, and scaled to `POINTS`."""
    numbers = [plain_number(text) if text.strip() else 0.0 for text, _ in turn.entries]
    faults = [
        f"{quoted(text)} is not a number of 0 or more." if number is None or why_not("amount", number) else None
        for (text, _), number in zip(turn.entries, numbers, strict=True)
    ]
    values = np.array([0.0 if fault else number for number, fault in zip(numbers, faults, strict=True)])
    copies = np.array([count for _, count in turn.entries], float)
    total = float(values @ copies)
    return {
        "faults": faults,
        "total": total,
        "total_in_words": amount(total),
        "plain": written(values, turn.local_decimal),
        "spread": written(spread(values, copies), turn.local_decimal) if total else None,
    }


def spread(values: Floats, copies: Floats) -> Floats:
    """Scale the values so that all copies add up to `POINTS`, to within a rounding.

    Single goods get whole points, by largest remainder. The others, and any good that would be left with nothing, keep
    three digits.
    """
    scaled = values * POINTS / (values @ copies)
    whole = np.flatnonzero((copies == 1) & (scaled >= 1))
    points = np.array([float(f"{value:.3g}") for value in scaled])
    points[whole] = np.floor(scaled[whole])
    spare = max(0, round(POINTS - points @ copies))
    points[whole[np.argsort(points[whole] - scaled[whole], kind="stable")[:spare]]] += 1
    return points


def written(values: Floats, decimal: str) -> list[str]:
    texts = (np.format_float_positional(value, trim="-") for value in values)
    # Exactly three decimals could be taken for thousands.
    return [(text + "0" * (text[-4:-3] == ".")).replace(".", "," if decimal == "comma" else ".") for text in texts]
