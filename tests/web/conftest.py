import shutil
import threading

import pytest

from evenhand.model.result import Progress
from evenhand.solve import solve
from evenhand.web.jobs import Jobs
from evenhand.web.server import listen

CHROMIUM_ARGUMENTS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
    "--disable-gpu",
]


@pytest.fixture
def jobs():
    jobs = Jobs()
    yield jobs
    jobs.stop_all()


@pytest.fixture
def endless_search(monkeypatch):
    """Hold each solve until it is told to stop, so that no test depends on how long a search takes."""

    def held(instance, *, progress, stop, **options):
        progress(Progress(1.0, "search", 100.0, 102.0, 0.02))
        assert stop.wait(120)
        return solve(instance, stop=stop, **options)

    monkeypatch.setattr("evenhand.web.jobs.solve", held)


@pytest.fixture
def address(jobs):
    server = listen(0, jobs)
    thread = threading.Thread(target=server.serve_forever, args=(0.01,))
    thread.start()
    yield f"http://127.0.0.1:{server.port}/"
    server.shutdown()
    thread.join()


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api", reason="the page's tests need Playwright")
    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if chromium is None:
        pytest.skip("the page's tests need Chromium on PATH (on Debian: apt-get install chromium)")
    playwright.expect.set_options(timeout=30_000)
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium, args=CHROMIUM_ARGUMENTS)
        yield browser
        browser.close()


@pytest.fixture
def page(browser, address):
    """The page in a fresh profile. Any script error, dialog or outside request fails the test."""
    context = browser.new_context()
    page, faults = context.new_page(), []
    page.on("pageerror", faults.append)
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.on("console", lambda message: "Content Security Policy" in message.text and faults.append(message.text))
    page.on("request", lambda sent: sent.url.removeprefix("blob:").startswith(address) or faults.append(sent.url))
    page.goto(address)
    page.wait_for_selector("body[data-ready]")
    yield page
    context.close()
    assert not faults
