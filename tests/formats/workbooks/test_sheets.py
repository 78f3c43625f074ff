import datetime
import io
import random
import zipfile
from contextlib import suppress
from pathlib import Path

import pytest
import xlsxwriter

from evenhand import InputError
from tests.formats.reading import VALUES, load, notes_of, refusal, values_of

ROWS = [["agent", "piano", "car", "clock"], ["north", 500, 300, 200], ["south", 400, None, 600]]
XLS = (Path(__file__).parent / "estate.xls").read_bytes()


def xlsx(sheets, edit=lambda book, sheet: None, corner=(0, 0)):
    """Return a workbook. `edit` changes its last sheet."""
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for at, row in enumerate(rows):
                sheet.write_row(corner[0] + at, corner[1], row)
        edit(book, sheet)
    return buffer.getvalue()


def zipped(parts):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def parts_of(data):
    archive = zipfile.ZipFile(io.BytesIO(data))
    return {name: archive.read(name) for name in archive.namelist()}


def ods(rows, after=""):
    def cell(content):
        if isinstance(content, int):
            return f'<table:table-cell office:value-type="float" office:value="{content}"/>'
        if content is None or content.startswith("<"):
            return content or "<table:table-cell/>"
        return f'<table:table-cell office:value-type="string"><text:p>{content}</text:p></table:table-cell>'

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    spaces = " ".join(
        f'xmlns:{each}="urn:oasis:names:tc:opendocument:xmlns:{each}:1.0"' for each in ("office", "table", "text")
    )
    content = (
        f'<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name="values">'
        f"{body}{after}</table:table></office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<manifest/>", "content.xml": content})


def with_title_and_sums(book, sheet):
    sheet.merge_range(0, 1, 0, 4, "The estate")
    sheet.write_row(5, 1, ["Total", "=SUM(C4:C5)", "=SUM(D4:D5)", "=SUM(E4:E5)"])


PADDING = (
    '<table:table-row table:number-rows-repeated="1048000">'
    '<table:table-cell table:number-columns-repeated="1024"/></table:table-row>'
)
SAME_TABLE = {
    "xlsx": xlsx({"values": ROWS}),
    "ods": ods(ROWS, PADDING),
    "xls": XLS,
    "merged title and sums never calculated": xlsx({"values": ROWS}, with_title_and_sums, corner=(2, 1)),
    "calculated formula": xlsx({"values": ROWS}, lambda _, sheet: sheet.write_formula(1, 1, "=250*2", None, 500)),
    "numbers as text": xlsx({"values": [[str(cell or "") for cell in row] for row in ROWS]}),
    "notes first": xlsx({"notes": [["Read this"], ["Version", 2], ["By", "us"]], "empty": [], "values": ROWS}),
    "hidden copy": xlsx({"values": ROWS, "old": ROWS[:2]}, lambda _, sheet: sheet.hide()),
}


@pytest.mark.parametrize("form", SAME_TABLE)
def test_each_form_gives_the_clean_table(form):
    instance = load(SAME_TABLE[form], "book")
    assert values_of(instance) == VALUES
    assert "sheet 'values'" in instance.notes[0]


def test_of_several_tables_one_must_be_chosen():
    data = xlsx({"Old": ROWS[:2], "New": ROWS})
    assert "'Old', 'New'; choose with --sheet" in refusal(data)
    assert values_of(load(data, sheet="new")) == VALUES
    assert "did you mean 'New'" in refusal(data, sheet="Nwe")


def test_numbers_as_names_and_percent_formats():
    def percent(book, sheet):
        sheet.write(1, 1, 0.35, book.add_format({"num_format": "0%"}))

    assert values_of(load(xlsx({"s": [["agent", 101, 1.5], ["007", 0, 0.5]]}, percent))) == {
        "007": {"101": 0.35, "1.5": 0.5}
    }


def test_a_percent_cell_in_ods_is_refused_beside_plain_numbers():
    cell = '<table:table-cell office:value-type="percentage" office:value="0.35"/>'
    assert "same unit" in refusal(ods([*ROWS[:2], ["south", 400, cell, 600]]))


def test_a_name_merged_down_names_each_row():
    rows = [["agent", "good", "value"], [None, "a", 1], [None, "b", 2]]
    assert values_of(load(xlsx({"s": rows}, lambda _, sheet: sheet.merge_range(1, 0, 2, 0, "n")))) == {
        "n": {"a": 1, "b": 2}
    }


def test_hidden_rows_are_read_with_a_warning():
    instance = load(xlsx({"s": ROWS}, lambda _, sheet: sheet.set_row(1, options={"hidden": True})))
    assert values_of(instance) == VALUES and "hidden rows" in notes_of(instance)


def a_date(book, sheet):
    sheet.write_datetime(2, 2, datetime.date(2031, 1, 3), book.add_format({"num_format": "d-mmm"}))


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda _, sheet: sheet.write_formula(2, 2, "=1/0", None, "#DIV/0!"), "'#DIV/0!' is a spreadsheet error"),
        (lambda _, sheet: sheet.write_formula(2, 2, "=1+1", None, ""), "'=1+1' is a formula without a saved result"),
        (lambda _, sheet: sheet.write_formula(2, 2, "=1+1"), "'=1+1' is a formula without a saved result"),
        (lambda _, sheet: sheet.merge_range(2, 1, 2, 2, 400), "merged"),
        (lambda _, sheet: sheet.write(2, 2, True), "'TRUE' is not a number"),
        (a_date, "is a date"),
    ],
)
def test_a_cell_without_a_number_is_not_read_as_0(edit, cause):
    message = refusal(xlsx({"s": ROWS}, edit))
    assert "cell C3" in message and cause in message


def test_error_cells_in_ods_and_xls():
    error = (
        '<table:table-cell table:formula="of:=1/0" office:value-type="float" office:value="0">'
        "<text:p>#DIV/0!</text:p></table:table-cell>"
    )
    for message in (refusal(ods([*ROWS[:2], ["south", 400, error, 600]])), refusal(XLS, sheet="broken")):
        assert "cell C3" in message and "'#DIV/0!' is a spreadsheet error" in message


def test_workbooks_past_the_limits_are_refused_before_they_are_opened():
    far = xlsx({"s": ROWS}, lambda _, sheet: sheet.write(1_048_575, 16_383, 1))
    repeated = ods(ROWS, PADDING.replace("/>", ' office:value-type="float" office:value="1"/>'))
    padded = zipped(parts_of(SAME_TABLE["xlsx"]) | {"xl/sharedStrings.xml": b" " * 70 * 2**20})
    assert all("too large" in refusal(data) for data in (far, repeated, padded))


def test_other_archives_and_cut_files_are_refused():
    assert "not an xlsx or ods workbook" in refusal(zipped({"word/document.xml": ""}))
    assert all("damaged" in refusal(SAME_TABLE[kind][:700]) for kind in ("xlsx", "xls"))


@pytest.mark.parametrize("kind", ["xlsx", "ods", "xls"])
def test_a_damaged_workbook_gives_an_instance_or_an_input_error(kind):
    rng, opened = random.Random(1), 0

    def damaged(data):
        at = rng.randrange(len(data))
        return data[:at] + bytes([rng.choice(b'09AZ"<- \xff')]) + data[at + 1 :]

    for _ in range(80):
        if kind == "xls":
            data = damaged(XLS)
        else:
            parts = parts_of(SAME_TABLE[kind])
            name = "content.xml" if kind == "ods" else "xl/worksheets/sheet1.xml"
            data = zipped(parts | {name: damaged(parts[name])})
        with suppress(InputError):
            opened += bool(load(data).agents)
    assert opened
