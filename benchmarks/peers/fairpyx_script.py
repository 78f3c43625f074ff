"""Run fairpyx's heuristics on the value table on standard input. It runs in fairpyx's own environment."""

import json
import sys
import time
from contextlib import redirect_stdout
from importlib import metadata

import fairpyx
from fairpyx.algorithms import iterated_maximum_matching, round_robin


def divide(values):
    valuations = {f"a{agent}": {f"g{good}": cell for good, cell in enumerate(row)} for agent, row in enumerate(values)}
    for name, algorithm in (("round robin", round_robin), ("iterated matching", iterated_maximum_matching)):
        instance = fairpyx.Instance(valuations=valuations, agent_capacities=len(values[0]), item_capacities=1)
        began = time.perf_counter()
        allocation = fairpyx.divide(algorithm, instance=instance)
        bundles = [[int(good[1:]) for good in allocation[agent]] for agent in valuations]
        yield {"name": name, "seconds": time.perf_counter() - began, "bundles": bundles}


if __name__ == "__main__":
    with redirect_stdout(sys.stderr):
        answers = list(divide(json.load(sys.stdin)))
    json.dump({"version": metadata.version("fairpyx"), "answers": answers}, sys.stdout)
