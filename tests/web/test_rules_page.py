"""Rules for seats, and keeping the last division, in real Chromium."""

from tests.web.steps import cell, drop, expect, expect_list, look, paste, press, unfold


def test_a_course_is_cancelled_and_a_group_stays_together(page):
    drop(page, "wishes.csv", "name,First choice,Second choice\nInes,Latin,Chess\nOmar,Chess,Art\nTuva,Art,Chess\n")
    expect(page.locator("#reading-notes")).to_contain_text("3 agents")
    unfold(page, "Seats:")
    page.get_by_label("The same seats for all").fill("3")
    page.get_by_label("Fewest to fill of Latin").fill("2")
    page.get_by_label("Cancel if fewer of Latin").check()
    unfold(page, "Time slots")
    page.get_by_label("Category of Chess").fill("games")
    expect(page.locator("#rules .problem")).to_contain_text("at least one")
    page.get_by_label("Most in all of games").fill("3")
    for name in ("Omar", "Tuva"):
        page.get_by_label(f"Group of {name}").fill("twins")
    press(page, "Divide")
    expect_list(page, "Chess", "3 of 3, full", ["Ines 2nd", "Omar", "Tuva 2nd"])
    expect(page.locator("#division")).to_contain_text("cancelled", ignore_case=True)
    look(page, "rules")


def test_a_new_version_of_a_survey_keeps_the_seats_the_fields_and_the_last_division(page):
    survey = "name,First choice,Second choice\nInes,Art,Chess\nOmar,Art,Chess\nTuva,Chess,Art\n"
    paste(page, survey.replace(",", "\t"))
    cell(page, 0, 0).fill("student")
    expect(page.locator("#reading-notes")).to_contain_text("from the table")
    drop(page, "seats.csv", "course,seats\nArt,2\nChess,1\n")
    expect(page.locator("#seat-count")).to_have_text("3 seats for 3 people.")
    page.get_by_label("Seats of Chess").fill("2")
    press(page, "Divide")
    expect_list(page, "Art", "2 of 2, full", ["Ines", "Omar"])
    drop(page, "later.csv", survey.replace("\nInes", "\nAda,Art,Chess\nInes"))
    expect(page.locator("#seat-count")).to_have_text("4 seats for 4 people.")
    press(page, "Divide")
    expect_list(page, "Chess", "2 of 2, full", ["Ada 2nd", "Tuva"])
    expect(page.locator("#keeping")).to_be_visible()


def test_an_edit_keeps_the_last_division_unless_the_user_starts_afresh(page):
    """Once north has left, south would gain 1% from art."""
    paste(page, "person\tmax_goods\tart\tlaw\nnorth\t1\t90\t10\nsouth\t1\t101\t100\n")
    press(page, "Divide")
    expect(page.locator(".card").last).to_contain_text("law")
    expect(page.locator("#keeping")).to_be_hidden()
    cell(page, 1, 0).press("Alt+Delete")
    press(page, "Divide")
    expect(page.locator(".moved")).to_contain_text("Moves from law to art")
    look(page, "moved")
    page.get_by_label("Welfare to give up").select_option("0.02")
    expect(page.locator(".card")).to_contain_text(["law"])
    page.reload()
    expect(page.get_by_label("Welfare to give up")).to_have_value("0.02")
    press(page, "Start afresh")
    expect(page.locator(".card")).to_contain_text(["art"])
    expect(page.locator("#keeping, .moved").locator("visible=true")).to_have_count(0)
