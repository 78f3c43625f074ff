"""The page in real Chromium. Expected divisions of TABLE are worked by hand from its eight allocations."""

import json

import evenhand as eh
from tests.web.steps import (
    BEST,
    TABLE,
    cell,
    downloaded,
    drop,
    enter_table,
    expect,
    expect_division,
    expect_list,
    paste,
    pin,
    press,
    type_cells,
)

MARKUP = "<img src=x onerror=alert(1)>"


def test_a_table_is_typed_and_divided_by_keyboard_alone_at_phone_width(page):
    page.set_viewport_size({"width": 360, "height": 740})
    while not page.evaluate("document.activeElement.matches('#grid input')"):
        page.keyboard.press("Tab")
    type_cells(page, TABLE.replace("\n", "\t\t"))
    for _ in range(30):
        if page.evaluate("document.activeElement.id") != "solve":
            page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect_division(page, BEST)
    expect(page.locator("#outcome-title")).to_be_focused()
    expect(page.locator(".verdict")).to_contain_text("proved to be the best")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_pins_show_what_changes_survive_a_reload_and_download(page):
    enter_table(page)
    press(page, "Divide")
    expect_division(page, BEST)
    pin(page, "north", "must get", "clock")
    pinned = {"north": ["piano", "clock"], "south": ["car"]}
    expect_division(page, pinned)

    page.reload()
    expect_division(page, pinned)
    expect(cell(page, 2, 2)).to_have_value("500")
    # 1 - sqrt(700 * 500 / (600 * 800))
    for words in ("14.6%", "600 → 700 better off", "800 → 500 worse off"):
        expect(page.locator("#changes")).to_contain_text(words)

    result = json.loads(downloaded(page, "Download the result file").read_text())
    assert result["allocation"] == pinned
    assert eh.check(eh.read(downloaded(page, "Download the instance with its pins")), result).ok
    assert eh.solve(eh.read(downloaded(page, "Download the instance file"))).allocation == BEST
    assert "north must get clock" in downloaded(page, "Download the report").read_text(encoding="utf-8")

    pin(page, "south", "must get", "clock")
    expect(page.locator("#pin-problem")).to_contain_text("clock")
    expect_division(page, pinned)
    assert json.loads(downloaded(page, "Download the result file").read_text())["allocation"] == pinned
    press(page, "Undo: north must get clock")
    expect_division(page, BEST)
    pin(page, "north", "must not get", "piano")
    expect_division(page, {"north": ["car"], "south": ["piano", "clock"]})


def test_entitlements_and_the_objective_change_the_division(page):
    enter_table(page)
    expect(page.locator("#totals")).to_have_text("In all: north 1,000 · south 1,000")
    page.get_by_label("Entitlement of north").fill("lots")
    press(page, "Divide")
    expect(page.get_by_label("Entitlement of north")).to_be_focused()
    expect(page.locator("#people .problem")).to_contain_text("lots")
    page.get_by_label("Entitlement of north").fill("3/4")
    page.get_by_label("Entitlement of south").fill("25%")
    press(page, "Divide")
    expect_division(page, {"north": ["piano", "car"], "south": ["clock"]})
    page.get_by_label("Aim").select_option("utilitarian")
    expect(page.locator("#stale")).to_be_visible()
    press(page, "Divide")
    expect_division(page, BEST)


def test_a_search_shows_progress_outlives_a_reload_and_stops(page, endless_search):
    enter_table(page)
    page.get_by_role("button", name="Divide").dblclick()
    expect(page.locator("#progress")).to_contain_text("2%")
    page.reload()
    press(page, "Stop and show the best so far")
    expect(page.locator(".card")).to_have_count(2)
    expect(page.locator("#stop")).to_be_hidden()


def test_a_bad_value_is_marked_at_its_cell_until_it_is_mended(page):
    drop(page, "estate.csv", "item;north;south\n\npiano;600;200\ncar;300;5oo\nclock;100;300\n")
    expect(cell(page, 3, 2)).to_have_attribute("aria-invalid", "true")
    expect(page.locator("#cell-problem")).to_contain_text("5oo")
    cell(page, 3, 2).fill("-500")
    press(page, "Divide")
    expect(cell(page, 3, 2)).to_be_focused()
    expect(page.locator("#cell-problem")).to_contain_text("negative")
    paste(page, "300\t500\n100\t300\n", 3, 1)
    expect(cell(page, 3, 2)).to_have_value("500")
    press(page, "Divide")
    expect_division(page, BEST)
    expect(page.locator("#cell-problem")).to_have_count(0)


def test_names_full_of_markup_stay_text(page):
    drop(
        page, f"{MARKUP}.tsv", TABLE.replace("north", MARKUP).replace("south", "__proto__").replace("clock", "<b>&lt;")
    )
    page.get_by_label("Entitlement of __proto__").fill("1")
    press(page, "Divide")
    expect_division(page, {MARKUP: ["piano"], "__proto__": ["car", "<b>&lt;"]})
    pin(page, MARKUP, "must get", "<b>&lt;")
    expect(page.locator("#changes")).to_contain_text(MARKUP)
    expect(page.locator("#pins")).to_contain_text(f"{MARKUP} must get <b>&lt;")
    expect(page.locator("main :is(img, b)")).to_have_count(0)


