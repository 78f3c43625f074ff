"""Open a workbook of any kind, and give its sheets as rows of plain cells."""

import io
import zipfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product

from evenhand.errors import InputError
from evenhand.formats.source import ZIP_START
from evenhand.formats.workbooks.survey import Survey, shows_percent
from evenhand.formats.workbooks.survey_ods import survey_ods
from evenhand.formats.workbooks.survey_xlsx import survey_xlsx
from evenhand.model import size_limits


@dataclass(frozen=True)
class Book:
    """Whether each sheet is visible, by name; and how to load one, as rows from A1 and its survey."""

    sheets: dict[str, bool]
    load: Callable[[str], tuple[Sequence[Sequence[object]], Survey]]


def open_book(data: bytes) -> Book:
    return _open_zipped(data) if data.startswith(ZIP_START) else _open_xls(data)


def _open_zipped(data: bytes) -> Book:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    archive = zipfile.ZipFile(io.BytesIO(data))
    size_limits.check_unpacked_size(sum(part.file_size for part in archive.infolist()), len(data))
    parts = archive.namelist()
    is_xlsx = "xl/workbook.xml" in parts
    if not is_xlsx and not ("mimetype" in parts and b"spreadsheet" in archive.read("mimetype")):
        raise InputError("this is a zip archive, but not an xlsx or ods workbook; save the table as xlsx or CSV")
    # Reading each part to its stated size and comparing checksums shows that the stated sizes are true.
    if archive.testzip() is not None or len(set(parts)) < len(parts):
        raise zipfile.BadZipFile("a part of it is corrupt")
    surveys = {} if is_xlsx else survey_ods(archive)
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))

    def load(name: str) -> tuple[Sequence[Sequence[object]], Survey]:
        survey = survey_xlsx(archive, name) if is_xlsx else surveys[name]
        return workbook.get_sheet_by_name(name).to_python(skip_empty_area=False), survey

    sheets = [sheet for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    return Book({sheet.name: sheet.visible == SheetVisibleEnum.Visible for sheet in sheets}, load)


def _open_xls(data: bytes) -> Book:
    """Calamine reads xls too, but only xlrd tells its error cells from empty ones."""
    import xlrd

    if "EncryptedPackage".encode("utf-16-le") in data:
        raise InputError("the workbook is protected by a password; save a copy without one")
    workbook = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), formatting_info=True)
    formats = {key: each.format_str or "" for key, each in workbook.format_map.items()}

    def plain(cell: xlrd.sheet.Cell) -> object:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#ERROR!")
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, workbook.datemode)
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def load(name: str) -> tuple[Sequence[Sequence[object]], Survey]:
        sheet = workbook.sheet_by_name(name)
        survey = Survey(
            merges=[((top, left), (below - 1, beyond - 1)) for top, below, left, beyond in sheet.merged_cells],
            has_hidden_lines=any(line.hidden for line in (*sheet.rowinfo_map.values(), *sheet.colinfo_map.values())),
        )
        styles = {each.xf_index for each in workbook.xf_list if shows_percent(formats.get(each.format_key, ""))}
        cells = product(range(sheet.nrows), range(sheet.ncols)) if styles else ()
        survey.percents = [cell for cell in cells if sheet.cell_xf_index(*cell) in styles]
        return [[plain(cell) for cell in row] for row in sheet.get_rows()], survey

    return Book({sheet.name: not sheet.visibility for sheet in workbook.sheets()}, load)
