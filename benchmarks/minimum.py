"""The egalitarian minimum beside OR-Tools' CP-SAT: value, gap and time under the same time limit.

CP-SAT needs whole values, so values with up to four decimals are scaled.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import evenhand as eh
from benchmarks.attempts import Attempt, Speedup, record
from benchmarks.harness import Unavailable, add_instances, heading, instances, row, timed_solve
from evenhand.audit.feasibility import violations
from evenhand.model.instance import data_of
from evenhand.model.result import bundles_of

CASES = "points:50x150 estate:50x150 identical:40x120 close:50x500 uniform:200x600 uniform:1000x10000"
QUICK = {"instances": ["points:4x8"], "time_limit": 2.0}
SCRIPT = Path(__file__).parent / "peers" / "cp_sat_script.py"
MODELLED_LIMITS = {"copies", "min_goods", "max_goods", "categories"}


def configure(parser):
    add_instances(parser, CASES, seeds=1)
    parser.add_argument("--time-limit", type=float, default=10.0, help="seconds for each solver")
    parser.add_argument("--peer-pairs", type=int, default=1_000_000, help="CP-SAT is skipped with more values")
    parser.add_argument("--python", default=sys.executable, help="an interpreter that has ortools")


def run(options):
    if subprocess.run([options.python, "-c", "import ortools"], capture_output=True, check=False).returncode:
        raise Unavailable("OR-Tools is missing: pip install ortools, or give --python PATH")
    if not options.quick:
        eh.solve(eh.generate("close", 30, 120, seed=1000), objective="egalitarian", time_limit=1)
    heading("instance", "evenhand's minimum", "CP-SAT's minimum", "evenhand", "CP-SAT", "CP-SAT / evenhand")
    for label, instance in instances(options):
        ours = run_evenhand(instance, options.time_limit, options.threads)
        if len(instance.agents) * len(instance.goods) > options.peer_pairs:
            row(label, f"{ours.welfare:g}", "", ours, "not run", "")
            yield record(label, [ours])
            continue
        peer = run_cp_sat(instance, options.time_limit, options.threads or os.cpu_count(), options.python)
        row(label, f"{ours.welfare:g}", f"{peer.welfare:g}", ours, peer, Speedup.of(ours, [peer]))
        yield record(label, [ours, peer])


def run_evenhand(instance, time_limit, threads):
    result, elapsed = timed_solve(instance, objective="egalitarian", time_limit=time_limit, threads=threads)
    bound = None if result.unserved else result.upper_bound
    return _judged("evenhand", data_of(instance), bundles_of(result), elapsed, result.status == "optimal", bound)


def run_cp_sat(instance, time_limit, workers, python):
    data = data_of(instance)
    limits = data.limits
    plain = data.matrix is not None and data.equal_entitlements and not data.money.in_use
    if not plain or set(limits.in_use) - MODELLED_LIMITS or (limits.most_per_agent > 1).any():
        raise Unavailable("the CP-SAT model takes additive values, with copies, loads and categories at most")
    values = data.matrix if isinstance(data.matrix, np.ndarray) else data.matrix.toarray()
    scale = next((10**k for k in range(5) if np.allclose(values * 10**k, (values * 10**k).round(), 0, 1e-7)), None)
    if scale is None:
        raise Unavailable("the CP-SAT model takes values with at most four decimals")
    goods = np.arange(len(data.goods))
    with tempfile.TemporaryDirectory() as folder:
        np.savez(
            path := Path(folder) / "instance.npz",
            values=(values * scale).round().astype(np.int64),
            copies=limits.copies,
            min_goods=limits.min_goods,
            max_goods=np.minimum(limits.max_goods, len(goods)),
            categories=[np.isin(goods, each.goods) for each in limits.categories],
            rooms=[each.max_per_agent for each in limits.categories],
        )
        command = [python, SCRIPT, path, str(time_limit), str(workers)]
        answer = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    bundles = [np.array(each, np.int64) for each in answer["bundles"]]
    bound = None if answer["bound"] is None else answer["bound"] / scale
    return _judged("CP-SAT", data, bundles, answer["seconds"], answer["finished"], bound)


def _judged(solver, data, bundles, seconds, finished, bound):
    """Check a solver's allocation, if it has one, and work out its minimum anew."""
    problems = [f"{solver}: {broken}" for broken in violations(data, bundles)] if bundles else []
    minimum = float((data.values_of(bundles) / (len(bundles) * data.weights)).min()) if bundles else 0.0
    return Attempt(solver, seconds, finished, minimum, bound, problems)
