"""Survey the sheets of an ods workbook."""

import zipfile
from itertools import product

from evenhand.formats.workbooks.survey import Cell, Survey, Walker, plain_keys
from evenhand.model import size_limits


class _OdsContent(Walker):
    def __init__(self) -> None:
        super().__init__()
        self.surveys: dict[str, Survey] = {}
        self._survey = Survey()
        self._row = self._rows = self._column = self._cells = 0
        self._watched: tuple[Cell, dict[str, str]] = ((0, 0), {})
        self._has_paragraph = False

    def start(self, name: str, attributes: dict[str, str]) -> None:
        fields = plain_keys(attributes)
        if name == "table":
            self._cells += self._survey.height * self._survey.width
            size_limits.check_cells(self._cells, 1)
            self._survey = self.surveys[fields.get("name", "")] = Survey()
            self._row = self._rows = 0
        elif name == "table-row":
            self._row, self._rows, self._column = self._row + self._rows, int(fields.get("number-rows-repeated", 1)), 0
        elif name in ("table-cell", "covered-table-cell"):
            self._cell(fields)
        elif name == "p":
            self._has_paragraph = True
        if name in ("table-row", "table-column") and fields.get("visibility") in ("collapse", "filter"):
            self._survey.has_hidden_lines = True

    def _cell(self, fields: dict[str, str]) -> None:
        row, column = self._row, self._column
        self._column += int(fields.get("number-columns-repeated", 1))
        if fields.keys() & {"value-type", "value", "string-value", "formula"}:
            self._survey.reach(row + self._rows - 1, self._column - 1)
        if fields.get("value-type") == "percentage":
            self._survey.percents += product(range(row, row + self._rows), range(column, self._column))
        rows, columns = (int(fields.get(f"number-{lines}-spanned", 1)) for lines in ("rows", "columns"))
        if rows * columns > 1:
            self._survey.merges.append(((row, column), (row + rows - 1, column + columns - 1)))
        if "formula" in fields or fields.get("value-type") == "error":
            # One fault is enough to refuse a table, so the first of a run of repeated cells stands for all.
            self._watched, self._has_paragraph = ((row, column), fields), False
            self.listen(self._end)

    def _end(self, name: str) -> None:
        if name in ("table-cell", "covered-table-cell"):
            cell, fields = self._watched
            shown = self.text.strip()
            if shown.startswith(("#", "Err:")) or fields.get("value-type") == "error":
                self._survey.faults[cell] = shown or "#ERROR!"
            elif "value-type" not in fields and not self._has_paragraph:
                self._survey.faults[cell] = "=" + fields.get("formula", "").partition("=")[2]
            self.listen(None)


def survey_ods(archive: zipfile.ZipFile) -> dict[str, Survey]:
    """Return the survey of every sheet, as calamine reads them all on opening."""
    walker = _OdsContent()
    walker.walk(archive, "content.xml")
    return walker.surveys
