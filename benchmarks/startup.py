"""Whole-process times: first runs with an empty cache, the compile, and runs after it."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from benchmarks.harness import Case, Unavailable, figure, heading, row, seconds

FIRST = (Case("points", 5, 20), Case("points", 25, 75), Case("estate", 25, 75))
BASELINE = "import numpy, scipy.optimize"
QUICK = {"instance": Case("points", 4, 10), "first": (), "repeats": 1}


def configure(parser):
    parser.add_argument("--instance", type=Case.parse, default=Case("points", 50, 150), help="the mid-sized case")
    parser.add_argument("--first", type=Case.parse, nargs="*", default=FIRST, help="more cases for a first run")
    parser.add_argument("--repeats", type=int, default=5, help="runs behind each median; the compile runs once")


def run(options):
    repeats = range(options.repeats)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)

        def solve(case, cache, seed=0, mode="auto"):
            table, threads = folder / "table.csv", ["--threads", options.threads] if options.threads else []
            size = "--agents", case.agents, "--goods", case.goods, "--seed", seed
            table.unlink(missing_ok=True)
            _time(["-m", "evenhand", "generate", case.family, *size, "-o", table], folder / "unused")
            return _time(["-m", "evenhand", "solve", table, *threads], folder / cache, mode)

        times = {f'`python -c "{BASELINE}"`': [_time(["-c", BASELINE], folder) for _ in repeats]}
        for at, case in enumerate((*options.first, options.instance)):
            times[f"{case}, first run"] = [solve(case, f"empty-{at}-{seed}", seed) for seed in repeats]
        first = times[f"{options.instance}, waiting for the compiler"] = [solve(options.instance, "kept", mode="wait")]
        later = times[f"{options.instance}, later runs"] = [solve(options.instance, "kept", seed) for seed in repeats]
    baseline = median(next(iter(times.values())))
    heading("process", "median time", "longest", "median / the import")
    for label, each in times.items():
        row(label, seconds(median(each)), seconds(max(each)), f"{figure(median(each) / baseline)}x")
        yield {"instance": label, "seconds": each}
    print(f"\nThe one-time compile, as the run that waits less a later one: {first[0] - median(later):.1f} s.")


def _time(arguments, cache, mode="auto"):
    """Time Python on `arguments`, with `cache` as the only place where compiled code is kept."""
    command, began = [sys.executable, *map(str, arguments)], time.perf_counter()
    settings = {"NUMBA_CACHE_DIR": str(cache), "EVENHAND_COMPILE": mode}
    done = subprocess.run(command, env=os.environ | settings, capture_output=True, text=True)
    if done.returncode:
        raise Unavailable(f"{' '.join(command)} failed:\n{done.stderr}")
    return time.perf_counter() - began
