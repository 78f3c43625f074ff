"""Whole-process times: the first run on a small table, and a mid-sized run with and without the compile."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from benchmarks.harness import Case, Unavailable, figure, heading, row, seconds

SMALL = Case("points", 5, 20)
BASELINE = "import numpy, scipy.optimize"
QUICK = {"instance": Case("points", 4, 10), "repeats": 1}


def configure(parser):
    parser.add_argument("--instance", type=Case.parse, default=Case("points", 50, 150), help="the mid-sized case")
    parser.add_argument("--repeats", type=int, default=5, help="runs behind each median; the compile runs once")


def run(options):
    repeats = range(options.repeats)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)

        def solve(case, cache, seed=0):
            table, threads = folder / "table.csv", ["--threads", options.threads] if options.threads else []
            size = "--agents", case.agents, "--goods", case.goods, "--seed", seed
            table.unlink(missing_ok=True)
            _time(["-m", "evenhand", "generate", case.family, *size, "-o", table], folder / "unused")
            return _time(["-m", "evenhand", "solve", table, *threads], folder / cache)

        times = {f'`python -c "{BASELINE}"`': [_time(["-c", BASELINE], folder) for _ in repeats]}
        times[f"{SMALL}, first run"] = [solve(SMALL, f"empty-{seed}", seed) for seed in repeats]
        first = times[f"{options.instance}, first run"] = [solve(options.instance, "kept")]
        later = times[f"{options.instance}, later runs"] = [solve(options.instance, "kept") for _ in repeats]
    baseline = median(next(iter(times.values())))
    heading("process", "median time", "longest", "median / the import")
    for label, each in times.items():
        row(label, seconds(median(each)), seconds(max(each)), f"{figure(median(each) / baseline)}x")
        yield {"instance": label, "seconds": each}
    print(f"\nThe one-time compile, as the first run less a later one: {first[0] - median(later):.1f} s.")


def _time(arguments, cache):
    """Time Python on `arguments`, with `cache` as the only place where compiled code is kept."""
    command, began = [sys.executable, *map(str, arguments)], time.perf_counter()
    done = subprocess.run(command, env=os.environ | {"NUMBA_CACHE_DIR": str(cache)}, capture_output=True, text=True)
    if done.returncode:
        raise Unavailable(f"{' '.join(command)} failed:\n{done.stderr}")
    return time.perf_counter() - began
