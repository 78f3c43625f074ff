"""Look through a sheet's XML for what calamine does not tell, before calamine opens it.

Calamine gives an error cell, and a formula that was never calculated, as an empty cell, which would be read as 0.
It also allocates the whole rectangle that a sheet spans, and ends the process if that does not fit in memory.
"""

import re
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field
from xml.parsers import expat

from evenhand.errors import InputError
from evenhand.model import size_limits

Cell = tuple[int, int]


@dataclass
class Survey:
    """What one sheet holds besides its values."""

    height: int = 0
    width: int = 0
    #: The text to show in place of an error cell, or of a formula without a result.
    faults: dict[Cell, str] = field(default_factory=dict)
    #: The first and last cell of each merged range.
    merges: list[tuple[Cell, Cell]] = field(default_factory=list)
    #: The cells whose number is shown as a percentage.
    percents: list[Cell] = field(default_factory=list)
    has_hidden_lines: bool = False

    def reach(self, row: int, column: int) -> None:
        if row >= self.height or column >= self.width:
            self.height, self.width = max(self.height, row + 1), max(self.width, column + 1)
            size_limits.check_cells(self.height, self.width)


class Walker:
    """Walks one XML part as a stream. Names come without their prefixes, which differ between programs."""

    def __init__(self) -> None:
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler = lambda name, attributes: self.start(name.rpartition(":")[2], attributes)
        self.parser.StartDoctypeDeclHandler = self._refuse_doctype
        self.text = ""

    def start(self, name: str, attributes: dict[str, str]) -> None:
        raise NotImplementedError

    def walk(self, archive: zipfile.ZipFile, part: str) -> None:
        with archive.open(part) as stream:
            # Large pieces, since the parser starts a token afresh with each piece that it spans.
            while piece := stream.read(2**22):
                self.parser.Parse(piece, False)
            self.parser.Parse(b"", True)

    def listen(self, on_end: Callable[[str], None] | None) -> None:
        """Collect text, and report the ends of elements, until told to stop by None. Most cells need neither."""
        self.text = ""
        self.parser.EndElementHandler = (lambda name: on_end(name.rpartition(":")[2])) if on_end else None
        self.parser.CharacterDataHandler = self._collect if on_end else None

    def _collect(self, text: str) -> None:
        self.text = (self.text + text)[:100]

    def _refuse_doctype(self, *_: object) -> None:
        raise InputError("the workbook holds a document type declaration, which no spreadsheet writes")


def shows_percent(number_format: str) -> bool:
    """A percent sign in quotes or after a backslash is only decoration, and does not scale the number."""
    return "%" in re.sub(r'"[^"]*"|\\.', "", number_format)


def plain_keys(attributes: dict[str, str]) -> dict[str, str]:
    return {key.rpartition(":")[2]: content for key, content in attributes.items()}
