"""Run the `evenhand` command: inside this process where that shows enough, else as a process of its own."""

import io
import json
import os
import random
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

from evenhand.cli import main

ROOT = Path(__file__).resolve().parents[1]
EXAMPLES = ROOT / "examples"
ESTATE = EXAMPLES / "estate.csv"
# A test run that was started in the background ignores Ctrl-C, and would pass that on.
_AS_IN_A_TERMINAL = """
import runpy, signal
signal.signal(signal.SIGINT, signal.default_int_handler)
runpy.run_module("evenhand", run_name="__main__")
"""
COMMAND = [sys.executable, "-c", _AS_IN_A_TERMINAL]


@dataclass
class Ran:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


class Stream(io.TextIOWrapper):
    def __init__(self, encoding, terminal):
        super().__init__(io.BytesIO(), encoding=encoding, write_through=True)
        self._terminal = terminal

    def isatty(self):
        return self._terminal

    def text(self):
        return self.buffer.getvalue().decode(self.encoding)


def run(*arguments, stdin=b"", columns=None, encoding="utf-8"):
    """With `columns`, standard output is a terminal of that width, without colours."""
    out, err = Stream(encoding, columns is not None), Stream(encoding, False)
    terminal = {"COLUMNS": str(columns), "TTY_COMPATIBLE": "0"} if columns else {}
    with (
        redirect_stdout(out),
        redirect_stderr(err),
        mock.patch("sys.stdin", io.TextIOWrapper(io.BytesIO(stdin))),
        mock.patch.dict(os.environ, terminal),
    ):
        try:
            main(list(map(str, arguments)))
        except SystemExit as end:
            return Ran(end.code, out.text(), err.text())


def solved(*arguments):
    """Return the result file of a solve that must succeed."""
    ran = run("solve", *arguments, "--json")
    assert ran.status == 0, ran.err
    return ran.json


def run_python(*arguments, **options):
    done = subprocess.run(
        [sys.executable, *map(str, arguments)], capture_output=True, text=True, timeout=300, **options
    )
    return Ran(done.returncode, done.stdout, done.stderr)


def start(*arguments, **options):
    """Start the command as a process, with pipes unless `options` say otherwise."""
    streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([*COMMAND, *map(str, arguments)], **streams | options)


def saved(folder, name, content):
    """Write a table given as text, or an instance given as a dict."""
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(content if isinstance(content, str) else json.dumps(content), encoding="utf-8")
    return path


def out_of_reach(folder):
    """Return a file and flags that keep any solver busy: identical agents, whose real values must be evenly split.

    The egalitarian gap closes only once 40 sums agree to seven digits, or every split is ruled out.
    """
    generator = random.Random(0)
    values = [generator.uniform(1, 100) for _ in range(160)]
    agents = [{"name": f"agent {at}", "values": values} for at in range(40)]
    instance = {"goods": [f"good {at}" for at in range(len(values))], "agents": agents}
    return saved(folder, "hard.json", instance), "--objective", "egalitarian"
