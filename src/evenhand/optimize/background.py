"""A second process that compiles variants into the cache on disk, while this one goes on in plain Python.

It is sent variants, and answers each with a byte. It is ended when it has nothing left to do or is no longer wanted,
and ends itself when its input closes, so it cannot outlive this process even if that is killed.
"""

import atexit
import os
import pickle
import subprocess
import sys
import threading
from collections import deque
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue

from evenhand.optimize.compiler import Variant, machine_code


class Background:
    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        """Start with no process, as a forked child must."""
        self._lock, self._holders = threading.RLock(), 0
        self._process: subprocess.Popen[bytes] | None = None
        self._asked: deque[tuple[Variant, threading.Event]] = deque()

    def hold(self) -> None:
        with self._lock:
            self._holders += 1

    def release(self, carry_on: bool) -> None:
        with self._lock:
            self._holders = max(self._holders - 1, 0)
            if not self._holders and not carry_on:
                self.end()

    def compile(self, variant: Variant) -> threading.Event:
        """Return an event that is set once the variant is in the cache, or the attempt has come to nothing."""
        with self._lock:
            if (over := dict(self._asked).get(variant)) is None:
                self._asked.append((variant, over := threading.Event()))
                try:
                    self._process = self._process or self._started()
                    assert self._process.stdin is not None
                    self._process.stdin.write(pickle.dumps(variant))
                    self._process.stdin.flush()
                except (OSError, pickle.PicklingError):
                    self.end()
            return over

    def end(self) -> None:
        with self._lock:
            process, self._process = self._process, None
            if process is not None and process.stdin is not None:
                process.kill()
                process.wait()
                with suppress(OSError):
                    process.stdin.close()
            while self._asked:
                self._asked.popleft()[1].set()

    def _started(self) -> "subprocess.Popen[bytes]":
        import numba

        if getattr(sys, "frozen", False) or not Path(sys.executable or "").name.lower().startswith("python"):
            raise OSError("this program is not run by a Python that can be started again")
        same = {"PYTHONPATH": os.pathsep.join(map(str, sys.path)), "NUMBA_CACHE_DIR": str(numba.config.CACHE_DIR)}
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | same,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        threading.Thread(target=self._listen, args=(process,), name="evenhand-compiler", daemon=True).start()
        return process

    def _listen(self, process: "subprocess.Popen[bytes]") -> None:
        assert process.stdout is not None
        with process.stdout:
            while True:
                answer = os.read(process.stdout.fileno(), 1)
                with self._lock:
                    if self._process is not process:
                        return
                    if answer == _DONE:
                        self._asked.popleft()[1].set()
                    if not answer or not self._asked:
                        return self.end()


_DONE = b"\0"
background = Background()
atexit.register(background.end)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=background.forget)


def _serve() -> None:
    asked: SimpleQueue[Variant] = SimpleQueue()

    def read() -> None:
        try:
            while True:
                asked.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    threading.Thread(target=read, daemon=True).start()
    try:
        while True:
            machine_code(asked.get(), lambda: None, lambda _: None)
            os.write(sys.stdout.fileno(), _DONE)
    finally:
        os._exit(1)


if __name__ == "__main__":
    _serve()
