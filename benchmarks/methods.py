"""Each method's welfare as a share of the bound that `auto` proves, with its queries and time, as Markdown.

    python -m benchmarks.methods [--agents N] [--goods M] [--seeds K] [--families uniform,xos]

Figures are means over the seeds. A method that does not fit a family is left out of its table.
"""

import argparse
from collections import defaultdict
from statistics import fmean

import evenhand as eh
from evenhand.methods.catalog import fitting
from evenhand.model.instance import data_of
from evenhand.model.welfare import Objective

FAMILIES = "estate,capped,groups,assignment,coverage,xos,stepped"
HEADINGS = ("method", "share of the bound", "guarantee", "value queries", "demand queries", "XOS queries", "seconds")


def measure(instance, seed, options):
    """Yield each method's name, its result (None if it ran out of time), and the best bound."""
    settings = {"objective": options.objective, "seed": seed}
    auto = eh.solve(instance, time_limit=options.auto_time_limit, **settings)
    yield "auto", auto, auto.upper_bound
    for method in fitting(data_of(instance), Objective.parse(options.objective)):
        try:
            result = eh.solve(instance, method=method.name, time_limit=options.time_limit, **settings)
        except eh.TimeLimitError:
            result = None
        yield method.name, result if result and result.status == "finished" else None, auto.upper_bound


def cells(name, runs):
    if any(result is None for result, _ in runs):
        return [f"`{name}`", "out of time", *[""] * (len(HEADINGS) - 2)]
    results = [result for result, _ in runs]
    guarantees = [result.guarantee for result in results]
    return [
        f"`{name}`",
        f"{fmean(result.welfare / bound if bound else 1.0 for result, bound in runs):.2%}",
        "" if None in guarantees else f"{max(guarantees):,.2f}",
        *(f"{fmean(result.queries[query] for result in results):,.0f}" for query in ("value", "demand", "xos")),
        f"{fmean(result.seconds for result in results):.3f}",
    ]


def table(family, options):
    runs = defaultdict(list)
    for seed in range(options.seeds):
        instance = eh.generate(family, options.agents, options.goods, seed)
        for name, result, bound in measure(instance, seed, options):
            runs[name].append((result, bound))
    rows = [HEADINGS, ["---", *["--:"] * (len(HEADINGS) - 1)], *(cells(name, each) for name, each in runs.items())]
    title = f"### {family} ({data_of(instance).kind.label}), {options.agents} agents and {options.goods} goods"
    return "\n".join([title, "", *(f"| {' | '.join(row)} |" for row in rows), ""])


def main():
    parser = argparse.ArgumentParser(
        description=__doc__.splitlines()[0], formatter_class=argparse.ArgumentDefaultsHelpFormatter
    )
    parser.add_argument("--agents", type=int, default=4, help="continuous-greedy takes at most 4")
    parser.add_argument("--goods", type=int, default=40, help="number of goods")
    parser.add_argument("--seeds", type=int, default=3, help="instances of each family")
    parser.add_argument("--families", default=FAMILIES, help="families of `evenhand generate`")
    parser.add_argument("--objective", default="nash", help="as for `evenhand solve`")
    parser.add_argument("--time-limit", type=float, default=60, help="seconds for each published method")
    parser.add_argument("--auto-time-limit", type=float, default=5, help="seconds for the bound")
    options = parser.parse_args()
    # One small run first, so that no method is charged for loading SciPy.
    eh.solve(eh.generate("uniform", 2, 4), method="continuous-greedy")
    for family in options.families.split(","):
        print(table(family, options), flush=True)


if __name__ == "__main__":
    main()
