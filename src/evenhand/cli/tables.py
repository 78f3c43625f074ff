"""Tables that fit the terminal they are shown on, and keep one line a row in a pipe."""

import sys
from collections.abc import Collection, Iterable, Sequence

from rich.cells import cell_len

from evenhand.cli.terminal import plain, say, width_of, write

GUTTER = 2
#: In a pipe, a cell longer than this juts out, instead of pushing every other row to the right.
WIDEST_PADDING = 48
#: On a terminal, a column of text is not wrapped to less than this.
NARROWEST_TEXT = 14


def show_table(headers: Sequence[str], rows: Iterable[Sequence[object]], numbers: Collection[str] = ()) -> None:
    """Print a table. The columns named in `numbers` are aligned right and never wrapped."""
    cells = [[plain(cell) for cell in row] for row in rows]
    right = [header in numbers for header in headers]
    widths = _widths(headers, cells)
    room = width_of(sys.stdout)
    if room is None:
        write(sys.stdout, "\n".join(_aligned(row, widths, right) for row in (headers, *cells)))
    elif fitted := _fitted(widths, right, room):
        write(sys.stdout, _wrapped(headers, cells, fitted, right))
    else:
        _show_stacked(headers, cells)


def show_in_halves(headers: Sequence[str], rows: Sequence[Sequence[str]], numbers: Collection[str], cut: int) -> None:
    """Print a table, or two if the terminal is too narrow: before and from column `cut`, each led by the first."""
    room = width_of(sys.stdout)
    if room is None or sum(_widths(headers, rows)) + GUTTER * (len(headers) - 1) <= room:
        return show_table(headers, rows, numbers)
    show_table(headers[:cut], (row[:cut] for row in rows), numbers)
    say()
    show_table([headers[0], *headers[cut:]], ([row[0], *row[cut:]] for row in rows), numbers)


def _widths(headers: Sequence[str], cells: Sequence[Sequence[str]]) -> list[int]:
    return [max(map(cell_len, column)) for column in zip(headers, *cells, strict=True)]


def _aligned(row: Sequence[str], widths: Sequence[int], right: Sequence[bool]) -> str:
    padded = []
    for cell, width, is_number in zip(row, widths, right, strict=True):
        padding = " " * (min(width, WIDEST_PADDING) - cell_len(cell))
        padded.append(padding + cell if is_number else cell + padding)
    return (" " * GUTTER).join(padded).rstrip()


def _fitted(widths: Sequence[int], right: Sequence[bool], room: int) -> list[int] | None:
    """Narrow the widest columns of text until the table fits, or return None if it cannot."""
    for cap in range(max(room, NARROWEST_TEXT), NARROWEST_TEXT - 1, -1):
        capped = [width if is_number else min(width, cap) for width, is_number in zip(widths, right, strict=True)]
        if sum(capped) + GUTTER * (len(capped) - 1) <= room:
            return capped
    return None


def _wrapped(headers: Sequence[str], cells: list[list[str]], widths: Sequence[int], right: Sequence[bool]) -> str:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=None, padding=(0, GUTTER, 0, 0), pad_edge=False)
    for header, width, is_number in zip(headers, widths, right, strict=True):
        table.add_column(Text(header), width=width, justify="right" if is_number else "left", overflow="fold")
    for row in cells:
        table.add_row(*map(Text, row))
    console = Console()
    with console.capture() as captured:
        console.print(table)
    return "\n".join(line.rstrip() for line in captured.get().splitlines())


def _show_stacked(headers: Sequence[str], cells: list[list[str]]) -> None:
    for first, *rest in cells:
        say(first)
        for header, cell in zip(headers[1:], rest, strict=True):
            if cell:
                say(f"{header}: {cell}", lead="  ")