def test_a_file_that_no_table_can_hold_is_solved_whole_and_kept_over_a_reload(page):
    north = {"name": "north", "valuation": {"type": "capped", "values": [9, 8, 7], "cap": 9}}
    south = {"name": "south", "values": [1, 1, 1], "required": ["piano"]}
    drop(page, "estate.json", json.dumps({"goods": ["piano", "car", "clock"], "agents": [north, south]}))
    expect(page.locator("#kept-file")).to_contain_text("not additive")
    page.reload()
    expect(page.locator("#kept-file")).to_contain_text("estate.json")
    press(page, "Divide")
    expect_division(page, {"north": ["car"], "south": ["piano", "clock"]})


def test_rows_come_and_go_and_a_cleared_table_can_be_brought_back(page):
    press(page, "Try an example")
    expect(page.locator("#reading-notes")).to_contain_text("7 goods")
    cell(page, 1, 1).press("Alt+Delete")
    page.keyboard.press("Escape")
    expect(page.get_by_role("button", name="Add a thing")).to_be_focused()
    page.keyboard.press("Enter")
    type_cells(page, "lamp\t5")
    press(page, "Remove column 4")
    press(page, "Start again")
    expect(cell(page, 1, 0)).to_have_value("")
    press(page, "Bring back the last table")
    expect(page.locator("#reading-notes")).to_contain_text("2 agents")
    expect(cell(page, 1, 0)).to_have_value("car")
    expect(cell(page, 7, 0)).to_have_value("lamp")


SURVEY = (
    "Timestamp,Name,Nickname,First choice,Second choice\n"
    "3/2/2026 8:01:00,Ines,Ini,Pottery,Drama\n"
    "3/2/2026 8:02:00,Omar,Om,Pottery,Drama\n"
    "3/2/2026 8:03:00,Tuva,Tu,Pottery,Chess\n"
)
SEATS = "Workshop,Seats\nPottery,2\nChess,3\nDrama,0\n"


def test_a_survey_and_its_seats_dropped_together_give_the_lists(page):
    drop(page, "seats.csv", SEATS, survey=SURVEY)
    expect(page.get_by_label("Column Timestamp")).to_have_value("ignore")
    page.reload()
    expect(page.locator("#seat-count")).to_have_text("5 seats for 3 people.")
    page.get_by_label("Column Nickname").select_option("name")
    page.get_by_label("Column Name", exact=True).select_option("ignore")
    press(page, "Divide")
    expect_list(page, "Pottery", "2 of 2, full", ["Ini", "Om"])
    expect_list(page, "Chess", "1 of 3, 2 left", ["Tu 2nd"])
    expect(page.locator(".headline")).to_contain_text("2 get their first choice and 1 their second")


def test_seats_are_typed_or_dropped_after_the_survey(page):
    drop(page, "survey.csv", SURVEY + "3/2/2026 8:04:00,Vik,Vi,Pottery,Chess\n")
    expect(page.locator("#seat-count")).to_contain_text("3 seats for 4 people. Some will get nothing")
    page.get_by_label("Seats of Pottery").fill("many")
    expect(page.locator("#seats .problem")).to_contain_text("many")
    page.get_by_label("Seats of Pottery").fill("5")
    press(page, "Divide")
    expect_list(page, "Pottery", "4 of 5, 1 left", ["Ines", "Omar", "Tuva", "Vik"])
    expect(page.locator("main")).not_to_contain_text("--goods-file")
    page.get_by_label("Seats of Pottery").fill("")
    drop(page, "seats.csv", SEATS.replace("3", "three"))
    expect(page.locator("#reading-problem")).to_contain_text("seats.csv")
    drop(page, "seats.csv", SEATS)
    expect(page.locator("#seat-count")).to_have_text("5 seats for 4 people.")
    press(page, "Divide")
    expect_list(page, "Chess", "2 of 3, 1 left", ["Tuva 2nd", "Vik 2nd"])
    drop(page, "estate.tsv", TABLE)
    expect(page.locator("#reading-notes")).to_contain_text("estate.tsv")
    expect(page.locator("#attached li")).to_have_count(0)


def test_numbers_that_look_like_ranks_are_asked_about_before_solving(page):
    drop(page, "wishes.csv", "name,Pottery,Chess,Drama\nInes,1,2,3\nOmar,3,1,2\nTuva,2,3,1\n")
    expect(page.locator("#ranks-question")).to_be_visible()
    press(page, "Divide")
    expect(page.get_by_label("Ranks: 1")).to_be_focused()
    expect(page.locator("#outcome")).to_be_hidden()
    page.get_by_label("Ranks: 1").check()
    press(page, "Divide")
    expect_division(page, {"Ines": ["Pottery 1st"], "Omar": ["Chess 1st"], "Tuva": ["Drama 1st"]})


def test_a_paste_keeps_the_focus_thousands_are_read_and_all_bad_cells_are_marked(page):
    cell(page, 0, 0).focus()
    paste(page, TABLE.replace("600", "420,000"))
    expect(page.locator("#totals")).to_have_text("In all: north 420,400 · south 1,000")
    expect(cell(page, 0, 0)).to_be_focused()
    cell(page, 2, 2).fill("1,500")
    expect(page.locator("#totals")).to_have_text("In all: north 420,400 · south 2,000")
    cell(page, 2, 1).fill("3oo")
    cell(page, 3, 2).fill("-1")
    expect(page.locator("#grid .problem")).to_contain_text(["3oo", "negative"])
    expect(page.locator("#grid [aria-invalid]")).to_have_count(2)
