"""Values that do not add up: beside SCIP, on large instances, and listed bundles beside HiGHS."""

import time
from argparse import Namespace

import numpy as np

import evenhand as eh
from benchmarks.attempts import PEER_TOLERANCE, Speedup, record, run_evenhand, summary
from benchmarks.harness import Case, add_instances, heading, instances, percent, row, seconds, timed_solve, warm_up
from benchmarks.peers.scip import run_scip
from benchmarks.peers.set_packing import run_set_packing

LARGE = "groups:50x1000 assignment:50x1000 xos:50x1000 stepped:50x1000 coverage:50x1000 facility:20x100"
QUICK = {
    "instances": ["capped:3x8", "xos:3x8", "coverage:3x8"],
    "large": ["groups:3x8"],
    "bidders": [20],
    "seeds": 1,
    "time_limit": 2.0,
}


def configure(parser):
    add_instances(parser, "capped:10x40 xos:10x40 coverage:10x40 capped:20x100 xos:20x100 coverage:20x100", seeds=2)
    parser.add_argument("--time-limit", type=float, default=5.0, help="seconds for each solver")
    parser.add_argument("--large", nargs="*", default=LARGE.split(), metavar="CASE", help="to solve without a peer")
    parser.add_argument("--bidders", nargs="*", type=int, default=[300, 1000], help="sizes of generated auctions")
    parser.add_argument("--auctions", nargs="*", default=[], metavar="FILE", help="more auctions: files or folders")


def run(options):
    yield from _beside_scip(options)
    yield from _large(options)
    yield from _auctions(options)


def _large(options):
    print()
    heading("instance", "gap", "seconds for `check` to confirm the price bound")
    for label, instance in instances(Namespace(instances=options.large, seeds=options.seeds)):
        result = timed_solve(instance, time_limit=options.time_limit, threads=options.threads)[0]
        began = time.perf_counter()
        check = eh.check(instance, result, time_limit=options.time_limit)
        confirmed = check.price_bound is not None and check.price_bound <= result.price_bound * (1 + 1e-7)
        row(label, percent(result.gap), seconds(time.perf_counter() - began) if confirmed else "not confirmed")
        yield {"instance": label, "gap": result.gap, "confirmed": confirmed, "problems": list(check.problems)}


def _auction(bidders):
    """Each bidder lists one to three bundles of a few goods, worth about 1 a good. There are twenty bidders a good."""
    rng, goods = np.random.default_rng(0), max(bidders // 20, 8)
    sizes = [np.minimum(1 + rng.geometric(0.4, rng.integers(1, 4)), goods) for _ in range(bidders)]
    bids = [[(rng.choice(goods, size, replace=False), size * rng.random()) for size in own] for own in sizes]
    return eh.Instance([eh.Table(own) for own in bids], range(goods))


def _auctions(options):
    """Total value. Both solvers run to a proof or to the time limit, and HiGHS's model is built outside its time."""
    print()
    heading("auction", "evenhand", "gap", "the LP's gap", "HiGHS", "our total / HiGHS's", "our time / HiGHS's")
    generated = [(f"{bidders} bidders", _auction(bidders)) for bidders in options.bidders]
    for label, instance in [*generated, *instances(Namespace(instances=options.auctions))]:
        result, ours = timed_solve(
            instance, objective="utilitarian", time_limit=options.time_limit, threads=options.threads
        )
        peer, total = run_set_packing(instance, options.time_limit), sum(result.values.values())
        gaps = percent(result.gap), percent(peer.relaxation / peer.total - 1)
        row(
            label,
            seconds(ours),
            *gaps,
            seconds(peer.seconds),
            f"{total / peer.total:.3%}",
            f"{ours / peer.seconds:.2f}",
        )
        refuted = peer.total > total * (1 + result.gap) * (1 + 1e-9)
        problems = [f"HiGHS reaches {peer.total:.9g}, above the bound of evenhand"] * refuted
        yield {"instance": label, "seconds": ours, "total": total, "peer": peer._asdict(), "problems": problems}


def _beside_scip(options):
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
