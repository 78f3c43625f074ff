"""Show on standard error that a long run is alive: one live line on a terminal, an occasional line elsewhere."""

import sys
import threading
import time
from typing import TYPE_CHECKING, Self

from evenhand.cli.terminal import note, plain, width_of
from evenhand.model.options import COMPILING
from evenhand.model.result import Progress

if TYPE_CHECKING:
    from rich.live import Live

#: A run shorter than this shows nothing.
LIVE_AFTER = 0.5
LIVE_EVERY = 0.1
#: In a log, the wait between lines starts here and doubles up to a minute.
FIRST_LINE_AFTER = 2.0
LONGEST_SILENCE = 60.0


class Watch:
    """Reports the latest state from a thread of its own, so that the clock moves while the solver is silent."""

    def __init__(self, doing: str, *, quiet: bool, hint: str = "") -> None:
        self.doing = doing
        self._hint = hint
        self._quiet = quiet
        self._began = time.monotonic()
        self._announced_compiling = False
        self._live: Live | None = None
        self._printing = threading.Lock()
        self._over = threading.Event()
        on_terminal = width_of(sys.stderr) is not None
        self._thread = threading.Thread(target=self._keep_live if on_terminal else self._keep_log, daemon=True)

    def __enter__(self) -> Self:
        if not self._quiet:
            self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._over.set()
        if not self._quiet:
            self._thread.join()
        self._clear()

    def update(self, progress: Progress) -> None:
        """Take a snapshot from the solver."""
        compiling = progress.phase == "compiling"
        if compiling and not self._announced_compiling and not self._quiet:
            self._announced_compiling = True
            self.note(COMPILING)
        self.doing = progress.phase if compiling else describe(progress)

    def note(self, message: str, *, lead: str = "") -> None:
        """Print a lasting line above the live one."""
        with self._printing:
            self._clear()
            note(message, lead=lead)

    def _line(self) -> str:
        return f"{time.monotonic() - self._began:.0f} s  {self.doing}"

    def _keep_log(self) -> None:
        wait = FIRST_LINE_AFTER
        while not self._over.wait(wait):
            self.note(self._line())
            wait = min(2 * wait, LONGEST_SILENCE)

    def _keep_live(self) -> None:
        if self._over.wait(LIVE_AFTER):
            return
        from rich.console import Console
        from rich.live import Live
        from rich.text import Text

        console = Console(stderr=True)
        if console.is_dumb_terminal:
            return self._keep_log()
        while not self._over.wait(LIVE_EVERY):
            with self._printing:
                if self._live is None:
                    self._live = Live(
                        console=console,
                        transient=True,
                        auto_refresh=False,
                        redirect_stdout=False,
                        redirect_stderr=False,
                    )
                    self._live.start()
                self._live.update(Text.assemble(plain(self._line()), (f"\n{self._hint}".rstrip(), "dim")), refresh=True)

    def _clear(self) -> None:
        if self._live is not None:
            self._live.stop()
            self._live = None


def describe(progress: Progress) -> str:
    """Return the figures that are known so far, and the phase."""
    figures = [
        f"{label} {figure:{style}}"
        for label, figure, style in (
            ("welfare", progress.welfare, ".7g"),
            ("bound", progress.upper_bound, ".7g"),
            ("gap", progress.gap, ".4%"),
        )
        if figure is not None
    ]
    return f"{'  '.join(figures)}  ({progress.phase})" if figures else progress.phase
