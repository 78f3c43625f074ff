"""What the benchmarks share: their cases, warming up, separate processes and Markdown."""

import multiprocessing
import os
import platform
import re
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

import evenhand as eh

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".json")


class Unavailable(Exception):
    """A benchmark cannot run here, or not on this instance. The message says what it needs."""


class Case(NamedTuple):
    """A family of `evenhand generate` at one size, written ``family:AGENTSxGOODS``."""

    family: str
    agents: int
    goods: int

    @classmethod
    def parse(cls, text):
        if not (parts := re.fullmatch(r"([\w-]+):(\d+)x(\d+)", text)):
            raise eh.InputError(f"expected a case such as points:20x60, got {text!r}")
        return cls(parts[1], int(parts[2]), int(parts[3]))

    def __str__(self):
        return f"{self.family}:{self.agents}x{self.goods}"

    def instance(self, seed):
        return eh.generate(self.family, self.agents, self.goods, seed)


def add_instances(parser, default, seeds):
    parser.add_argument(
        "--instances", nargs="+", default=default.split(), metavar="CASE", help="family:AGENTSxGOODS, files or folders"
    )
    parser.add_argument("--seeds", type=int, default=seeds, help="instances of each generated case, from seed 0")


def instances(options):
    """Yield each instance that `add_instances` asks for, with its label."""
    for source in options.instances:
        path = Path(source)
        if path.is_dir():
            files = sorted(file for file in path.iterdir() if file.suffix in TABLE_SUFFIXES)
            yield from ((file.name, eh.read(file)) for file in files)
        elif ":" not in source or path.exists():
            yield path.name, eh.read(path)
        else:
            case = Case.parse(source)
            yield from ((f"{case}, seed {seed}", case.instance(seed)) for seed in range(options.seeds))


def warm_up(families=("estate", "close"), threads=None):
    """Load the libraries and the compiled code, so that no measured run pays for them."""
    for family in families:
        eh.solve(eh.generate(family, 30, 120, seed=1000), time_limit=0.5, threads=threads)


def timed_solve(instance, **settings):
    """Return a result and its wall time. A run that met code which the warm-up had not loaded is made again."""
    for _ in range(3):
        began = time.perf_counter()
        result = eh.solve(instance, **settings)
        elapsed = time.perf_counter() - began
        # A result's own time leaves out loading and compiling.
        if elapsed - result.seconds <= 0.002 + 0.02 * elapsed:
            break
    return result, elapsed


def in_own_process(function, *arguments):
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def peak_megabytes():
    """Return the most memory that this process has held. Linux's `ru_maxrss` would count its parent's too."""
    status = Path("/proc/self/status")
    if status.exists():
        return int(re.search(r"VmHWM:\s*(\d+)", status.read_text())[1]) * 1024 / 1e6
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def machine():
    described = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", described.read_text()) if described.exists() else None
    installed = {each.name.lower(): each.version for each in metadata.distributions()}
    packages = [f"{name} {installed[name]}" for name in ("numpy", "numba", "highspy", "pyscipopt") if name in installed]
    return (
        f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, {platform.system()}, "
        f"Python {platform.python_version()}, evenhand {eh.__version__}, {', '.join(packages)}."
    )


def heading(*titles):
    """Start a Markdown table. Rows are printed as they are measured, so a run that is cut short keeps them."""
    row(*titles)
    row("---", *["--:"] * (len(titles) - 1))


def row(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def figure(number):
    """Three significant digits, without an exponent for large numbers."""
    return f"{number:,.0f}" if number >= 999.5 else f"{number:.3g}"


def seconds(duration):
    return f"{figure(duration)} s"


def percent(fraction):
    return "none" if fraction is None else "0" if fraction <= 1e-7 else f"{figure(fraction * 100)}%"
