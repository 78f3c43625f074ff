"""How closely the time limit is kept, and how soon Ctrl-C is answered."""

import signal
import threading
import time
from argparse import Namespace

import evenhand as eh
from benchmarks.harness import add_instances, heading, instances, percent, row, seconds, timed_solve, warm_up

QUICK = {"instances": ["close:30x200"], "moments": [0.2]}
#: The large shapes of schools and conferences, each with an objective that has an engine of its own.
LARGE = {
    "nash": "workshops:20000x400 reviews:5000x2800 reviews:10000x10000 courses:5000x300 sparse:10000x100000",
    "utilitarian": "reviews:5000x2800",
    "egalitarian": "uniform:1000x10000",
    "leximin": "workshops:2000x60 courses:700x96",
}


def configure(parser):
    add_instances(parser, "close:10x100 estate:100x300 coverage:20x100 close:1000x10000", seeds=1)
    parser.add_argument("--objective", default="nash")
    parser.add_argument("--large", action="store_true", help="time the large shapes of schools and conferences instead")
    parser.add_argument("--moments", nargs="+", type=float, default=[1.0, 3.0], help="seconds at which to end a run")


def run(options):
    warm_up(("estate", "coverage"), options.threads)
    heading("instance", "objective", "ended at", "gap", "over the time limit", "answer to Ctrl-C")
    asked = {objective: cases.split() for objective, cases in LARGE.items()}
    for objective, cases in (asked if options.large else {options.objective: options.instances}).items():
        for label, instance in instances(Namespace(instances=cases, seeds=options.seeds)):
            for moment in options.moments:
                yield _timed(label, instance, moment, {"objective": objective, "threads": options.threads})


def _timed(label, instance, moment, settings):
    result, elapsed = timed_solve(instance, time_limit=moment, **settings)
    over, answer = elapsed - moment, _after_interrupt(instance, moment, settings)
    row(
        label,
        settings["objective"],
        seconds(moment),
        percent(result.gap),
        "finished sooner" if over < 0 and result.status != "time-limit" else f"{over / moment:+.1%}",
        "finished sooner" if answer < 0 else seconds(answer),
    )
    name = f"{label}, {settings['objective']}"
    return {"instance": name, "moment": moment, "over_time_limit": over, "after_interrupt": answer}


def _after_interrupt(instance, moment, settings):
    """Count from when the signal is due, so that code which keeps the timer from running is charged for it."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer, began = threading.Timer(moment, signal.raise_signal, [signal.SIGINT]), time.perf_counter()
    timer.start()
    try:
        eh.solve(instance, time_limit=moment + 30, **settings)
        return time.perf_counter() - began - moment
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, previous)
