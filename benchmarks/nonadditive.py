"""Capped, XOS and coverage values beside a direct SCIP model, with equal time for both."""

from benchmarks.attempts import PEER_TOLERANCE, Speedup, record, run_evenhand, summary
from benchmarks.harness import Case, add_instances, heading, instances, row, warm_up
from benchmarks.peers.scip import run_scip

QUICK = {"instances": ["capped:3x8", "xos:3x8", "coverage:3x8"], "seeds": 1, "time_limit": 2.0}


def configure(parser):
    add_instances(parser, "capped:10x40 xos:10x40 coverage:10x40 capped:20x100 xos:20x100 coverage:20x100", seeds=2)
    parser.add_argument("--time-limit", type=float, default=5.0, help="seconds for each solver")


def run(options):
    warm_up(("capped", "xos", "coverage"), options.threads)
    run_scip(Case("capped", 3, 6).instance(0), 5.0)
    heading("instance", "evenhand", "SCIP", "SCIP's welfare / ours", "SCIP's time / ours")
    both_proved, worse = [], []
    for label, instance in instances(options):
        ours = run_evenhand(instance, options.time_limit, threads=options.threads)
        peer = run_scip(instance, options.time_limit)
        speedup = Speedup.of(ours, [peer])
        if ours.finished and peer.finished:
            both_proved.append(speedup)
        if _is_worse(ours, peer):
            worse.append(label)
        row(label, ours, peer, f"{peer.welfare / ours.welfare:.3%}" if ours.welfare else "", speedup)
        yield record(label, [ours, peer])
    print(f"\nWhere both prove the optimum: {summary(both_proved)}")
    print(f"evenhand has the worse allocation or gap on: {'; '.join(worse) or 'none'}.")


def _is_worse(ours, peer):
    wider = peer.gap is not None and (ours.gap is None or ours.gap > peer.gap + PEER_TOLERANCE)
    return wider or peer.welfare > ours.welfare * (1 + 1e-7)
