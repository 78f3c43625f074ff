import io
import threading

import pytest

from evenhand import Progress
from evenhand.cli import progress
from evenhand.cli.progress import COMPILING, Watch

SNAPSHOT = Progress(1.0, "branching", 99.0, 100.0, 1 / 99)
LINE = "welfare 99  bound 100  gap 1.0101%  (branching)"


class Screen(io.StringIO):
    """Standard error, which tells when the snapshot has been shown."""

    def __init__(self, terminal):
        super().__init__()
        self.isatty = lambda: terminal
        self.shown = threading.Event()

    def write(self, text):
        if LINE in text:
            self.shown.set()
        return super().write(text)


def watched(monkeypatch, *, terminal, term="xterm"):
    screen = Screen(terminal)
    monkeypatch.setattr("sys.stderr", screen)
    monkeypatch.setenv("TERM", term)
    monkeypatch.setenv("COLUMNS", "100")
    for wait in ("LIVE_AFTER", "LIVE_EVERY", "FIRST_LINE_AFTER"):
        monkeypatch.setattr(progress, wait, 0.001)
    with Watch("solving", quiet=False) as watch:
        watch.update(SNAPSHOT)
        assert screen.shown.wait(60)
    return screen.getvalue()


def test_a_terminal_gets_a_live_line_that_is_erased_at_the_end(monkeypatch):
    shown = watched(monkeypatch, terminal=True)
    assert shown.endswith("\x1b[2K")
    assert "\x1b[?25h" in shown, "the cursor must come back"


@pytest.mark.parametrize(("terminal", "term"), [(False, "xterm"), (True, "dumb")])
def test_a_log_gets_plain_lines(monkeypatch, terminal, term):
    shown = watched(monkeypatch, terminal=terminal, term=term)
    assert shown.endswith(LINE + "\n")
    assert "\x1b" not in shown


@pytest.mark.parametrize(("quiet", "times"), [(False, 1), (True, 0)])
def test_compiling_is_announced_once(capsys, quiet, times):
    with Watch("solving", quiet=quiet) as watch:
        for _ in range(2):
            watch.update(Progress(0.0, "compiling", None, None, None))
    assert capsys.readouterr().err.count(COMPILING) == times
