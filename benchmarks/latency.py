"""How closely the time limit is kept, and how soon Ctrl-C is answered."""

import signal
import threading
import time

import evenhand as eh
from benchmarks.harness import add_instances, heading, instances, row, seconds, timed_solve, warm_up

QUICK = {"instances": ["close:30x200"], "moments": [0.2]}


def configure(parser):
    add_instances(parser, "close:10x100 estate:100x300 coverage:20x100 close:1000x10000", seeds=1)
    parser.add_argument("--moments", nargs="+", type=float, default=[1.0, 3.0], help="seconds at which to end a run")


def run(options):
    warm_up(("estate", "coverage"), options.threads)
    heading("instance", "ended at", "over the time limit", "answer to Ctrl-C")
    for label, instance in instances(options):
        for moment in options.moments:
            result, elapsed = timed_solve(instance, time_limit=moment, threads=options.threads)
            over = elapsed - moment
            answer = _after_interrupt(instance, moment, options.threads)
            row(
                label,
                seconds(moment),
                "finished sooner" if over < 0 and result.status != "time-limit" else f"{over / moment:+.1%}",
                "finished sooner" if answer < 0 else seconds(answer),
            )
            yield {"instance": label, "moment": moment, "over_time_limit": over, "after_interrupt": answer}


def _after_interrupt(instance, moment, threads):
    """Count from when the signal is due, so that code which keeps the timer from running is charged for it."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer, began = threading.Timer(moment, signal.raise_signal, [signal.SIGINT]), time.perf_counter()
    timer.start()
    try:
        eh.solve(instance, time_limit=moment + 30, threads=threads)
        return time.perf_counter() - began - moment
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, previous)
