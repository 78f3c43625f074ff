"""Estates with cash, sales, capped payments or many copies beside SCIP: the time to the same gap.

Heirs value each thing at its own log-normal price times a log-normal taste, in whole money.
"""

import numpy as np

import evenhand as eh
from benchmarks.attempts import Attempt, Speedup, record
from benchmarks.harness import Unavailable, heading, row, timed_solve
from benchmarks.peers.scip_money import run_scip_money

KINDS = ("cash", "caps", "sales", "units")
QUICK = {"heirs": [3], "things": 6, "time_limit": 2.0}


def configure(parser):
    parser.add_argument("--heirs", type=int, nargs="+", default=[3, 5, 8], help="the numbers of agents")
    parser.add_argument("--things", type=int, default=200, help="the number of whole goods")
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS, help="what there is besides")
    parser.add_argument("--objective", choices=("nash", "egalitarian"), default="nash", help="for both solvers")
    parser.add_argument("--gap", type=float, default=1e-5, help="the gap that both must prove")
    parser.add_argument("--time-limit", type=float, default=10.0, help="seconds for each solver")


def estate(kind, heirs, things, seed=0):
    """`cash` adds a divisible twentieth of the whole, and `units` as much in 50,000 coins. The others add a house."""
    rng = np.random.default_rng(seed)
    values = np.rint(rng.lognormal(6, 1.2, things) * rng.lognormal(0, 0.3, (heirs, things)))
    total = round(values.sum(axis=1).mean())
    house = np.rint(total * rng.lognormal(-0.7, 0.05, heirs))
    last, settings = {
        "cash": (total / 20, {"divisible": [things]}),
        "units": (total / 20 / 50_000, {"copies": {things: 50_000}, "max_per_agent": 50_000}),
        "caps": (house, {"payments": True, "max_payment": total // 100}),
        "sales": (house, {"sale_price": dict(enumerate(np.rint(0.8 * np.append(values.mean(axis=0), house.mean()))))}),
    }[kind]
    return eh.Instance(np.column_stack([values, np.broadcast_to(last, heirs)]), **settings)


def run(options):
    settings = {"objective": options.objective, "gap": options.gap, "time_limit": options.time_limit}
    eh.solve(estate("cash", 2, 3))
    heading("instance", "evenhand", "SCIP", "SCIP / evenhand")
    for kind in options.kinds:
        for heirs in options.heirs:
            label, instance = f"{kind}:{heirs}x{options.things}", estate(kind, heirs, options.things)
            result, elapsed = timed_solve(instance, **settings)
            finished, problems = result.status in ("optimal", "within-gap"), eh.check(instance, result).problems
            ours = Attempt("evenhand", elapsed, finished, result.welfare, result.upper_bound, list(problems))
            if (peer := run_scip_money(instance, **settings)) is None:
                raise Unavailable(f"SCIP found no division of {label} in time")
            # SCIP meets its rows only to about 1e-6, which can lift its values by as much.
            peer.welfare *= 1 - 1e-6
            row(label, ours, peer, Speedup.of(ours, [peer]))
            yield record(label, [ours, peer])
