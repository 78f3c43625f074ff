"""One good each, and goods that run with a minimum or not at all, beside the compact MILP on HiGHS.

A case is an instance file, or workshops:AGENTSxGOODS:MINIMUM. HiGHS gets a column for each valued pair and one for
each good, and only its own run is timed. That model has no place for an agent who gets nothing of value.
"""

import math
import time

import numpy as np

import evenhand as eh
from benchmarks.attempts import Speedup, from_logarithm, judged, record, run_evenhand, summary
from benchmarks.harness import Case, Unavailable, heading, percent, row
from evenhand.model.instance import data_of
from evenhand.model.welfare import OPTIMAL_GAP
from evenhand.optimize.highs import Program
from evenhand.solver.ef1.envy_table import dense_values

CASES = ["workshops:400x40:9", "workshops:2000x60:18", "workshops:2000x60:30"]
QUICK = {"cases": ["workshops:12x6:2"], "peer_time_limit": 2.0}
MODELLED = {"copies", "min_copies", "min_goods", "max_goods", "cancellable"}


def configure(parser):
    parser.add_argument("cases", nargs="*", default=CASES, metavar="CASE", help="a file, or workshops:200x20:8")
    parser.add_argument("--gap", type=float, default=OPTIMAL_GAP, help="the gap that both have to prove")
    parser.add_argument("--time-limit", type=float, default=20.0, help="seconds for evenhand")
    parser.add_argument("--peer-time-limit", type=float, default=60.0, help="seconds for HiGHS")


def run(options):
    cases = [(text.rpartition("/")[2], _load(text)) for text in options.cases]
    run_evenhand(cases[0][1], options.time_limit, 0.05, threads=options.threads)
    heading("instance", "size", "welfare", "gap", "evenhand", "HiGHS", "HiGHS / evenhand")
    speedups = []
    for label, instance in cases:
        ours = run_evenhand(instance, options.time_limit, options.gap, threads=options.threads)
        peer = run_compact(instance, options.peer_time_limit, options.gap)
        speedups.append(Speedup.of(ours, [peer]))
        size = f"{len(instance.agents)}x{len(instance.goods)}"
        row(f"`{label}`", size, f"{ours.welfare:.6f}", percent(ours.gap), ours, peer, speedups[-1])
        yield record(label, [ours, peer])
    print(f"\n{summary(speedups)}")


def _load(text):
    case, _, minimum = text.rpartition(":")
    if not minimum.isdigit():
        return eh.read(text)
    return Case.parse(case).instance(0).replace(min_copies=int(minimum), cancellable=True)


def run_compact(instance, time_limit, gap):
    data = data_of(instance)
    limits = data.limits
    if data.matrix is None or (limits.max_goods != 1).any() or not MODELLED.issuperset(limits.in_use):
        raise Unavailable(f"the MILP needs additive values, one good each, and no limits but {sorted(MODELLED)}")
    values, program = dense_values(data), Program()
    agents, goods = values.nonzero()
    holds = program.add_columns(len(agents), gain=data.weights[agents] * np.log(values[agents, goods]), integer=True)
    runs = program.add_columns(len(limits.copies), lower=~limits.cancellable, integer=True)
    program.add_entries(program.add_rows(len(values), lower=1, upper=1)[agents], holds)
    for sign, count in ((1, limits.copies), (-1, limits.quorum + limits.min_copies)):
        rows = program.add_rows(len(runs), upper=0)
        program.add_entries(rows[goods], holds, sign)
        program.add_entries(rows, runs, -sign * count)
    model = program.model(time_limit=time_limit, mip_abs_gap=math.log1p(gap))
    began = time.perf_counter()
    model.run()
    seconds, status, solution = time.perf_counter() - began, model.getModelStatus().name, model.getSolution()
    if status == "kInfeasible":
        raise Unavailable("the MILP needs every agent to get some value, which this instance rules out")
    bundles = list(goods[np.array(solution.col_value)[holds] > 0.5, None]) if solution.value_valid else None
    bound = from_logarithm(model.getInfo().mip_dual_bound)
    return judged("HiGHS", instance, bundles, seconds=seconds, finished=status == "kOptimal", bound=bound)
