"""How large files and instances may be. Each limit is far above real use, and is checked before memory is spent."""

import numpy as np

from evenhand.errors import InputError
from evenhand.model.data import InstanceData

FILE_BYTES = 512 * 2**20
UNPACKED_BYTES = 1024 * 2**20
#: Real workbooks pack about ten to one. One that packs far better and is large holds padding, not data.
PACKING_RATIO, PACKING_RATIO_FROM_BYTES = 200, 64 * 2**20
CELLS = 50_000_000
LINES = 10_000_000
NESTING = 32
#: One short line of a PrefLib file can stand for any number of voters, alternatives and pairs of the two.
PREFLIB_NAMES = 100_000
PREFLIB_PAIRS = 10_000_000
#: A result names every copy, whether it is held, sold or left over.
COPIES = 20_000_000
#: Values that are not additive are worked out copy by copy. This counts the copies that one agent could hold.
COPIES_OF_A_BUNDLE = 1_000_000


def check_file_size(size: int) -> None:
    if size > FILE_BYTES:
        raise InputError(f"the file is too large: the limit is {FILE_BYTES // 2**20} MB")


def check_unpacked_size(size: int, packed: int) -> None:
    if size > UNPACKED_BYTES or size > max(PACKING_RATIO_FROM_BYTES, PACKING_RATIO * packed):
        raise InputError(
            f"the workbook is too large: it unpacks to {size // 2**20:,} MB, and the limit is "
            f"{UNPACKED_BYTES // 2**20:,} MB or {PACKING_RATIO} times its own size; save the table as CSV"
        )


def check_cells(rows: int, columns: int) -> None:
    if rows * columns > CELLS:
        raise InputError(
            f"the table is too large: it spans {rows:,} rows by {columns:,} columns, and the limit is {CELLS:,} cells; "
            "delete stray cells far from the table, or list sparse values in long form (agent,good,value)"
        )


def check_preflib(voters: int, alternatives: int, length: int) -> None:
    """A file whose text is longer than the limit on pairs spells them out, and is held to the limit on cells."""
    most = min(CELLS, max(PREFLIB_PAIRS, length))
    if max(voters, alternatives) > PREFLIB_NAMES or voters * alternatives > most:
        raise InputError(
            f"the file is too large: it stands for {voters:,} voters and {alternatives:,} alternatives, and the limit "
            f"is {PREFLIB_NAMES:,} of each and {most:,} pairs; list the pairs in long form (agent,good,value)"
        )


def check_text_table(text: str, separator: str) -> None:
    """Refuse a text with too many lines or cells, before any of them is parsed."""
    if len(text) > LINES and text.count("\n") > LINES:
        raise InputError(f"the table is too large: the limit is {LINES:,} lines")
    if len(text) > CELLS and separator != " " and text.count(separator) > CELLS:
        raise InputError(f"the table is too large: the limit is {CELLS:,} cells")


def check_copies(instance: InstanceData) -> None:
    """Refuse to solve or check an instance with more copies than can be listed. It can still be read and changed."""
    limits = instance.limits
    if (total := int(limits.copies.sum())) > max(COPIES, len(limits.copies)):
        good = int(limits.copies.argmax())
        usable = int(np.minimum(limits.max_goods, limits.max_per_agent[good]).sum())
        if usable < min(limits.copies[good], COPIES):
            advice = f"the agents can hold only {usable:,} of them, so set its copies to that"
        elif instance.matrix is None:
            advice = "count it in larger lots"
        else:
            advice = "count it in larger lots, or make it one divisible good, valued at what all of it is worth"
        raise InputError(
            f"there are {total:,} copies in all, and a result can list at most {COPIES:,}. "
            f"The good {instance.goods[good]!r} has {limits.copies[good]:,}: {advice}"
        )
    if instance.matrix is None and (most := int(limits.most_per_agent.sum())) > max(
        COPIES_OF_A_BUNDLE, len(limits.copies)
    ):
        raise InputError(
            f"one agent may hold {most:,} copies, and the limit for values that are not additive is "
            f"{COPIES_OF_A_BUNDLE:,}; lower max_per_agent of {instance.goods[int(limits.most_per_agent.argmax())]!r}, "
            "or count it in larger lots"
        )
