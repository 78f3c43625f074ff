"""What a user does on the page, and sees there."""

import os

import pytest

expect = pytest.importorskip("playwright.sync_api", reason="the page's tests need Playwright").expect

TABLE = "item\tnorth\tsouth\npiano\t600\t200\ncar\t300\t500\nclock\t100\t300\n"
BEST = {"north": ["piano"], "south": ["car", "clock"]}


def cell(page, row, column):
    return page.locator(f'input[data-row="{row}"][data-column="{column}"]')


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def type_cells(page, text):
    for typed in text.split("\t"):
        page.keyboard.type(typed)
        page.keyboard.press("Tab")


def paste(page, text, row=0, column=0):
    script = """(input, text) => {
        const clipboardData = new DataTransfer();
        clipboardData.setData("text/plain", text);
        input.dispatchEvent(new ClipboardEvent("paste", {clipboardData, bubbles: true, cancelable: true}));
    }"""
    cell(page, row, column).evaluate(script, text)


def drop(page, name, text, **more):
    script = """(files) => {
        const dataTransfer = new DataTransfer();
        for (const [name, text] of files) dataTransfer.items.add(new File([text], name));
        document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true, cancelable: true}));
    }"""
    page.evaluate(script, [[name, text], *map(list, more.items())])


def enter_table(page):
    paste(page, TABLE)
    expect(page.locator("#reading-notes")).to_contain_text("3 goods")


def pin(page, agent, kind, good):
    for label, choice in (("Person", agent), ("Pin or forbid", kind), ("Thing", good)):
        page.get_by_label(label, exact=True).select_option(label=choice)
    press(page, "Try it")


def expect_division(page, allocation):
    for at, (agent, goods) in enumerate(allocation.items()):
        card = page.locator(".card").nth(at)
        expect(card.locator("h3")).to_have_text(agent)
        expect(card.locator("li")).to_have_text(goods)
    expect(page.locator("#running")).to_be_hidden()


def downloaded(page, button):
    with page.expect_download() as started:
        press(page, button)
    return started.value.path()


def expect_list(page, good, filling, names):
    roster = page.locator(".roster", has=page.get_by_role("heading", name=good))
    expect(roster.locator("p")).to_have_text(filling)
    expect(roster.locator("li")).to_have_text(names)


def unfold(page, title):
    page.locator("summary", has_text=title).click()


def expect_to_fit(page):
    """The page does not scroll sideways, and no field cuts off what is in it."""
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    cut = """inputs => inputs
        .filter(each => /\\d/.test(each.value) && each.scrollWidth > each.clientWidth).map(each => each.value)"""
    assert page.locator("input:visible").evaluate_all(cut) == []


def look(page, name, whole=True):
    """Check the fit on a phone and on a desktop, with screenshots in the folder EVENHAND_SCREENSHOTS if that is set."""
    size = page.viewport_size
    for width in (375, 1100):
        page.set_viewport_size({"width": width, "height": 800})
        page.evaluate("new Promise(requestAnimationFrame)")
        expect_to_fit(page)
        if folder := os.environ.get("EVENHAND_SCREENSHOTS"):
            page.screenshot(path=f"{folder}/{name}-{width}.png", full_page=whole)
    page.set_viewport_size(size)
