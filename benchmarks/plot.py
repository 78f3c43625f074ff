"""Draw the proved gap against time, for evenhand and its peers."""

from pathlib import Path

import numpy as np

from benchmarks.attempts import record, run_evenhand
from benchmarks.harness import Unavailable, add_instances, heading, instances, row, warm_up
from benchmarks.optimum import PEERS

#: A logarithmic axis has no 0, so a closed gap is drawn here.
FLOOR = 1e-7
#: Colours that stay apart for colour-blind readers, each with a line style of its own.
STYLES = {"evenhand": ("#0072b2", "-"), "SCIP": ("#d55e00", "--"), "HiGHS": ("#555555", ":")}
QUICK = {"instances": ["points:6x18"], "time_limit": 1.0}


def configure(parser):
    add_instances(parser, "points:50x150 estate:100x300", seeds=1)
    parser.add_argument("--time-limit", type=float, default=10.0, help="seconds for each solver")
    parser.add_argument("-o", "--output", type=Path, default=Path("gap.svg"), help=".svg or .png")


def run(options):
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise Unavailable("Matplotlib is missing: pip install -e '.[benchmarks]'") from None
    warm_up(threads=options.threads)
    panels = {}
    heading("instance", "evenhand", *PEERS)
    for label, instance in instances(options):
        ours = run_evenhand(instance, options.time_limit, traced=True, threads=options.threads)
        panels[label] = [ours, *(peer(instance, options.time_limit, traced=True) for peer in PEERS.values())]
        row(label, *panels[label])
        yield record(label, panels[label])
    figure = Figure(figsize=(4.6 * len(panels), 3.6), layout="constrained")
    all_axes = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    for axes, (label, attempts) in zip(all_axes, panels.items(), strict=True):
        _draw(axes, label, attempts)
    all_axes[0].set_ylabel("proved gap")
    figure.savefig(options.output, dpi=150)
    print(f"\n![Proved gap against time]({options.output})")


def _draw(axes, label, attempts):
    for attempt in attempts:
        colour, line = STYLES[attempt.solver]
        if attempt.gap is None:
            axes.plot([], [], line, color=colour, label=f"{attempt.solver}: no gap in time")
            continue
        times, gaps = np.array([*attempt.trace, (attempt.seconds, 0.0 if attempt.finished else attempt.gap)]).T
        gaps = np.maximum(np.minimum.accumulate(gaps), FLOOR)
        axes.step(times, gaps, line, where="post", color=colour, label=attempt.solver, marker="o", markevery=[-1])
    axes.set(title=label, xlabel="seconds", xscale="log", yscale="log", ylim=(FLOOR / 2, 3))
    axes.set_yticks(
        [FLOOR, 1e-5, 1e-4, 1e-3, 1e-2, 0.1, 1], ["optimal", "0.001%", "0.01%", "0.1%", "1%", "10%", "100%"]
    )
    axes.xaxis.set_major_formatter("{x:g}")
    axes.minorticks_off()
    axes.grid(color="#e5e5e5")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
