"""An estate in real Chromium, from private entry to the printed report.

With payments each thing goes to whoever values it most. With the cash that makes 424,000 + 6,140 + 4 * 215 + 60,000 =
491,000, which is shared as 2 : 1 : 1.
"""

import io
import json
from zipfile import ZipFile

import pytest

from evenhand.formats.spreadsheet import xlsx_bytes
from evenhand.web.editor import file_rows
from evenhand.web.submission import Submission
from tests.web.steps import cell, downloaded, drop, expect, look, paste, press, unfold

NAMES = "item\tAnna\tBen\tClara\nHouse\t\t\t\nPiano\t\t\t\nChair\t\t\t\n"
VALUES = {
    "Anna": {"House": "398,000", "Piano": "6,140", "Chair": "83"},
    "Ben": {"House": "424,000", "Piano": "5,620", "Chair": "197"},
    "Clara": {"House": "409,000", "Piano": "2,840", "Chair": "215"},
}
FAIR = {"Anna": 245_500, "Ben": 122_750, "Clara": 122_750}


def whose_figures(html):
    """Return those of whose values, or of what the division is worth to them, the markup has anything."""
    figures = {name: [own["House"], own["Piano"]] for name, own in VALUES.items()}
    figures["Anna"].append(f"{FAIR['Anna']:,}")
    return {name for name, own in figures.items() if any(each in html or each.replace(",", "") in html for each in own)}


def on_screen(page):
    return page.content() + " ".join(page.locator("input").evaluate_all("all => all.map(each => each.value)"))


def holders(page, good):
    return page.locator("#division tr", has=page.locator(".goods li", has_text=good))


def take_turn(page, name, values):
    press(page, f"{name}’s turn")
    for good, text in values.items():
        page.get_by_label(f"Your value of {good}").fill(text)


def form_of(name):
    return f"item,{name}\n" + "".join(f"{good},{text.replace(',', '')}\n" for good, text in VALUES[name].items())


def test_from_private_entry_to_the_printed_report(page):
    paste(page, NAMES)
    unfold(page, "Cash, quantities")
    page.get_by_label("Quantity of Chair").fill("4")
    page.get_by_label("Cash to divide").fill("60,000")
    page.get_by_label("Entitlement of Anna").fill("2")
    expect(page.locator("#people td.share").first).to_have_attribute("data-owed", "owed 50%")
    expect(page.locator(".warning")).to_have_count(0)
    look(page, "estate")
    unfold(page, "values private")
    for name, values in VALUES.items():
        take_turn(page, name, values)
        if name == "Ben":
            expect(page.locator("#turn-total")).to_have_text("In all: 430,408")
            assert whose_figures(on_screen(page)) == {"Ben"}
            look(page, "turn", whole=False)
        press(page, "Done")
        expect(page.get_by_role("button", name=f"Enter {name}’s values again")).to_be_visible()
        if name == "Ben":
            press(page, "Divide")
            expect(page.locator("#reading-problem")).to_have_text("Still to enter their values: Clara.")

    page.reload()
    press(page, "Divide")
    expect(page.locator(".verdict.unfair")).to_contain_text("House")
    assert not whose_figures(on_screen(page))
    look(page, "unfair")
    press(page, "Allow payments")
    expect(page.locator("#remedied")).to_be_visible()
    expect(page.locator(".verdict.fair")).to_be_visible()
    expect(holders(page, "House")).to_contain_text(["Ben"])
    expect(page.get_by_role("button", name="Download the result file")).to_be_hidden()
    assert not whose_figures(on_screen(page))
    page.get_by_label("Title", exact=True).fill("The estate at Mill Lane")
    page.get_by_label("Date", exact=True).fill("3 May 2027")
    look(page, "fair")

    page.get_by_label("Whose report").select_option("Clara")
    assert whose_figures(downloaded(page, "Download their own report").read_text(encoding="utf-8")) == {"Clara"}
    to_sign = downloaded(page, "Download the report to sign").read_text(encoding="utf-8")
    assert not whose_figures(to_sign)
    sheet = page.context.new_page()
    sheet.set_content(to_sign)
    sheet.emulate_media(media="print")
    for words in ("The estate at Mill Lane", "3 May 2027", "Signature"):
        expect(sheet.locator("body")).to_contain_text(words, ignore_case=True)
    assert sheet.pdf().startswith(b"%PDF")
    look(sheet, "to-sign")
    sheet.close()

    press(page, "Show everybody’s values")
    press(page, "Yes, show them")
    expect(cell(page, 1, 2)).to_have_value("424000")
    assert json.loads(downloaded(page, "Download the result file").read_text())["values"] == pytest.approx(FAIR)
    page.get_by_label("Print everybody’s values").check()
    assert whose_figures(downloaded(page, "Download the report to sign").read_text(encoding="utf-8")) == set(VALUES)
    look(page, "shown")


