import io
from pathlib import Path

import pytest
from python_calamine import CalamineWorkbook

import evenhand as eh
from evenhand.formats.blank_form import blank_form
from evenhand.formats.preview import sort_files
from evenhand.formats.source import NamedBytes
from evenhand.formats.spreadsheet import csv_bytes, xlsx_bytes
from tests.formats.reading import load, notes_of, refusal, settings_of, values_of

CASES = Path(__file__).parent / "cases"
ANN = "item,Ann\ndesk,6\nrug,4\n"


def more(**texts):
    return [NamedBytes(text.encode(), f"{name}.csv") for name, text in texts.items()]


def test_the_heirs_files_are_the_estate():
    estate = eh.read(sorted(CASES.glob("values-*.csv")))
    assert values_of(estate) == values_of(eh.read(CASES / "quantity.csv"))
    assert "Warning" not in notes_of(estate)


def test_files_of_any_shape_are_joined_by_name():
    files = more(
        Bo="item,value\nRug,1\ndesk,9", c="heir,rug,desk\nCy,conflict,2\nDi,5,3", d="item,quantity\ndesk,1\nrug,3"
    )
    instance = load(ANN, more_files=files)
    assert instance.matrix.tolist() == [[6, 4], [9, 1], [2, 0], [3, 5]] and instance.agents == ("Ann", "Bo", "Cy", "Di")
    assert (settings_of(instance)["forbidden"], settings_of(instance)["copies"]) == ({"Cy": ["rug"]}, [1, 3])
    dropped = sort_files([*more(a=ANN), *files])
    assert dropped.is_private and dropped.goods_file == files[2] and dropped.more_files == tuple(files[:2])


def test_ranks_score_alike_in_every_file():
    instance = load("name,choice 1,choice 2\nAnn,a,b", more_files=more(b="name,choice 1,choice 2,choice 3\nBo,c,a,d"))
    assert instance.matrix.tolist() == [[3, 2, 0, 0], [2, 0, 3, 1]] and instance.limits.max_goods.tolist() == [1, 1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("item,Bo\ndsek,1\nrug,2", "b.csv: the good 'dsek' is not in table.csv; did you mean 'desk'?"),
        ("item,Bo\ndesk,1", "b.csv: it lacks 'rug'"),
        (ANN, "b.csv: duplicate agent: 'Ann' is in table.csv too"),
        ("item,Bo\ndesk,-1\nrug,2", "b.csv: cell B2"),
    ],
)
def test_files_that_do_not_match(text, message):
    assert message in refusal(ANN, more_files=more(b=text))


def test_blank_forms_read_back_when_filled():
    given = {"copies": [1, 4, 1], "max_per_agent": 4, "divisible": ["cash"], "sale_price": {"=desk": 50}}
    goods, forms = ["=desk", "chair", "cash"], []
    for agent, entitlement, values, save in (("Ann", 2, [6, 1, 9], csv_bytes), ("Max", 1, [7, "", 9], None)):
        book = CalamineWorkbook.from_filelike(
            io.BytesIO(blank_form(agent, goods, ".xlsx", entitlements=entitlement, **given))
        )
        rows = book.get_sheet_by_index(0).to_python()
        for row, value in zip(rows[1:], values, strict=False):
            assert row[-1] == ""
            row[-1] = value
        forms.append(io.BytesIO(save(rows) if save else xlsx_bytes({"values": rows})))
    instance = eh.read(forms)
    assert instance.to_array().tolist() == [[6, 1, 9], [7, 0, 9]] and instance.goods == tuple(goods)
    expected = eh.Instance(instance.to_array(), goods, entitlements=[2, 1], **given | {"max_per_agent": [1, 4, 1]})
    assert settings_of(instance) == settings_of(expected)
    assert blank_form("Ann", ["desk"], ".csv") == b"item,quantity,Ann\r\ndesk,1,\r\n"
