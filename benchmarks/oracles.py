"""The gap against the number of queries, for submodular functions that can only be asked.

`facility` meets each of 40 needs as well as the best good held does. `root` is the square root of a sum.
A run is stopped after a number of answers, so its gap does not depend on the machine.
"""

import threading

import numpy as np

import evenhand as eh
from benchmarks.harness import Case, Unavailable, figure, heading, row

QUICK = {"instances": ["facility:2x16", "root:2x16"], "queries": [500], "seeds": 1}


def facility(agents, goods, rng):
    fit = rng.random((goods, 40)) ** 4
    return [lambda held, w=w: float(w @ fit[list(held)].max(0)) if held else 0.0 for w in rng.random((agents, 40))]


def root(agents, goods, rng):
    return [lambda held, w=w: float(w[list(held)].sum()) ** 0.5 for w in rng.random((agents, goods))]


FAMILIES = {"facility": facility, "root": root}


def configure(parser):
    cases = ["facility:5x30", "root:5x30", "facility:10x60", "root:10x60"]
    parser.add_argument("--instances", nargs="+", default=cases, metavar="CASE", help="facility or root:AGENTSxGOODS")
    parser.add_argument("--queries", nargs="+", type=int, default=[10_000, 30_000, 100_000, 300_000], help="to stop at")
    parser.add_argument("--seeds", type=int, default=1, help="instances of each case, from seed 0")
    parser.add_argument("--objective", default="nash", help="as for evenhand solve")


def solve_with(budget, case, seed, options):
    """Solve a fresh instance, which remembers nothing, and stop once its oracles have given `budget` answers."""
    stop, asked = threading.Event(), 0

    def counted(function):
        def value(held):
            nonlocal asked
            asked += 1
            if asked >= budget:
                stop.set()
            return function(held)

        return eh.Oracle(value, "submodular")

    functions = FAMILIES[case.family](case.agents, case.goods, np.random.default_rng(seed))
    instance = eh.Instance([counted(function) for function in functions], range(case.goods))
    return eh.solve(instance, objective=options.objective, time_limit=600, stop=stop, threads=options.threads)


def run(options):
    heading("instance", "queries", "welfare", "gap", "seconds")
    for case in map(Case.parse, options.instances):
        if case.family not in FAMILIES:
            raise Unavailable(f"the oracles are {' and '.join(FAMILIES)}, not {case.family!r}")
        for seed in range(options.seeds):
            for budget in sorted(options.queries):
                result, label = solve_with(budget, case, seed, options), f"{case}, seed {seed}"
                queries, gap = result.queries["value"], "none" if result.gap is None else f"{result.gap:.1%}"
                proved = result.status == "optimal"
                row(label, f"{queries:,}", f"{result.welfare:.5g}", "proved" if proved else gap, figure(result.seconds))
                yield {"instance": label, "queries": queries, "welfare": result.welfare, "gap": result.gap}
                if proved:
                    break
