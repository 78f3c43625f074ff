"""How the time to a fixed gap and the memory grow with ten times the agents, and with ten times the goods."""

from statistics import median

from benchmarks.harness import Case, figure, heading, in_own_process, row
from benchmarks.scale import cells, measure

QUICK = {"instance": Case("uniform", 3, 90), "seeds": 1, "time_limit": 1.0}


def configure(parser):
    parser.add_argument("--instance", type=Case.parse, default=Case("uniform", 100, 3000), help="the smallest case")
    parser.add_argument("--seeds", type=int, default=3, help="instances of each size; the table shows medians")
    parser.add_argument("--gap", type=float, default=0.005, help="the gap at which each run ends")
    parser.add_argument("--time-limit", type=float, default=20.0, help="seconds for each run")


def run(options):
    base, first = options.instance, None
    heading("instance", "gap", "time", "passes", "peak memory", "above idle", "time / first", "runs cut off")
    for case in (base, base._replace(agents=10 * base.agents), base._replace(goods=10 * base.goods)):
        settings = options.gap, options.time_limit, options.threads
        runs = [in_own_process(measure, case, seed, *settings) for seed in range(options.seeds)]
        typical = {key: _median(runs, key) for key in ("gap", "seconds", "passes", "megabytes", "idle_megabytes")}
        first = first or typical["seconds"]
        row(
            case,
            *cells(typical),
            f"{typical['megabytes'] - typical['idle_megabytes']:,.0f} MB",
            f"{figure(typical['seconds'] / first)}x",
            sum(each["status"] == "time-limit" for each in runs),
        )
        yield from runs


def _median(runs, key):
    figures = [each[key] for each in runs]
    return None if None in figures else median(figures)