def test_points_are_counted_and_spread_in_a_turn_and_a_cancelled_turn_leaves_nothing(page):
    paste(page, NAMES.replace("Chair\t\t\t", "Chair\t2\t2\t2"))
    expect(page.locator("#totals")).to_contain_text("Clara 2")
    unfold(page, "values private")
    take_turn(page, "Anna", {"House": "five", "Piano": "2", "Chair": "1"})
    press(page, "Done")
    expect(page.get_by_label("Your value of House")).to_be_focused()
    page.keyboard.press("Escape")
    take_turn(page, "Anna", {"House": "5", "Piano": "3"})
    expect(page.locator("#turn-total")).to_have_text("In all: 10 of 1,000 points, 990 left")
    press(page, "Scale to 1,000 points")
    expect(page.get_by_label("Your value of House")).to_have_value("500")
    press(page, "Done")
    expect(cell(page, 1, 1)).to_have_value("•••")
    expect(page.locator("#turns .waiting")).to_have_text(["Ben’s turn", "Clara’s turn"])


def test_blank_forms_come_back_into_the_table_beside_a_turn(page, tmp_path):
    paste(page, NAMES)
    page.get_by_label("Entitlement of Anna").fill("2")
    unfold(page, "values private")
    forms = ZipFile(io.BytesIO(downloaded(page, "Download a form for each person").read_bytes()))
    for at, name in enumerate(["Anna", "Ben"], 1):
        rows = file_rows(Submission(data=forms.read(f"{at} {name}.xlsx")))
        filled = [[*row[:-1], VALUES[name].get(row[0], row[-1]).replace(",", "")] for row in rows]
        (tmp_path / f"{name}.xlsx").write_bytes(xlsx_bytes({"values": filled}))
    page.locator("#file").set_input_files(sorted(tmp_path.iterdir()))
    expect(page.locator("#turns .waiting")).to_have_text(["Clara’s turn"])
    drop(page, "Clara.csv", form_of("Clara").replace("Piano", "Pianola"))
    expect(page.locator("#reading-problem")).to_contain_text("Pianola")
    drop(page, "Clara.csv", form_of("Clara"))
    expect(page.locator("#turns .done")).to_have_count(3)
    assert not whose_figures(on_screen(page))
    expect(page.get_by_label("Entitlement of Anna")).to_have_value("2")
    press(page, "Show everybody’s values")
    press(page, "Yes, show them")
    expect(page.locator("#totals")).to_have_text("In all: Anna 404,223 · Ben 429,817 · Clara 412,055")


def test_forms_are_all_read_and_a_sale_or_sharing_is_one_click(page):
    drop(page, "Anna.csv", form_of("Anna"), ben=form_of("Ben"))
    expect(page.locator("#reading-notes")).to_contain_text("2 agents")
    drop(page, "Clara.csv", form_of("Clara"))
    expect(page.locator("#reading-notes")).to_contain_text("3 agents")
    press(page, "Divide")
    press(page, "Share House")
    expect(page.locator("#remedied")).to_contain_text("House can now be shared")
    expect(holders(page, "House")).to_have_count(3)
    assert not whose_figures(on_screen(page))
    press(page, "Undo")
    expect(page.get_by_label("What House would sell for")).to_have_value("")
    page.get_by_label("What House would sell for").fill("450,000")
    press(page, "Allow selling House")
    expect(page.locator("#remedied")).to_contain_text("450,000")
    expect(holders(page, "House")).to_have_count(0)


def test_a_wide_table_shows_only_whole_columns_on_a_phone(page):
    page.set_viewport_size({"width": 375, "height": 800})
    paste(page, "item\tAnna\tBen\tClara\tDov\tEli\nGrandfather clock" + "\t1,420,000.50" * 5 + "\nCar" + "\t9" * 5)
    expect(page.locator("#totals")).to_contain_text("Eli")
    cut = """sheet => {
        const [left, right] = [sheet.querySelector(".head td"), sheet].map(each => each.getBoundingClientRect().right);
        const boxes = [...sheet.querySelectorAll(".head td:not(.edge)")].map(each => each.getBoundingClientRect());
        return boxes.some(box => [left, right].some(edge => box.left + 2 < edge && edge < box.right - 2));
    }"""
    for column in (1, 3, 5):
        cell(page, 1, column).focus()
        assert not page.locator(".sheet").evaluate(cut)
    page.locator(".sheet").evaluate("sheet => sheet.scrollLeft = sheet.scrollWidth")
    assert not page.locator(".sheet").evaluate(cut)
    expect(page.locator("#more-columns")).to_contain_text("of 5 columns")
    look(page, "wide", whole=False)
