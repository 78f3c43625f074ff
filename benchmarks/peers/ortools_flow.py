"""OR-Tools' min-cost flow on every pair with value. It ships its own HiGHS, so it runs in a process of its own.

python ortools_flow.py PAIRS.npz     prints the seconds taken, and the sum of the gains of the pairs chosen
"""

import sys
import time

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

#: Costs have to be whole numbers.
SCALE = 10_000


def best_gain(agent, good, gain, loads, copies):
    """Give each agent up to their load. The rest of it goes straight to the sink, with no gain."""
    agents, goods = len(loads), len(copies)
    sink, flow = agents + goods, SimpleMinCostFlow()
    add = flow.add_arcs_with_capacity_and_unit_cost
    pairs = add(agent, agents + good, np.ones(len(gain), np.int64), np.rint(-SCALE * gain).astype(np.int64))
    add(np.arange(sink), np.full(sink, sink), np.append(loads, copies), np.zeros(sink, np.int64))
    flow.set_nodes_supplies(np.append(np.arange(agents), sink), np.append(loads, -loads.sum()))
    if flow.solve() != flow.OPTIMAL:
        sys.exit("OR-Tools found no flow")
    return float(gain @ flow.flows(pairs))


if __name__ == "__main__":
    arrays = dict(np.load(sys.argv[1]))
    began = time.perf_counter()
    total = best_gain(**arrays)
    print(time.perf_counter() - began, total)
