"""Instances with limits beside the compact MILP on HiGHS: time to the same gap.

Each case is one quoted argument: a file (or family:AGENTSxGOODS) with any of --scores, --clip-negative,
--agents-in, --min-goods, --max-goods, --copies, --min-copies and --gap.
"""

import argparse
import shlex
from pathlib import Path

import evenhand as eh
from benchmarks.attempts import Speedup, record, run_evenhand, summary
from benchmarks.harness import Case, heading, percent, row, warm_up
from benchmarks.peers.secant import run_highs
from evenhand.model.welfare import OPTIMAL_GAP

COUNTS = ("min_goods", "max_goods", "copies", "min_copies")
CASES = ["points:30x60 --copies 3 --min-copies 3 --max-goods 6", "uniform:60x20 --copies 10 --max-goods 4 --gap 0.001"]
QUICK = {"cases": ["points:4x6 --copies 2 --min-copies 1 --max-goods 2"], "peer_time_limit": 2.0}


def configure(parser):
    parser.add_argument("cases", nargs="*", default=CASES, metavar="CASE", help='such as "bids.cat --copies 3"')
    parser.add_argument("--time-limit", type=float, default=20.0, help="seconds for evenhand")
    parser.add_argument("--peer-time-limit", type=float, default=60.0, help="seconds for HiGHS")


def run(options):
    cases = [_load(text) for text in options.cases]
    warm_up(threads=options.threads)
    small = Case("points", 30, 60).instance(1000).replace(copies=2, min_copies=1, max_goods=3)
    run_evenhand(small, 0.5, threads=options.threads)
    heading("instance", "size", "welfare", "gap", "evenhand", "HiGHS", "HiGHS / evenhand")
    speedups = []
    for label, instance, target in cases:
        ours = run_evenhand(instance, options.time_limit, target, threads=options.threads)
        # If evenhand falls short of the target, the gap that it did reach becomes the target for both.
        if not ours.finished and ours.gap is not None:
            target, ours.finished = ours.gap, True
        peer = run_highs(instance, options.peer_time_limit, target)
        speedups.append(Speedup.of(ours, [peer]))
        size = f"{len(instance.agents)}x{len(instance.goods)}"
        row(label, size, f"{ours.welfare:.6f}", percent(target), ours, peer, speedups[-1])
        yield record(label, [ours, peer])
    print(f"\n{summary(speedups)}")


def _load(text):
    parser = argparse.ArgumentParser(prog="a case")
    parser.add_argument("source")
    parser.add_argument("--gap", type=float, default=OPTIMAL_GAP)
    parser.add_argument("--scores")
    parser.add_argument("--agents-in")
    parser.add_argument("--clip-negative", action="store_true")
    for name in COUNTS:
        parser.add_argument(f"--{name.replace('_', '-')}", type=int)
    given = vars(parser.parse_args(shlex.split(text)))
    source, gap = given.pop("source"), max(given.pop("gap"), OPTIMAL_GAP)
    if ":" not in source or Path(source).exists():
        instance = eh.read(source, **given)
    else:
        instance = Case.parse(source).instance(0).replace(**{name: given[name] for name in COUNTS})
    return f"`{text.replace(source, Path(source).name)}`", instance, gap
