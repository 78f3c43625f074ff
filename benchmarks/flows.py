"""Workshops and reviews beside OR-Tools' min-cost flow.

evenhand is timed for its whole solve, with audit and certificate; OR-Tools only from listed pairs to the flow.
With several goods each a flow cannot maximise Nash welfare, so its time there is that for the utilitarian optimum.
"""

import importlib.util
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import evenhand as eh
from benchmarks.harness import (
    Unavailable,
    add_instances,
    figure,
    heading,
    instances,
    percent,
    row,
    seconds,
    timed_solve,
)
from evenhand.model.instance import data_of

QUICK = {"instances": ["workshops:60x8", "reviews:12x8"]}
PEER = Path(__file__).parent / "peers" / "ortools_flow.py"


def configure(parser):
    add_instances(parser, "workshops:2000x60 workshops:20000x400 reviews:2600x1400 reviews:5000x2800", seeds=1)
    parser.add_argument("--gap", type=float, default=1e-5, help="for Nash welfare with several goods each")
    parser.add_argument("--time-limit", type=float, default=20.0, help="seconds for evenhand")


def run(options):
    if importlib.util.find_spec("ortools") is None:
        raise Unavailable("this benchmark needs OR-Tools: pip install ortools")
    heading("instance", "objective", "gap", "evenhand", "OR-Tools", "OR-Tools / evenhand")
    for label, instance in instances(options):
        limits = data_of(instance).limits
        if not {"copies", "min_goods", "max_goods"}.issuperset(limits.in_use):
            raise Unavailable(f"{label}: the peer knows only copies and loads")
        for objective in ("utilitarian", "nash"):
            same_problem = objective == "utilitarian" or limits.max_goods.max() == 1
            settings = {"objective": objective, "gap": 0.0 if same_problem else options.gap}
            result, ours = timed_solve(instance, time_limit=options.time_limit, threads=options.threads, **settings)
            problems = []
            if same_problem:
                theirs, problems = _beside_peer(instance, result)
            row(label, objective, percent(result.gap), seconds(ours), seconds(theirs), figure(theirs / ours))
            yield {"instance": f"{label}, {objective}", "evenhand": ours, "ortools": theirs, "problems": problems}


def _beside_peer(instance: eh.Instance, result: eh.Result):
    """Return the peer's seconds, and a complaint if its optimum differs by more than its rounding."""
    values, limits = instance.to_array(), data_of(instance).limits
    agent, good = np.nonzero(values)
    gain, own = values[agent, good], np.array([value for value in result.values.values() if value])
    if result.objective == "nash":
        # Serving one more agent outweighs a chain of moves through all the goods.
        bonus = 1 + np.ptp(np.log(gain)) * (2 + len(limits.copies)) - np.log(gain.min())
        gain, own = bonus + np.log(gain), bonus + np.log(own)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "pairs.npz"
        loads = np.minimum(limits.max_goods, len(limits.copies))
        np.savez(file, agent=agent, good=good, gain=gain, loads=loads, copies=limits.copies)
        printed = subprocess.run([sys.executable, PEER, file], capture_output=True, text=True, check=True).stdout
    elapsed, total = map(float, printed.split())
    agrees = result.status != "optimal" or -1e-7 <= (own.sum() - total) / len(values) <= 1e-4
    return elapsed, [] if agrees else [f"OR-Tools gains {total}, and evenhand {own.sum()}"]
