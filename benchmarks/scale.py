"""Large and symmetric instances against their targets, each in its own process, with peak memory."""

import timeit
from typing import NamedTuple

from benchmarks.harness import (
    Case,
    figure,
    heading,
    in_own_process,
    peak_megabytes,
    percent,
    row,
    seconds,
    timed_solve,
    warm_up,
)
from evenhand.model.instance import data_of
from evenhand.model.welfare import OPTIMAL_GAP


class Target(NamedTuple):
    gap: float
    seconds: float
    megabytes: float | None = None

    def __str__(self):
        memory = f", {self.megabytes:,.0f} MB" if self.megabytes else ""
        return f"{f'gap {percent(self.gap)}' if self.gap else 'optimal'} in {seconds(self.seconds)}{memory}"

    def is_met(self, run):
        return (
            run["gap"] is not None
            and run["gap"] <= max(self.gap, OPTIMAL_GAP)
            and run["seconds"] <= self.seconds
            and (self.megabytes is None or run["megabytes"] <= self.megabytes)
        )


TARGETS = {
    "points:200x600": Target(0, 10),
    "estate:100x300": Target(0.001, 10),
    "uniform:1000x10000": Target(0.001, 10, 1000),
    "close:1000x10000": Target(0.002, 10, 1000),
    "sparse:10000x100000": Target(0.01, 60, 2000),
    "identical:20x100": Target(0.0001, 1),
    "binary:20x100": Target(0.0001, 1),
}
#: Other cases are held to this.
DEFAULT_TARGET = Target(0.001, 10)
QUICK = {"instances": [Case("uniform", 20, 200)], "seeds": 1}


def configure(parser):
    cases = list(map(Case.parse, TARGETS))
    parser.add_argument("--instances", nargs="+", type=Case.parse, default=cases, metavar="CASE", help="family:NxM")
    parser.add_argument("--seeds", type=int, default=2, help="instances of each case, from seed 0")


def run(options):
    heading("instance", "target", "gap", "time", "passes", "peak memory", "met")
    for case in options.instances:
        target = TARGETS.get(str(case), DEFAULT_TARGET)
        for seed in range(options.seeds):
            found = in_own_process(measure, case, seed, target.gap, target.seconds, options.threads)
            row(found["instance"], target, *cells(found), "yes" if target.is_met(found) else "**no**")
            yield found


def cells(found):
    passes = "" if found["passes"] is None else figure(found["passes"])
    return percent(found["gap"]), seconds(found["seconds"]), passes, f"{found['megabytes']:,.0f} MB"


def measure(case, seed, gap, time_limit, threads):
    """Solve one instance. A pass is the time that NumPy needs to add up all the stored values once."""
    warm_up(threads=threads)
    idle, instance = peak_megabytes(), case.instance(seed)
    result, elapsed = timed_solve(instance, gap=gap, time_limit=time_limit, threads=threads)
    stored = data_of(instance).matrix.data if hasattr(data_of(instance).matrix, "indptr") else data_of(instance).matrix
    return {
        "instance": f"{case}, seed {seed}",
        "status": result.status,
        "welfare": result.served_welfare,
        "gap": result.gap,
        "seconds": elapsed,
        "values": None if stored is None else stored.size,
        "passes": None if stored is None else elapsed / min(timeit.repeat(stored.sum, number=1, repeat=5)),
        "megabytes": peak_megabytes(),
        "idle_megabytes": idle,
    }
