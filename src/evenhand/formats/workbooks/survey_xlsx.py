"""Survey a sheet of an xlsx workbook."""

import posixpath
import zipfile

from evenhand.formats.workbooks.survey import Cell, Survey, Walker, plain_keys, shows_percent


class _Listing(Walker):
    """The attributes of each element of a small part, by the element's name."""

    def __init__(self, archive: zipfile.ZipFile, part: str) -> None:
        super().__init__()
        self.elements: dict[str, list[dict[str, str]]] = {}
        self.walk(archive, part)

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if name == "cellXfs":  # The styles before it are those that cells inherit from.
            self.elements.pop("xf", None)
        self.elements.setdefault(name, []).append(plain_keys(attributes))


class _XlsxSheet(Walker):
    def __init__(self, percent_styles: set[str]) -> None:
        super().__init__()
        self.survey, self._percent_styles = Survey(), percent_styles
        #: The formulas whose saved result is 0, and whether any has another result.
        self.zeros: dict[Cell, str] = {}
        self.is_calculated = False
        self._row = self._column = -1
        self._type = self._formula = ""
        self._result: str | None = None

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if name == "c":
            self._row, self._column = _position(attributes["r"]) if "r" in attributes else (self._row, self._column + 1)
            self._type = attributes.get("t", "n")
            if attributes.get("s") in self._percent_styles:
                self.survey.percents.append((self._row, self._column))
            if self._type == "e":
                self._watch_cell()
        elif name in ("v", "is", "f"):
            self.survey.reach(self._row, self._column)
            self.text = ""
            if name == "f":
                self._watch_cell()
        elif name == "row":
            self._row, self._column = int(attributes.get("r", self._row + 2)) - 1, -1
        elif name == "mergeCell":
            first, _, last = attributes["ref"].partition(":")
            self.survey.merges.append((_position(first), _position(last or first)))
        if name in ("row", "col") and attributes.get("hidden") in ("1", "true"):
            self.survey.has_hidden_lines = True

    def _watch_cell(self) -> None:
        self._formula, self._result = "", None
        self.listen(self._end)

    def _end(self, name: str) -> None:
        if name == "f":
            self._formula = self.text
        elif name in ("v", "is"):
            self._result = self.text
        elif name == "c":
            self.listen(None)
            cell = self._row, self._column
            if self._type == "e":
                self.survey.faults[cell] = self._result or "#ERROR!"
            elif self._result is None or (not self._result and self._type != "str"):
                self.survey.faults[cell] = f"={self._formula}"
            elif self._result == "0":
                self.zeros[cell] = f"={self._formula}"
            else:
                self.is_calculated = True


def _position(reference: str) -> Cell:
    letters = reference.rstrip("0123456789")
    column = 0
    for letter in letters.replace("$", "").upper()[:8]:
        column = 26 * column + ord(letter) - 64
    return int(reference[len(letters) :]) - 1, column - 1


def _percent_styles(archive: zipfile.ZipFile) -> set[str]:
    """Return the numbers of the cell styles that show a percentage. Formats 9 and 10 are built in."""
    styles = _Listing(archive, "xl/styles.xml")
    own = styles.elements.get("numFmt", [])
    formats = {"9", "10"} | {each.get("numFmtId") for each in own if shows_percent(each.get("formatCode", ""))}
    return {str(at) for at, each in enumerate(styles.elements.get("xf", [])) if each.get("numFmtId") in formats}


def survey_xlsx(archive: zipfile.ZipFile, sheet: str) -> Survey:
    """Return the survey of the named sheet."""
    workbook = _Listing(archive, "xl/workbook.xml").elements
    relations = _Listing(archive, "xl/_rels/workbook.xml.rels").elements["Relationship"]
    identifiers = [each["id"] for each in workbook["sheet"] if each["name"] == sheet]
    (target,) = (each["Target"] for each in relations if each["Id"] == identifiers[0])
    parts = {part.lower(): part for part in archive.namelist()}
    walker = _XlsxSheet(_percent_styles(archive) if "xl/styles.xml" in archive.namelist() else set())
    walker.walk(archive, parts[posixpath.normpath(posixpath.join("/xl", target)).lstrip("/").lower()])
    # Libraries that cannot calculate save 0 for every formula, and ask the spreadsheet to calculate on opening.
    if not walker.is_calculated and any(
        each.get("fullCalcOnLoad") in ("1", "true") for each in workbook.get("calcPr", [])
    ):
        walker.survey.faults |= walker.zeros
    return walker.survey
