"""How long `evenhand.read` takes on a clean table beside `numpy.loadtxt`, and its peak memory, as Markdown.

    python -m benchmarks.reading [--agents N] [--goods M] [--repeats K]

Each table is read at a tenth of the agents and at full size, to show how time grows. Times are the least CPU time
of the repeats, taken in turn. loadtxt skips the names and checks nothing. Memory is that of a process that only reads.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import evenhand as eh
from evenhand.model.instance import data_of

KINDS = {"whole numbers": "%d", "two decimals": "%.2f", "17 digits": "%.17g"}
# Linux reports this process's own peak here; ru_maxrss would start from that of its parent.
PEAK = "import sys, evenhand; evenhand.read(sys.argv[1]); print(open('/proc/self/status').read().split('VmHWM:')[1])"


def write_table(path, agents, goods, style):
    rng, line = np.random.default_rng(0), ",".join(["a%d", *[style] * goods]) + "\n"
    with path.open("w") as file:
        file.write(",".join(["agent", *(f"g{good}" for good in range(goods))]) + "\n")
        for agent in range(agents):
            file.write(line % (agent, *rng.uniform(1, 1000, goods).tolist()))


def timed(function):
    start = time.process_time()
    answer = function()
    return time.process_time() - start, answer


def measure(path, goods, repeats):
    ours, theirs = [], []
    for _ in range(repeats):
        seconds, instance = timed(lambda: eh.read(path))
        ours.append(seconds)
        seconds, matrix = timed(
            lambda: np.loadtxt(path, delimiter=",", skiprows=1, usecols=range(1, goods + 1), ndmin=2)
        )
        theirs.append(seconds)
        if not np.array_equal(data_of(instance).matrix, matrix):
            raise SystemExit("the two readers disagree")
    return min(ours), min(theirs)


def peak_memory(path):
    run = subprocess.run([sys.executable, "-c", PEAK, path], capture_output=True, text=True, check=False)
    return "" if run.returncode else f"{int(run.stdout.split()[0]) / 1024:,.0f} MB"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--agents", type=int, default=1000)
    parser.add_argument("--goods", type=int, default=10_000)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    print("| values | size | file | evenhand | loadtxt | ratio | peak memory |\n" + "|---" * 7 + "|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table.csv"
        for kind, style in KINDS.items():
            for agents in (max(1, options.agents // 10), options.agents):
                write_table(path, agents, options.goods, style)
                ours, theirs = measure(path, options.goods, options.repeats)
                size = f"{agents:,} x {options.goods:,} | {path.stat().st_size / 2**20:,.0f} MB"
                print(
                    f"| {kind} | {size} | {ours:.2f} s | {theirs:.2f} s | {ours / theirs:.1f} | {peak_memory(path)} |"
                )


if __name__ == "__main__":
    main()
