"""Time to a proved Nash optimum for additive values, beside SCIP and the secant MILP on HiGHS."""

from benchmarks.attempts import Speedup, record, run_evenhand, summary
from benchmarks.harness import Case, add_instances, heading, instances, row, warm_up
from benchmarks.peers.scip import run_scip
from benchmarks.peers.secant import run_highs

PEERS = {"SCIP": run_scip, "HiGHS": run_highs}
QUICK = {"instances": ["points:4x10", "estate:5x15"], "seeds": 1, "peer_time_limit": 2.0}


def configure(parser):
    add_instances(parser, "points:20x60 estate:20x60 points:30x90 estate:30x90 points:50x150 estate:50x150", seeds=2)
    parser.add_argument("--time-limit", type=float, default=30.0, help="seconds for evenhand")
    parser.add_argument("--peer-time-limit", type=float, default=30.0, help="seconds for each peer")
    parser.add_argument("--peers", nargs="+", choices=PEERS, default=list(PEERS), help="in the order to run them")
    parser.add_argument("--race", action="store_true", help="cut a peer off once it is slower than an earlier one")


def run(options):
    warm_up(threads=options.threads)
    for name in options.peers:
        PEERS[name](Case("points", 3, 6).instance(0), 5.0)
    heading("instance", "welfare", "evenhand", *options.peers, "faster peer / evenhand")
    speedups = []
    for label, instance in instances(options):
        ours = run_evenhand(instance, options.time_limit, threads=options.threads)
        peers, limit = [], options.peer_time_limit
        for name in options.peers:
            peers.append(PEERS[name](instance, limit))
            limit = min(limit, peers[-1].seconds) if options.race else limit
        speedups.append(Speedup.of(ours, peers))
        row(label, f"{ours.welfare:.6f}", ours, *peers, speedups[-1])
        yield record(label, [ours, *peers])
    print(f"\n{summary(speedups)}")
